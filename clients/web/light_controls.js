// Changes to a preview's lights, and their controls. Requests name lights, so those of one name change together.
/** @import { Light, Manifest } from "./api.js" */
import { make, slider } from "./dom.js";

const DEGREE = Math.PI / 180;

/**
 * Where a light's controls stand. `stops` double its strength, and the angles say where a sun is, in degrees.
 * @typedef {{on: boolean, color: string, stops: number, azimuth: number, elevation: number}} Dials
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
        on: true,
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
 * @param {Dials} dials
 */
function entryOf(light, touched, { on, color, stops, azimuth, elevation }) {
    const channel = (/** @type {number} */ at) => toLinear(parseInt(color.slice(at, at + 2), 16) / 255);
    const [turn, rise] = [azimuth * DEGREE, elevation * DEGREE];
    const direction = [-Math.sin(turn) * Math.cos(rise), -Math.sin(rise), -Math.cos(turn) * Math.cos(rise)];
    return {
        ...(on ? {} : { enabled: false }),
        ...(stops ? { intensity_scale: 2 ** stops } : {}),
        // The picker shows the colour with its temperature, which must not count twice.
        ...(touched.color && { color: [1, 3, 5].map((at) => channel(at) * peakOf(light)), temperature: "none" }),
        ...("azimuth" in touched || "elevation" in touched ? { direction } : {}),
    };
}

export class LightChanges {
    /** @type {Map<string, {light: Light, touched: Partial<Dials>}>} */
    #byName = new Map();
    #manifest;
    #changed;

    /**
     * @param {Manifest} manifest
     * @param {(members: Record<string, unknown>) => void} changed gets members of the preview's request
     */
    constructor(manifest, changed) {
        this.#manifest = manifest;
        this.#changed = changed;
    }

    /**
     * Whether the picture can show a change. Without a precompute, a baked light is fixed in the lightmaps.
     * @param {Light} light
     */
    follows(light) {
        return Boolean(this.#manifest.realtime) || light.baked_as !== "baked";
    }

    /**
     * @param {Light} light
     * @returns {Dials}
     */
    dials(light) {
        return { ...bakedDials(light, this.#manifest.settings), ...this.#byName.get(light.name)?.touched };
    }

    /**
     * @param {Light} light
     * @param {Partial<Dials>} touched
     */
    touch(light, touched) {
        this.#byName.set(light.name, { light, touched: { ...this.#byName.get(light.name)?.touched, ...touched } });
        this.#send();
    }

    reset() {
        this.#byName.clear();
        this.#send();
    }

    #send() {
        const entries = [...this.#byName]
            .map(([name, { light, touched }]) => [name, entryOf(light, touched, this.dials(light))])
            .filter(([, entry]) => Object.keys(entry).length);
        this.#changed({
            lights: entries.length ? Object.fromEntries(entries) : undefined,
            relight: entries.length && this.#manifest.realtime ? true : undefined,
        });
    }
}

/**
 * @param {Light} light
 * @param {Dials} dials
 * @param {(touched: Partial<Dials>) => void} touch
 */
export function dialsOf(light, dials, touch) {
    const picker = make("input", { type: "color", ariaLabel: "Colour", value: dials.color });
    picker.oninput = () => touch({ color: picker.value });
    const times = (/** @type {number} */ stops) => `× ${Number((2 ** stops).toPrecision(2))}`;
    const degrees = (/** @type {number} */ angle) => `${Math.round(angle)}°`;
    const angle = (/** @type {number} */ max, /** @type {number} */ value) => ({
        min: -max,
        max,
        step: 1,
        value,
        format: degrees,
    });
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
