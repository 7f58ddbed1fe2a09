// What three.js would draw otherwise than the daemon does. Such a bake is refused, with a clause that says why.
/** @import { Bake } from "kiln-lightmaps/three" */
/** @import { Mesh } from "three" */
/** @import { Manifest } from "../js/core/index.js" */

// A shader may have as few as 16 textures, of which the bake and a material take the rest.
const MOST_SHADOW_MAPS = 6;

/**
 * What can be told before the scene is fetched.
 * @param {Manifest} manifest
 */
export function checkManifest({ settings, lights }) {
    if (settings.axes === "unity") throw new Error("the bake is in Unity's axes");
    for (const light of lights.filter(({ baked_as }) => baked_as !== "baked")) {
        const trait = "ies" in light ? "an IES profile" : "culling_mask" in light && "a culling mask";
        if (trait) throw new Error(`the ${light.baked_as} light “${light.name}” has ${trait}`);
    }
}

/**
 * The settings of all objects, materials and lights, both the job's and the file's own.
 * @param {Bake} bake
 * @returns {Record<string, unknown>[]}
 */
function namedSettings({ manifest, gltf }) {
    const { nodes = [], meshes = [], materials = [], extensions } = gltf.parser.json;
    const items = [...nodes, ...meshes, ...materials, ...(extensions?.KHR_lights_punctual?.lights ?? [])];
    const given = ["objects", "materials", "lights"].flatMap((key) => Object.values(manifest.settings[key] ?? {}));
    const own = items.map(({ extras }) => extras?.kiln);
    return [...given, ...own].filter(Boolean);
}

/**
 * @param {Bake} bake
 * @param {Mesh[]} meshes those that are drawn
 * @param {Bake["lights"]} shadowed the lights that need a shadow map
 */
export function checkBake(bake, meshes, shadowed) {
    const settings = namedSettings(bake);
    const unmapped = meshes.find((mesh) => !bake.surfaceOf(mesh) && "emissive" in mesh.material);
    const area = shadowed.find(({ light }) => "isRectAreaLight" in light);
    if (unmapped && !bake.probes && !bake.manifest.probe_volume) {
        const name = unmapped.userData.name ?? unmapped.name; // the first is as the file spells it
        throw new Error(`“${name}” has no lightmap, and the bake has no probes to light it`);
    }
    if (bake.lights.length && settings.some(({ cookie }) => cookie)) throw new Error("a light has a cookie");
    if (area) throw new Error(`the area light “${area.entry.name}” casts realtime shadows`);
    if (shadowed.length > MOST_SHADOW_MAPS) throw new Error(`more than ${MOST_SHADOW_MAPS} lights cast realtime shadows`);
    if (shadowed.length && settings.some((each) => each.cast_shadows === false || each.receive_shadows === false))
        throw new Error("some objects are left out of realtime shadows");
}
