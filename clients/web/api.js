// The daemon's HTTP API. Everything goes through fetch, since EventSource, images and links cannot carry a token.
// Paths are relative, so that a proxy may put the daemon under a prefix.
import { currentToken, replaceToken } from "./token.js";

/**
 * @typedef {{code: string, message: string, place?: import("./job_events.js").Place}} Notice
 * @typedef {{name: string, size: number}} JobFile
 * @typedef {object} Job
 * @property {string} id
 * @property {string | null} name
 * @property {string | null} owner
 * @property {"bake" | "encode"} kind
 * @property {string | object | null} [base] of a rebake: a job's id, or a folder's files
 * @property {"queued" | "running" | "done" | "failed" | "cancelled"} state
 * @property {string} created
 * @property {boolean} pinned
 * @property {string | null} stage
 * @property {number} progress
 * @property {number | null} eta_seconds
 * @property {number} [snapshot] of a progressive job: its latest, or 0
 * @property {Notice[]} warnings
 * @property {Notice | null} error
 * @property {JobFile[]} files
 * @property {{texels?: number, rays?: number} | null} stats
 *
 * @typedef {{host: string, threads: number, local: boolean, job: string | null, tasks_done: number}} Worker
 * @typedef {{width: number, height: number, color: string, direction?: string, shadowmask?: string}} Page
 * @typedef {object} Light
 * @property {string} name
 * @property {string} type
 * @property {string} mode
 * @property {string} baked_as
 * @property {number | null} channel
 * @property {number[]} color
 * @property {number} intensity
 * @property {number | null} range
 * @property {number[]} position
 * @property {number[]} direction
 */

/**
 * @typedef {object} Manifest
 * @property {Page[]} lightmaps
 * @property {number} texels_per_unit
 * @property {string} [probes]
 * @property {object} [probe_volume]
 * @property {Light[]} [lights]
 * @property {object} [realtime]
 * @property {{axes?: string, mixed_mode?: string,
 *     outputs?: {platform?: string, encoding?: string, compression?: string}[]}} settings
 */

/** The daemon's refusal, as opposed to its absence. */
export class Refusal extends Error {
    /** @param {Notice & {field?: string | null}} error */
    constructor({ code, message, field }) {
        super(message);
        this.field = field;
        this.code = code;
    }
}

/** @param {Job} job */
export const isActive = (job) => job.state === "queued" || job.state === "running";

/** @param {string} id */
export const jobPath = (id) => `v1/jobs/${encodeURIComponent(id)}`;

/**
 * @param {string} path
 * @param {RequestInit} options
 * @returns {Promise<Response>}
 */
export async function request(path, options = {}) {
    const token = currentToken();
    const headers = new Headers(options.headers);
    if (token) headers.set("Authorization", `Bearer ${token}`);
    const response = await fetch(path, { ...options, headers }).catch(() => {
        throw new Error("Cannot reach the server. Is kilnd running?");
    });
    if (response.ok) return response;
    const body = await response.json().catch(() => null); // a proxy's refusal is not JSON
    if (response.status !== 401)
        throw body?.error ? new Refusal(body.error) : new Error(`The server answered ${response.status}.`);
    await replaceToken(token);
    return request(path, options);
}

/** @param {string} path */
export const getJson = async (path) => (await request(path)).json();

/**
 * @param {string} path
 * @param {object} body
 * @param {AbortSignal} [signal]
 */
export const post = (path, body, signal) =>
    request(path, { method: "POST", body: JSON.stringify(body), signal });

/**
 * @param {string} id
 * @param {string} name
 */
export const getFile = (id, name) => request(`${jobPath(id)}/files/${encodeURIComponent(name)}`);

/**
 * Reports each state of a job, until the job or the stream ends.
 * @param {string} id
 * @param {AbortSignal} signal
 * @param {(job: Job) => void} report
 */
export async function watchJob(id, signal, report) {
    const { body } = await request(`${jobPath(id)}/events`, { signal });
    const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let part; (part = await reader?.read()) && !part.done;) {
        const events = (rest + part.value).split("\n\n");
        rest = events.pop() ?? "";
        for (const event of events) {
            const [, name, data] = /^event: (\w+)\ndata: (.*)$/s.exec(event) ?? [];
            if (name === "job") report(JSON.parse(data));
            if (name === "error") throw new Refusal(JSON.parse(data).error);
        }
    }
}

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
