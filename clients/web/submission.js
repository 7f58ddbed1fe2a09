// Uploading a bake's files and submitting its job, with progress and Cancel. No retry makes a second job.
import { Refusal, pause, request } from "./api.js";
import { errorBox, make, messageOf, setText } from "./dom.js";
import { formatBytes } from "./format.js";
import { currentToken, replaceToken } from "./token.js";

/**
 * A file of this computer, or the id of one that the server has.
 * @typedef {File | string} Source
 * @typedef {{scene: Source, files: Map<string, Source>} & Record<string, unknown>} Submission
 * @typedef {(text: string, share?: number) => void} Report
 */

const TRIES = 3;
const RETRY_MILLISECONDS = 500;
const MAY_EXIST = "The server may have the job. Trying again will not make a second one.";

/** @type {WeakMap<File, string>} */
const uploadedIds = new WeakMap();

/**
 * The idempotency key of each request that has had no answer, by its body.
 * @type {Map<string, string>}
 */
const unanswered = new Map();

/**
 * Through XMLHttpRequest, since fetch tells nothing of an upload's progress.
 * @param {File} file
 * @param {AbortSignal} signal
 * @param {(bytes: number) => void} progressed
 * @returns {Promise<string>} its blob id
 */
async function send(file, signal, progressed) {
    signal.throwIfAborted();
    const token = currentToken();
    const transfer = new XMLHttpRequest();
    transfer.open("POST", "v1/blobs");
    transfer.responseType = "json";
    transfer.setRequestHeader("Content-Type", "application/octet-stream");
    if (token) transfer.setRequestHeader("Authorization", `Bearer ${token}`);
    transfer.upload.onprogress = (event) => progressed(event.loaded);
    signal.addEventListener("abort", () => transfer.abort());
    await new Promise((resolve) => {
        transfer.onloadend = resolve;
        transfer.send(file);
    });
    const { status, response } = transfer;
    if (response?.id) return response.id;
    if (status !== 401) {
        const cause = status
            ? `the server answered ${status}.`
            : "the connection was lost. Is kilnd running?";
        throw new Error(`${file.name} was not uploaded: ${response?.error?.message ?? cause}`);
    }
    await replaceToken(token);
    return send(file, signal, progressed);
}

/** @param {File} file */
async function checkUnchanged(file) {
    try {
        await file.slice(0, 1).arrayBuffer();
    } catch {
        throw new Error(`${file.name} has changed or moved since you chose it. Choose it again.`);
    }
}

/**
 * @param {Source[]} sources
 * @param {AbortSignal} signal
 * @param {Report} report
 */
async function upload(sources, signal, report) {
    const all = [...new Set(sources)].filter((source) => typeof source !== "string");
    for (const file of all) await checkUnchanged(file);
    const files = all.filter((file) => !uploadedIds.has(file));
    const total = files.reduce((sum, file) => sum + file.size, 0);
    let sent = 0;
    for (const file of files) {
        const progressed = (/** @type {number} */ bytes) =>
            report(
                `Uploading ${file.name}: ${formatBytes(sent + bytes)} of ${formatBytes(total)}`,
                (sent + bytes) / (total || 1),
            );
        progressed(0);
        uploadedIds.set(file, await send(file, signal, progressed));
        sent += file.size;
    }
}

/**
 * @param {string} body
 * @param {AbortSignal} signal
 * @returns {Promise<string>} the job's id
 */
async function postJob(body, signal) {
    // randomUUID() is missing where the page is served by plain HTTP from another machine.
    const key = unanswered.get(body) ?? crypto.getRandomValues(new Uint32Array(4)).join("-");
    unanswered.set(body, key);
    for (let tries = 1; ; tries++) {
        try {
            const { id } = await (
                await request("v1/jobs", {
                    method: "POST",
                    body,
                    signal,
                    headers: { "Idempotency-Key": key },
                })
            ).json();
            unanswered.delete(body);
            return id;
        } catch (error) {
            if (error instanceof Refusal) throw error;
            if (signal.aborted) throw new Error(`Stopped waiting for an answer. ${MAY_EXIST}`);
            if (tries === TRIES) throw new Error(`${messageOf(error)} ${MAY_EXIST}`);
            await pause(RETRY_MILLISECONDS);
        }
    }
}

/**
 * @param {Submission} submission
 * @param {AbortSignal} signal
 * @param {Report} report
 * @returns {Promise<string>} the job's id
 */
async function submit(submission, signal, report) {
    const { scene, files } = submission;
    const sources = [scene, ...files.values()];
    const local = sources.filter((source) => typeof source !== "string");
    const someAreOld = local.some((file) => uploadedIds.has(file));
    await upload(sources, signal, report).catch((error) => {
        throw signal.aborted ? new Error("The upload was cancelled, and no job was made.") : error;
    });
    report("Starting the bake…");
    const idOf = (/** @type {Source} */ source) =>
        typeof source === "string" ? source : uploadedIds.get(source);
    const ids = Object.fromEntries([...files].map(([uri, source]) => [uri, idOf(source)]));
    try {
        return await postJob(JSON.stringify({ ...submission, scene: idOf(scene), files: ids }), signal);
    } catch (error) {
        if (!(error instanceof Refusal && error.code === "not_found" && error.field !== "base")) throw error;
        if (!someAreOld)
            throw new Error("The server no longer has this job's files. Start a new bake from yours.");
        for (const file of local) uploadedIds.delete(file); // the server drops uploads that no job uses
        return submit(submission, signal, report);
    }
}

/**
 * The button that submits a form, with the refusal and the progress beside it. The page then goes to the job.
 * @param {HTMLFormElement} form
 * @param {string} text
 * @param {() => Promise<Submission>} prepare takes all that it needs of the form before it first waits
 * @param {(id: string) => void} [accepted] called once the server has the job
 */
export function addBakeBar(form, text, prepare, accepted) {
    const refusal = errorBox();
    const button = make("button", { className: "primary" }, text);
    const cancel = make("button", { type: "button", hidden: true }, "Cancel upload");
    const status = make("span", { className: "muted" });
    const progress = make("progress", { hidden: true, ariaLabel: "Upload" });
    const row = make("div", { className: "row" }, button, cancel, status);
    form.append(make("footer", { className: "actions bake-bar" }, refusal, progress, row));
    /** @type {Report} */
    const report = (words, share = 1) => {
        setText(status, words);
        button.disabled = !!words;
        cancel.hidden = progress.hidden = !words;
        progress.value = share;
    };
    form.onsubmit = async (event) => {
        event.preventDefault();
        const [stop, startedAt] = [new AbortController(), location.hash];
        cancel.onclick = () => stop.abort();
        setText(refusal, "");
        report("Reading the files…", 0);
        try {
            const id = await submit(await prepare(), stop.signal, report);
            accepted?.(id);
            if (location.hash === startedAt) location.hash = id;
        } catch (error) {
            setText(refusal, messageOf(error));
        }
        report("");
    };
    return { button, refusal };
}
