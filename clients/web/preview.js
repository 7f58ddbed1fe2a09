// The panel around the viewer.
/** @import { Job, Manifest } from "./api.js" */
import { isActive } from "./api.js";
import { errorBox, make } from "./dom.js";
import { createInspector } from "./inspector.js";
import { jobFiles } from "./job_files.js";
import { onJobEvent } from "./job_events.js";
import { legend } from "./legends.js";
import { cameraBar, exposureControl, viewControl } from "./view_controls.js";
import { Viewer } from "./viewer.js";

const WAITING = "The preview, lightmaps and files will appear here. The bake goes on if you close this page.";

/** @param {Viewer} viewer */
function failureBox(viewer) {
    const box = errorBox();
    box.classList.add("failure");
    const retry = make("button", { onclick: () => viewer.redraw() }, "Try again");
    viewer.addEventListener("drawn", () => {
        const { failure } = viewer.outcome;
        box.replaceChildren(...(failure ? [failure, retry] : []));
    });
    return box;
}

/**
 * @param {Viewer} viewer
 * @param {Manifest} manifest
 * @param {AbortSignal} signal
 */
function partsOf(viewer, manifest, signal) {
    const { output, tools, workspace } = createInspector({ job: viewer.job, manifest, viewer, signal });
    onJobEvent("look-at", signal, (place) => viewer.lookAt(place));
    return [
        make("div", { className: "row" }, viewControl(viewer), output, exposureControl(viewer), tools),
        failureBox(viewer),
        workspace,
        legend(viewer, manifest),
        cameraBar(viewer),
    ];
}

/**
 * @param {Job} job
 * @param {Manifest} manifest
 * @param {AbortSignal} signal
 */
export const previewPanel = (job, manifest, signal) =>
    make("div", { className: "panel" }, ...partsOf(new Viewer(job, signal), manifest, signal));

/**
 * For a job that has not ended. It shows a progressive one's light as that arrives.
 * @param {Job} job
 * @param {AbortSignal} signal
 */
export function snapshotPanel(job, signal) {
    const panel = make("div", { className: "panel" }, make("p", { className: "waiting" }, WAITING));
    /** @type {Promise<Viewer | undefined> | undefined} */
    let opened;
    /** @param {Job} latest */
    async function open(latest) {
        const files = await jobFiles({ job: latest.id, snapshot: latest.snapshot }, signal);
        const manifest = await (await files("manifest.json")).json();
        const viewer = new Viewer(latest, signal);
        panel.replaceChildren(...partsOf(viewer, manifest, signal));
        return viewer;
    }
    /** @param {Job} latest */
    function follow(latest) {
        if (!isActive(latest) || !latest.snapshot) return;
        // If the snapshot has gone by now, the job's next state tries again.
        opened ??= open(latest).catch(() => (opened = undefined));
        opened.then((viewer) => viewer?.follow(latest));
    }
    onJobEvent("progress", signal, follow);
    follow(job);
    return panel;
}
