// What a glTF file says without its geometry: the files that it names, and its objects, materials and lights.
/**
 * @typedef {"objects" | "materials" | "lights"} Kind
 * @typedef {Record<Kind, Map<string, Record<string, any>>>} Outline what the scene gives each name, by the settings' keys
 * @typedef {Record<string, any>} Json
 */
import { rounded } from "./settings_numbers.js";

const GLB_HEADER_BYTES = 20;
const GLB_JSON_LENGTH_OFFSET = 12;

/** @returns {Outline} */
export const emptyOutline = () => ({ objects: new Map(), materials: new Map(), lights: new Map() });

/**
 * As UTF-8, unless a byte-order mark says that Windows saved it as UTF-16.
 * @param {Blob} blob
 */
export async function readText(blob) {
    const bytes = new Uint8Array(await blob.arrayBuffer());
    const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
    return new TextDecoder(encoding).decode(bytes);
}

/**
 * A damaged scene has nothing here; its job tells what is wrong with it.
 * @param {(start: number, end?: number) => Blob | Promise<Blob>} slice reads a range of the file
 * @returns {Promise<Json>}
 */
export async function readDocument(slice) {
    try {
        const header = await slice(0, GLB_HEADER_BYTES);
        const start = await readText(header);
        if (!start.startsWith("glTF"))
            return /^\s*(\{|$)/.test(start) ? (JSON.parse(await readText(await slice(0))) ?? {}) : {};
        const length = new DataView(await header.arrayBuffer()).getUint32(GLB_JSON_LENGTH_OFFSET, true);
        return JSON.parse(await (await slice(GLB_HEADER_BYTES, GLB_HEADER_BYTES + length)).text()) ?? {};
    } catch {
        return {};
    }
}

/**
 * @param {unknown} list
 * @returns {Json[]}
 */
const itemsOf = (list) => (Array.isArray(list) ? list.map((item) => item ?? {}) : []);

/**
 * @param {Json} document
 * @returns {unknown[]}
 */
export function urisOf({ buffers, images, nodes, extensions }) {
    return [
        ...[buffers, images, extensions?.EXT_lights_ies?.lights].flatMap(itemsOf).map((item) => item.uri),
        ...itemsOf(nodes).flatMap((node) => [node.extras?.kiln?.cookie, node.extras?.kiln?.ies]),
    ];
}

/**
 * Takes a direction from a node's space to its parent's.
 * @param {Json} node
 * @param {number[]} direction
 */
function turned({ matrix, rotation = [0, 0, 0, 1], scale = [1, 1, 1] }, direction) {
    if (matrix)
        return [0, 1, 2].map((row) =>
            direction.reduce((sum, part, column) => sum + part * matrix[4 * column + row], 0),
        );
    const cross = (/** @type {number[]} */ other) =>
        [0, 1, 2].map(
            (axis) =>
                rotation[(axis + 1) % 3] * other[(axis + 2) % 3] -
                rotation[(axis + 2) % 3] * other[(axis + 1) % 3],
        );
    const scaled = direction.map((part, axis) => part * scale[axis]);
    const once = cross(scaled);
    const twice = cross(once);
    return scaled.map((part, axis) => part + 2 * (rotation[3] * once[axis] + twice[axis]));
}

/**
 * @param {Json[]} nodes
 * @param {Map<number, number>} parents
 * @param {number} index
 */
function shiningDirection(nodes, parents, index) {
    let direction = [0, 0, -1];
    /** @type {number | undefined} */
    let at = index;
    for (let depth = 0; at !== undefined && depth < nodes.length; depth++, at = parents.get(at))
        direction = turned(nodes[at], direction);
    return direction.map((part) => Number((part / Math.hypot(...direction)).toFixed(4)));
}

/**
 * Things go by the names that docs/settings.md gives them. Those that share a name keep only the values that they share.
 * @param {Json} document
 */
function gather(document) {
    const outline = emptyOutline();
    const add = (/** @type {Kind} */ kind, /** @type {string} */ name, /** @type {Json} */ values) => {
        const other = outline[kind].get(name) ?? values;
        const shared = Object.entries(values).filter(
            ([key, value]) => JSON.stringify(other[key]) === JSON.stringify(value),
        );
        outline[kind].set(String(name), Object.fromEntries(shared));
    };
    const nodes = itemsOf(document.nodes);
    const parents = new Map(
        nodes.flatMap(({ children = [] }, index) =>
            children.map((/** @type {number} */ child) => [child, index]),
        ),
    );
    nodes.forEach(({ name, mesh, children, extensions, extras }, index) => {
        if (mesh !== undefined || children) add("objects", name || `node ${index}`, { ...extras?.kiln });
        const light =
            document.extensions?.KHR_lights_punctual?.lights?.[extensions?.KHR_lights_punctual?.light];
        if (!light && !extras?.kiln?.type && !extensions?.EXT_lights_ies) return;
        const { type = "point", color = [1, 1, 1], intensity = 1, range } = light ?? {};
        const own = { type, color: color.map(rounded), intensity: rounded(intensity), range };
        const direction = shiningDirection(nodes, parents, index);
        add("lights", name || light?.name || `node ${index}`, { ...own, direction, ...extras?.kiln });
    });
    itemsOf(document.materials).forEach(({ name, pbrMetallicRoughness, extras }, index) => {
        const albedo = pbrMetallicRoughness?.baseColorFactor?.slice(0, 3).map(rounded);
        add("materials", name || `material ${index}`, { albedo, ...extras?.kiln });
    });
    return outline;
}

/** @param {Json} document */
export function outlineOf(document) {
    try {
        return gather(document);
    } catch {
        return emptyOutline(); // a member of the wrong type, which the job will name
    }
}
