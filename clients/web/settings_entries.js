// Controls for the settings of objects, materials and lights, which go by name. An exact name is never read as a glob
// (docs/settings.md), so names are used as they are.
/** @import { Editing, Slot } from "./settings_controls.js" */
/** @import { Field } from "./settings_table.js" */
/** @import { Kind } from "./scene_outline.js" */
import { make } from "./dom.js";
import {
    actionButton,
    commonFirst,
    controlOf,
    fold,
    keyOf,
    marked,
    slotAt,
    textControl,
} from "./settings_controls.js";
import { isObject } from "./settings_draft.js";
import { isTriple, sunAngles, sunDirection } from "./settings_numbers.js";
import { labelOf } from "./settings_table.js";

/** @type {Record<Kind, string[]>} */
const COMMON_KEYS = {
    objects: ["scale", "static", "cast_shadows", "receive", "sides"],
    materials: ["albedo", "emission", "scale", "static", "opacity", "translucency"],
    lights: [
        "enabled",
        "mode",
        "intensity",
        "intensity_scale",
        "color",
        "direction",
        "angle",
        "range",
        "radius",
    ],
};
const NEW_SUN = { type: "directional", intensity: 3, direction: sunDirection([30, 45]), angle: 0.5 };
const NEW_LAMP = { type: "point", intensity: 10, position: [0, 2, 0] };
const MOST_LISTED_LIGHTS = 12;

/**
 * @param {Editing} editing
 * @param {string} kind
 */
function givenNames({ draft }, kind) {
    const entries = draft.get([kind]);
    return isObject(entries) ? Object.keys(entries) : [];
}

/**
 * @param {Editing} editing
 * @param {string} name
 * @returns {string | undefined}
 */
const typeOf = ({ draft, outline }, name) =>
    draft.get(["lights", name, "type"]) ?? outline.lights.get(name)?.type;

/**
 * Leaves no empty entry behind, since one that matches nothing in the next scene fails its bake.
 * @param {Editing} editing
 * @param {[kind: string, name: string, key?: string]} path
 * @param {unknown} value
 */
function setInEntry({ draft }, path, value) {
    draft.set(/** @type {string[]} */ (path), value);
    for (const parent of [[path[0], path[1]], [path[0]]])
        if (JSON.stringify(draft.get(parent)) === "{}") draft.set(parent, undefined);
}

/**
 * A sun's direction, as two angles.
 * @param {Slot} slot
 */
function sunControls(slot) {
    const start = sunAngles([slot.value, slot.fallback].find(isTriple) ?? [0, -1, 0]);
    /** @type {unknown[]} */
    const typed = slot.value ? [...start] : [undefined, undefined];
    const angles = [
        { label: "Azimuth", help: "Degrees from +Z towards +X", maximum: 360 },
        { label: "Elevation", help: "Degrees above the horizon", maximum: 90 },
    ];
    return angles.map(({ label, help, maximum }, index) => {
        const range = { minimum: -maximum, maximum, type: "number" };
        const set = (/** @type {unknown} */ angle) => {
            typed[index] = angle;
            const both = typed.map((part, at) => (typeof part === "number" ? part : start[at]));
            slot.set(typed.every((part) => part === undefined) ? undefined : sunDirection(both));
        };
        const field = { ...slot.field, label, help, range, length: undefined, takesOne: true };
        const fallback = isTriple(slot.fallback) ? sunAngles(slot.fallback)[index] : undefined;
        return textControl({ field, path: [...slot.path, index], value: typed[index], fallback, set });
    });
}

/**
 * What the scene gives a key, unless a glob may change that.
 * @param {Editing} editing
 * @param {Kind} kind
 * @param {string} name
 * @param {string} key
 */
