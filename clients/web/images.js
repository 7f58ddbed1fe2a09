// A bake's images as the page draws them. The npm package's readers do the decoding.
import { readExr } from "../js/core/exr.js";
import { readPng } from "../js/core/png.js";

/**
 * Rows from the top, with the channels of a texel side by side: half-float RGB, 8-bit RGBA, or 8-bit grey.
 * @typedef {{width: number, height: number, channels: number, samples: Uint16Array | Uint8Array}} Raster
 */

/** @param {number} half */
export function halfToFloat(half) {
    const exponent = (half >> 10) & 31;
    const fraction = (half & 1023) / 1024;
    return (half >> 15 ? -1 : 1) * (exponent ? (1 + fraction) * 2 ** (exponent - 15) : fraction * 2 ** -14);
}

/**
 * Without the alpha that the reader adds for a GPU.
 * @param {ArrayBuffer} file
 * @returns {Promise<Raster>}
 */
async function readRgbExr(file) {
    const { width, height, faces } = await readExr(file);
    const rgba = new Uint16Array(faces[0][0].buffer);
    const samples = new Uint16Array(3 * width * height);
    for (let texel = 0; texel < width * height; texel++)
        for (let channel = 0; channel < 3; channel++) samples[3 * texel + channel] = rgba[4 * texel + channel];
    return { width, height, channels: 3, samples };
}

/**
 * @param {string} name
 * @param {ArrayBuffer} file
 * @returns {Promise<Raster>}
 */
export const readRaster = (name, file) =>
    (name.endsWith(".exr") ? readRgbExr : readPng)(file).catch((cause) => {
        // The readers give a clause, such as "it is cut short".
        throw new Error(`${cause.message[0].toUpperCase()}${cause.message.slice(1)}.`, { cause });
    });
