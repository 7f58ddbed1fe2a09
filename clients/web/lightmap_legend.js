// The legend under a lightmap.
/** @import { Layer, Swatch } from "./lightmap_layers.js" */
import { make } from "./dom.js";

const MID_GREY = 0.214; // the linear value that sRGB draws half way to white

/** @param {Swatch} swatch */
function swatchItem([color, meaning]) {
    const chip = make("i");
    chip.style.background = color;
    return make("span", { className: "chip" }, chip, meaning);
}

/** @param {number[]} values those of black, mid-grey and white */
function scale(values) {
    const ticks = values.map((value) => make("span", {}, `${Number(value.toPrecision(2))}`));
    return make("span", { className: "grey-scale" }, ...ticks);
}

/**
 * @param {Layer} layer
 * @param {number} exposure as a factor
 */
export function legendItems({ about, legend }, exposure) {
    const title = make("span", {}, about);
    if (Array.isArray(legend)) return [title, ...legend.map(swatchItem)];
    const values = legend === "signed" ? [-1, 0, 1] : [0, MID_GREY, 1];
    return [title, scale(values.map((value) => value / exposure))];
}
