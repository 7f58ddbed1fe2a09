// The controls for a bake's settings, and the same settings as JSON.
/** @import { Editing, Shelf } from "./settings_controls.js" */
/** @import { Draft, Settings } from "./settings_draft.js" */
/** @import { Field } from "./settings_table.js" */
/** @import { Outline } from "./scene_outline.js" */
import { errorBox, make, messageOf, setText } from "./dom.js";
import { emptyOutline } from "./scene_outline.js";
import { controlsAt, fold, grid, keyOf, listControl, marked, slotAt } from "./settings_controls.js";
import { differences, isObject } from "./settings_draft.js";
import { lightControls, namedControls } from "./settings_entries.js";
import { skyControls } from "./settings_sky.js";
import { labelOf, loadTable, membersOf } from "./settings_table.js";

const OUTPUT_ITEMS = {
    noun: "Output",
    first: { platform: "standalone" },
    common: ["platform", "quality", "container"],
};

/**
 * The title of each section, and its keys. Every other key of the table is under "More settings".
 * @type {[title: string, keys: string[], controls?: (editing: Editing, field: Field) => Node[]][]}
 */
const SECTIONS = [
    ["Quality", ["preset"], presetControls],
    ["Quality", ["samples", "bounces"]],
    ["Density and size", ["texels_per_unit", "atlas_size"]],
    ["Sky", ["environment"], skyControls],
    ["Sun", ["lights"], (editing, field) => lightControls(editing, field, true)],
    ["Lights", ["light_mode", "mixed_mode", "light_scale"]],
    ["Lights", ["lights"], (editing, field) => lightControls(editing, field, false)],
    ["Objects", ["objects"], namedControls],
    ["Materials", ["materials"], namedControls],
    [
        "Outputs",
        ["outputs"],
        (editing, field) => [listControl(editing, slotAt(editing, field, ["outputs"]), OUTPUT_ITEMS)],
    ],
    ["Outputs", ["directional"]],
    [
        "Outputs",
        ["realtime"],
        (editing, field) => controlsAt(editing, [{ ...field, label: "Precompute relighting" }]),
    ],
];

/**
 * @param {Editing} editing
 * @param {Field} field
 */
function presetControls(editing, field) {
    const { value, fallback, set } = slotAt(editing, field, ["preset"]);
    const name = `preset-${crypto.getRandomValues(new Uint32Array(1))[0]}`;
    const buttons = field.words.map((word) => {
        const radio = make("input", { type: "radio", name, checked: word === (value ?? fallback) });
        radio.onchange = () => {
            set(word);
            editing.redraw();
        };
        return make("label", {}, marked(["preset", word], radio), labelOf(word));
    });
    return [
        make("div", { className: "wide presets", role: "radiogroup", ariaLabel: field.label }, ...buttons),
    ];
}

/** @param {string} text */
function parseSettings(text) {
    let settings;
    try {
        settings = JSON.parse(text.trim() || "{}");
    } catch (error) {
        throw new Error(`The settings are not JSON: ${messageOf(error)}`);
    }
    if (!isObject(settings)) throw new Error('The settings must be an object, such as {"samples": 64}.');
    return settings;
}

/**
 * With each list of numbers on one line. A line break cannot be within a string.
 * @param {Settings} settings
 */
const settingsText = (settings) =>
    JSON.stringify(settings, null, 2).replace(
        /\[\n[-+\d\s.,e]+\]/g,
        (list) => `[${JSON.parse(list).join(", ")}]`,
    );

