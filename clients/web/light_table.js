// The table of a bake's lights, above the controls of the one that is chosen.
/** @import { Light, Manifest } from "./api.js" */
import { make } from "./dom.js";
import { formatAmount, plural } from "./format.js";
import { sendJobEvent } from "./job_events.js";
import { LightChanges, dialsOf } from "./light_controls.js";

const ROWS_AT_ONCE = 200; // more are added as the table is scrolled, since a level may have tens of thousands
const SURROUNDINGS = 1; // metres round a light that "Show" brings into view
const CHANNELS = ["R", "G", "B", "A"];
/** @type {Record<string, string>} */
const UNITS = { directional: "lx", point: "cd", spot: "cd" };
const HOW_TO_RELIGHT = "bake again with “Precompute relighting”";

/** @param {Light} light */
const fellBack = (light) => light.mode !== light.baked_as;
/** @param {Light} light */
const isSun = (light) => light.type === "directional";
/** @param {Light} light */
const rank = (light) => (fellBack(light) ? 0 : isSun(light) ? 1 : 2);

/**
 * @param {Light} light
 * @param {Manifest} manifest
 */
function noteOn(light, { realtime, settings }) {
    if (realtime) return "Bounce light follows your changes, on the coarse atlas.";
    if (light.baked_as === "baked")
        return `This light is fixed in the lightmaps. Change it in its settings, or ${HOW_TO_RELIGHT}.`;
    const inLightmaps = light.baked_as === "mixed" && settings.mixed_mode === "subtractive";
    const follows = inLightmaps ? "Only objects without a lightmap follow" : "Only its direct light follows";
    return `${follows}. For the rest, ${HOW_TO_RELIGHT}.`;
}

/**
 * @param {Light} light
 * @param {Manifest} manifest
 */
function actionsOn(light, { settings }) {
    const [x, y, z] = light.position;
    const show = () =>
        sendJobEvent("look-at", { position: [settings.axes === "unity" ? -x : x, y, z], radius: SURROUNDINGS });
    const edit = () => sendJobEvent("edit-settings", { kind: "lights", name: light.name });
    return [
        make("button", { hidden: isSun(light), onclick: show }, "Show"),
        make("button", { onclick: edit }, "Light settings"),
    ];
}

/**
 * @param {Light} light
 * @param {Manifest} manifest
 * @param {LightChanges} changes
 */
function detailsOf(light, manifest, changes) {
    const namesakes = (manifest.lights ?? []).filter(({ name }) => name === light.name).length;
    const dials = dialsOf(light, changes.dials(light), (touched) => changes.touch(light, touched));
    const notes = [
        fellBack(light) && "It overlaps lights on all four channels, so it was fully baked. Shorten their ranges.",
        namesakes > 1 && `${namesakes} lights have this name, and change together.`,
        noteOn(light, manifest),
    ];
    return [
        make(
            "div",
            { className: "row" },
            make("strong", { className: "name" }, light.name),
            ...actionsOn(light, manifest),
        ),
        make("div", { className: "row dials" }, ...(changes.follows(light) ? dials : [])),
        make("small", {}, notes.filter(Boolean).join(" ")),
    ];
}

/**
 * @param {Light} light
 * @param {LightChanges} changes
 * @param {() => void} choose
 */
function rowOf(light, changes, choose) {
    const box = make("input", {
        type: "checkbox",
        ariaLabel: `${light.name} is on`,
        disabled: !changes.follows(light),
    });
    box.onchange = () => changes.touch(light, { on: box.checked });
    const facts = [light.type, `${formatAmount(light.intensity)} ${UNITS[light.type] ?? ""}`.trim()];
    if (light.range) facts.push(`${formatAmount(light.range)} m`);
    const name = make("button", { className: "name", title: light.name, onclick: choose }, light.name);
    const fallback = fellBack(light) ? [make("small", { className: "fell-back" }, "fell back")] : [];
    const cells = [[box], [name, make("small", {}, facts.join(" · "))], [light.mode, ...fallback]];
    cells.push([light.channel === null ? "none" : `${light.channel} (${CHANNELS[light.channel]})`]);
    return { light, box, element: make("tr", {}, ...cells.map((cell) => make("td", {}, ...cell))) };
}

/**
 * @param {LightChanges} changes
 * @param {(light: Light) => void} choose
 */
function createTable(changes, choose) {
    const headings = ["On", "Light", "Mode", "Channel"].map((title) => make("th", { scope: "col" }, title));
    const body = make("tbody");
    const table = make("table", { ariaLabel: "Lights" }, make("thead", {}, make("tr", {}, ...headings)), body);
    const element = make("div", { className: "listing" }, table);
    /** @type {Light[]} */
    let waiting = [];
    /** @type {ReturnType<typeof rowOf>[]} */
    let rows = [];
    /** @type {Light | undefined} */
    let marked;
    function refresh(chosen = marked) {
        marked = chosen;
        for (const row of rows) {
            row.box.checked = changes.dials(row.light).on;
            row.element.ariaCurrent = String(row.light === chosen);
        }
    }
    function extend() {
        const added = waiting.splice(0, ROWS_AT_ONCE).map((light) => rowOf(light, changes, () => choose(light)));
        rows.push(...added);
        body.append(...added.map((row) => row.element));
        refresh();
    }
    /** @param {Light[]} lights */
    function list(lights) {
        [waiting, rows] = [[...lights], []];
        body.replaceChildren();
        extend();
    }
    element.onscroll = () => {
        if (waiting.length && element.scrollTop + 2 * element.clientHeight > element.scrollHeight) extend();
    };
    return { element, list, refresh };
}

/**
 * @param {Manifest} manifest
 * @param {(members: Record<string, unknown>) => void} change gets members of the preview's request
 */
export function lightsPane(manifest, change) {
    const lights = [...(manifest.lights ?? [])].sort((a, b) => rank(a) - rank(b));
    if (!lights.length)
        return make("p", { className: "muted" }, "This bake has no lights, apart from any sky and emitters.");
    const details = make("div", { className: "light-details" });
    const reset = make("button", { className: "push", disabled: true }, "Reset lights");
    const changes = new LightChanges(manifest, (members) => {
        reset.disabled = !members.lights;
        table.refresh();
        change(members);
    });
    let chosen = lights[0];
    const choose = (/** @type {Light} */ light) => {
        chosen = light;
        details.replaceChildren(...detailsOf(light, manifest, changes));
        table.refresh(light);
    };
    const table = createTable(changes, choose);
    reset.onclick = () => {
        changes.reset();
        choose(chosen);
    };
    const search = make("input", {
        ariaLabel: "Find a light",
        placeholder: "Find a light",
        hidden: lights.length < 10,
    });
    search.oninput = () =>
        table.list(lights.filter(({ name }) => name.toLowerCase().includes(search.value.toLowerCase())));
    table.list(lights);
    choose(chosen);
    const fallen = lights.filter(fellBack).length;
    const summary = make("strong", {}, plural(lights.length, "light"), fallen ? `, ${fallen} fell back` : "");
    const heading = make("div", { className: "row" }, summary, reset);
    return make("section", { className: "lights" }, heading, search, table.element, details);
}
