// What the loaders for Babylon.js and PlayCanvas share. They draw a bake's flat light: the colour and shadowmask of
// each page, and the probes, with all light groups summed.
import { readContainer } from "./containers.js";
import { readExr } from "./exr.js";
import { isInLightmaps, isRealtime } from "./manifest.js";
import { chooseOutput, findEncoded } from "./outputs.js";
import { readRgbaPng } from "./png.js";
import { ProbeCells, blendHarmonics, blendOcclusion } from "./probes.js";

/**
 * @import { Pixels } from "./containers.js"
 * @import { Encoded, Fetch, Folder, Light, Manifest, Page, ProbesFile } from "./index.js"
 *
 * @typedef {object} Options
 * @property {Fetch} [fetch] Replaces `fetch` for every file, as to send a token.
 * @property {number | "auto" | "exr"} [output] One of the bake's `outputs`. "auto", the default, is the first that
 *     the engine and the device can take, or else the EXRs.
 * @property {boolean} [basis] Says that you have set up the engine's decoder for the scene's Basis textures.
 *
 * @typedef {{file: ProbesFile, cells: ProbeCells}} Probes
 * @typedef {Awaited<ReturnType<typeof loadFlatLight>>} FlatLight
 */

/** The role of a light that has no shadowmask channel, and is not in the lightmaps. */
export const NO_ROLE = 4;
/** Is added to the role of a light whose direct part the lightmaps hold. */
export const IN_LIGHTMAPS = 8;

/** @param {Folder} folder @param {Page} page @param {"color" | "shadowmask"} layer @param {number | null} output */
async function loadImage(folder, page, layer, output) {
    const encoded = output === null ? null : findEncoded(page, output, layer);
    const name = encoded?.file ?? String(page[layer]);
    /** @type {(file: ArrayBuffer) => Pixels | Promise<Pixels>} */
    const read = name.endsWith(".exr") ? readExr : name.endsWith(".png") ? readRgbaPng : readContainer;
    const { srgb = false, multiplier = 1, exponent = 0 } = encoded?.decode ?? {};
    const decoding = [multiplier, exponent, Number(encoded?.color_space === "gamma")];
    return { ...await folder.read(name, read), srgb, decoding };
}

/** @param {Folder} folder @param {Page} page @param {number | null} output */
async function loadPage(folder, page, output) {
    const [color, mask] = await Promise.all([
        loadImage(folder, page, "color", output),
        page.shadowmask ? loadImage(folder, page, "shadowmask", output) : null,
    ]);
    return { color, mask };
}

/**
 * @param {Manifest} manifest @param {Options["output"]} wanted @param {WebGL2RenderingContext} gl
 * @param {string[]} refused Compressions that the engine has no format for.
 */
function chooseFlatOutput(manifest, wanted = "auto", gl, refused) {
    const isRefused = (/** @type {Encoded} */ file) => refused.includes(file.compression);
    const file = manifest.lightmaps[0]?.encoded?.find((item) => item.output === wanted && isRefused(item));
    if (file) throw new Error(`output ${wanted} needs ${file.compression}, which this engine cannot load`);
    const lightmaps = manifest.lightmaps.map((page) =>
        ({ ...page, encoded: page.encoded?.filter((item) => !isRefused(item)) }));
    return chooseOutput({ ...manifest, lightmaps, reflections: [] }, wanted, gl);
}

/** @param {Folder} folder @param {Manifest} manifest @returns {Promise<Probes | null>} */
async function loadProbes(folder, manifest) {
    const file = manifest.probes && await folder.json(manifest.probes);
    return file?.probes?.length ? { file, cells: new ProbeCells(file) } : null;
}

/**
 * Fetches and decodes all of a bake but its scene, and makes nothing in the engine.
 * @param {Folder} folder @param {Options} options @param {WebGL2RenderingContext | undefined} gl
 * @param {string[]} [refused] Compressions that the engine has no format for.
 */
export async function loadFlatLight(folder, options, gl, refused = []) {
    if (!gl?.texStorage2D) throw new Error("a Kiln bake needs an engine that draws with WebGL 2");
    const manifest = await folder.manifest();
    if (manifest.settings.directional === "specular" && manifest.lightmaps.some((page) => page.direction))
        throw new Error(`${folder.url("")} has specular lightmaps, which only the loader for three.js draws; ` +
            "bake it with another value of directional");
    const output = chooseFlatOutput(manifest, options.output, gl, refused);
    const [probes, ...pages] = await Promise.all([
        loadProbes(folder, manifest),
        ...manifest.lightmaps.map((page) => loadPage(folder, page, output)),
    ]);
    return { manifest, output: output ?? /** @type {const} */ ("exr"), pages, probes };
}

/** A level's bytes, in the array that WebGL wants. @param {Pixels} image @param {Uint8Array} bytes */
export function typedLevel({ format }, { buffer, byteOffset, length }) {
    const View = format === "rgba16f" ? Uint16Array : format === "rgb9e5" ? Uint32Array : Uint8Array;
    return new View(/** @type {ArrayBuffer} */ (buffer), byteOffset, length / View.BYTES_PER_ELEMENT);
}

/** The lights that the engine must draw, each with its role for the shader's `kilnShare`. @param {Manifest} manifest */
export function lightsToDraw(manifest) {
    const isPunctual = (/** @type {Light} */ light) => ["directional", "point", "spot"].includes(light.type);
    const realtime = manifest.lights.filter(isRealtime);
    for (const { name, type } of realtime.filter((light) => !isPunctual(light)))
        console.warn(`Kiln: the ${type} light ${name} is not drawn; give it the mode "baked"`);
    return realtime.filter(isPunctual).map((entry) =>
        ({ entry, role: (entry.channel ?? NO_ROLE) + (isInLightmaps(manifest, entry) ? IN_LIGHTMAPS : 0) }));
}

/** The probes' light on one mesh. */
export class ProbeLight {
    harmonics = new Float32Array(27);
    occlusion = new Float32Array(4);
    #probes;
    #hint = { cell: 0 };
    #position = [NaN, NaN, NaN];

    /** @param {Probes} probes */
    constructor(probes) {
        this.#probes = probes;
    }

    /** @param {number[]} position In the bake's space. */
    moveTo(position) {
        if (position.every((value, axis) => value === this.#position[axis])) return;
        const { file, cells } = this.#probes;
        const blend = cells.blend(position, this.#hint);
        this.harmonics.set(blendHarmonics(file, blend).flat());
        this.occlusion.set(blendOcclusion(file, blend));
        this.#position = position;
    }
}
