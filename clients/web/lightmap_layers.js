// The images that the Lightmaps tab offers, and what their colours mean.
/** @import { Light, Manifest } from "./api.js" */
/** @import { Images } from "../js/core/manifest.js" */

/**
 * @typedef {Images & {coverage?: string, validity?: string}} Files those of a page, or of one light group on it
 * @typedef {[color: string, meaning: string]} Swatch
 *
 * @typedef {object} Layer
 * @property {string} title
 * @property {(files: Files) => string | undefined} file
 * @property {string} about
 * @property {"light" | "signed" | Swatch[]} legend a scale that follows the exposure, or fixed colours
 * @property {number[]} [channels] those to draw as red, green and blue
 * @property {string} [remedy] how to get the image. Without one, a bake that lacks the image does not list it
 */

const CHANNEL_COLORS = ["#f00", "#0f0", "#00f"];
const grey = (/** @type {number} */ channel) => [channel, channel, channel];

/** @type {(black: string, white: string) => Swatch[]} */
const blackAndWhite = (black, white) => [
    ["#000", black],
    ["#fff", white],
];

/** @type {Swatch[]} */
const DIRECTIONS = [
    ["#ff8080", "+X"],
    ["#008080", "−X"],
    ["#80ff80", "+Y"],
    ["#800080", "−Y"],
    ["#8080ff", "+Z"],
    ["#808000", "−Z"],
    ["#808080", "no direction"],
];

/** @type {Layer[]} */
const LIGHT_AND_DIRECTION = [
    { title: "Light", file: (files) => files.color, about: "Irradiance / π", legend: "light" },
    {
        title: "Direction",
        file: (files) => files.direction,
        about: "Where the light comes from",
        legend: DIRECTIONS,
        remedy: "This bake has no direction map. Bake it with the setting directional at dominant or specular.",
    },
    {
        title: "Direction, alpha",
        file: (files) => files.direction,
        about: "The direction map's alpha",
        legend: blackAndWhite("0", "1"),
        channels: grey(3),
    },
];

/** @type {Layer[]} */
const HARMONICS = [
    {
        title: "SH, constant",
        file: (files) => files.sh?.[0],
        about: "The light that does not follow the normal",
        legend: "signed",
    },
    ...[..."XYZ"].map((axis, index) => /** @type {Layer} */ ({
        title: `SH, ${axis}`,
        file: (files) => files.sh?.[index + 1],
        about: `The light gained as the normal turns to +${axis}`,
        legend: "signed",
    })),
    {
        title: "MonoSH, constant",
        file: (files) => files.mono_sh?.[0],
        about: "The light that does not follow the normal",
        legend: "light",
    },
    {
        title: "MonoSH, direction",
        file: (files) => files.mono_sh?.[1],
        about: "Where the light comes from",
        legend: DIRECTIONS,
    },
    ...[..."ABC"].map((letter, index) => /** @type {Layer} */ ({
        title: `RNM ${letter}`,
        file: (files) => files.rnm?.[index],
        about: `The light along basis vector ${letter}, in tangent space`,
        legend: "light",
    })),
];

/** @type {Layer} */
const NO_HARMONICS = {
    title: "Harmonics",
    file: () => undefined,
    about: "",
    legend: [],
    remedy: "This bake has no harmonics. Bake it with the setting directional at sh, mono_sh or rnm.",
};

/** @type {Layer[]} */
const MASKS = [
    {
        title: "Coverage",
        file: (files) => files.coverage,
        about: "The texels that surfaces read",
        legend: blackAndWhite("unused", "read"),
        channels: grey(0),
        remedy: "This bake has no coverage mask, since an earlier Kiln made it. Bake it again.",
    },
    {
        title: "Validity",
        file: (files) => files.validity,
        about: "The texels that hold their own light",
        legend: blackAndWhite("hidden, or off the charts", "traced"),
        channels: grey(0),
        remedy: "This bake has no validity mask, since an earlier Kiln made it. Bake it again.",
    },
];

/**
 * Each name once, with the number of lights that have it.
 * @param {Light[]} lights
 */
function listNames(lights) {
    const counts = new Map();
    for (const { name } of lights) counts.set(name, (counts.get(name) ?? 0) + 1);
    return [...counts].map(([name, count]) => `${name || "Unnamed"}${count > 1 ? ` × ${count}` : ""}`).join(", ");
}

/**
 * @param {Light[]} lights
 * @returns {Layer[]}
 */
function shadowmaskLayers(lights) {
    const file = (/** @type {Files} */ files) => files.shadowmask;
    const used = [..."RGBA"]
        .map((letter, channel) => ({ letter, channel, own: lights.filter((light) => light.channel === channel) }))
        .filter(({ own }) => own.length);
    /** @type {Swatch[]} */
    const colors = used
        .filter(({ channel }) => channel < 3)
        .map(({ channel, own }) => [CHANNEL_COLORS[channel], listNames(own)]);
    return [
        {
            title: "Shadowmask",
            file,
            about: "Where the mixed lights of R, G and B reach; their colours add",
            legend: [...colors, ["#000", "none"]],
            remedy: "This bake has no shadowmask, since no light has a channel. Make a light mixed, with shadows.",
        },
        ...used.map(({ letter, channel, own }) => ({
            title: `Shadowmask ${letter}: ${own.length > 1 ? `${own.length} lights` : listNames(own)}`,
            file,
            about: listNames(own),
            legend: blackAndWhite("in shadow, or out of reach", "lit"),
            channels: grey(channel),
        })),
    ];
}

/**
 * @param {Manifest} manifest
 * @returns {Layer[]}
 */
export function layersOf({ lightmaps: [page], lights = [] }) {
    const harmonics = HARMONICS.some((layer) => layer.file(page)) ? HARMONICS : [NO_HARMONICS];
    return [...LIGHT_AND_DIRECTION, ...harmonics, ...shadowmaskLayers(lights), ...MASKS].filter(
        (layer) => layer.remedy || layer.file(page),
    );
}
