// How a job's panels call on each other: by events on its <article>. job_view.js shows the tab that answers an event
// before that tab's panel hears it, so a panel need not exist when the event is sent.
import { find } from "./dom.js";

/**
 * Places are in metres, in the space of scene.glb. A camera is that of a preview's request.
 * @typedef {{position: number[], radius: number}} Place
 * @typedef {{position: number[], target: number[], up?: number[], fov?: number}} PlaceCamera
 * @typedef {object} JobEvents
 * @property {import("./api.js").Job} progress each state of the job
 * @property {import("./api.js").Job[]} listed the side bar's jobs, each time that it has asked for them
 * @property {Place | {camera: PlaceCamera}} look-at
 * @property {{kind: "objects" | "materials" | "lights", name: string}} edit-settings
 * @property {{}} show-lights
 */

/**
 * @template {keyof JobEvents} Type
 * @param {Type} type
 * @param {JobEvents[Type]} detail
 */
export function sendJobEvent(type, detail) {
    const article = find("job", HTMLElement);
    // Two events, since a listener that is added during an event does not hear it.
    article.dispatchEvent(new CustomEvent(`before-${type}`));
    article.dispatchEvent(new CustomEvent(type, { detail }));
}

/**
 * @template {keyof JobEvents} Type
 * @param {Type} type
 * @param {AbortSignal} signal the job's own, since the article outlives it
 * @param {(detail: JobEvents[Type]) => void} listener
 */
export function onJobEvent(type, signal, listener) {
    const hear = (/** @type {Event} */ event) => listener(/** @type {CustomEvent} */ (event).detail);
    find("job", HTMLElement).addEventListener(type, hear, { signal });
}

/**
 * For getting ready the panel that will listen.
 * @param {keyof JobEvents} type
 * @param {AbortSignal} signal
 * @param {() => void} prepare
 */
export function beforeJobEvent(type, signal, prepare) {
    find("job", HTMLElement).addEventListener(`before-${type}`, prepare, { signal });
}
