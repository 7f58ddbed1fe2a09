// Chooses what a bake is compared with: its base, another of its outputs, or another job.
/** @import { Job } from "./api.js" */
/** @import { Inspected } from "./inspector.js" */
import { getJson, jobPath } from "./api.js";
import { make, messageOf } from "./dom.js";
import { formatTime, jobTitle } from "./format.js";
import { outputName, outputsOf } from "./outputs.js";

const MOST_JOBS = 500; // the most that the API lists at once

/** @typedef {{job: string, output?: number, title: string}} Rival */

/** @type {Map<string, string>} each unfinished job's choice, since its panel is made anew when it ends */
const whileBaking = new Map();

/**
 * A rebake has its base's name and often its minute, so the id tells them apart.
 * @param {Job} job
 */
const titleOf = (job) => `${jobTitle(job)} · ${formatTime(job.created)} · ${job.id.slice(-6)}`;

/**
 * The newest bakes, and the base however old it is.
 * @param {Job} job
 * @returns {Promise<Job[]>}
 */
async function otherBakes({ id, base }) {
    /** @type {{jobs: Job[], next: string | null}} */
    const { jobs, next } = await getJson(`v1/jobs?state=done&limit=${MOST_JOBS}`);
    if (next && typeof base === "string" && !jobs.some((job) => job.id === base))
        jobs.push(
            ...(await getJson(jobPath(base)).then(
                (job) => [job],
                () => [],
            )),
        );
    return jobs.filter((job) => job.id !== id && (job.kind === "bake" || job.id === base));
}

/**
 * @param {Inspected} inspected
 * @param {(rival: Rival | undefined) => void} chosen
 */
export function compareMenu(inspected, chosen) {
    const { job, manifest } = inspected;
    /** @type {Map<string, Rival>} by the values of the options */
    const rivals = new Map();
    /** @type {(value: string, rival: Rival) => HTMLOptionElement} */
    const optionFor = (value, rival) => {
        rivals.set(value, rival);
        return new Option(rival.title, value);
    };
    const outputs = outputsOf(inspected).map((output) =>
        optionFor(`output ${output ?? "EXR"}`, { job: job.id, output, title: outputName(manifest, output) }),
    );
    const jobs = make("optgroup", { label: "Other jobs" });
    const select = make("select", { ariaLabel: "Compare with" }, new Option("Off", ""), jobs);
    if (outputs.length > 1) jobs.before(make("optgroup", { label: "This job" }, ...outputs));
    const offer = make("button", { className: "offer", hidden: true }, "Compare with its base");
    const base = typeof job.base === "string" ? job.base : "";
    const showOffer = () => (offer.hidden = !rivals.has(base) || select.value !== "");
    function choose() {
        if (job.state !== "done") whileBaking.set(job.id, select.value);
        showOffer();
        chosen(rivals.get(select.value));
    }
    // Options are only ever added, so that an open menu and its choice stay as they are.
    async function listJobs() {
        const added = (await otherBakes(job)).filter(({ id }) => !rivals.has(id));
        const title = (/** @type {Job} */ other) => `${other.id === base ? "Base: " : ""}${titleOf(other)}`;
        jobs.prepend(...added.map((other) => optionFor(other.id, { job: other.id, title: title(other) })));
        jobs.label = rivals.size > outputs.length ? "Other jobs" : "No other job is done";
        showOffer();
    }
    const refresh = () => listJobs().catch((error) => (jobs.label = messageOf(error)));
    select.onchange = choose;
    select.onfocus = refresh;
    offer.onclick = () => {
        select.value = base;
        choose();
    };
    refresh().then(() => {
        const earlier = whileBaking.get(job.id);
        if (job.state === "done") whileBaking.delete(job.id);
        if (!earlier || !rivals.has(earlier) || select.value) return;
        select.value = earlier;
        choose();
    });
    return { chooser: make("label", { className: "compare-menu" }, "Compare", select), offer };
}
