// The parts of manifest.json that the loaders read, and what follows from them. See docs/files.md.

/**
 * @typedef {object} Encoded A texture that one of the `outputs` made of an image.
 * @property {number} output
 * @property {string} layer
 * @property {number} [index]
 * @property {string} file
 * @property {string} encoding
 * @property {string} compression
 * @property {string} container
 * @property {string} color_space
 * @property {boolean} mipmaps
 * @property {{srgb: boolean, multiplier: number, exponent: number, offset?: number}} decode
 *
 * @typedef {object} Images The files of a page, or of one light group on it.
 * @property {string} color
 * @property {string} [direction]
 * @property {string} [shadowmask]
 * @property {string[]} [sh]
 * @property {string[]} [mono_sh]
 * @property {string[]} [rnm]
 * @property {Encoded[]} [encoded]
 *
 * @typedef {Images & {width: number, height: number, groups?: Record<string, Images>}} Page
 * @typedef {{node: number, primitive: number, lightmap: number, scale_offset: number[]}} Surface
 *
 * @typedef {object} Light
 * @property {string} name
 * @property {number | null} node
 * @property {string} type
 * @property {string} mode
 * @property {string} baked_as
 * @property {number | null} channel
 * @property {number[]} color
 * @property {number} intensity
 * @property {number | null} range
 * @property {number[]} position
 * @property {number[]} direction
 * @property {boolean} shadows
 * @property {string} falloff
 * @property {number} [attenuation]
 * @property {string} [group]
 * @property {number} [inner_cone_angle]
 * @property {number} [outer_cone_angle]
 * @property {number[]} [size]
 * @property {number[]} [right]
 *
 * @typedef {{cube: string, panorama: string, encoded?: Encoded[]}} Cubes
 * @typedef {Cubes & {position: number[], box: number[][], roughness: number[],
 *     groups?: Record<string, Cubes>}} Reflection
 *
 * @typedef {{red: string, green: string, blue: string}} VolumeLight
 * @typedef {VolumeLight & {origin: number[], spacing: number, size: number[], occlusion: string, cells: string,
 *     bricks: string, groups?: Record<string, VolumeLight>}} Volume
 *
 * @typedef {object} Manifest
 * @property {number} format
 * @property {string} scene
 * @property {string} [probes]
 * @property {{exposure: number, mixed_mode: string, axes: string, directional: string,
 *     [key: string]: any}} settings
 * @property {number} texels_per_unit
 * @property {Page[]} lightmaps
 * @property {Surface[]} surfaces
 * @property {number[]} [not_drawn]
 * @property {Light[]} lights
 * @property {Record<string, {number: number, probes?: string}>} [groups]
 * @property {Reflection[]} [reflections]
 * @property {Volume} [probe_volume]
 * @property {Record<string, string>} [inputs]
 * @property {{code: string, message: string}[]} warnings
 */

/**
 * Whether the engine must draw a light. One that was baked would count twice.
 * @param {Light} light
 */
export function isRealtime(light) {
    return light.baked_as !== "baked";
}

/**
 * Whether the lightmaps hold a light's direct part, so that it must light only what has no lightmap.
 * @param {Manifest} manifest @param {Light} light
 */
export function isInLightmaps(manifest, light) {
    return light.baked_as === "baked" || (light.baked_as === "mixed" && manifest.settings.mixed_mode === "subtractive");
}

/**
 * A light's intensity, in glTF's lux or candela, on the scale of the lightmaps.
 * @param {Manifest} manifest @param {Light} light
 */
export function exposedIntensity(manifest, light) {
    return light.intensity * manifest.settings.exposure;
}

/**
 * Leaves a glTF document the one scene that was baked. Importers copy the nodes that scenes share, and show
 * nothing of a file without scenes.
 * @param {{scene?: number, scenes?: {nodes?: number[]}[], nodes?: {children?: number[]}[]}} json
 */
export function keepBakedScene(json) {
    const nodes = json.nodes ?? [];
    const children = new Set(nodes.flatMap((node) => node.children ?? []));
    const roots = [...nodes.keys()].filter((node) => !children.has(node));
    json.scenes = [json.scenes?.[json.scene ?? 0] ?? { nodes: roots }];
    json.scene = 0;
}
