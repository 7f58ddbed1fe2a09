// Where each job is seen from, for as long as the page is open.
/** @import { Camera } from "./camera.js" */
/** @import { Mode } from "./navigation.js" */

/**
 * @typedef {object} Viewpoint
 * @property {Camera} [camera]
 * @property {Camera} [home] the daemon's choice
 * @property {Mode} [mode]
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

/**
 * For a job that was made from another, and may not have that as its base.
 * @param {string} from
 * @param {string} to
 */
export function shareViewpoint(from, to) {
    viewpoints.set(to, viewpointOf({ id: from }));
}
