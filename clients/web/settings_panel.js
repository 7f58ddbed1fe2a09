// A job's Settings tab: its settings, which can be changed and baked again from its stored files.
/** @import { Job } from "./api.js" */
/** @import { Settings } from "./settings_draft.js" */
/** @import { Source } from "./submission.js" */
import { Refusal, getFile, getJson, jobPath, request } from "./api.js";
import { make, messageOf } from "./dom.js";
import { onJobEvent } from "./job_events.js";
import { outlineOf, readDocument } from "./scene_outline.js";
import { Draft, differences } from "./settings_draft.js";
import { SettingsEditor } from "./settings_editor.js";
import { isPanorama, setPanorama } from "./settings_sky.js";
import { addBakeBar } from "./submission.js";
import { shareViewpoint } from "./viewpoints.js";

/**
 * @typedef {{scene: string, files?: Record<string, string>, settings?: Settings, base?: unknown, parent?: string}} JobRequest
 * @typedef {{scene: string, base: unknown, baked: Settings, draft: Draft, files: Map<string, Source>}} Rebake
 */

/**
 * By the job's id, so that edits survive a look at another job.
 * @type {Map<string, Rebake>}
 */
const rebakes = new Map();

const isGone = (/** @type {unknown} */ error) => error instanceof Refusal && error.code === "not_found";

/**
 * A job that adds outputs stands for its bake.
 * @param {string} id
 * @returns {Promise<JobRequest>}
 */
async function bakeRequest(id) {
    /** @type {JobRequest} */
    const asked = await getJson(`${jobPath(id)}/request`);
    if (asked.scene) return asked;
    return bakeRequest(asked.parent ?? "").catch((error) => {
        throw isGone(error)
            ? new Error(
                  "This job added outputs to a bake that has been deleted, so it cannot be baked again.",
              )
            : error;
    });
}

/**
 * With the outputs that were added after the bake, which only the manifest lists.
 * @param {Job} job
 * @param {Settings} settings
 */
async function withAddedOutputs(job, settings) {
    if (job.state !== "done") return settings;
    const own = settings.outputs || [];
    /** @type {Settings[]} */
    const all = (await (await getFile(job.id, "manifest.json")).json()).settings.outputs ?? [];
    const asGiven = (/** @type {Settings} */ output) =>
        Object.fromEntries(
            Object.entries(output).filter(
                ([key, value]) => value !== null && !(output.platform && key === "encoding"),
            ),
        );
    return all.length > own.length
        ? { ...settings, outputs: [...own, ...all.slice(own.length).map(asGiven)] }
        : settings;
}

/**
 * @param {Job} job
 * @returns {Promise<Rebake>}
 */
async function startRebake(job) {
    const { scene, files = {}, settings = {}, base } = await bakeRequest(job.id);
    const baked = await withAddedOutputs(job, settings);
    return { scene, base, baked, draft: new Draft(baked), files: new Map(Object.entries(files)) };
}

/**
 * A finished job's scene.glb is glTF whatever its source was.
 * @param {Job} job
 * @param {string} scene its blob id
 */
async function loadOutline(job, scene) {
    const path = job.state === "done" ? `${jobPath(job.id)}/files/scene.glb` : `v1/blobs/${scene}`;
    const slice = async (/** @type {number} */ start, /** @type {number | undefined} */ end) =>
        (await request(path, { headers: { Range: `bytes=${start}-${end ? end - 1 : ""}` } })).blob();
    return outlineOf(await readDocument(slice));
}

/**
 * The job itself if it is done, or else what it started from, so that a failed rebake loses no layout.
 * @param {string} id
 * @param {unknown} earlier
 */
async function findBase(id, earlier) {
    if ((await getJson(jobPath(id))).state === "done") return id;
    if (typeof earlier !== "string") return earlier;
    return getJson(jobPath(earlier)).then(
        () => earlier,
        (error) => (isGone(error) ? undefined : Promise.reject(error)),
    );
}

