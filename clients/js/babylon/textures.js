// Turns a bake's images into textures. Babylon.js's own KTX2 reader comes from a CDN, and RawTexture takes few formats.
import { RawTexture } from "@babylonjs/core/Materials/Textures/rawTexture.js";
import { levelSize } from "../core/containers.js";
import { typedLevel } from "../core/flat.js";

/**
 * @import { Scene, ThinEngine } from "@babylonjs/core"
 * @import { Pixels } from "../core/containers.js"
 * @typedef {"UNSIGNED_BYTE" | "HALF_FLOAT" | "UNSIGNED_INT_5_9_9_9_REV"} PixelType
 */

/**
 * WebGL's internal formats, as linear and as sRGB; then the format and type of what is not compressed.
 * @type {Record<string, {internal: number[], plain?: ["RGB" | "RGBA", PixelType]}>}
 */
const FORMATS = {
    rgba8: { internal: [0x8058, 0x8c43], plain: ["RGBA", "UNSIGNED_BYTE"] },
    rgba16f: { internal: [0x881a], plain: ["RGBA", "HALF_FLOAT"] },
    rgb9e5: { internal: [0x8c3d], plain: ["RGB", "UNSIGNED_INT_5_9_9_9_REV"] },
    bc1: { internal: [0x83f0, 0x8c4c] },
    bc3: { internal: [0x83f3, 0x8c4f] },
    bc6h: { internal: [0x8e8f] },
    etc2_rgb: { internal: [0x9274, 0x9275] },
    etc2_rgba: { internal: [0x9278, 0x9279] },
    astc: { internal: [0x93b4, 0x93d4] },
    astc_hdr: { internal: [0x93b4] },
};

/** @param {ThinEngine} engine @param {RawTexture} texture @param {Pixels} image */
function upload(engine, texture, image) {
    const [gl, { internal, plain }] = [engine._gl, FORMATS[image.format]];
    const format = internal[Number(image.srgb)];
    engine._bindTextureDirectly(gl.TEXTURE_2D, texture.getInternalTexture(), true);
    engine._unpackFlipY(false);
    image.faces[0].forEach((bytes, level) => {
        const [{ width, height }, data] = [levelSize(image, level), typedLevel(image, bytes)];
        if (!plain) gl.compressedTexImage2D(gl.TEXTURE_2D, level, format, width, height, 0, data);
        else gl.texImage2D(gl.TEXTURE_2D, level, format, width, height, 0, gl[plain[0]], gl[plain[1]], data);
    });
    engine._bindTextureDirectly(gl.TEXTURE_2D, null);
}

/** @param {Scene} scene @param {Pixels} image */
export function createTexture(scene, image) {
    const engine = /** @type {ThinEngine} */ (scene.getEngine());
    const texture = RawTexture.CreateRGBATexture(null, image.width, image.height, scene, image.faces[0].length > 1);
    texture.anisotropicFilteringLevel = 1; // more would reach past a chart's padding
    upload(engine, texture, image);
    const restorer = engine.onContextRestoredObservable.add(() => upload(engine, texture, image));
    texture.onDisposeObservable.addOnce(() => restorer.remove());
    return texture;
}
