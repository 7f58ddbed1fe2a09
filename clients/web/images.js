// Reads the images that Kiln writes, and only those. Browsers know no EXR, and their canvas multiplies a PNG's colour
// by its alpha, which would wipe out a shadowmask's first three channels.

/**
 * Rows from the top, with the channels of a texel side by side: half-float RGB, 8-bit RGBA, or 8-bit grey.
 * @typedef {{width: number, height: number, channels: number, samples: Uint16Array | Uint8Array}} Raster
 */

const EXR_MAGIC = 0x01312f76;
const EXR_ZIP = 3;
const EXR_ZIP_ROWS = 16;
const PNG_RGBA8 = 0x0806; // bit depth, then colour type
const PNG_GREY1 = 0x0100;

/** @param {BlobPart[]} parts of a zlib stream */
async function inflate(parts) {
    const stream = new Blob(parts).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
}

/** @param {number} half */
export function halfToFloat(half) {
    const exponent = (half >> 10) & 31;
    const fraction = (half & 1023) / 1024;
    return (half >> 15 ? -1 : 1) * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
}

/**
 * Where each attribute's value starts, and where the header ends.
 * @param {ArrayBuffer} file
 */
function readExrHeader(file) {
    const bytes = new Uint8Array(file);
    const starts = new Map();
    let at = 8;
    while (bytes[at]) {
        const nameEnd = bytes.indexOf(0, at);
        const sizeAt = bytes.indexOf(0, nameEnd + 1) + 1;
        starts.set(new TextDecoder().decode(bytes.subarray(at, nameEnd)), sizeAt + 4);
        at = sizeAt + 4 + new DataView(file).getUint32(sizeAt, true);
    }
    return { starts, end: at + 1 };
}

/**
 * ZIP holds all low bytes, then all high bytes, each as its difference from the one before, plus 128.
 * @param {ArrayBuffer} chunk
 * @param {number} count of halves
 */
async function readExrChunk(chunk, count) {
    if (chunk.byteLength === 2 * count) return new Uint16Array(chunk); // it did not shrink, and is stored plain
    const bytes = await inflate([chunk]);
    const halves = new Uint16Array(count);
    for (let i = 1; i < bytes.length; i++) bytes[i] += bytes[i - 1] - 128;
    for (let i = 0; i < count; i++) halves[i] = bytes[i] | (bytes[count + i] << 8);
    return halves;
}

/**
 * @param {ArrayBuffer} file
 * @returns {Promise<Raster>}
 */
export async function decodeExr(file) {
    const view = new DataView(file);
    const word = (/** @type {number} */ at) => view.getInt32(at, true);
    const { starts, end } = readExrHeader(file);
    if (word(0) !== EXR_MAGIC || view.getUint8(starts.get("compression")) !== EXR_ZIP)
        throw new Error("This is not an EXR as Kiln writes them.");
    const [width, height] = [8, 12].map((offset) => word(starts.get("dataWindow") + offset) + 1);
    const samples = new Uint16Array(3 * width * height);
    /** @param {number} at */
    async function readChunk(at) {
        const top = word(at);
        const rows = Math.min(EXR_ZIP_ROWS, height - top);
        const halves = await readExrChunk(file.slice(at + 8, at + 8 + word(at + 4)), 3 * width * rows);
        for (let y = 0, from = 0; y < rows; y++)
            for (let channel = 2; channel >= 0; channel--)
                // each row holds B, then G, then R
                for (let x = 0; x < width; x++)
                    samples[3 * ((top + y) * width + x) + channel] = halves[from++];
    }
    const length = Math.ceil(height / EXR_ZIP_ROWS);
    await Promise.all(
        Array.from({ length }, (_, index) => readChunk(Number(view.getBigUint64(end + 8 * index, true)))),
    );
    return { width, height, channels: 3, samples };
}

/**
 * PNG's prediction of a byte from its neighbours.
 * @param {number} filter
 * @param {number} left
 * @param {number} up
 * @param {number} corner
 */
function predict(filter, left, up, corner) {
    if (filter < 4) return filter === 0 ? 0 : filter === 1 ? left : filter === 2 ? up : (left + up) >> 1;
    const [toLeft, toUp, toCorner] = [
        Math.abs(up - corner),
        Math.abs(left - corner),
        Math.abs(left + up - 2 * corner),
    ];
    return toLeft <= toUp && toLeft <= toCorner ? left : toUp <= toCorner ? up : corner;
}

/**
 * @param {Uint8Array} filtered rows, each after the number of its filter
 * @param {number} stride the bytes of a row
 * @param {number} step the bytes of a texel, or 1 if it has less
 */
function unfilter(filtered, stride, step) {
    const height = filtered.length / (stride + 1);
    const bytes = new Uint8Array(stride * height);
    for (let y = 0, from = 0, to = 0; y < height; y++) {
        const filter = filtered[from++];
        for (let x = 0; x < stride; x++, to++) {
            const left = x >= step ? bytes[to - step] : 0;
            const up = y ? bytes[to - stride] : 0;
            bytes[to] =
                filtered[from++] + predict(filter, left, up, x >= step && y ? bytes[to - stride - step] : 0);
        }
    }
    return bytes;
}

/**
 * @param {ArrayBuffer} file
 * @returns {Promise<Raster>}
 */
export async function decodePng(file) {
    const view = new DataView(file);
    const kind = view.getUint16(24);
    if (kind !== PNG_RGBA8 && kind !== PNG_GREY1) throw new Error("This is not a PNG as Kiln writes them.");
    const [width, height] = [view.getUint32(16), view.getUint32(20)];
    const parts = [];
    for (let at = 8; at < file.byteLength; at += 12 + view.getUint32(at))
        if (new TextDecoder().decode(file.slice(at + 4, at + 8)) === "IDAT")
            parts.push(new Uint8Array(file, at + 8, view.getUint32(at)));
    const filtered = await inflate(parts);
    if (kind === PNG_RGBA8) return { width, height, channels: 4, samples: unfilter(filtered, 4 * width, 4) };
    const stride = Math.ceil(width / 8);
    const bits = unfilter(filtered, stride, 1);
    const samples = new Uint8Array(width * height);
    for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++)
            samples[y * width + x] = bits[y * stride + (x >> 3)] & (0x80 >> (x & 7)) ? 255 : 0;
    return { width, height, channels: 1, samples };
}
