// Runs an inspection, and lists the surfaces whose light is off. docs/inspect.md describes the report.
/** @import { Job } from "./api.js" */
/** @import { PlaceCamera } from "./job_events.js" */
import { jobPath, post } from "./api.js";
import { errorBox, make, menu, messageOf } from "./dom.js";
import { formatLight, plural } from "./format.js";
import { sendJobEvent } from "./job_events.js";

/**
 * @typedef {object} Finding
 * @property {string} object
 * @property {string} material
 * @property {"front" | "back"} side
 * @property {"too_dark" | "too_bright"} fault
 * @property {number} share
 * @property {PlaceCamera} camera
 * @property {number[]} value
 * @property {number[]} reference
 *
 * @typedef {object} Report
 * @property {boolean} passed
 * @property {number} places
 * @property {number} share
 * @property {number} max_share
 * @property {number} surface_count
 * @property {Finding[]} surfaces
 */

const PLACES = [1000, 5000, 20000, 100000];
const INTRODUCTION = "Holds the lightmaps against a plain path tracer, and lists the surfaces whose light is off.";

/** @param {number} share */
const percent = (share) => `${Number((100 * share).toPrecision(3))}%`;

/** @param {Report} report */
function verdictOf({ passed, places, share, max_share, surface_count, surfaces }) {
    if (!places) return "Failed: no lightmapped surface was seen.";
    const verdict = `${passed ? "Passed" : "Failed"}: ${percent(share)} of ${plural(places, "place")} are off`;
    const cut =
        surface_count > surfaces.length ? ` These are the worst ${surfaces.length} of ${surface_count}.` : "";
    return `${verdict}; the limit is ${percent(max_share)}.${cut}`;
}

/** @param {Finding} finding */
function itemOf({ object, material, side, fault, share, camera, value, reference }) {
    const button = make(
        "button",
        {},
        make("strong", {}, object),
        `: ${fault.replace("_", " ")}${side === "back" ? ", seen from behind" : ""}`,
        make("small", {}, `${percent(share)} of the places · material ${material}`),
        make("small", {}, `Holds ${formatLight(value)}`),
        make("small", {}, `Should hold ${formatLight(reference)}`),
    );
    button.onclick = () => {
        for (const other of button.parentElement?.children ?? []) other.ariaCurrent = String(other === button);
        sendJobEvent("look-at", { camera });
    };
    return button;
}

/**
 * @param {Job} job
 * @param {AbortSignal} signal
 */
export function findingsPane(job, signal) {
    let places = PLACES[1];
    const choices = PLACES.map(
        (count) => /** @type {[string, string]} */ ([`${count}`, count.toLocaleString("en")]),
    );
    const effort = menu("Places", choices, (count) => (places = Number(count)));
    Object.assign(effort.control ?? {}, { value: `${places}` });
    const run = make("button", { className: "push" }, "Run inspection");
    const verdict = make("p", { role: "status" }, INTRODUCTION);
    const trouble = errorBox();
    const list = make("div", { className: "listing" });
    run.onclick = async () => {
        run.disabled = true;
        trouble.textContent = "";
        verdict.textContent = "Inspecting… The server's pictures of this job wait until it ends.";
        list.replaceChildren();
        try {
            /** @type {Report} */
            const report = await (await post(`${jobPath(job.id)}/inspect`, { places }, signal)).json();
            verdict.textContent = verdictOf(report);
            list.append(...report.surfaces.map(itemOf));
        } catch (error) {
            verdict.textContent = INTRODUCTION;
            trouble.textContent = messageOf(error);
        }
        run.disabled = false;
    };
    return make(
        "section",
        { className: "findings" },
        make("div", { className: "row" }, effort, run),
        verdict,
        trouble,
        list,
    );
}
