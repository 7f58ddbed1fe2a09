// The glTF's materials as the bake saw them. See docs/settings.md.

/**
 * @import { Manifest } from "./manifest.js"
 * @typedef {{name?: string, extras?: any, extensions?: Record<string, any>, pbrMetallicRoughness?: object}} GltfMaterial
 */

/** A glob of the settings, and its number of plain characters. @param {string} glob */
function readGlob(glob) {
    const escape = (/** @type {string} */ text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    let plain = 0;
    const source = glob.replace(/\[(!?)(.[^\]]*)\]|./gsu, (token, not, set) => {
        if (set) return `[${not && "^"}${escape(set)}]`;
        if (token === "*" || token === "?") return token === "*" ? ".*" : ".";
        plain++;
        return escape(token);
    });
    return { glob, plain, pattern: new RegExp(`^${source}$`, "su") };
}

/**
 * One key of each material's settings: by its exact name, then by globs, then from its extras.
 * @param {Manifest} manifest @param {GltfMaterial[]} materials @param {string} key @returns {any[]}
 */
export function materialSettings(manifest, materials, key) {
    const names = materials.map((material, i) => material.name || `material ${i}`);
    const entries = new Map(Object.entries(manifest.settings.materials ?? {})
        .filter(([, entry]) => (entry[key] ?? null) !== null));
    const globs = [...entries.keys()].filter((name) => !names.includes(name)).map(readGlob)
        .sort((a, b) => b.plain - a.plain || (a.glob < b.glob ? 1 : -1));
    return names.map((name, i) => {
        const best = entries.has(name) ? name : globs.find(({ pattern }) => pattern.test(name))?.glob;
        return (best === undefined ? materials[i].extras?.kiln : entries.get(best))?.[key];
    });
}

/**
 * Makes a glTF document's materials lit or unlit where the setting `unlit` overrode the file.
 * @param {Manifest} manifest @param {{materials?: GltfMaterial[], extensionsUsed?: string[]}} json
 */
export function applyUnlitSetting(manifest, json) {
    const { materials = [], extensionsUsed = [] } = json;
    json.extensionsUsed = [...new Set([...extensionsUsed, "KHR_materials_unlit"])];
    materialSettings(manifest, materials, "unlit").forEach((isUnlit, i) => {
        if (isUnlit === true) (materials[i].extensions ??= {}).KHR_materials_unlit = {};
        if (isUnlit === false) delete materials[i].extensions?.KHR_materials_unlit;
    });
}

/**
 * For an importer that lacks KHR_materials_pbrSpecularGlossiness, and would draw such a material as a white metal.
 * @param {{materials?: GltfMaterial[]}} json
 */
export function convertGlossyMaterials({ materials = [] }) {
    for (const material of materials) {
        const glossy = material.extensions?.KHR_materials_pbrSpecularGlossiness;
        if (!glossy) continue;
        material.pbrMetallicRoughness = {
            baseColorFactor: glossy.diffuseFactor,
            baseColorTexture: glossy.diffuseTexture,
            metallicFactor: 0,
            roughnessFactor: 1 - (glossy.glossinessFactor ?? 1),
        };
    }
}
