// Which of the chosen files a scene and its settings need, and under which names the job gets them.
/** @import { Chosen } from "./chosen_files.js" */
/** @import { Settings } from "./settings_draft.js" */
import { readDocument, readText, urisOf } from "./scene_outline.js";

/**
 * @typedef {object} Needs
 * @property {Map<string, Chosen>} files by their names in the job
 * @property {string[]} warnings of what a bake would lack
 * @property {string[]} faults that forbid a bake
 */

export const SCENE_ENDING = /\.(glb|gltf|obj|fbx|dae)$/i;
const GLTF_ENDING = /\.(glb|gltf)$/i;
const LIBRARY_ENDING = /\.mtl$/i;
const TEXTURE_ENDINGS = /\.(png|jpe?g|tga|bmp|psd|gif)/gi;
const LONGEST_NAME = 255;
const MOST_NAMED = 5;
const CHOOSE_FOLDER = "Choose the folder that holds the scene and its files, so that they can be told apart.";

/** @param {string[]} names */
export function listed(names) {
    const more = names.length > MOST_NAMED ? [`${names.length - MOST_NAMED} more`] : [];
    return new Intl.ListFormat("en-GB").format([...names.slice(0, MOST_NAMED), ...more]);
}

/** @param {string} uri */
function decoded(uri) {
    try {
        return decodeURIComponent(uri);
    } catch {
        return uri; // some exporters leave a file name's own % unescaped
    }
}

/**
 * From the file's name upwards. macOS spells accents otherwise than exporters do.
 * @param {string} path
 */
function partsOf(path) {
    /** @type {string[]} */
    const parts = [];
    for (const part of path.normalize().split(/[/\\]+/)) {
        if (part === ".." && parts.length && parts[0] !== "..") parts.shift();
        else if (part !== ".") parts.unshift(part);
    }
    return parts;
}

/**
 * How many parts end both paths, in any letter case; a little more if those are all, and if the case agrees.
 * @param {string[]} wanted
 * @param {string[]} own
 */
function likeness(wanted, own) {
    const differs = wanted.findIndex((part, at) => part.toLowerCase() !== own[at]?.toLowerCase());
    const shared = differs < 0 ? wanted.length : differs;
    const isWhole = differs < 0 && shared === own.length;
    return (
        shared &&
        shared +
            (isWhole ? 0.5 : 0) +
            (wanted.slice(0, shared).every((part, at) => part === own[at]) ? 0.25 : 0)
    );
}

/**
 * Gives a function that finds the files most like a path. The name alone is enough.
 * @param {Chosen[]} chosen
 */
function finder(chosen) {
    /** @type {Map<string, {item: Chosen, parts: string[]}[]>} */
    const byName = new Map();
    for (const item of chosen) {
        const parts = partsOf(item.path);
        const name = parts[0].toLowerCase();
        byName.set(name, [...(byName.get(name) ?? []), { item, parts }]);
    }
    return (/** @type {string} */ path) => {
        const wanted = partsOf(path);
        const scored = (byName.get(wanted[0]?.toLowerCase()) ?? []).map(({ item, parts }) => ({
            item,
            score: likeness(wanted, parts),
        }));
        const score = Math.max(0, ...scored.map((one) => one.score));
        const items = scored.filter((one) => one.score === score).map(({ item }) => item);
        return { items, depth: Math.floor(score), place: wanted.join("/").toLowerCase() };
    };
}

/**
 * One file never stands for two places: it goes to the one whose path it shares more of.
 * @param {Chosen[]} chosen
 * @param {string} from the path of the file that has these names
 * @param {string[]} names
 */
function matchNames(chosen, from, names) {
    const find = finder(chosen);
    const matches = [...new Set(names)].map((name) => {
        const [plain, raw] = [decoded(name), name].map((spelling) => find(`${from}/../${spelling}`));
        return { name, ...(plain.items.length ? plain : raw) };
    });
    /** @type {{files: Map<string, Chosen>, missing: string[], unclear: string[]}} */
    const result = { files: new Map(), missing: [], unclear: [] };
    for (const { name, items, depth, place } of matches) {
        const rivals = matches.filter((other) => other.items[0] === items[0] && other.place !== place);
        if (!items.length || rivals.some((other) => other.depth > depth)) result.missing.push(decoded(name));
        else if (items.length > 1 || rivals.some((other) => other.depth === depth))
            result.unclear.push(decoded(name));
        else result.files.set(name, items[0]);
    }
    return result;
}

/** @param {string[]} names */
const unclearText = (names) =>
    `It is not clear which file is ${listed(names)}, since a file's name comes twice. ${CHOOSE_FOLDER}`;

/**
 * @param {Chosen[]} chosen
 * @param {Chosen} scene
 * @returns {Promise<Needs>}
 */
async function gltfNeeds(chosen, scene) {
    const uris = urisOf(await readDocument((start, end) => scene.file.slice(start, end)));
    const names = uris.filter((uri) => typeof uri === "string").filter((uri) => !/^data:/i.test(uri));
    const { files, missing, unclear } = matchNames(chosen, scene.path, names);
    const warnings = missing.length
        ? [`${scene.file.name} also needs ${listed(missing)}. Add what is missing, or the whole folder.`]
        : [];
    return { files, warnings, faults: unclear.length ? [unclearText(unclear)] : [] };
}

