// What sits on the viewer: the card of a surface, a comparison, and a drawer with the lights or an inspection.
/** @import { Job, Manifest } from "./api.js" */
/** @import { Viewer } from "./viewer.js" */
import { comparison } from "./compare.js";
import { make } from "./dom.js";
import { findingsPane } from "./findings.js";
import { onJobEvent } from "./job_events.js";
import { lightsPane } from "./light_table.js";
import { outputMenu } from "./outputs.js";
import { surfaceCard } from "./surface_card.js";

/** @typedef {{job: Job, manifest: Manifest, viewer: Viewer, signal: AbortSignal}} Inspected */

/**
 * Shows one pane at a time, or none. Each is built when it is first shown.
 * @param {Record<string, () => HTMLElement>} builders
 */
function createDrawer(builders) {
    const element = make("div", { className: "drawer", hidden: true });
    /** @type {Map<string, HTMLElement>} */
    const panes = new Map();
    const buttons = Object.keys(builders).map((title) => {
        const button = make("button", { ariaExpanded: "false" }, title);
        button.onclick = () => show(button.ariaExpanded === "true" ? "" : title);
        return button;
    });
    /** @param {string} title or "" to close the drawer */
    function show(title) {
        if (title && !panes.has(title)) panes.set(title, element.appendChild(builders[title]()));
        for (const [name, pane] of panes) pane.hidden = name !== title;
        for (const button of buttons) button.ariaExpanded = String(button.textContent === title);
        element.hidden = !title;
        element.scrollIntoView({ block: "nearest" }); // in a narrow window it is below the picture
    }
    return { element, buttons: make("span", { className: "drawer-buttons" }, ...buttons), show };
}

/**
 * A ring round the place that the camera was taken to, for as long as it looks there.
 * @param {Inspected} inspected
 */
function placeRing({ viewer, signal }) {
    const ring = make("div", { className: "place-ring", hidden: true });
    /** @type {number[] | undefined} */
    let place;
    onJobEvent("look-at", signal, (wanted) => {
        place = "camera" in wanted ? wanted.camera.target : wanted.position;
        viewer.stage.scrollIntoView({ block: "nearest" }); // in a narrow window the list is below the picture
    });
    viewer.addEventListener("change", () => {
        ring.hidden = !place?.every((part, axis) => Math.abs(part - Number(viewer.camera?.target[axis])) < 1e-6);
    });
    return ring;
}

/**
 * Gives the controls for the row above the picture, and the workspace, which holds the viewer's stage.
 * @param {Inspected} inspected
 */
export function createInspector(inspected) {
    const { job, manifest, viewer, signal } = inspected;
    const drawer = createDrawer({
        Lights: () => lightsPane(manifest, (members) => viewer.change(members)),
        ...(job.state === "done" ? { Inspect: () => findingsPane(job, signal) } : {}),
    });
    onJobEvent("show-lights", signal, () => drawer.show("Lights"));
    const compared = comparison(inspected);
    const overlays = [placeRing(inspected), ...compared.overlays, surfaceCard(viewer, compared.subjectAt)];
    const picture = make("div", { className: "overlaid" }, viewer.stage, ...overlays);
    const scene = make("div", { className: "scene" }, picture, compared.bar);
    return {
        output: outputMenu(inspected),
        tools: make("div", { className: "row tools" }, compared.chooser, drawer.buttons),
        workspace: make("div", { className: "workspace" }, scene, drawer.element),
    };
}
