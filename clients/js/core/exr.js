// Reads the one kind of EXR that Kiln writes: scan lines of half-float B, G and R, zipped 16 at a time.
// PlayCanvas has no reader, and Babylon.js's runs a script from a CDN.

const [MAGIC, SCAN_LINES, HALF, ZIP, ZIP_ROWS, HALF_ONE] = [20000630, 2, 1, 3, 16, 0x3c00];
const CHANNEL_BYTES = 18; // a name of one letter, and its description

/** @param {ArrayBuffer} file */
function readHeader(file) {
    const [view, bytes] = [new DataView(file), new Uint8Array(file)];
    /** @type {Map<string, DataView>} */
    const attributes = new Map();
    let at = 8;
    while (bytes[at]) {
        const nameEnd = bytes.indexOf(0, at);
        const start = bytes.indexOf(0, nameEnd + 1) + 5; // after the type and the size
        if (nameEnd < 0 || start < at) throw new RangeError();
        const size = view.getUint32(start - 4, true);
        attributes.set(new TextDecoder().decode(bytes.subarray(at, nameEnd)), new DataView(file, start, size));
        at = start + size;
    }
    const [channels, window] = [attributes.get("channels"), attributes.get("dataWindow")];
    const isHalfBgr = channels?.byteLength === 3 * CHANNEL_BYTES + 1 && [..."BGR"].every((name, i) =>
        channels.getUint8(i * CHANNEL_BYTES) === name.charCodeAt(0) &&
        channels.getUint8(i * CHANNEL_BYTES + 2) === HALF);
    if (view.getUint32(4, true) !== SCAN_LINES || attributes.get("compression")?.getUint8(0) !== ZIP || !isHalfBgr ||
        !window || window.getBigUint64(0))
        throw new Error("it is not as Kiln writes it; save it as scan lines of half-float RGB, with ZIP compression");
    return { width: window.getUint32(8, true) + 1, height: window.getUint32(12, true) + 1, table: at + 1 };
}

/** The low bytes come before the high ones, each as a difference from the last. @param {BlobPart} chunk */
async function unzip(chunk) {
    const stream = new Blob([chunk]).stream().pipeThrough(new DecompressionStream("deflate"));
    const bytes = new Uint8Array(await new Response(stream).arrayBuffer().catch((cause) => {
        throw new Error("its pixels are damaged", { cause });
    }));
    for (let i = 1; i < bytes.length; i++) bytes[i] += bytes[i - 1] - 128;
    const halves = new Uint16Array(bytes.length >> 1);
    for (let i = 0; i < halves.length; i++) halves[i] = bytes[i] | bytes[halves.length + i] << 8;
    return halves;
}

/** @param {ArrayBuffer} file @param {number} at @param {number} width @param {Uint16Array} rgba The chunk's rows. */
async function readChunk(file, at, width, rgba) {
    const chunk = new Uint8Array(file, at + 8, new DataView(file).getUint32(at + 4, true));
    const count = rgba.length / 4 * 3;
    const halves = chunk.length === 2 * count ? new Uint16Array(chunk.slice().buffer) : await unzip(chunk);
    if (halves.length !== count) throw new Error("its pixels are damaged");
    for (let row = 0, from = 0; row < rgba.length; row += 4 * width)
        for (let channel = 2; channel >= 0; channel--)
            for (let x = 0; x < width; x++) rgba[row + 4 * x + channel] = halves[from++];
}

/** With its top row first. @param {ArrayBuffer} file @returns {Promise<import("./containers.js").Pixels>} */
export async function readExr(file) {
    const view = new DataView(file);
    if (file.byteLength < 8 || view.getUint32(0, true) !== MAGIC) throw new Error("it is not an EXR");
    try {
        const { width, height, table } = readHeader(file);
        const [rgba, stride] = [new Uint16Array(4 * width * height).fill(HALF_ONE), 4 * width * ZIP_ROWS];
        await Promise.all(Array.from({ length: Math.ceil(height / ZIP_ROWS) }, async (_, i) =>
            readChunk(file, view.getUint32(table + 8 * i, true), width, rgba.subarray(i * stride, (i + 1) * stride))));
        return { format: "rgba16f", srgb: false, width, height, depth: 1, faces: [[new Uint8Array(rgba.buffer)]] };
    } catch (cause) {
        throw cause instanceof RangeError ? new Error("it is cut short", { cause }) : cause;
    }
}
