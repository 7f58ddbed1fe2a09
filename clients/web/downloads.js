/** @import { Job } from "./api.js" */
import { getFile } from "./api.js";
import { errorBox, make, messageOf } from "./dom.js";
import { formatBytes, jobTitle } from "./format.js";
import { fitsZip, zip } from "./zip.js";

// The browser does not say when it has finished with a download's address.
const URL_LIFE_MILLISECONDS = 60_000;

/**
 * @param {string} name
 * @param {Blob} content
 */
export function save(name, content) {
    const href = URL.createObjectURL(content);
    make("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), URL_LIFE_MILLISECONDS);
}

/**
 * @param {Job} job
 * @returns {AsyncIterable<[string, Blob]>}
 */
async function* contents(job) {
    for (const { name } of job.files) yield [name, await (await getFile(job.id, name)).blob()];
}

/** @param {Job} job */
export function filesPanel(job) {
    const trouble = errorBox();
    /**
     * @param {string} text
     * @param {string} name
     * @param {() => Promise<Blob>} load
     */
    function saveButton(text, name, load) {
        const button = make("button", { title: name }, text);
        button.onclick = async () => {
            button.disabled = true;
            trouble.textContent = "";
            await load().then(
                (content) => save(name, content),
                (error) => (trouble.textContent = messageOf(error)),
            );
            button.disabled = false;
        };
        return button;
    }
    const rows = job.files.map(({ name, size }) => {
        const button = saveButton("Download", name, async () => (await getFile(job.id, name)).blob());
        return make(
            "tr",
            {},
            make("td", {}, name),
            make("td", {}, formatBytes(size)),
            make("td", {}, button),
        );
    });
    const all = fitsZip(job.files)
        ? saveButton("Download all as ZIP", `${jobTitle(job)}.zip`, () => zip(contents(job)))
        : "";
    const hint = make(
        "span",
        { className: "muted" },
        "Or run ",
        make("code", {}, `kiln fetch ${job.id} -o out`),
    );
    return make(
        "div",
        { className: "panel" },
        make("div", { className: "row" }, all, hint),
        trouble,
        make("table", {}, ...rows),
    );
}
