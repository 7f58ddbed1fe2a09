// The preview's controls. To add one, write a Control and list it in CONTROLS.
/** @import { Manifest } from "./api.js" */
import { exposureSlider, menu } from "./dom.js";
import { lightsControl } from "./light_controls.js";

/**
 * Builds an element that calls `change` with members of the preview's request. Undefined takes a member out.
 * `exposure` multiplies the one that the daemon chose.
 * @typedef {(change: (members: Record<string, unknown>) => void, manifest: Manifest) => HTMLElement} Control
 */

/** @type {[string, string][]} */
const VIEWS = [
    ["lit", "Lit"],
    ["lightmap", "Lightmap"],
    ["shadowmask", "Shadowmask"],
    ["overlap", "Light overlap"],
    ["direction", "Direction"],
    ["density", "Texel density"],
    ["charts", "Charts"],
    ["validity", "Validity"],
    ["probes", "Probes"],
    ["depth", "Depth buffer"],
    ["normals", "Normal buffer"],
    ["specular_power", "Specular power buffer"],
    ["lighting", "Lighting buffer"],
    ["back_faces", "Back faces"],
    ["albedo", "Albedo"],
    ["lights", "Light positions"],
    ["volume", "Probe volume"],
];

/** @type {Control} */
const viewControl = (change) => menu("View", VIEWS, (view) => change({ view }));

/** @type {Control} */
function outputControl(change, { settings }) {
    /** @type {[string, string][]} */
    const outputs = (settings.outputs ?? []).map(({ platform, encoding, compression }, index) => [
        `${index}`,
        `${index}: ${[platform, encoding, compression].filter(Boolean).join(", ")}`,
    ]);
    return menu("Output", [["", "EXR"], ...outputs], (index) =>
        change({ output: index ? Number(index) : undefined }),
    );
}

/** @type {Control} */
const exposureControl = (change) => exposureSlider((exposure) => change({ exposure }));

export const CONTROLS = [viewControl, outputControl, exposureControl, lightsControl];
