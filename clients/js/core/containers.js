// Reads the KTX2 and DDS files that Kiln writes. Engines' own readers refuse many of their formats.

/**
 * @typedef {keyof typeof FORMATS} Format
 * @typedef {object} Pixels
 * @property {Format} format
 * @property {boolean} srgb Whether the GPU must decode it as sRGB.
 * @property {number} width
 * @property {number} height
 * @property {number} depth 1, but for a volume.
 * @property {Uint8Array[][]} faces One, or a cube's six. Each lists its levels, the largest first.
 */

// A block's side in texels and its bytes; then Vulkan's and DXGI's numbers, as linear and as sRGB.
const FORMATS = {
    rgba8: { side: 1, bytes: 4, vulkan: [37, 43], dxgi: [28, 29] },
    rg8: { side: 1, bytes: 2, vulkan: [16], dxgi: [49] },
    rgba16f: { side: 1, bytes: 8, vulkan: [97], dxgi: [10] },
    rgb9e5: { side: 1, bytes: 4, vulkan: [123], dxgi: [67] },
    bc1: { side: 4, bytes: 8, vulkan: [131, 132], dxgi: [71, 72] },
    bc3: { side: 4, bytes: 16, vulkan: [137, 138], dxgi: [77, 78] },
    bc6h: { side: 4, bytes: 16, vulkan: [143], dxgi: [95] },
    etc2_rgb: { side: 4, bytes: 8, vulkan: [147, 148], dxgi: [] },
    etc2_rgba: { side: 4, bytes: 16, vulkan: [151, 152], dxgi: [] },
    astc: { side: 6, bytes: 16, vulkan: [165, 166], dxgi: [] },
    astc_hdr: { side: 6, bytes: 16, vulkan: [1000066004], dxgi: [] },
};
const MOST_LEVELS = 32;

/** @param {"vulkan" | "dxgi"} api @param {number} number */
function findFormat(api, number) {
    for (const [format, row] of Object.entries(FORMATS)) {
        const place = /** @type {number[]} */ (row[api]).indexOf(number);
        if (place >= 0) return { format: /** @type {Format} */ (format), srgb: place === 1 };
    }
    throw new Error(`its texture format, ${number}, is not one for WebGL`);
}

/** @param {{width: number, height: number}} image @param {number} level */
export function levelSize({ width, height }, level) {
    return { width: Math.max(width >> level, 1), height: Math.max(height >> level, 1) };
}

/** The bytes of one face. @param {Omit<Pixels, "faces">} image @param {number} level */
function levelBytes(image, level) {
    const [{ side, bytes }, { width, height }] = [FORMATS[image.format], levelSize(image, level)];
    return Math.ceil(width / side) * Math.ceil(height / side) * Math.max(image.depth >> level, 1) * bytes;
}

/** @param {ArrayBuffer} file @param {number} offset @param {number} size */
function take(file, offset, size) {
    if (offset + size > file.byteLength) throw new Error("it is cut short");
    return new Uint8Array(file, offset, size);
}

/** @template T @param {number} length @param {(index: number) => T} make */
const list = (length, make) => Array.from({ length }, (_, index) => make(index));

/** @param {ArrayBuffer} file @param {(offset: number) => number} word @returns {Pixels} */
function readKtx2(file, word) {
    if (word(44)) throw new Error("it is supercompressed");
    const image = { ...findFormat("vulkan", word(12)), width: word(20), height: word(24), depth: word(28) || 1 };
    const faces = list(word(36) === 6 ? 6 : 1, (face) => list(Math.min(word(40) || 1, MOST_LEVELS), (level) => {
        const size = levelBytes(image, level);
        return take(file, word(80 + 24 * level) + face * size, size);
    }));
    return { ...image, faces };
}

/** @param {ArrayBuffer} file @param {(offset: number) => number} word @returns {Pixels} */
function readDds(file, word) {
    const code = String.fromCharCode(...take(file, 84, 4));
    const dxgi = code === "DX10" ? word(128) : { "DXT1": 71, "DXT5": 77, "\0\0\0\0": 28 }[code] ?? 0;
    const image = { ...findFormat("dxgi", dxgi), width: word(16), height: word(12), depth: word(24) || 1 };
    let end = code === "DX10" ? 148 : 128;
    const faces = list(word(112) & 0x200 ? 6 : 1, () => list(Math.min(word(28) || 1, MOST_LEVELS), (level) => {
        const size = levelBytes(image, level);
        return take(file, (end += size) - size, size);
    }));
    return { ...image, faces };
}

/** @param {ArrayBuffer} file A KTX2 or DDS file. The result shares its bytes. */
export function readContainer(file) {
    const word = (/** @type {number} */ offset) =>
        new DataView(take(file, offset, 4).slice().buffer).getUint32(0, true);
    const signature = String.fromCharCode(...take(file, 0, 4));
    if (signature === "\xABKTX") return readKtx2(file, word);
    if (signature === "DDS ") return readDds(file, word);
    throw new Error("it is neither KTX2 nor DDS");
}
