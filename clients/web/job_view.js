// One job: its progress while it runs, then its results.
/** @import { Job, Manifest, Notice } from "./api.js" */
import { Refusal, getFile, isActive, jobPath, pause, post, watchJob } from "./api.js";
import { errorBox, make, messageOf, setText } from "./dom.js";
import { filesPanel } from "./downloads.js";
import { formatCount, formatTime, jobStatus, jobTitle } from "./format.js";
import { beforeJobEvent } from "./job_events.js";
import { lightmapsPanel } from "./lightmaps.js";
import { previewPanel } from "./preview.js";

const RETRY_MILLISECONDS = 1000;

/**
 * Each panel is built when it is first shown.
 * @param {Record<string, () => HTMLElement>} builders
 * @param {AbortSignal} signal
 */
function tabs(builders, signal) {
    const bar = make("div", { className: "tabs", role: "tablist" });
    const results = make("div", { className: "results" }, bar);
    /** @type {Map<HTMLElement, HTMLElement>} */
    const panels = new Map();
    const buttons = Object.entries(builders).map(([title, build]) => {
        const button = make("button", { role: "tab" }, title);
        button.onclick = () => {
            if (!panels.has(button)) panels.set(button, results.appendChild(build()));
            for (const [owner, panel] of panels) {
                panel.hidden = owner !== button;
                owner.ariaSelected = String(owner === button);
            }
        };
        return button;
    });
    bar.append(...buttons);
    const show = (/** @type {string} */ title) => buttons.find((button) => button.textContent === title)?.click();
    beforeJobEvent("look-at", signal, () => show("Preview"));
    beforeJobEvent("edit-settings", signal, () => show("Settings"));
    buttons[0].click();
    return results;
}

/**
 * @param {Job} job
 * @param {AbortSignal} signal
 */
async function results(job, signal) {
    /** @type {Manifest} */
    const manifest = await (await getFile(job.id, "manifest.json")).json();
    const builders = {
        Preview: () => previewPanel(job, manifest, signal),
        ...(manifest.lightmaps.length ? { Lightmaps: () => lightmapsPanel(job, manifest) } : {}),
        Files: () => filesPanel(job),
    };
    return tabs(builders, signal);
}

/** @param {Job} job */
function facts({ created, owner, stats, id }) {
    const texels = stats?.texels && `${formatCount(stats.texels)} texels`;
    const rays = stats?.rays && `${formatCount(stats.rays)} rays`;
    return [owner && `by ${owner}`, formatTime(created), texels, rays, `job ${id}`].filter(Boolean).join(" · ");
}

/**
 * @param {Notice} notice
 * @param {string} kind
 */
const noticeBox = ({ code, message }, kind) =>
    make("p", { className: `notice ${kind}` }, make("code", {}, code), message);

/**
 * Adds the part above the results, and returns the function that fills it in.
 * @param {HTMLElement} article
 * @param {() => void} cancel
 */
function addSummary(article, cancel) {
    const title = make("h2");
    const status = make("span");
    const details = make("span", { className: "muted" });
    const button = make("button", { className: "push", hidden: true, onclick: cancel }, "Cancel");
    const progress = make("progress", { hidden: true, ariaLabel: "Progress" });
    const notices = make("div", { className: "notices" });
    const heading = make("div", {}, title, make("div", { className: "row" }, status, details));
    article.append(make("header", { className: "row" }, heading, button), progress, notices);
    return (/** @type {Job} */ job) => {
        document.title = `${jobTitle(job)} · Kiln`;
        setText(title, jobTitle(job));
        setText(status, jobStatus(job));
        setText(details, facts(job));
        status.className = `state ${job.state}`;
        button.hidden = progress.hidden = !isActive(job);
        progress.value = job.progress;
        const boxes = job.warnings.map((warning) => noticeBox(warning, "warning"));
        if (job.error) boxes.unshift(noticeBox(job.error, "error"));
        if (boxes.length !== notices.children.length) notices.replaceChildren(...boxes);
    };
}

/**
 * Follows a job until it ends or `signal` aborts, through restarts of the daemon.
 * @param {HTMLElement} article
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {() => void} stateChanged
 */
export async function showJob(article, id, signal, stateChanged) {
    const trouble = errorBox();
    const refusal = errorBox(); // apart from `trouble`, which the job's next event clears
    const summarize = addSummary(article, () => {
        setText(refusal, "");
        post(`${jobPath(id)}/cancel`, {}).catch((error) => setText(refusal, messageOf(error)));
    });
    article.append(refusal, trouble);
    /** @type {Job | undefined} */
    let latest;
    /** @param {Job} job */
    function report(job) {
        if (job.state !== latest?.state) stateChanged();
        latest = job;
        setText(trouble, "");
        summarize(job);
    }
    for (; !signal.aborted; await pause(RETRY_MILLISECONDS)) {
        try {
            await watchJob(id, signal, report);
            const panels = latest?.state === "done" && (await results(latest, signal));
            if (panels && !signal.aborted) article.append(panels);
            if (latest && !isActive(latest)) return;
        } catch (error) {
            if (error instanceof Refusal && error.code === "unauthorized") continue; // to ask for a token
            setText(trouble, messageOf(error));
            if (error instanceof Refusal && error.code !== "unavailable") return;
        }
    }
}
