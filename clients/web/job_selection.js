// Ticking jobs in the side bar, to delete several at once.
/** @import { Job } from "./api.js" */
import { askToDelete } from "./deletion.js";
import { find, make, setText } from "./dom.js";
import { jobTitle } from "./format.js";

const list = find("jobs", HTMLElement);
const toggle = find("select-jobs", HTMLButtonElement);
const bar = find("selection", HTMLElement);
const all = find("select-all", HTMLInputElement);
const remove = find("delete-selected", HTMLButtonElement);
/** @type {Map<string, Job>} in the list's order */
let listed = new Map();
/** @type {HTMLInputElement | undefined} where a Shift-click's range starts */
let lastTicked;

const boxes = () => [...list.querySelectorAll("input")];
const ticked = () => boxes().flatMap((box) => (box.checked && listed.get(box.value)) || []);

function showCount() {
    const count = ticked().length;
    all.checked = count > 0 && count === listed.size;
    all.indeterminate = count > 0 && count < listed.size;
    remove.disabled = count === 0;
    setText(remove, count ? `Delete ${count}` : "Delete");
}

/**
 * @param {HTMLInputElement[]} some
 * @param {boolean} checked
 */
function tick(some, checked) {
    for (const box of some) box.checked = checked;
    showCount();
}

/** @param {boolean} selecting */
function setSelecting(selecting) {
    bar.hidden = !selecting;
    list.classList.toggle("selecting", selecting);
    setText(toggle, selecting ? "Done" : "Select");
    lastTicked = undefined;
    tick(boxes(), false);
}

/** @param {Job} job */
export function tickBox(job) {
    const box = make("input", { type: "checkbox", value: job.id, ariaLabel: `Select ${jobTitle(job)}` });
    box.onclick = ({ shiftKey }) => {
        const ends = [box, shiftKey && lastTicked?.isConnected ? lastTicked : box].map((end) => boxes().indexOf(end));
        tick(boxes().slice(Math.min(...ends), Math.max(...ends) + 1), box.checked);
        lastTicked = box;
    };
    return box;
}

/** @param {Job[]} jobs those that the list now shows */
export function offerJobs(jobs) {
    listed = new Map(jobs.map((job) => [job.id, job]));
    toggle.hidden = jobs.length === 0;
    if (jobs.length) showCount();
    else setSelecting(false);
}

/** @param {() => void} deleted */
export function startSelection(deleted) {
    toggle.onclick = () => setSelecting(bar.hidden);
    all.onchange = () => tick(boxes(), all.checked);
    remove.onclick = async () => {
        if (!(await askToDelete(ticked()))) return;
        setSelecting(false);
        deleted();
    };
}
