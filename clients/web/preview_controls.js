// The preview's controls. To add one, write a Control and list it in CONTROLS.
/** @import { Manifest } from "./api.js" */
/** @import { Viewer } from "./viewer.js" */
import { menu } from "./dom.js";
import { lightsControl } from "./light_controls.js";
import { exposureControl, viewControl } from "./view_controls.js";

/**
 * Builds an element that calls `change` with members of the preview's request. Undefined takes a member out.
 * @typedef {(change: (members: Record<string, unknown>) => void, manifest: Manifest, viewer: Viewer) => HTMLElement} Control
 */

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

export const CONTROLS = [viewControl, outputControl, exposureControl, lightsControl];
