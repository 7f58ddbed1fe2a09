// A control for each kind of setting.
/** @import { Draft, Path } from "./settings_draft.js" */
/** @import { Field } from "./settings_table.js" */
/** @import { Outline } from "./scene_outline.js" */
import { make } from "./dom.js";
import { isObject } from "./settings_draft.js";
import { colorToHex, faultOf, hexToColor, isTriple, parseNumbers, valueText } from "./settings_numbers.js";
import { labelOf, membersOf } from "./settings_table.js";

/**
 * The files that a setting can name.
 * @typedef {{names: () => string[], add: (file: File) => string}} Shelf
 *
 * What the controls share.
 * @typedef {object} Editing
 * @property {Draft} draft
 * @property {Shelf} shelf
 * @property {Outline} outline
 * @property {Set<string>} open the folds that are open, by keyOf() their path
 * @property {() => void} redraw for a change to which controls there are, or to what others show
 * @property {(kind: string, name: string) => void} reveal opens a named entry, and scrolls to it
 *
 * A setting's place in the draft.
 * @typedef {object} Slot
 * @property {Field} field
 * @property {any} value undefined where it is not given
 * @property {unknown} fallback what holds then, if that is known
 * @property {(value: unknown) => void} set
 * @property {Path} path
 */

const MOST_LISTED_ITEMS = 64;
/** @type {Record<string, RegExp>} */
const FILE_ENDINGS = {
    image: /\.(hdr|exr|png|jpe?g|webp)$/i,
    cookie: /\.(png|jpe?g|webp)$/i,
    ies: /\.ies$/i,
};

/** @param {Path} path */
export const keyOf = (path) => JSON.stringify(path);

/**
 * @param {Editing} editing
 * @param {Field} field
 * @param {Path} path
 * @returns {Slot}
 */
export const slotAt = ({ draft }, field, path) => ({
    field,
    path,
    value: draft.get(path),
    fallback: field.byPreset[draft.get(["preset"])] ?? field.initial,
    set: (value) => draft.set(path, value),
});

/**
 * Marks an element, so that the focus can return to its successor after a redraw.
 * @template {HTMLElement} T
 * @param {Path} path
 * @param {T} element
 */
export function marked(path, element) {
    element.dataset.key = keyOf(path);
    return element;
}

/**
 * @param {Editing} editing
 * @param {Path} path
 * @param {string} text
 * @param {() => void} act
 */
export function actionButton(editing, path, text, act) {
    const button = marked([...path, text], make("button", { type: "button" }, text));
    button.onclick = () => {
        act();
        editing.redraw();
    };
    return button;
}

/**
 * A fold that remembers whether it is open, and whose controls are made when it first is.
 * @param {Editing} editing
 * @param {Path} path
 * @param {(Node | string)[]} title
 * @param {() => Node[]} build
 */
export function fold({ open }, path, title, build) {
    const details = make(
        "details",
        { open: open.has(keyOf(path)) },
        marked(path, make("summary", {}, ...title)),
    );
    const fill = () => {
        if (details.open && details.children.length === 1) details.append(grid(build()));
    };
    fill();
    details.ontoggle = () => {
        if (details.isConnected) open[details.open ? "add" : "delete"](keyOf(path));
        fill();
    };
    return details;
}

/** @param {Node[]} controls */
export const grid = (controls) => make("div", { className: "settings-grid" }, ...controls);

/**
 * @param {Pick<Slot, "path"> & {field: Pick<Field, "label" | "help">}} slot
 * @param {HTMLElement} input
 * @param {...Node} beside
 */
export function labelled({ field, path }, input, ...beside) {
    marked(path, input).ariaLabel = field.label;
    const inputs = make("span", { className: "inputs" }, input, ...beside);
    return make(
        "label",
        { className: "setting" },
        field.label,
        inputs,
        make("small", {}, field.help),
        make("small", { className: "fault" }),
    );
}

/**
 * @param {HTMLElement} control from labelled()
 * @param {string} fault or "" for none
 */