function inherited(editing, kind, name, key) {
    const { draft, outline } = editing;
    const isGlob = (/** @type {string} */ other) =>
        other !== name && !outline[kind].has(other) && /[*?[]/.test(other);
    const changed = givenNames(editing, kind).some(
        (other) => isGlob(other) && draft.get([kind, other, key]) !== undefined,
    );
    return changed ? undefined : outline[kind].get(name)?.[key];
}

/**
 * @param {Editing} editing
 * @param {Field} field
 * @param {string} name
 */
function entryControls(editing, field, name) {
    const kind = /** @type {Kind} */ (field.key);
    const entry = slotAt(editing, field, [kind, name]);
    const type = kind === "lights" ? typeOf(editing, name) : undefined;
    const isGiven = (/** @type {string} */ key) => editing.draft.get([kind, name, key]) !== undefined;
    const isUseless = (/** @type {Field} */ { key, notFor }) =>
        notFor.includes(type ?? "") || (key === "direction" && isGiven("target"));
    const members = field.members.filter((member) => isGiven(member.key) || !isUseless(member));
    const common = COMMON_KEYS[kind].filter((key) => key !== "direction" || type !== "point");
    if (type && type !== "directional" && !editing.outline.lights.has(name)) common.push("position");
    const controls = commonFirst(editing, { ...entry, field: { ...field, members } }, common, (member) => {
        const slot = slotAt(editing, member, [kind, name, member.key]);
        slot.fallback = inherited(editing, kind, name, member.key);
        slot.set = (value) => setInEntry(editing, [kind, name, member.key], value);
        const isSun =
            member.key === "direction" && type === "directional" && (!slot.value || isTriple(slot.value));
        return isSun ? sunControls(slot) : [controlOf(editing, slot)];
    });
    const isInScene = editing.outline[kind].has(name);
    const clear = actionButton(editing, entry.path, isInScene ? "Reset" : "Remove", () => {
        setInEntry(editing, [kind, name], undefined);
        if (!isInScene) editing.open.delete(keyOf(entry.path));
    });
    return [...controls, make("div", { className: "wide" }, clear)];
}

/**
 * @param {Editing} editing
 * @param {Field} field
 * @param {string} name
 */
function entryFold(editing, field, name) {
    const given = editing.draft.get([field.key, name]);
    const type = field.key === "lights" ? typeOf(editing, name) : undefined;
    const keys = isObject(given) ? Object.keys(given).filter((key) => key !== "type") : [];
    const note = make(
        "span",
        { className: "muted" },
        [type, keys.map(labelOf).join(", ")].filter(Boolean).join(" · "),
    );
    const details = fold(editing, [field.key, name], [make("b", {}, name), note], () =>
        entryControls(editing, field, name),
    );
    return Object.assign(details, { className: "entry", ariaLabel: name });
}

/**
 * @param {Editing} editing
 * @param {Field} field
 */
function nameFinder(editing, field) {
    const names = [...editing.outline[/** @type {Kind} */ (field.key)].keys()];
    const list = make("datalist", { id: `names-${crypto.getRandomValues(new Uint32Array(1))[0]}` });
    const ariaLabel = `Name among ${field.key}`;
    const input = marked(
        [field.key],
        make("input", { ariaLabel, placeholder: "A name, or a glob such as Wall*" }),
    );
    input.setAttribute("list", list.id);
    input.onfocus = () => {
        for (const name of names.splice(0)) list.append(new Option(name, name));
    };
    const edit = actionButton(editing, [field.key], "Edit", () => {
        if (input.value) editing.reveal(field.key, input.value);
    });
    input.onkeydown = (event) => {
        if (event.key === "Enter") edit.click();
    };
    return make("span", { className: "inputs" }, input, list, edit);
}

/**
 * The names that have settings, or whose controls have been asked for.
 * @param {Editing} editing
 * @param {string} kind
 * @returns {string[]}
 */
function editedNames(editing, kind) {
    const opened = [...editing.open]
        .map((key) => JSON.parse(key))
        .filter((path) => path[0] === kind && path.length === 2);
    return [...givenNames(editing, kind), ...opened.map((path) => path[1])];
}

/**
 * @param {Editing} editing
 * @param {Field} field
 * @param {string[]} names
 * @param {Node[]} actions
 */
function entryList(editing, field, names, actions) {
    const sorted = [...new Set(names)].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    const row = make("div", { className: "row" }, ...actions);
    return [
        make(
            "div",
            { className: "wide items" },
            ...sorted.map((name) => entryFold(editing, field, name)),
            row,
        ),
    ];
}

/**
 * @param {Editing} editing
 * @param {Field} field `objects` or `materials`
 */
export const namedControls = (editing, field) =>
    entryList(editing, field, editedNames(editing, field.key), [nameFinder(editing, field)]);

/**
 * @param {Editing} editing
 * @param {string} stem
 * @param {object} light
 */
function addLight(editing, stem, light) {
    const isTaken = (/** @type {string} */ name) =>
        editing.outline.lights.has(name) || editing.draft.get(["lights", name]);
    let name = stem;
    for (let count = 2; isTaken(name); count++) name = `${stem} ${count}`;
    editing.draft.set(["lights", name], light);
    editing.reveal("lights", name);
}

/**
 * @param {Editing} editing
 * @param {Field} field `lights`
 * @param {boolean} suns whether to show the directional lights, or the others
 */
export function lightControls(editing, field, suns) {
    const belongs = (/** @type {string} */ name) => (typeOf(editing, name) === "directional") === suns;
    const own = [...editing.outline.lights.keys()].filter(belongs);
    const names = [
        ...(own.length > MOST_LISTED_LIGHTS ? [] : own),
        ...editedNames(editing, "lights").filter(belongs),
    ];
    const add = suns
        ? actionButton(editing, ["lights"], "Add sun", () => addLight(editing, "Sun", NEW_SUN))
        : actionButton(editing, ["lights"], "Add light", () => addLight(editing, "Light", NEW_LAMP));
    const count =
        own.length > MOST_LISTED_LIGHTS
            ? [make("small", {}, `The scene has ${own.length}. Find one by its name.`)]
            : [];
    return entryList(
        editing,
        field,
        names,
        suns ? [add, ...count] : [nameFinder(editing, field), add, ...count],
    );
}
