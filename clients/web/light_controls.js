// The preview's controls for lights. They show one light at a time, however many the scene has.
/** @import { Light, Manifest } from "./api.js" */
/** @import { Control } from "./preview_controls.js" */
import { make, menu, slider } from "./dom.js";

const DEGREE = Math.PI / 180;
const HOW_TO_RELIGHT = "For more, bake again with “Precompute relighting” (the setting realtime).";

/**
 * Where a light's controls stand. `stops` double its strength, and the angles say where a sun is, in degrees.
 * @typedef {{color: string, stops: number, azimuth: number, elevation: number}} Dials
 */

/** @param {number} linear */
const toSrgb = (linear) => (linear <= 0.0031308 ? 12.92 * linear : 1.055 * linear ** (1 / 2.4) - 0.055);
/** @param {number} srgb */
const toLinear = (srgb) => (srgb <= 0.04045 ? srgb / 12.92 : ((srgb + 0.055) / 1.055) ** 2.4);
/**
 * A colour picker ends at 1, so a brighter colour is shown divided by this.
 * @param {Light} light
 */
const peakOf = (light) => Math.max(1, ...light.color);

/**
 * @param {Light} light
 * @param {Manifest["settings"]} settings
 * @returns {Dials}
 */
function bakedDials(light, { axes }) {
    const [x, y, z] = light.direction;
    const bytes = light.color.map((part) => Math.round(255 * toSrgb(part / peakOf(light))));
    return {
        color: `#${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`,
        stops: 0,
        azimuth: Math.atan2(axes === "unity" ? x : -x, -z) / DEGREE, // requests are in glTF's axes
        elevation: Math.atan2(-y, Math.hypot(x, z)) / DEGREE,
    };
}

/**
 * An entry of the request's `lights`, with only what was touched.
 * @param {Light} light
 * @param {Partial<Dials>} touched
 * @param {Manifest["settings"]} settings
 */
function entryOf(light, touched, settings) {
    const { color, stops, azimuth, elevation } = { ...bakedDials(light, settings), ...touched };
    const channel = (/** @type {number} */ at) => toLinear(parseInt(color.slice(at, at + 2), 16) / 255);
    const [turn, rise] = [azimuth * DEGREE, elevation * DEGREE];
    const direction = [-Math.sin(turn) * Math.cos(rise), -Math.sin(rise), -Math.cos(turn) * Math.cos(rise)];
    return {
        color: "color" in touched ? [1, 3, 5].map((at) => channel(at) * peakOf(light)) : undefined,
        intensity: stops ? (light.intensity / (settings.light_scale || 1)) * 2 ** stops : undefined,
        direction: "azimuth" in touched || "elevation" in touched ? direction : undefined,
    };
}

/**
 * @param {Light} light
 * @param {Dials} dials
 * @param {(touched: Partial<Dials>) => void} touch
 */
function dialsOf(light, dials, touch) {
    const picker = make("input", { type: "color", ariaLabel: "Colour", value: dials.color });
    picker.oninput = () => touch({ color: picker.value });
    const times = (/** @type {number} */ stops) => `× ${Number((2 ** stops).toPrecision(2))}`;
    const degrees = (/** @type {number} */ angle) => `${Math.round(angle)}°`;
    const angle = (/** @type {number} */ max, /** @type {number} */ value) =>
        ({ min: -max, max, step: 1, value, format: degrees });
    const strength = { min: -6, max: 6, step: 0.1, value: dials.stops, format: times };
    const elements = [
        make("label", {}, "Colour", picker),
        slider("Strength", strength, (stops) => touch({ stops })),
    ];
    if (light.type === "directional")
        elements.push(
            slider("Azimuth", angle(180, dials.azimuth), (azimuth) => touch({ azimuth })),
            slider("Elevation", angle(90, dials.elevation), (elevation) => touch({ elevation })),
        );
    return elements;
}

/**
 * @param {Light} light
 * @param {boolean} relights
 */
function noteOn(light, relights) {
    if (relights)
        return "Bounce light follows your changes, on the coarse atlas. Reset lights to see the bake again.";
    return light.baked_as === "baked"
        ? `Only the direct light of mixed and realtime lights follows, and this one is baked. ${HOW_TO_RELIGHT}`
        : `Only direct light follows; the bounce stays as baked. ${HOW_TO_RELIGHT}`;
}

/** @type {Control} */
export function lightsControl(change, { lights: all = [], settings, realtime }) {
    // A request reaches lights by name, so those of one name are one entry. Suns come first.
    const isSun = (/** @type {Light} */ light) => Number(light.type === "directional");
    const byName = new Map(all.map((light) => [light.name, light]));
    const lights = [...byName.values()].sort((a, b) => isSun(b) - isSun(a));
    if (!lights.length) return make("span", { hidden: true });
    /** @type {Map<Light, Partial<Dials>>} */
    const changes = new Map();
    let light = lights[0];
    const dials = make("div", { className: "row" });
    const note = make("span");
    const reset = make("button", { className: "push", disabled: true }, "Reset lights");

    function send() {
        const entries = [...changes].map(([each, touched]) => [each.name, entryOf(each, touched, settings)]);
        reset.disabled = !changes.size;
        change({ lights: Object.fromEntries(entries), relight: Boolean(realtime && changes.size) });
    }
    function show() {
        const touch = (/** @type {Partial<Dials>} */ touched) => {
            changes.set(light, { ...changes.get(light), ...touched });
            send();
        };
        const current = { ...bakedDials(light, settings), ...changes.get(light) };
        dials.replaceChildren(...dialsOf(light, current, touch));
        note.textContent = noteOn(light, Boolean(realtime));
    }
    reset.onclick = () => {
        changes.clear();
        show();
        send();
    };
    const chooser = menu("Light", lights.map(({ name }, index) => [`${index}`, name]), (index) => {
        light = lights[Number(index)];
        show();
    });
    show();
    const row = make("div", { className: "row" }, chooser, dials);
    const caption = make("div", { className: "row caption" }, note, reset);
    return make("details", { className: "lights" }, make("summary", {}, "Lights"), row, caption);
}