export function showFault(control, fault) {
    control.querySelector(".fault")?.replaceChildren(fault);
    control.querySelector("[data-key]")?.setAttribute("aria-invalid", String(!!fault));
}

/**
 * @param {Slot} slot
 * @param {...Node} beside
 */
export function textControl(slot, ...beside) {
    const { field, value, fallback } = slot;
    const placeholder = fallback === undefined ? "not set" : valueText(fallback);
    const input = make("input", {
        value: valueText(value),
        placeholder,
        autocomplete: "off",
        spellcheck: false,
    });
    const control = labelled(slot, input, ...beside);
    input.oninput = () => {
        const given = field.range ? parseNumbers(field, input.value) : input.value || undefined;
        slot.set(given);
        showFault(control, faultOf(field, given));
    };
    showFault(control, faultOf(field, value));
    return control;
}

/** @param {Slot} slot */
function colorControl(slot) {
    const picker = make("input", { type: "color", ariaLabel: `${slot.field.label} picker` });
    let peak = 1;
    const show = (/** @type {unknown} */ value) => {
        const color = [value, slot.fallback].find(isTriple) ?? [1, 1, 1];
        peak = Math.max(1, ...color);
        picker.value = colorToHex(color);
        picker.classList.toggle("unset", ![value, slot.fallback].some(isTriple));
    };
    const set = (/** @type {unknown} */ value) => {
        slot.set(value);
        if (!picking) show(value);
    };
    let picking = false;
    const control = textControl({ ...slot, set }, picker);
    const numbers = /** @type {HTMLInputElement} */ (picker.previousSibling);
    picker.oninput = () => {
        picking = true;
        picker.classList.remove("unset");
        numbers.value = valueText(hexToColor(picker.value, peak));
        numbers.dispatchEvent(new Event("input"));
        picking = false;
    };
    show(slot.value);
    return control;
}

/**
 * A value that is none of the choices, as JSON may give, is shown as it is.
 * @param {Editing} editing
 * @param {Slot} slot
 * @param {[value: unknown, text: string][]} choices
 */
export function menuControl(editing, slot, choices) {
    const { value } = slot;
    const known = choices.some(([choice]) => choice === value);
    const all = known ? choices : choices.concat([[value, valueText(value)]]);
    const options = all.map(([choice, text]) => new Option(text, valueText(choice), false, choice === value));
    const select = make("select", {}, ...options);
    select.onchange = () => {
        slot.set(all[select.selectedIndex][0]);
        editing.redraw();
    };
    return labelled(slot, select);
}

/** @param {unknown} choice */
const choiceText = (choice) =>
    choice === true ? "yes" : choice === false ? "no" : String(choice).replaceAll("_", " ");

/**
 * @param {Editing} editing
 * @param {Slot} slot
 * @param {unknown[]} choices
 */
function choiceControl(editing, slot, choices) {
    const unset = slot.fallback === undefined ? "not set" : `${choiceText(slot.fallback)} (default)`;
    /** @type {[unknown, string][]} */
    const given = choices.map((choice) => [choice, choiceText(choice)]);
    return menuControl(editing, slot, [[undefined, unset], ...given]);
}

/**
 * @param {Editing} editing
 * @param {Slot} slot
 */
function fileControl(editing, slot) {
    const names = editing.shelf.names().filter((name) => FILE_ENDINGS[slot.field.key]?.test(name) ?? true);
    const picker = make("input", { type: "file", hidden: true });
    picker.onchange = () => {
        if (picker.files?.length) slot.set(editing.shelf.add(picker.files[0]));
        editing.redraw();
    };
    /** @type {[unknown, string][]} */
    const choices = names.map((name) => [name, name]);
    const control = menuControl(editing, slot, [[undefined, "None"], ...choices]);
    const ariaLabel = `Choose a file for ${slot.field.label}`;
    const button = make("button", { type: "button", ariaLabel, onclick: () => picker.click() }, "Choose…");
    control.querySelector(".inputs")?.append(button, picker);
    return control;
}

