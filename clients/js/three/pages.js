// The textures of one page of the atlas.
import { findEncoded } from "../core/outputs.js";
import { arrayTexture, decodingOf, flatTexture, loadEncoded, loadMaster } from "./textures.js";

/**
 * @import { Texture } from "three"
 * @import { Images, Page, Surface } from "../core/index.js"
 * @import { Source } from "./stored.js"
 * @typedef {[layer: keyof Images, index?: number]} ImageKey
 */

/** @type {ImageKey} */
const COLOR = ["color"];

/** The images that each of the shader's decoders reads, in its order. @type {Record<string, ImageKey[]>} */
const DECODERS = {
    flat: [COLOR],
    dominant: [COLOR, ["direction"]],
    specular: [COLOR, ["direction"]],
    mono_sh: [["mono_sh", 0], ["mono_sh", 1]],
    rnm: [["rnm", 0], ["rnm", 1], ["rnm", 2]],
    sh: [["sh", 0], ["sh", 1], ["sh", 2], ["sh", 3]],
    sh_ratios: [COLOR, ["sh", 1], ["sh", 2], ["sh", 3]],
};

/** By the page's own keys, since a relight's differ from its settings. @param {Source} source @param {Page} page */
function decoderOf({ manifest, output }, page) {
    if (page.sh) return output === null ? "sh" : "sh_ratios";
    if (page.direction) return manifest.settings.directional === "specular" ? "specular" : "dominant";
    return page.mono_sh ? "mono_sh" : page.rnm ? "rnm" : "flat";
}

/** @param {Source} source @param {Images} images @param {ImageKey} key */
function loadImage({ folder, output }, images, [layer, index]) {
    if (output !== null) return loadEncoded(folder, findEncoded(images, output, layer, index));
    return loadMaster(folder, /** @type {string} */ ([images[layer]].flat()[index ?? 0]));
}

/**
 * Each of `images` has a layer for each group, since a shader has too few samplers to give groups their own.
 * The one that would only repeat `color` is null.
 * @param {Source} source @param {Page} page
 */
export async function loadPage(source, page) {
    const [decoder, sets] = [decoderOf(source, page), source.setsOf(page)];
    const [color, mask, ...images] = await Promise.all([
        loadImage(source, page, COLOR).then(flatTexture),
        page.shadowmask ? loadImage(source, page, ["shadowmask"]).then(flatTexture) : null,
        ...DECODERS[decoder].map(async (key) => key === COLOR && sets[0] === page ? null
            : arrayTexture(await Promise.all(sets.map((set) => loadImage(source, set, key))))),
    ]);
    const encoded = source.output === null ? undefined : findEncoded(page, source.output, "color");
    /** @type {Texture[]} */
    const views = [];
    return {
        decoder,
        mask,
        images,
        decoding: decodingOf(encoded),

        /** A surface's `lightMap`. Clones of a texture share its one image on the GPU. @param {Surface} surface */
        lightMapOf({ scale_offset: [scaleU, scaleV, u, v] }) {
            const map = color.clone();
            map.channel = 1;
            map.repeat.set(scaleU, encoded ? scaleV : -scaleV);
            map.offset.set(u, encoded ? v : 1 - v);
            views.push(map);
            return map;
        },

        dispose() {
            for (const texture of [mask, ...images, ...views]) texture?.dispose();
        },
    };
}
