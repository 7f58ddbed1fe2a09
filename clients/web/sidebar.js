// The lists of jobs and workers. They are polled: a stream for each job would use up the browser's connections.
/** @import { Job, Worker } from "./api.js" */
import { getJson, isActive, pause } from "./api.js";
import { refreshCaller } from "./caller.js";
import { find, make, messageOf, setText } from "./dom.js";
import { formatTime, jobStatus, jobTitle } from "./format.js";
import { sendJobEvent } from "./job_events.js";
import { offerJobs, startSelection, tickBox } from "./job_selection.js";

const POLL_MILLISECONDS = 1000;
const PAGE_SIZE = 50;

const list = find("jobs", HTMLElement);
const older = find("older", HTMLButtonElement);
/** @type {Map<string, ReturnType<typeof jobRow>>} */
let rows = new Map();
let pagesWanted = 1;
let latestRefresh = 0;

/** @param {Job} job */
function jobRow(job) {
    const status = make("small");
    const progress = make("progress");
    const link = make(
        "a",
        { href: `#${job.id}` },
        make("div", { className: "name" }, jobTitle(job)),
        status,
        progress,
    );
    /** @param {Job} now */
    function update(now) {
        status.className = `state ${now.state}`;
        const parts = [jobStatus(now), now.pinned && "Pinned", now.owner, !isActive(now) && formatTime(now.created)];
        setText(status, parts.filter(Boolean).join(" · "));
        progress.hidden = now.state !== "running";
        progress.value = now.progress;
    }
    return { row: make("div", {}, tickBox(job), link), link, update };
}

export function markCurrentJob() {
    for (const { link } of rows.values()) link.ariaCurrent = String(link.hash === location.hash);
}

/**
 * Rows are kept and changed in place, so that a refresh never takes the focus or a click.
 * @param {Job[]} jobs
 */
function showJobs(jobs) {
    const before = rows;
    rows = new Map(jobs.map((job) => [job.id, before.get(job.id) ?? jobRow(job)]));
    for (const [id, { row }] of before) if (!rows.has(id)) row.remove();
    for (const job of jobs) rows.get(job.id)?.update(job);
    [...rows.values()].forEach(({ row }, index) => {
        if (list.children[index] !== row) list.insertBefore(row, list.children[index] ?? null);
    });
    markCurrentJob();
    offerJobs(jobs);
}

/**
 * @param {Worker} worker
 * @param {Job[]} jobs
 */
function workerRow(worker, jobs) {
    const job = jobs.find(({ id }) => id === worker.job);
    const work = worker.job ? `Baking ${job ? jobTitle(job) : worker.job}` : "Idle";
    const threads = `${worker.threads} thread${worker.threads === 1 ? "" : "s"}`;
    const name = make("div", { className: "name" }, worker.local ? "This server" : worker.host);
    return make(
        "li",
        {},
        name,
        make("small", { className: worker.job ? "state running" : "state" }, `${threads} · ${work}`),
    );
}

async function loadJobs() {
    /** @type {Job[]} */
    const jobs = [];
    let cursor = "";
    for (let page = 0; page < pagesWanted && cursor !== null; page++) {
        const reply = await getJson(`v1/jobs?limit=${PAGE_SIZE}&cursor=${encodeURIComponent(cursor)}`);
        jobs.push(...reply.jobs);
        cursor = reply.next;
    }
    return { jobs, hasOlder: cursor !== null };
}

export async function refreshSidebar() {
    const trouble = find("trouble", HTMLElement);
    const refresh = ++latestRefresh;
    try {
        await refreshCaller();
        // Workers come first, so that the job each one names is already in the list.
        /** @type {{workers: Worker[]}} */
        const { workers } = await getJson("v1/workers");
        const { jobs, hasOlder } = await loadJobs();
        if (refresh !== latestRefresh) return;
        showJobs(jobs);
        sendJobEvent("listed", jobs);
        older.hidden = !hasOlder;
        find("no-jobs", HTMLElement).hidden = jobs.length > 0;
        find("no-workers", HTMLElement).hidden = workers.length > 0;
        find("workers", HTMLElement).replaceChildren(...workers.map((worker) => workerRow(worker, jobs)));
        setText(trouble, "");
    } catch (error) {
        setText(trouble, messageOf(error));
    }
}

/** On a phone the lists cover the page, until a link in the side bar is followed. */
function foldListsOnPhones() {
    const button = find("show-lists", HTMLButtonElement);
    button.onclick = () => (button.ariaExpanded = String(button.ariaExpanded !== "true"));
    button.closest("aside")?.addEventListener("click", ({ target }) => {
        if (target instanceof Element && target.closest("a")) button.ariaExpanded = "false";
    });
}

export async function startSidebar() {
    foldListsOnPhones();
    startSelection(refreshSidebar);
    older.onclick = () => {
        pagesWanted++;
        refreshSidebar();
    };
    for (;;) {
        if (!document.hidden) await refreshSidebar();
        await pause(POLL_MILLISECONDS);
    }
}
