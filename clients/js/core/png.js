// Reads Kiln's PNGs. They hold data, and a canvas would give it back multiplied by its alpha.

const [PNG, IDAT] = [0x89504e47, 0x49444154];
const [RGBA8, GREY1] = [0x0806, 0x0100]; // the bit depth, then the colour type

/** @param {number} left @param {number} up @param {number} corner */
function paeth(left, up, corner) {
    const [a, b, c] = [Math.abs(up - corner), Math.abs(left - corner), Math.abs(left + up - 2 * corner)];
    return a <= b && a <= c ? left : b <= c ? up : corner;
}

/** @type {((left: number, up: number, corner: number) => number)[]} */
const PREDICTORS = [() => 0, (left) => left, (_, up) => up, (left, up) => (left + up) >> 1, paeth];

/**
 * @param {Uint8Array} rows Each starts with its filter.
 * @param {number} stride @param {number} height
 * @param {number} step The bytes of a texel, or 1 if it has less.
 */
function unfilter(rows, stride, height, step) {
    if (rows.length !== (stride + 1) * height) throw new Error("it is cut short");
    const bytes = new Uint8Array(stride * height);
    for (let y = 0, from = 0, to = 0; y < height; y++) {
        const predict = PREDICTORS[rows[from++]];
        for (let x = 0; x < stride; x++, to++) {
            const up = y ? bytes[to - stride] : 0;
            bytes[to] = rows[from++] + (x < step ? predict(0, up, 0)
                : predict(bytes[to - step], up, y ? bytes[to - stride - step] : 0));
        }
    }
    return bytes;
}

/** Undefined for what is no PNG, or is interlaced. @param {DataView} view */
const kindOf = (view) =>
    view.byteLength >= 33 && view.getUint32(0) === PNG && !view.getUint8(28) ? view.getUint16(24) : undefined;

/** @param {ArrayBuffer} file */
async function inflateRows(file) {
    const view = new DataView(file);
    const chunks = [];
    for (let at = 8; at + 12 <= file.byteLength; at += 12 + view.getUint32(at))
        if (view.getUint32(at + 4) === IDAT) chunks.push(file.slice(at + 8, at + 8 + view.getUint32(at)));
    const stream = new Blob(chunks).stream().pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer().catch((cause) => {
        throw new Error("its pixels are damaged", { cause });
    }));
}

/** 8-bit RGBA as it is, or 1-bit grey as a byte of 0 or 255 for each texel. @param {ArrayBuffer} file */
export async function readPng(file) {
    const view = new DataView(file);
    const kind = kindOf(view);
    if (kind !== RGBA8 && kind !== GREY1)
        throw new Error("it is not a PNG of 8-bit RGBA or 1-bit grey, without interlacing");
    const [width, height, rows] = [view.getUint32(16), view.getUint32(20), await inflateRows(file)];
    if (kind === RGBA8) return { width, height, channels: 4, samples: unfilter(rows, 4 * width, height, 4) };
    const stride = Math.ceil(width / 8);
    const [bits, samples] = [unfilter(rows, stride, height, 1), new Uint8Array(width * height)];
    for (let y = 0; y < height; y++)
        for (let x = 0; x < width; x++)
            samples[y * width + x] = bits[y * stride + (x >> 3)] & (0x80 >> (x & 7)) ? 255 : 0;
    return { width, height, channels: 1, samples };
}

/** @param {ArrayBuffer} file @returns {Promise<import("./containers.js").Pixels>} */
export async function readRgbaPng(file) {
    if (kindOf(new DataView(file)) !== RGBA8) throw new Error("it is not a PNG of 8-bit RGBA, without interlacing");
    const { width, height, samples } = await readPng(file);
    return { format: "rgba8", srgb: false, width, height, depth: 1, faces: [[samples]] };
}
