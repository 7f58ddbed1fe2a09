// What the page asks of the daemon's preview.
/** @import { Notice } from "./api.js" */
/** @import { Camera } from "./camera.js" */
import { jobPath, post } from "./api.js";

/**
 * @typedef {{job: string, output?: number, snapshot?: number}} Subject a bake; `snapshot` while it is still baking
 * @typedef {{camera: Camera, exposure: number, width: number, height: number}} Shot
 * @typedef {{image: ImageBitmap, warnings: Notice[]}} Picture
 *
 * @typedef {object} Surface see "Picking" in docs/preview.md
 * @property {number[]} position
 * @property {number[]} normal
 * @property {number} node
 * @property {string} name
 * @property {number} primitive
 * @property {string | null} material
 * @property {number | null} lightmap
 * @property {number[] | null} texel
 * @property {number | null} texels_per_unit
 * @property {number[]} stored_light
 * @property {number[]} realtime_light
 */

/**
 * @param {Subject} subject
 * @param {Record<string, unknown>} members
 * @param {AbortSignal} signal
 */
function ask({ job, output }, members, signal) {
    const stored = members.relight ? undefined : output; // relit light is not stored
    return post(`${jobPath(job)}/preview`, { ...members, output: stored }, signal);
}

/**
 * @param {Response} reply
 * @param {string} name
 */
const jsonHeader = (reply, name) => JSON.parse(decodeURIComponent(reply.headers.get(name) ?? "null"));

/**
 * @param {Subject} subject
 * @param {Record<string, unknown>} members
 * @param {AbortSignal} signal
 * @returns {Promise<Picture>}
 */
export async function drawOnServer(subject, members, signal) {
    const reply = await ask(subject, members, signal);
    return { image: await createImageBitmap(await reply.blob()), warnings: jsonHeader(reply, "Kiln-Warnings") ?? [] };
}

/**
 * The exposure that suits the lit picture, and the daemon's choice of camera where `members` has none.
 * @param {Subject} subject
 * @param {Record<string, unknown>} members
 * @param {AbortSignal} signal
 * @returns {Promise<{camera: Camera, exposure: number}>}
 */
export async function meter(subject, members, signal) {
    const reply = await ask(subject, { ...members, view: "lit", width: 160, height: 100 }, signal);
    await reply.blob();
    return { camera: jsonHeader(reply, "Kiln-Camera"), exposure: Number(reply.headers.get("Kiln-Exposure")) };
}

/**
 * The first surface on a ray.
 * @param {Subject} subject
 * @param {Record<string, unknown>} members with a camera that looks along the ray
 * @param {AbortSignal} signal
 * @returns {Promise<Surface | null>}
 */
export async function pickOnServer(subject, members, signal) {
    const reply = await ask(subject, { ...members, view: "lit", pick: true, width: 1, height: 1 }, signal);
    await reply.blob();
    return jsonHeader(reply, "Kiln-Surface");
}
