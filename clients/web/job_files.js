// The files of a bake, or of its latest snapshot, by name.
/** @import { Subject } from "./server_pictures.js" */
import { getJson, jobPath, request } from "./api.js";

/** @typedef {(name: string) => Promise<Response>} Files */

/**
 * @param {Subject} subject
 * @param {AbortSignal} signal
 * @returns {Promise<Files>}
 */
export async function jobFiles({ job, snapshot }, signal) {
    if (!snapshot) return (name) => request(`${jobPath(job)}/files/${encodeURIComponent(name)}`, { signal });
    // By their hashes, so that all are of one snapshot even if the next has come meanwhile.
    /** @type {{files: {name: string, sha256: string}[]}} */
    const { files } = await getJson(`${jobPath(job)}/snapshot`);
    return async (name) => {
        const file = files.find((each) => each.name === name);
        if (!file) throw new Error(`the snapshot has no ${name}`);
        return request(`v1/blobs/${file.sha256}`, { signal });
    };
}