/** @param {string | null} name */
function nextName(name) {
    const [, stem, count = "1"] = /^(.*?)(?: \((\d+)\))?$/s.exec(name ?? "") ?? [];
    return stem ? `${stem} (${Number(count) + 1})` : "";
}

/**
 * @param {Job} job
 * @param {Rebake} rebake
 * @param {SettingsEditor} editor
 */
function rebakeForm(job, { scene, base, baked, draft, files }, editor) {
    const name = make("input", { value: nextName(job.name), autocomplete: "off" });
    const trace = make(
        "select",
        { ariaLabel: "Trace" },
        new Option("What has changed", "changes"),
        new Option("Everything, on this layout", "retrace"),
        new Option("Everything, on a new layout", "afresh"),
    );
    const top = make(
        "div",
        { className: "fields" },
        make("label", {}, "Name of the new job", name),
        make("label", {}, "Trace", trace),
    );
    const form = make("form", { className: "rebake", noValidate: true }, top, editor.element);
    async function prepare() {
        const submission = {
            scene,
            files: new Map(files),
            settings: editor.read(),
            name: name.value || null,
            progressive: true,
        };
        // Under `auto` a rebake keeps its base's density, which is not what a change to `auto` asks for.
        const [was, is] = [baked, submission.settings].map(
            (settings) => typeof settings.texels_per_unit === "number",
        );
        const [afresh, retrace] = [trace.value === "afresh" || (was && !is), trace.value === "retrace"];
        const from = afresh ? undefined : await findBase(job.id, base);
        return from ? { ...submission, base: from, retrace } : submission;
    }
    const { button } = addBakeBar(form, "Bake again", prepare, (id) => {
        rebakes.delete(job.id); // the edits are the new job's now, and this one shows its own settings again
        shareViewpoint(job.id, id);
    });
    const undo = make("button", { type: "button", className: "quiet" }, "Undo changes");
    const changes = make("span", { className: "muted changes" });
    const showChanges = () => {
        const changed = differences(baked, draft.values);
        changes.textContent = changed.length
            ? `Changed: ${changed.join(", ")}`
            : "These are the job's settings.";
        undo.hidden = !changed.length;
    };
    undo.onclick = () => editor.replace(baked);
    draft.addEventListener("change", showChanges);
    showChanges();
    button.after(undo, changes);
    return form;
}

/**
 * @param {Rebake} rebake
 * @param {File} file
 * @returns {string} a name that no stored file has, since the scene may use that one
 */
function addFile({ files }, file) {
    let name = file.name;
    for (let count = 2; typeof files.get(name) === "string"; count++)
        name = file.name.replace(/(\.[^.]*)?$/, ` (${count})$1`);
    files.set(name, file);
    return name;
}

/**
 * @param {Job} job in any state
 * @param {AbortSignal} signal
 */
export function settingsPanel(job, signal) {
    const panel = make(
        "div",
        { className: "panel" },
        make("p", { className: "muted" }, "Loading the settings…"),
    );
    async function load() {
        const rebake = rebakes.get(job.id) ?? (await startRebake(job));
        rebakes.set(job.id, rebake);
        rebake.draft = new Draft(rebake.draft.values); // without the listeners of an earlier panel
        const editor = new SettingsEditor(rebake.draft, {
            names: () => [...rebake.files.keys()],
            add: (file) => addFile(rebake, file),
        });
        editor.setOutline(await loadOutline(job, rebake.scene));
        await editor.load();
        panel.replaceChildren(rebakeForm(job, rebake, editor));
        panel.ondrop = (event) => {
            const [file, ...others] = event.dataTransfer?.files ?? [];
            if (!file || others.length || !isPanorama(file.name) || editor.isLocked) return; // left to the form for a new bake
            event.preventDefault();
            setPanorama(rebake.draft, addFile(rebake, file));
            editor.redraw();
        };
        return editor;
    }
    const loaded = load().catch((error) =>
        panel.replaceChildren(make("p", { className: "notice error", role: "alert" }, messageOf(error))),
    );
    onJobEvent("edit-settings", signal, async ({ kind, name }) => (await loaded)?.reveal(kind, name));
    return panel;
}