/**
 * The end of a name that every encoding and escape leaves alone.
 * @param {string} text
 */
const plainEnd = (text) => /[\w.-]*$/.exec(text)?.[0].toLowerCase() ?? "";

/**
 * The plain ends of the textures' names in a file of any format, text or binary.
 * @param {File} file
 */
async function textureEnds(file) {
    const reader = file.stream().pipeThrough(new TextDecoderStream("windows-1252")).getReader();
    /** @type {Set<string>} */
    const ends = new Set();
    for (let text = "", part; !(part = await reader.read()).done;) {
        text = text.slice(-LONGEST_NAME) + part.value.replaceAll("\0", ""); // which leaves UTF-16's ASCII
        for (const { index, 0: ending } of text.matchAll(TEXTURE_ENDINGS))
            ends.add(plainEnd(text.slice(Math.max(0, index - LONGEST_NAME), index + ending.length)));
    }
    return [...ends];
}

/**
 * A file that was chosen singly counts as lying beside the scene.
 * @param {Chosen} scene
 * @param {Chosen} other
 */
function pathFrom(scene, { path }) {
    const [folders, parts] = [scene.path.split("/").slice(0, -1), path.split("/")];
    if (parts.length === 1 || parts[0] !== folders[0]) return path;
    while (folders.length && folders[0] === parts[0]) for (const list of [folders, parts]) list.shift();
    return [...folders.map(() => ".."), ...parts].join("/");
}

/**
 * The daemon would take one file for both of two such textures.
 * @param {Chosen[]} chosen
 * @param {Chosen} library
 */
async function libraryWarnings(chosen, library) {
    const statements = (await readText(library.file)).matchAll(
        /^[ \t]*map_(?:Kd|Ke|d)[ \t]+(?:-\w+[ \t]+(?:(?:on|off|[-\d.,]+)[ \t]+)*)*(.+)/gim,
    );
    const { unclear } = matchNames(
        chosen,
        library.path,
        [...statements].map(([, name]) => name.trim()),
    );
    return unclear.length ? [unclearText(unclear)] : [];
}

/**
 * For OBJ, FBX and Collada the daemon finds the files itself, by their paths. It gets each that the scene may name.
 * @param {Chosen[]} chosen
 * @param {Chosen} scene
 * @returns {Promise<Needs>}
 */
async function importNeeds(chosen, scene) {
    const isObj = /\.obj$/i.test(scene.path);
    const libraries = isObj ? chosen.filter(({ path }) => LIBRARY_ENDING.test(path)) : [];
    const ends = (
        await Promise.all((isObj ? libraries : [scene]).map(({ file }) => textureEnds(file)))
    ).flat();
    const isNamed = (/** @type {string} */ own) =>
        own.match(TEXTURE_ENDINGS) && ends.some((end) => end.endsWith(own));
    const textures = chosen.filter(({ file }) => isNamed(plainEnd(file.name)));
    /** @type {Needs} */
    const needs = { files: new Map(), warnings: [], faults: [] };
    const isNear = (/** @type {Chosen} */ { path }) =>
        Number(path.split("/")[0] === scene.path.split("/")[0]);
    const twice = new Set();
    for (const item of [...libraries, ...textures].sort((a, b) => isNear(a) - isNear(b))) {
        const name = pathFrom(scene, item);
        if (needs.files.get(name)?.path === item.path) twice.add(name);
        needs.files.set(name, item);
    }
    needs.files.set(scene.file.name, scene); // so that messages name it
    if (twice.size) needs.faults.push(unclearText([...twice]));
    else for (const library of libraries) needs.warnings.push(...(await libraryWarnings(chosen, library)));
    if (isObj && !libraries.length)
        needs.warnings.push(`Without its .mtl file, ${scene.file.name} is grey. Add that and its textures.`);
    return needs;
}

/**
 * @param {Chosen[]} chosen
 * @param {Chosen} scene
 */
export const sceneNeeds = (chosen, scene) =>
    (GLTF_ENDING.test(scene.path) ? gltfNeeds : importNeeds)(chosen, scene);

/**
 * A scene's needs, with the panorama, the cookies and the IES files that the settings name.
 * @param {Needs} needs
 * @param {Chosen[]} chosen
 * @param {Settings} settings
 * @returns {Needs}
 */
export function withSettings(needs, chosen, { environment, lights }) {
    const ofLights = Object.values(lights || {}).flatMap((light) => [light?.cookie, light?.ies]);
    const names = [environment?.image, ...ofLights].filter((name) => typeof name === "string");
    const { files, missing, unclear } = matchNames(chosen, "settings.json", names);
    const clashes = [...files]
        .filter(([name, item]) => (needs.files.get(name) ?? item) !== item)
        .map(([name]) => name);
    const faults = [...needs.faults];
    if (missing.length)
        faults.push(`The settings need ${listed(missing)}. Add what is missing to the chosen files.`);
    if (unclear.length || clashes.length) faults.push(unclearText([...unclear, ...clashes]));
    return { files: new Map([...needs.files, ...files]), warnings: needs.warnings, faults };
}