/**
 * An object that switches something on, such as `ao`.
 * @param {Editing} editing
 * @param {Slot} slot
 */
function switchControl(editing, { field, path, value, set }) {
    const box = marked(
        path,
        make("input", { type: "checkbox", checked: isObject(value), ariaLabel: field.label }),
    );
    box.onchange = () => {
        set(box.checked ? {} : undefined);
        editing.redraw();
    };
    const title = make("label", { className: "switch" }, box, field.label, make("small", {}, field.help));
    const members = box.checked ? [grid(controlsAt(editing, field.members, path))] : [];
    return make(
        "div",
        { className: "wide", role: "group", ariaLabel: `${field.label} settings` },
        title,
        ...members,
    );
}

/**
 * The members that are asked for or given, and a fold with the others.
 * @param {Editing} editing
 * @param {Slot} slot
 * @param {string[]} common
 * @param {(member: Field) => Node[]} controlsOf
 */
export function commonFirst(editing, { field, path }, common, controlsOf) {
    const others = field.members.filter(({ key }) => !common.includes(key));
    const isGiven = (/** @type {Field} */ { key }) => editing.draft.get([...path, key]) !== undefined;
    const rest = others.filter((member) => !isGiven(member));
    const more = fold(editing, [...path, "…"], ["More"], () => rest.flatMap(controlsOf));
    return [
        ...[...membersOf(field, common), ...others.filter(isGiven)].flatMap(controlsOf),
        ...(rest.length ? [more] : []),
    ];
}

/**
 * @param {Editing} editing
 * @param {Slot} slot
 * @param {{noun: string, first: unknown, common: string[]}} items their name, a new one, and their main keys
 */
export function listControl(editing, { field, path, value }, { noun, first, common }) {
    const list = Array.isArray(value) ? value : [];
    const item = /** @type {Field} */ (field.item);
    if (list.length > MOST_LISTED_ITEMS)
        return make(
            "p",
            { className: "wide muted" },
            `${field.label}: ${list.length}, which are in the JSON.`,
        );
    const cards = list.map((_, index) => {
        const label = `${noun} ${index + 1}`;
        const slot = slotAt(editing, { ...item, label }, [...path, index]);
        const controls =
            item.kind === "object"
                ? commonFirst(editing, slot, common, (member) => controlsAt(editing, [member], slot.path))
                : [controlOf(editing, { ...slot, set: (given) => slot.set(given ?? null) })];
        const remove = actionButton(editing, slot.path, "Remove", () => slot.set(undefined));
        return make(
            "div",
            { className: "item", role: "group", ariaLabel: `${label} settings` },
            grid(controls),
            remove,
        );
    });
    const add = actionButton(editing, path, `Add ${noun.toLowerCase()}`, () =>
        editing.draft.set([...path, list.length], first),
    );
    const row = make("div", { className: "row" }, add, make("small", {}, field.help));
    return make("div", { className: "wide items" }, ...cards, row);
}

/**
 * @param {Editing} editing
 * @param {Slot} slot
 * @returns {HTMLElement}
 */
export function controlOf(editing, slot) {
    const { kind, words, label, item } = slot.field;
    if (kind === "boolean") return choiceControl(editing, slot, [true, false]);
    if (kind === "choice") return choiceControl(editing, slot, words);
    if (kind === "color") return colorControl(slot);
    if (kind === "file") return fileControl(editing, slot);
    if (kind === "object") return switchControl(editing, slot);
    if (kind !== "list") return textControl(slot);
    const noun = item?.kind === "list" ? `item of ${label}` : "point";
    return listControl(editing, slot, {
        noun: labelOf(noun),
        first: item?.length ? [0, 0, 0] : null,
        common: [],
    });
}

/**
 * @param {Editing} editing
 * @param {Field[]} fields
 * @param {Path} parent
 */
export const controlsAt = (editing, fields, parent = []) =>
    fields.map((field) => controlOf(editing, slotAt(editing, field, [...parent, field.key])));
