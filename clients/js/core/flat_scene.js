// Readies scene.glb for the importers of Babylon.js and PlayCanvas.
import { keepBakedScene } from "./manifest.js";
import { applyUnlitSetting } from "./materials.js";

/**
 * @import { Options } from "./flat.js"
 * @import { Manifest } from "./manifest.js"
 */

const [MAGIC, HEADER_BYTES, BASIS] = [0x46546c67, 20, "KHR_texture_basisu"];

/** Gives Basis textures their fallback images, since Babylon.js would fetch a decoder from a CDN. @param {any} json */
function dropBasis(json) {
    for (const [index, texture] of (json.textures ?? []).entries()) {
        const basis = texture.extensions?.[BASIS];
        if (!basis) continue;
        delete texture.extensions[BASIS];
        const fallback = [texture, ...Object.values(texture.extensions)].find(({ source }) => source !== undefined);
        if (!fallback)
            throw new Error(`texture ${index} has only a Basis image; set up a decoder, and pass basis: true`);
        json.images[basis.source] = json.images[fallback.source]; // PlayCanvas decodes unused images too
    }
    for (const list of ["extensionsUsed", "extensionsRequired"])
        json[list] &&= json[list].filter((/** @type {string} */ name) => name !== BASIS);
}

/** @param {ArrayBuffer} file @param {(json: any) => void} edit */
function editGlb(file, edit) {
    const view = new DataView(file);
    if (file.byteLength < HEADER_BYTES || view.getUint32(0, true) !== MAGIC) throw new Error("it is not a glb");
    if (file.byteLength < view.getUint32(8, true)) throw new Error("it is cut short");
    const end = HEADER_BYTES + view.getUint32(12, true);
    const json = JSON.parse(new TextDecoder().decode(file.slice(HEADER_BYTES, end)));
    edit(json);
    const text = new TextEncoder().encode(JSON.stringify(json));
    const [size, rest] = [4 * Math.ceil(text.length / 4), new Uint8Array(file, end)];
    const edited = new Uint8Array(HEADER_BYTES + size + rest.length).fill(0x20, HEADER_BYTES, HEADER_BYTES + size);
    edited.set(new Uint8Array(file, 0, HEADER_BYTES));
    edited.set(text, HEADER_BYTES);
    edited.set(rest, HEADER_BYTES + size);
    new Uint32Array(edited.buffer, 8, 2).set([edited.length, size]);
    return edited;
}

/**
 * The file with only the scene that was baked, and without its lights: the manifest has them as they were baked.
 * @param {ArrayBuffer} file @param {Manifest} manifest @param {Options} options
 */
export function prepareScene(file, manifest, { basis }) {
    return editGlb(file, (json) => {
        keepBakedScene(json);
        applyUnlitSetting(manifest, json);
        for (const node of json.nodes ?? []) {
            delete node.extensions?.KHR_lights_punctual;
            delete node.extensions?.EXT_lights_ies;
        }
        for (const index of manifest.not_drawn ?? [])
            for (const key of ["mesh", "skin", "weights"]) delete json.nodes[index][key];
        if (!basis) dropBasis(json);
    });
}