export class SettingsEditor {
    #controls = make("fieldset");
    #others = make("fieldset");
    json = make("textarea", { rows: 8, spellcheck: false, ariaLabel: "Settings, as JSON" });
    #jsonFault = errorBox();
    #jsonEffect = make("small", { role: "status" });
    #presetNote = make("p", { className: "notice wide", role: "status" });
    #more = make("details", { className: "more" }, make("summary", {}, "More settings"));
    element = make("div", { className: "settings" }, this.#controls, this.#more);
    /** @type {Field | undefined} */
    #table;
    #typingJson = false;
    #editing;
    /** The settings as the controls last left them. */
    #beforeJson;

    /**
     * @param {Draft} draft
     * @param {Shelf} shelf
     */
    constructor(draft, shelf) {
        this.#editing = {
            draft,
            shelf,
            outline: emptyOutline(),
            open: new Set(),
            redraw: () => this.redraw(),
            reveal: this.reveal.bind(this),
        };
        this.#beforeJson = draft.values;
        const json = make("label", {}, "Settings, as JSON", this.json, this.#jsonEffect);
        this.#more.append(this.#others, json, this.#jsonFault);
        this.element.onkeydown = (event) => {
            // People end a number with Enter, and do not mean to start a bake.
            if (event.key === "Enter" && event.target instanceof HTMLInputElement) event.preventDefault();
        };
        this.json.oninput = () => this.#readJson();
        draft.addEventListener("change", () => this.#follow());
        this.#follow();
    }

    /** Makes the controls. The JSON works without them. */
    async load() {
        if (this.#table) return;
        try {
            this.#table = await loadTable();
            this.redraw();
        } catch (error) {
            const again = make("button", { type: "button", onclick: () => this.load() }, "Try again");
            const text = `The settings' controls did not load. ${messageOf(error)} `;
            this.#controls.replaceChildren(make("p", { className: "notice error" }, text, again));
        }
    }

    /** @param {Outline} outline */
    setOutline(outline) {
        this.#editing.outline = outline;
        this.redraw();
    }

    /**
     * Puts other settings in the controls and the JSON, even if that is half written.
     * @param {Settings} settings
     */
    replace(settings) {
        this.json.value = settingsText((this.#beforeJson = settings));
        this.#readJson();
    }

    /** Whether the JSON is half written. Nothing may change the draft meanwhile, since that would write over it. */
    get isLocked() {
        return this.#controls.disabled;
    }

    #follow() {
        const { values } = this.#editing.draft;
        if (!this.#typingJson) {
            this.json.value = settingsText(values);
            this.#beforeJson = values;
        }
        const changed = differences(this.#beforeJson, values);
        setText(
            this.#jsonEffect,
            changed.length ? `The JSON has changed these controls: ${changed.join(", ")}.` : "",
        );
        this.#notePreset();
    }

    #notePreset() {
        const { values } = this.#editing.draft;
        const own = this.#table?.members.filter(
            ({ key, byPreset }) => Object.keys(byPreset).length && (values[key] ?? null) !== null,
        );
        const labels = own?.map(({ label }) => label).join(" and ");
        setText(
            this.#presetNote,
            labels ? `The preset does not change ${labels}. Empty a field to take the preset's value.` : "",
        );
    }

    #readJson() {
        this.#typingJson = true;
        try {
            this.#editing.draft.replace(parseSettings(this.json.value));
            setText(this.#jsonFault, "");
            this.redraw();
        } catch (error) {
            setText(this.#jsonFault, `${messageOf(error)} The controls are off until this is mended.`);
        }
        this.#typingJson = false;
        this.#controls.disabled = this.#others.disabled = !!this.#jsonFault.textContent;
    }

    /** @param {Field} table */
    #sections(table) {
        const editing = this.#editing;
        /** @type {Map<string, Node[]>} */
        const sections = new Map();
        for (const [title, keys, controls] of SECTIONS) {
            const fields = membersOf(table, keys);
            const made = controls ? controls(editing, fields[0]) : controlsAt(editing, fields);
            sections.set(title, [...(sections.get(title) ?? []), ...made]);
        }
        sections.get("Quality")?.push(this.#presetNote);
        return [...sections].map(([title, made]) =>
            make("section", { ariaLabel: title }, make("h3", {}, title), grid(made)),
        );
    }

    redraw() {
        if (!this.#table) return;
        const editing = this.#editing;
        const focused = /** @type {HTMLElement | null} */ (this.element.querySelector(":focus"))?.dataset.key;
        const others = this.#table.members.filter(
            ({ key }) => !SECTIONS.some(([, keys]) => keys.includes(key)),
        );
        const given = others
            .filter(({ key }) => editing.draft.get([key]) !== undefined)
            .map(({ label }) => label);
        const title = ["Every other setting", make("span", { className: "muted" }, given.join(", "))];
        this.#controls.replaceChildren(...this.#sections(this.#table));
        this.#others.replaceChildren(fold(editing, ["…"], title, () => controlsAt(editing, others)));
        this.#find(focused)?.focus({ preventScroll: true });
        this.#notePreset();
    }

    /** @param {string | undefined} key */
    #find(key) {
        const all = /** @type {NodeListOf<HTMLElement>} */ (this.element.querySelectorAll("[data-key]"));
        return [...all].find((element) => element.dataset.key === key);
    }

    /**
     * Opens the controls of one object, material or light.
     * @param {string} kind
     * @param {string} name
     */
    reveal(kind, name) {
        this.#editing.open.add(keyOf([kind, name]));
        this.redraw();
        const summary = this.#find(keyOf([kind, name]));
        summary?.parentElement?.scrollIntoView({ block: "start" });
        summary?.focus({ preventScroll: true });
    }

    /** Gives the settings, or shows the control that is at fault and throws. */
    read() {
        const faulty = this.isLocked ? this.json : this.element.querySelector("[aria-invalid=true]");
        if (!(faulty instanceof HTMLElement)) return this.#editing.draft.values;
        for (
            let details = faulty.closest("details");
            details;
            details = details.parentElement?.closest("details") ?? null
        )
            details.open = true;
        faulty.scrollIntoView({ block: "center" });
        faulty.focus();
        const fault = faulty.closest("label")?.querySelector(".fault")?.textContent;
        throw new Error(fault ? `${faulty.ariaLabel}: ${fault}` : (this.#jsonFault.textContent ?? ""));
    }
}
