// Turns a bake's images into textures.
import * as pc from "playcanvas";
import { typedLevel } from "../core/flat.js";

/** PlayCanvas has ASTC only in blocks of 4 x 4, and Kiln's are 6 x 6. */
export const REFUSED_COMPRESSIONS = ["astc"];

/** As linear and as sRGB. @type {Record<string, number[]>} */
const FORMATS = {
    rgba8: [pc.PIXELFORMAT_RGBA8, pc.PIXELFORMAT_SRGBA8],
    rgba16f: [pc.PIXELFORMAT_RGBA16F],
    rgb9e5: [pc.PIXELFORMAT_RGB9E5],
    bc1: [pc.PIXELFORMAT_DXT1, pc.PIXELFORMAT_DXT1_SRGB],
    bc3: [pc.PIXELFORMAT_DXT5, pc.PIXELFORMAT_DXT5_SRGBA],
    bc6h: [pc.PIXELFORMAT_BC6UF],
    etc2_rgb: [pc.PIXELFORMAT_ETC2_RGB, pc.PIXELFORMAT_ETC2_SRGB],
    etc2_rgba: [pc.PIXELFORMAT_ETC2_RGBA, pc.PIXELFORMAT_ETC2_SRGBA],
};

/** @param {pc.GraphicsDevice} device @param {import("../core/containers.js").Pixels} image */
export function createTexture(device, image) {
    const [levels] = image.faces;
    return new pc.Texture(device, {
        name: "Kiln page",
        width: image.width,
        height: image.height,
        format: FORMATS[image.format][Number(image.srgb)],
        levels: /** @type {Uint8Array[]} */ (levels.map((bytes) => typedLevel(image, bytes))),
        mipmaps: levels.length > 1,
        minFilter: levels.length > 1 ? pc.FILTER_LINEAR_MIPMAP_LINEAR : pc.FILTER_LINEAR,
        addressU: pc.ADDRESS_CLAMP_TO_EDGE,
        addressV: pc.ADDRESS_CLAMP_TO_EDGE,
    });
}
