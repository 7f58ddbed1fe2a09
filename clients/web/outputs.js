// Which of a bake's lightmaps are drawn: the EXR, or an encoded output.
/** @import { Manifest } from "./api.js" */
/** @import { Inspected } from "./inspector.js" */
import { make } from "./dom.js";

export const RELIT = "Relit light";

/**
 * @param {Manifest} manifest
 * @param {number | undefined} output its index, or undefined for the EXR
 */
export function outputName({ settings }, output) {
    if (output === undefined) return "EXR";
    const { platform, encoding, compression } = settings.outputs?.[output] ?? {};
    return `${output}: ${[platform, encoding, compression].filter((part) => part && part !== "none").join(", ")}`;
}

/**
 * The EXR, then each output's index. A snapshot has only the EXR.
 * @param {Inspected} inspected
 */
export function outputsOf({ job, manifest }) {
    const outputs = job.state === "done" ? (manifest.settings.outputs ?? []) : [];
    return [undefined, ...outputs.keys()];
}

/**
 * Relit light is in no stored format, so the menu names none while that is drawn.
 * @param {Inspected} inspected
 */
export function outputMenu(inspected) {
    const { manifest, viewer } = inspected;
    const outputs = outputsOf(inspected);
    const options = outputs.map((output) => new Option(outputName(manifest, output), `${output ?? ""}`));
    const relit = make("option", { hidden: true }, RELIT);
    const select = make("select", { ariaLabel: "Output" }, ...options, relit);
    let chosen = 0;
    select.onchange = () => {
        chosen = select.selectedIndex;
        viewer.change({ output: outputs[chosen] });
    };
    viewer.addEventListener("change", () => {
        if (select.disabled === Boolean(viewer.members.relight)) return;
        select.disabled = !select.disabled;
        (select.disabled ? relit : options[chosen]).selected = true;
    });
    return make("label", { hidden: outputs.length < 2 }, "Output", select);
}
