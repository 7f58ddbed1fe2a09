// The files that a user has chosen, and which of them a scene and its settings name.
/** @typedef {Map<string, File>} Chosen by path, with / between its parts */

const GLB_HEADER_BYTES = 20;
const GLB_JSON_LENGTH_OFFSET = 12;

/**
 * @param {FileSystemEntry} entry
 * @param {Chosen} chosen
 */
async function addEntry(entry, chosen) {
    if (entry.isFile) {
        const file = /** @type {FileSystemFileEntry} */ (entry);
        chosen.set(
            entry.fullPath.slice(1),
            await new Promise((resolve, reject) => file.file(resolve, reject)),
        );
        return;
    }
    const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
    /** @returns {Promise<FileSystemEntry[]>} */
    const nextBatch = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    for (let batch; (batch = await nextBatch()).length;)
        for (const child of batch) await addEntry(child, chosen);
}

/**
 * Must be called while the drop's event is being handled.
 * @param {DataTransfer} transfer
 */
export async function droppedFiles(transfer) {
    const items = [...transfer.items].map((item) => ({
        entry: item.webkitGetAsEntry(),
        file: item.getAsFile(),
    }));
    /** @type {Chosen} */
    const chosen = new Map();
    for (const { entry, file } of items) {
        if (entry?.isDirectory) await addEntry(entry, chosen);
        else if (file) chosen.set(file.name, file);
    }
    return chosen;
}

/**
 * A damaged scene names nothing here; its job tells what is wrong with it.
 * @param {File} scene
 * @returns {Promise<unknown[]>}
 */
async function urisOfScene(scene) {
    try {
        const header = new DataView(await scene.slice(0, GLB_HEADER_BYTES).arrayBuffer());
        const isBinary = (await scene.slice(0, 4).text()) === "glTF";
        const end = GLB_HEADER_BYTES + header.getUint32(GLB_JSON_LENGTH_OFFSET, true);
        const { buffers = [], images = [], nodes = [], extensions } = JSON.parse(
            await (isBinary ? scene.slice(GLB_HEADER_BYTES, end) : scene).text(),
        );
        const profiles = extensions?.EXT_lights_ies?.lights ?? [];
        return [
            ...[...buffers, ...images, ...profiles].map((item) => item.uri),
            ...[...nodes].flatMap((node) => [node.extras?.kiln?.cookie, node.extras?.kiln?.ies]),
        ];
    } catch {
        return [];
    }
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
 * Of the files with the name that ends `wanted`, the one whose path shares the longest ending with it. Picked files
 * come without their folders, so the name alone is enough.
 * @param {Chosen} chosen
 * @param {string} wanted
 */
function nearestFile(chosen, wanted) {
    /** @type {string[]} */
    const parts = [];
    for (const part of wanted.toLowerCase().split(/[/\\]/)) {
        if (part === "..") parts.pop();
        else if (part !== ".") parts.push(part);
    }
    for (; parts.length; parts.shift()) {
        const ending = `/${parts.join("/")}`;
        for (const [path, file] of chosen) if (`/${path.toLowerCase()}`.endsWith(ending)) return file;
    }
    return undefined;
}

/**
 * The chosen files that the job needs, by their key in its `files`. The job reports those that are missing.
 * @param {Chosen} chosen
 * @param {[path: string, file: File]} scene
 * @param {{environment?: {image?: unknown}, lights?: Record<string, {cookie?: unknown, ies?: unknown} | null>}} settings
 */
export async function namedFiles(chosen, [path, scene], settings) {
    const ofLights = Object.values(settings.lights ?? {}).flatMap((light) => [light?.cookie, light?.ies]);
    /** @type {Map<string, File>} */
    const named = new Map();
    for (const uri of [...(await urisOfScene(scene)), settings.environment?.image, ...ofLights]) {
        if (typeof uri !== "string" || /^data:/i.test(uri)) continue;
        const file =
            nearestFile(chosen, `${path}/../${decoded(uri)}`) ?? nearestFile(chosen, `${path}/../${uri}`);
        if (file) named.set(uri, file);
    }
    return named;
}
