// Loads scene.glb, and finds what GLTFLoader made of its nodes.
import { Texture } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { keepBakedScene } from "../core/manifest.js";
import { applyUnlitSetting, convertGlossyMaterials } from "../core/materials.js";

/**
 * @import { Object3D } from "three"
 * @import { GLTF } from "three/addons/loaders/GLTFLoader.js"
 * @import { Folder, Manifest } from "../core/index.js"
 */

/**
 * GLTFLoader would fetch embedded images from blob: URLs, which a strict content policy forbids.
 * @param {any} parser
 */
function decodeImagesInPlace(parser) {
    const loadImageSource = parser.loadImageSource.bind(parser);
    const decode = async (/** @type {{bufferView: number, mimeType: string, extras?: object}} */ image) => {
        const blob = new Blob([await parser.getDependency("bufferView", image.bufferView)], { type: image.mimeType });
        const bitmap = await createImageBitmap(blob, { premultiplyAlpha: "none", colorSpaceConversion: "none" });
        return Object.assign(new Texture(bitmap), { userData: { ...image.extras, mimeType: image.mimeType } });
    };
    parser.loadImageSource = (/** @type {number} */ index, /** @type {any} */ loader) => {
        const image = parser.json.images[index];
        if (loader.isImageBitmapLoader && image.bufferView !== undefined) parser.sourceCache[index] ??= decode(image);
        return loadImageSource(index, loader);
    };
}

/** GLTFLoader reads neither KHR_node_visibility nor names. @param {GLTF} gltf @param {Manifest} manifest */
async function hideNodes(gltf, manifest) {
    const { parser } = gltf;
    for (const index of manifest.not_drawn ?? [])
        for (const mesh of (await partsOfNode(gltf, index)).filter((part) => "geometry" in part))
            if (mesh.children.length) mesh.layers.disableAll(); // `visible` would hide its children too
            else mesh.visible = false;
    for (const [index, node] of (parser.json.nodes ?? []).entries())
        if (node.extensions?.KHR_node_visibility?.visible === false)
            (await parser.getDependency("node", index)).visible = false;
}

/**
 * @param {Folder} folder @param {Manifest} manifest
 * @param {(loader: GLTFLoader) => void} [setUpLoader]
 */
export function loadScene(folder, manifest, setUpLoader) {
    const loader = new GLTFLoader().register((parser) => {
        decodeImagesInPlace(parser);
        keepBakedScene(parser.json);
        applyUnlitSetting(manifest, parser.json);
        convertGlossyMaterials(parser.json);
        return { name: "KILN_baked_scene", afterRoot: (gltf) => hideNodes(gltf, manifest) };
    });
    setUpLoader?.(loader);
    return folder.read(manifest.scene, (file) => loader.parseAsync(file, folder.url("")));
}

/**
 * What GLTFLoader made of a node's own mesh, camera and light, in that order, without the node's children.
 * @param {GLTF} gltf @param {number} index @returns {Promise<Object3D[]>}
 */
export async function partsOfNode({ parser }, index) {
    const children = new Set(await Promise.all(
        (parser.json.nodes[index].children ?? []).map((/** @type {number} */ child) =>
            parser.getDependency("node", child))));
    /** @type {(object: Object3D) => Object3D[]} */
    const collect = (object) => children.has(object) ? [] : [object, ...object.children.flatMap(collect)];
    return collect(await parser.getDependency("node", index));
}

/** All that a scene holds on the GPU. @param {Object3D} scene @returns {{dispose(): void}[]} */
export function resourcesOf(scene) {
    const found = new Set();
    scene.traverse((/** @type {any} */ object) => {
        const materials = [object.material ?? []].flat();
        const textures = materials.flatMap(Object.values).filter((value) => value?.isTexture);
        for (const part of [object, object.geometry, object.skeleton, ...materials, ...textures])
            if (part?.dispose) found.add(part);
    });
    return [...found];
}
