// Turns a bake's image files into textures.
import * as THREE from "three";
import { EXRLoader } from "three/addons/loaders/EXRLoader.js";
import { levelSize, readContainer } from "../core/containers.js";
import { readRgbaPng } from "../core/png.js";

/**
 * @import { Format, Pixels } from "../core/containers.js"
 * @import { Encoded, Folder } from "../core/index.js"
 */

/** @type {Record<Format, {format: any, type?: THREE.TextureDataType, View?: any, isRaw?: boolean}>} */
const FORMATS = {
    rgba8: { format: THREE.RGBAFormat, isRaw: true },
    rg8: { format: THREE.RGFormat, isRaw: true },
    rgba16f: { format: THREE.RGBAFormat, type: THREE.HalfFloatType, View: Uint16Array, isRaw: true },
    rgb9e5: { format: THREE.RGBFormat, type: THREE.UnsignedInt5999Type, View: Uint32Array, isRaw: true },
    bc1: { format: THREE.RGB_S3TC_DXT1_Format },
    bc3: { format: THREE.RGBA_S3TC_DXT5_Format },
    bc6h: { format: THREE.RGB_BPTC_UNSIGNED_Format },
    etc2_rgb: { format: THREE.RGB_ETC2_Format },
    etc2_rgba: { format: THREE.RGBA_ETC2_EAC_Format },
    astc: { format: THREE.RGBA_ASTC_6x6_Format },
    astc_hdr: { format: THREE.RGBA_ASTC_6x6_Format },
};

/** @param {ArrayBuffer} file @returns {Pixels} */
function readExr(file) {
    const { width = 0, height = 0, data } = new EXRLoader().parse(file);
    const bytes = new Uint8Array(/** @type {Uint16Array} */ (data).buffer);
    return { format: "rgba16f", srgb: false, width, height, depth: 1, faces: [[bytes]] };
}

/** @param {Pixels} image One level of bytes. @returns {Pixels} */
function upsideDown(image) {
    const [[bytes]] = image.faces;
    const [turned, stride] = [new Uint8Array(bytes.length), bytes.length / image.height];
    for (let at = 0; at < bytes.length; at += stride)
        turned.set(bytes.subarray(at, at + stride), bytes.length - stride - at);
    return { ...image, faces: [[turned]] };
}

/** An EXR or a PNG, with its bottom row first as EXRLoader has it. @param {Folder} folder @param {string} name */
export function loadMaster(folder, name) {
    return folder.read(name, async (file) =>
        name.endsWith(".exr") ? readExr(file) : upsideDown(await readRgbaPng(file)));
}

/** With its top row first. @param {Folder} folder @param {Encoded} encoded @returns {Promise<Pixels>} */
export async function loadEncoded(folder, { file, decode }) {
    return { ...await folder.read(file, file.endsWith(".png") ? readRgbaPng : readContainer), srgb: decode.srgb };
}

/** The shaders' `decode`: multiplier, exponent, and whether it gives gamma values. @param {Encoded} [encoded] */
export function decodingOf(encoded) {
    if (!encoded) return new THREE.Vector3(1, 0, 0);
    const { multiplier, exponent } = encoded.decode;
    return new THREE.Vector3(multiplier, exponent, Number(encoded.color_space === "gamma"));
}

/** A face's levels, in the arrays that WebGL wants. @param {Pixels} image @param {Uint8Array[]} levels */
export function mipmapsOf(image, levels = image.faces[0]) {
    const { View = Uint8Array } = FORMATS[image.format];
    return levels.map((bytes, level) => ({
        ...levelSize(image, level),
        data: new View(bytes.buffer, bytes.byteOffset, bytes.length / View.BYTES_PER_ELEMENT),
    }));
}

/** @template {THREE.Texture} T @param {T} texture @param {Pixels} image */
function finish(texture, image, levelCount = image.faces[0].length) {
    const { format, type = THREE.UnsignedByteType } = FORMATS[image.format];
    return Object.assign(texture, {
        format,
        type,
        colorSpace: image.srgb ? THREE.SRGBColorSpace : THREE.NoColorSpace,
        magFilter: THREE.LinearFilter,
        minFilter: levelCount > 1 ? THREE.LinearMipmapLinearFilter : THREE.LinearFilter,
        generateMipmaps: false,
        needsUpdate: true,
    });
}

/** @param {Pixels} image @returns {THREE.Texture} */
export function flatTexture(image) {
    const [mipmaps, { format, isRaw }] = [mipmapsOf(image), FORMATS[image.format]];
    if (!isRaw) return finish(new THREE.CompressedTexture(mipmaps, image.width, image.height, format), image);
    const texture = new THREE.DataTexture(mipmaps[0].data, image.width, image.height);
    if (mipmaps.length > 1) texture.mipmaps = mipmaps;
    return finish(texture, image);
}

/** @param {Pixels[]} layers Of one size and format. @returns {THREE.Texture} */
export function arrayTexture(layers) {
    const [first] = layers;
    const mipmaps = mipmapsOf(first, first.faces[0].map(({ length }, level) => {
        const joined = new Uint8Array(length * layers.length);
        layers.forEach((layer, i) => joined.set(layer.faces[0][level], i * length));
        return joined;
    }));
    const size = /** @type {const} */ ([first.width, first.height, layers.length]);
    // Only the compressed kind has mipmaps. It takes plain RGBA too, but no other plain format.
    if (first.format === "rgb9e5") return finish(new THREE.DataArrayTexture(mipmaps[0].data, ...size), first, 1);
    return finish(new THREE.CompressedArrayTexture(mipmaps, ...size, FORMATS[first.format].format), first);
}

/** @param {Pixels} image @returns {THREE.Texture} */
export function cubeTexture(image) {
    const { format, isRaw } = FORMATS[image.format];
    const faces = image.faces.map((levels) => mipmapsOf(image, levels));
    if (!isRaw) {
        const images = faces.map((mipmaps) => ({ ...levelSize(image, 0), mipmaps }));
        return finish(new THREE.CompressedCubeTexture(/** @type {any} */ (images), format), image);
    }
    const [cube, ...smaller] = faces[0].map(({ width, height }, level) =>
        new THREE.CubeTexture(faces.map((face) => new THREE.DataTexture(face[level].data, width, height))));
    return finish(Object.assign(cube, { mipmaps: smaller }), image);
}

/** @param {Pixels} image */
export function volumeTexture(image) {
    return finish(new THREE.Data3DTexture(mipmapsOf(image)[0].data, image.width, image.height, image.depth), image);
}
