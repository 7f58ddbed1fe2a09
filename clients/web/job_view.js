// One job: its progress while it runs, then its results.
/** @import { Job, Manifest, Notice } from "./api.js" */
/** @import { Builders } from "./tabs.js" */
import { Refusal, getFile, getJson, isActive, jobPath, pause, watchJob } from "./api.js";
import { errorBox, make, messageOf, setText } from "./dom.js";
import { filesPanel } from "./downloads.js";
import { formatCount, formatTime, jobStatus, jobTitle } from "./format.js";
import { jobActions } from "./job_actions.js";
import { beforeJobEvent, onJobEvent, sendJobEvent } from "./job_events.js";
import { lightmapsPanel } from "./lightmaps.js";
import { noticeActions } from "./notice_actions.js";
import { previewPanel, snapshotPanel } from "./preview.js";
import { settingsPanel } from "./settings_panel.js";
import { Tabs } from "./tabs.js";

const RETRY_MILLISECONDS = 1000;

/**
 * A job's tabs. They are made while it is unfinished, and again when it has ended.
 * @param {Job} job
 * @param {Manifest | undefined} manifest that of a job that is done
 * @param {AbortSignal} signal aborts when these panels are replaced
 * @returns {Builders}
 */
function builders(job, manifest, signal) {
    const waiting = isActive(job) && (() => snapshotPanel(job, signal));
    return {
        Preview: manifest ? () => previewPanel(job, manifest, signal) : waiting,
        Lightmaps: manifest?.lightmaps[0] && (() => lightmapsPanel(job, manifest)),
        Settings: () => settingsPanel(job, signal),
        Files: manifest && (() => filesPanel(job)),
    };
}

/**
 * Adds the tabs, and returns the function that fills them in.
 * @param {HTMLElement} article
 * @param {AbortSignal} signal
 */
function addTabs(article, signal) {
    const tabs = new Tabs();
    let panels = new AbortController();
    article.append(tabs.element);
    beforeJobEvent("look-at", signal, () => tabs.show("Preview"));
    beforeJobEvent("show-lights", signal, () => tabs.show("Preview"));
    beforeJobEvent("edit-settings", signal, () => tabs.show("Settings"));
    signal.addEventListener("abort", () => panels.abort());
    return (/** @type {Job} */ job, /** @type {Manifest | undefined} */ manifest = undefined) => {
        if (signal.aborted) return;
        panels.abort();
        panels = new AbortController();
        tabs.set(builders(job, manifest, panels.signal));
    };
}

/** @param {Job} job */
function facts({ created, owner, stats, id }) {
    const texels = stats?.texels && `${formatCount(stats.texels)} texels`;
    const rays = stats?.rays && `${formatCount(stats.rays)} rays`;
    return [owner && `by ${owner}`, formatTime(created), texels, rays, `job\u00a0${id}`].filter(Boolean).join(" · ");
}

/**
 * @param {Notice} notice
 * @param {string} kind
 */
const noticeBox = (notice, kind) =>
    make("p", { className: `notice ${kind}` }, make("code", {}, notice.code), ...noticeActions(notice), notice.message);

/** The job's error and warnings, and a button that folds the warnings away to make room. */
function noticeList() {
    const list = make("div", { className: "notices" });
    const toggle = make("button", { className: "fold", hidden: true, ariaExpanded: "true" });
    toggle.onclick = () => (toggle.ariaExpanded = String(!list.classList.toggle("folded")));
    /** @param {Job} job */
    function update(job) {
        const count = job.warnings.length;
        toggle.hidden = count === 0;
        setText(toggle, `${count} warning${count === 1 ? "" : "s"}`);
        const boxes = job.warnings.map((warning) => noticeBox(warning, "warning"));
        if (job.error) boxes.unshift(noticeBox(job.error, "error"));
        if (boxes.length !== list.children.length) list.replaceChildren(...boxes);
    }
    return { list, toggle, update };
}

/**
 * Adds the part above the tabs, and returns the function that fills it in.
 * @param {HTMLElement} article
 * @param {string} id
 * @param {() => void} changed
 */
function addSummary(article, id, changed) {
    const title = make("h2");
    const status = make("span");
    const details = make("span", { className: "muted" });
    const refusal = errorBox(); // apart from the stream's trouble, which the job's next event clears
    const actions = jobActions(id, refusal, changed);
    const progress = make("progress", { hidden: true, ariaLabel: "Progress" });
    const notices = noticeList();
    const line = make("div", { className: "row" }, status, notices.toggle, details);
    article.append(make("header", {}, title, actions.element, line), progress, refusal, notices.list);
    return (/** @type {Job} */ job) => {
        document.title = `${jobTitle(job)} · Kiln`;
        title.title = jobTitle(job);
        setText(title, jobTitle(job));
        setText(status, jobStatus(job));
        setText(details, facts(job));
        status.className = `state ${job.state}`;
        progress.hidden = !isActive(job);
        progress.value = job.progress;
        actions.update(job);
        notices.update(job);
    };
}

/**
 * A job's stream does not tell of its deletion. The side bar's list does, but may also just end before the job.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {() => void} deleted
 */
function onDeletion(id, signal, deleted) {
    onJobEvent("listed", signal, async (jobs) => {
        const isBeingDeletedHere = document.querySelector("dialog.deletion[open]");
        if (isBeingDeletedHere || jobs.some((job) => job.id === id)) return;
        const error = await getJson(jobPath(id)).catch((refusal) => refusal);
        if (error instanceof Refusal && error.code === "not_found" && !signal.aborted) deleted();
    });
}

/**
 * Follows a job until it ends or `shown` aborts, through restarts of the daemon.
 * @param {HTMLElement} article
 * @param {string} id
 * @param {AbortSignal} shown
 * @param {() => void} stateChanged
 */
export async function showJob(article, id, shown, stateChanged) {
    const view = new AbortController();
    const { signal } = view;
    shown.addEventListener("abort", () => view.abort());
    const trouble = errorBox();
    const summarize = addSummary(article, id, stateChanged);
    article.append(trouble);
    const showTabs = addTabs(article, signal);
    /** @type {Job | undefined} */
    let latest;
    /** @param {string} message */
    function showGone(message) {
        view.abort();
        setText(trouble, message);
        article.replaceChildren(trouble);
    }
    onDeletion(id, signal, () => latest && showGone(`The job "${jobTitle(latest)}" has been deleted.`));
    /** @param {Job} job */
    function report(job) {
        if (job.state !== latest?.state) stateChanged();
        if (!latest && isActive(job)) showTabs(job);
        latest = job;
        setText(trouble, "");
        summarize(job);
        sendJobEvent("progress", job);
    }
    for (; !signal.aborted; await pause(RETRY_MILLISECONDS)) {
        try {
            await watchJob(id, signal, report);
            if (!latest || isActive(latest)) continue;
            const manifest = latest.state === "done" ? await getFile(id, "manifest.json") : undefined;
            return showTabs(latest, await manifest?.json());
        } catch (error) {
            if (signal.aborted) return;
            if (error instanceof Refusal && error.code === "unauthorized") continue; // to ask for a token
            setText(trouble, messageOf(error));
            if (!(error instanceof Refusal) || error.code === "unavailable") continue;
            if (error.code === "not_found") showGone(messageOf(error));
            return;
        }
    }
}
