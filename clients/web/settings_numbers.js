// A setting's numbers, as people type and read them.
/** @import { Field } from "./settings_table.js" */

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const DEGREE = Math.PI / 180;

/** @param {number} number */
export const rounded = (number) => Number(number.toPrecision(4));

/** @param {unknown} value */
export function valueText(value) {
    if (Array.isArray(value) && value.length) return value.join(", ");
    return typeof value === "object" ? JSON.stringify(value) : String(value ?? "");
}

/**
 * Text that is no number is kept as it was typed, for faultOf() to explain.
 * @param {Pick<Field, "length" | "takesOne" | "words">} field
 * @param {string} typed
 * @returns {unknown}
 */
export function parseNumbers({ length, takesOne, words }, typed) {
    const text = typed.trim().replaceAll("−", "-");
    if (!text) return undefined;
    if (words.includes(text.toLowerCase())) return text.toLowerCase();
    if (length === undefined || (takesOne && NUMBER.test(text)))
        return NUMBER.test(text) ? Number(text) : text;
    if (takesOne && /^\d+,\d+$/.test(text)) return text; // two numbers, or one with a decimal comma
    const parts = text.split(/[\s,;()[\]]+/).filter(Boolean);
    return parts.every((part) => NUMBER.test(part)) ? parts.map(Number) : text;
}

/**
 * What is wrong with a value, or "".
 * @param {Pick<Field, "length" | "takesOne" | "words" | "range">} field
 * @param {any} value
 */
export function faultOf({ length, takesOne, words, range }, value) {
    if (!range || value === undefined || words.includes(value)) return "";
    const whole = [range.type].flat().includes("integer");
    const fits = (/** @type {unknown} */ part) =>
        typeof part === "number" &&
        part >= range.minimum &&
        part <= range.maximum &&
        (!whole || part % 1 === 0);
    const isList = Array.isArray(value) && (length === 0 || length === value.length);
    if (isList ? value.every(fits) : takesOne && fits(value)) return "";
    const noun = whole ? "whole number" : "number";
    const forms = [takesOne && `a ${noun}`, length !== undefined && `${length || "some"} ${noun}s`].filter(
        Boolean,
    );
    const [low, high] = [range.minimum, range.maximum].map((end) =>
        Math.abs(end) === 1e9 ? end.toExponential() : end,
    );
    const others = words.map((word) => `, or “${word}”`).join("");
    const comma = typeof value === "string" && /\d,\d/.test(value) ? " Write no comma within a number." : "";
    return `Give ${forms.join(" or ")} from ${low} to ${high}${others}.${comma}`;
}

/**
 * @param {unknown} value
 * @returns {value is number[]}
 */
export const isTriple = (value) => Array.isArray(value) && value.length === 3 && value.every(Number.isFinite);

/**
 * A picker's colours end at 1, so a brighter one is shown divided by its peak.
 * @param {number[]} color linear
 */
export function colorToHex(color) {
    const toSrgb = (/** @type {number} */ part) =>
        part <= 0.0031308 ? 12.92 * part : 1.055 * part ** (1 / 2.4) - 0.055;
    const bytes = color.map((part) => Math.round(255 * toSrgb(Math.max(0, part) / Math.max(1, ...color))));
    return `#${bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

/**
 * @param {string} hex
 * @param {number} peak
 */
export function hexToColor(hex, peak) {
    const toLinear = (/** @type {number} */ part) =>
        part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4;
    return [1, 3, 5].map((at) => rounded(peak * toLinear(parseInt(hex.slice(at, at + 2), 16) / 255)));
}

/**
 * Where a sun stands, in degrees: its azimuth from +Z towards +X, and its elevation.
 * @param {number[]} direction the way that its light travels
 */
export const sunAngles = ([x, y, z]) =>
    [Math.atan2(0 - x, 0 - z), Math.atan2(-y, Math.hypot(x, z))].map(
        (angle) => Math.round((10 * angle) / DEGREE) / 10,
    );

/** @param {number[]} angles as from sunAngles() */
export function sunDirection(angles) {
    const [turn, rise] = angles.map((angle) => angle * DEGREE);
    const toSun = [Math.sin(turn) * Math.cos(rise), Math.sin(rise), Math.cos(turn) * Math.cos(rise)];
    return toSun.map((part) => 0 - Number(part.toFixed(6)));
}
