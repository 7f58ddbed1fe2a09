// Deleting jobs, after a question that says which will go, and why any will stay.
/** @import { Job, Notice } from "./api.js" */
import { Refusal, getJson, isActive, jobPath, post } from "./api.js";
import { whyNotMine } from "./caller.js";
import { errorBox, make, messageOf } from "./dom.js";
import { formatTime, jobTitle } from "./format.js";

/** @typedef {[job: Job, note: string]} Entry */

const countJobs = (/** @type {number} */ count) => `${count} job${count === 1 ? "" : "s"}`;

/**
 * The daemon deletes a pinned job that is named by its id. Here a pin protects it, since a tick is easily made.
 * @param {Job} job
 */
const whyKept = (job) => whyNotMine(job) || (job.pinned ? "It is pinned. Unpin it first." : "");

/**
 * The jobs as they are now, without those that have gone.
 * @param {Job[]} jobs
 * @returns {Promise<Job[]>}
 */
async function reread(jobs) {
    const current = [];
    for (const { id } of jobs)
        try {
            current.push(await getJson(jobPath(id)));
        } catch (error) {
            if (!(error instanceof Refusal && error.code === "not_found")) throw error;
        }
    return current;
}

/**
 * Gives the jobs that stayed after all, such as one that was pinned while the question was open.
 * @param {Job[]} asked
 * @returns {Promise<Entry[]>}
 */
async function deleteNow(asked) {
    const jobs = await reread(asked);
    const ids = jobs.filter((job) => !whyKept(job)).map(({ id }) => id);
    /** @type {{skipped: {id: string, error: Notice}[]}} */
    const { skipped } = ids.length ? await (await post("v1/jobs/delete", { ids })).json() : { skipped: [] };
    const refusals = new Map(skipped.map(({ id, error }) => [id, error.code === "not_found" ? "" : error.message]));
    return keptEntries(jobs, (job) => refusals.get(job.id) ?? whyKept(job));
}

/** @type {(jobs: Job[], reason: (job: Job) => string) => Entry[]} */
const keptEntries = (jobs, reason) => jobs.filter(reason).map((job) => [job, reason(job)]);

/**
 * @param {string} className
 * @param {Entry[]} entries
 */
function jobList(className, entries) {
    const item = (/** @type {Entry} */ [job, note]) =>
        make("li", {}, make("div", { className: "name" }, jobTitle(job)), make("small", {}, note));
    return make("ul", { className }, ...entries.map(item));
}

/**
 * @param {Job[]} doomed
 * @param {Entry[]} kept
 */
function question(doomed, kept) {
    const note = (/** @type {Job} */ job) =>
        isActive(job) ? `It is still ${job.state}, and will be cancelled.` : formatTime(job.created);
    return [
        make("h2", {}, `Delete ${countJobs(doomed.length)}?`),
        make("p", { className: "muted" }, "A job's files are deleted with it, and cannot be brought back."),
        jobList("doomed", doomed.map((job) => [job, note(job)])),
        ...(kept.length ? [make("h3", {}, `${countJobs(kept.length)} will stay`), jobList("kept", kept)] : []),
    ];
}

/** @param {Entry[]} kept */
const refusal = (kept) => [make("h2", {}, `${countJobs(kept.length)} cannot be deleted`), jobList("kept", kept)];

/**
 * Resolves, once the dialog has closed, to whether anything was deleted.
 * @param {Job[]} jobs
 * @returns {Promise<boolean>}
 */
export function askToDelete(jobs) {
    const doomed = jobs.filter((job) => !whyKept(job));
    const [content, trouble] = [make("div", { className: "contents" }), errorBox()];
    const close = make("button", { autofocus: true, onclick: () => dialog.close() }, "Keep");
    const confirm = make("button", { className: "danger" }, "Delete");
    const buttons = make("div", { className: "row" }, close, confirm);
    const dialog = make("dialog", { className: "deletion", ariaLabel: "Delete jobs" }, content, trouble, buttons);
    let anyDeleted = false;

    /** @param {Entry[]} kept */
    function refuse(kept) {
        content.replaceChildren(...refusal(kept));
        confirm.hidden = true;
        close.textContent = "Close";
    }

    /** @param {boolean} busy */
    function setBusy(busy) {
        confirm.disabled = close.disabled = busy;
        dialog.oncancel = () => !busy; // Escape would seem to stop what cannot be stopped
    }

    confirm.onclick = async () => {
        setBusy(true);
        trouble.textContent = "";
        try {
            const kept = await deleteNow(doomed);
            const gone = doomed.filter(({ id }) => !kept.some(([job]) => job.id === id));
            anyDeleted = gone.length > 0;
            if (gone.some(({ id }) => location.hash === `#${id}`)) location.replace("#");
            if (kept.length) refuse(kept);
            else dialog.close();
        } catch (error) {
            trouble.textContent = messageOf(error);
        }
        setBusy(false);
    };
    if (doomed.length) content.append(...question(doomed, keptEntries(jobs, whyKept)));
    else refuse(keptEntries(jobs, whyKept));
    document.body.appendChild(dialog).showModal();
    return new Promise((resolve) => {
        dialog.onclose = () => {
            dialog.remove();
            resolve(anyDeleted);
        };
    });
}
