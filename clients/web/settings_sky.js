// The sky's controls. A sky is of one kind at a time, and each kind has its own keys.
/** @import { Editing } from "./settings_controls.js" */
/** @import { Draft, Settings } from "./settings_draft.js" */
/** @import { Field } from "./settings_table.js" */
import { commonFirst, controlsAt, menuControl, showFault, slotAt } from "./settings_controls.js";
import { isObject } from "./settings_draft.js";

/**
 * Each kind's keys, with the values that it starts from.
 * @type {Record<string, Settings>}
 */
const KINDS = {
    Colour: { color: [0.5, 0.65, 0.9] },
    Gradient: { sky: [0.3, 0.5, 0.9], horizon: [0.8, 0.8, 0.8], ground: [0.15, 0.13, 0.1] },
    Panorama: { image: null },
};
const KEYS_OF_KINDS = Object.values(KINDS).flatMap(Object.keys);

export const isPanorama = (/** @type {string} */ name) => /\.(hdr|exr)$/i.test(name);

/**
 * What each draft's sky has held, so that a change of kind can be undone.
 * @type {WeakMap<Draft, Settings>}
 */
const earlierSkies = new WeakMap();

/**
 * @param {Settings} sky
 * @param {(key: string) => boolean} isWanted
 */
const pick = (sky, isWanted) =>
    Object.fromEntries(Object.entries(sky).filter(([key, value]) => value && isWanted(key)));

/** @param {unknown} sky */
function kindOf(sky) {
    if (!isObject(sky)) return undefined;
    return Object.keys(KINDS).find((kind) => Object.keys(KINDS[kind]).some((key) => sky[key])) ?? "Panorama";
}

/**
 * @param {Draft} draft
 * @param {string | undefined} kind
 */
export function setSkyKind(draft, kind) {
    const now = draft.get(["environment"]);
    const earlier = earlierSkies.get(draft) ?? {};
    const isOwn = (/** @type {string} */ key) =>
        key in (KINDS[kindOf(now) ?? ""] ?? {}) || !KEYS_OF_KINDS.includes(key);
    const all = isObject(now) ? { ...pick(earlier, (key) => !isOwn(key)), ...now } : earlier;
    earlierSkies.set(draft, all);
    if (!kind) return draft.set(["environment"], undefined);
    const own = pick(all, (key) => key in KINDS[kind]);
    const shared = Object.entries(all).filter(([key]) => !KEYS_OF_KINDS.includes(key));
    draft.set(["environment"], {
        ...(Object.keys(own).length ? own : KINDS[kind]),
        ...Object.fromEntries(shared),
    });
}

/**
 * @param {Draft} draft
 * @param {string} name
 */
export function setPanorama(draft, name) {
    setSkyKind(draft, "Panorama");
    draft.set(["environment", "image"], name);
}

/**
 * @param {Editing} editing
 * @param {Field} field
 */
export function skyControls(editing, field) {
    const slot = slotAt(editing, field, [field.key]);
    const kind = kindOf(slot.value);
    const help = kind
        ? "The setting environment"
        : "With no environment, it is black; or white if nothing gives light";
    const set = (/** @type {any} */ chosen) => setSkyKind(editing.draft, chosen);
    /** @type {[unknown, string][]} */
    const kinds = Object.keys(KINDS).map((name) => [name, name]);
    const menuSlot = { ...slot, field: { ...field, label: "Kind of sky", help }, value: kind, set };
    const menu = menuControl(editing, menuSlot, [[undefined, "None"], ...kinds]);
    if (!kind) return [menu];
    const members = field.members.filter(
        ({ key }) => !KEYS_OF_KINDS.includes(key) || key in KINDS[kind] || slot.value[key],
    );
    const common = [...Object.keys(KINDS[kind]), "intensity", ...(kind === "Panorama" ? ["rotation"] : [])];
    const controlsOf = (/** @type {Field} */ member) => controlsAt(editing, [member], slot.path);
    const controls = commonFirst(editing, { ...slot, field: { ...field, members } }, common, controlsOf);
    if (kind === "Panorama" && !slot.value.image)
        showFault(
            /** @type {HTMLElement} */ (controls[0]),
            "Choose the sky's panorama, or drop an .hdr or .exr file.",
        );
    return [menu, ...controls];
}
