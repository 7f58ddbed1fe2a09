// Where each job is seen from, for as long as the page is open.
/** @import { Camera } from "./camera.js" */

/**
 * @typedef {object} Viewpoint
 * @property {Camera} [camera]
 * @property {Camera} [home] the daemon's choice
 * @property {number} [stops] log2 of the exposure, so 0 draws a light of 1 as it is, in every job
 */

/** @type {Map<string, Viewpoint>} */
const viewpoints = new Map();

/**
 * A rebake shares that of its base, so that going from one to the other changes only the light.
 * @param {{id: string, base?: unknown}} job
 * @returns {Viewpoint}
 */
export function viewpointOf({ id, base }) {
    const viewpoint = viewpoints.get(id) ?? (typeof base === "string" ? viewpointOf({ id: base }) : {});
    viewpoints.set(id, viewpoint);
    return viewpoint;
}
