// Reads Kiln's RGBA PNGs. They hold data, and a canvas would give it back multiplied by its alpha.

/** @param {number} left @param {number} up @param {number} corner */
function paeth(left, up, corner) {
    const [a, b, c] = [Math.abs(up - corner), Math.abs(left - corner), Math.abs(left + up - 2 * corner)];
    return a <= b && a <= c ? left : b <= c ? up : corner;
}

/** @type {((left: number, up: number, corner: number) => number)[]} */
const PREDICTORS = [() => 0, (left) => left, (_, up) => up, (left, up) => (left + up) >> 1, paeth];

/** @param {Uint8Array} rows Each starts with its filter. @param {number} stride @param {number} height */
function unfilter(rows, stride, height) {
    if (rows.length !== (stride + 1) * height) throw new Error("it is cut short");
    const bytes = new Uint8Array(stride * height);
    for (let y = 0, from = 0, to = 0; y < height; y++) {
        const predict = PREDICTORS[rows[from++]];
        for (let x = 0; x < stride; x++, to++) {
            const up = y ? bytes[to - stride] : 0;
            bytes[to] = rows[from++] + (x < 4 ? predict(0, up, 0)
                : predict(bytes[to - 4], up, y ? bytes[to - stride - 4] : 0));
        }
    }
    return bytes;
}

/** @param {ArrayBuffer} file @returns {Promise<import("./containers.js").Pixels>} */
export async function readRgbaPng(file) {
    const [PNG, IDAT, RGBA8] = [0x89504e47, 0x49444154, 0x0806];
    const view = new DataView(file);
    if (file.byteLength < 33 || view.getUint32(0) !== PNG || view.getUint16(24) !== RGBA8 || view.getUint8(28))
        throw new Error("it is not a PNG of 8-bit RGBA, without interlacing");
    const [width, height] = [view.getUint32(16), view.getUint32(20)];
    const chunks = [];
    for (let at = 8; at + 12 <= file.byteLength; at += 12 + view.getUint32(at))
        if (view.getUint32(at + 4) === IDAT) chunks.push(file.slice(at + 8, at + 8 + view.getUint32(at)));
    const stream = new Blob(chunks).stream().pipeThrough(new DecompressionStream("deflate"));
    const rows = await new Response(stream).arrayBuffer().catch((cause) => {
        throw new Error("its pixels are damaged", { cause });
    });
    const bytes = unfilter(new Uint8Array(rows), 4 * width, height);
    return { format: "rgba8", srgb: false, width, height, depth: 1, faces: [[bytes]] };
}
