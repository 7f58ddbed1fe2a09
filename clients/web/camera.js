// Moves of a preview's camera, each of which gives a new one. +Y is up, as in glTF. Places in the picture are measured
// from its centre, rightwards and downwards, as shares of its height.
/** @import { Vector } from "./vectors.js" */
import { add, cross, dot, subtract, unit } from "./vectors.js";

/**
 * @typedef {object} Camera
 * @property {Vector} position
 * @property {Vector} target it orbits this
 * @property {Vector} [up]
 * @property {number} [fov] vertical, in degrees
 * @property {number} [orthographic_height] metres, in place of `fov`
 */

const DEFAULT_FOV = 50;
const SHORTEST = 1e-4; // metres, of the way to the target and of an orthographic height
const LONGEST = 1e7;

/** @param {number} metres */
const limited = (metres) => Math.max(SHORTEST, Math.min(LONGEST, metres));

/** @param {Camera} camera */
export const distanceOf = ({ position, target }) => Math.hypot(...subtract(target, position));

/**
 * As lens_create() in bakers/preview/camera.c has them.
 * @param {Camera} camera
 */
export function axesOf({ position, target, up = [0, 1, 0] }) {
    const forward = unit(subtract(target, position));
    let right = cross(forward, unit(up));
    if (Math.hypot(...right) < 1e-5) right = cross(forward, Math.abs(forward[1]) > 0.5 ? [0, 0, forward[1]] : [0, 1, 0]);
    right = unit(right);
    return { forward, right, up: cross(right, forward) };
}

/**
 * Metres from the picture's top to its bottom, at a depth.
 * @param {Camera} camera
 * @param {number} depth
 */
export const heightAt = ({ fov = DEFAULT_FOV, orthographic_height }, depth) =>
    orthographic_height ?? 2 * depth * Math.tan((fov * Math.PI) / 360);

/**
 * What a place in the picture shows at a depth.
 * @param {Camera} camera
 * @param {number[]} place
 * @param {number} depth
 */
export function pointAt(camera, [x, y], depth) {
    const { forward, right, up } = axesOf(camera);
    const height = heightAt(camera, depth);
    return add(add(add(camera.position, forward, depth), right, x * height), up, -y * height);
}

/**
 * @param {Camera} camera
 * @param {Vector} point
 */
export const depthOf = (camera, point) => dot(subtract(point, camera.position), axesOf(camera).forward);

/**
 * @param {Camera} camera
 * @param {Vector} way
 * @param {number} factor
 * @returns {Camera}
 */
export const shifted = (camera, way, factor = 1) => ({
    ...camera,
    position: add(camera.position, way, factor),
    target: add(camera.target, way, factor),
});

/**
 * The same picture, with its target at another depth.
 * @param {Camera} camera
 * @param {number} depth
 * @returns {Camera}
 */
export const withDepth = (camera, depth) => ({ ...camera, target: pointAt(camera, [0, 0], limited(depth)) });

/**
 * @param {Camera} camera
 * @returns {Camera}
 */
export const inPerspective = ({ position, target, up, fov = DEFAULT_FOV }) => ({ position, target, up, fov });

/**
 * The level direction that a camera faces. Looking straight down, that is the way to the picture's top.
 * @param {Camera} camera
 */
export function headingOf(camera) {
    const { forward, up } = axesOf(camera);
    const [x, , z] = Math.abs(forward[1]) < 0.9999 ? forward : up.map((value) => -value * forward[1]);
    return unit([x, 0, z]);
}

/**
 * The axes after a turn to the right and downwards, in radians. It stops at straight up and straight down.
 * @param {Camera} camera
 * @param {number} right
 * @param {number} down
 */
function turned(camera, right, down) {
    const [heading, { forward }] = [headingOf(camera), axesOf(camera)];
    const yaw = Math.atan2(heading[0], heading[2]) - right;
    const pitch = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, Math.atan2(forward[1], dot(forward, heading)) - down));
    const pitched = (/** @type {number} */ by) =>
        [Math.sin(yaw) * Math.cos(by), Math.sin(by), Math.cos(yaw) * Math.cos(by)];
    return { forward: pitched(pitch), up: pitched(pitch + Math.PI / 2) };
}

/**
 * The scene turns with a drag, by half a turn for the picture's height.
 * @param {Camera} camera
 * @param {number[]} drag
 * @returns {Camera}
 */
export function orbit(camera, [right, down]) {
    const { forward, up } = turned(camera, Math.PI * right, Math.PI * down);
    return { ...camera, position: add(camera.target, forward, -distanceOf(camera)), up };
}

/**
 * The camera turns where it stands, by a quarter turn for the picture's height.
 * @param {Camera} camera
 * @param {number[]} drag
 * @returns {Camera}
 */
export function lookAround(camera, [right, down]) {
    const { forward, up } = turned(camera, (Math.PI / 2) * right, (Math.PI / 2) * down);
    return { ...camera, target: add(camera.position, forward, distanceOf(camera)), up };
}

/**
 * What is as far away as the target follows a drag.
 * @param {Camera} camera
 * @param {number[]} drag
 */
export const pan = (camera, drag) =>
    shifted(camera, subtract(camera.target, pointAt(camera, drag, distanceOf(camera))));

/**
 * Goes along the ray through a place, so that what is there stays under it.
 * @param {Camera} camera in perspective
 * @param {number[]} place
 * @param {number} depth gained
 */
export const advance = (camera, place, depth) =>
    shifted(camera, subtract(pointAt(camera, place, Math.max(-LONGEST, depth)), camera.position));

/**
 * Enlarges the picture about a place.
 * @param {Camera} camera orthographic
 * @param {number[]} place
 * @param {number} factor
 */
export function magnify(camera, place, factor) {
    const closer = { ...camera, orthographic_height: limited(heightAt(camera, 0) / factor) };
    return shifted(closer, subtract(pointAt(camera, place, 0), pointAt(closer, place, 0)));
}

/**
 * Turns to a point and goes half of the way, so that it meets nothing on the way.
 * @param {Camera} camera
 * @param {Vector} point which it sees
 * @returns {Camera}
 */
export function focus(camera, point) {
    const way = subtract(point, camera.position);
    if (camera.orthographic_height) {
        const centred = withDepth(camera, depthOf(camera, point));
        return magnify(shifted(centred, subtract(point, centred.target)), [0, 0], 2);
    }
    const facing = { ...camera, position: add(point, unit(way), -limited(Math.hypot(...way) / 2)), target: point };
    return orbit(facing, [0, 0]); // which levels it
}

/**
 * Keeps its direction, and has a ball fill most of the picture's height.
 * @param {Camera} camera
 * @param {Vector} centre
 * @param {number} radius
 * @returns {Camera}
 */
export function frame(camera, centre, radius) {
    const lens = inPerspective(camera);
    const distance = limited((3 * radius) / heightAt(lens, 1));
    return { ...lens, position: add(centre, axesOf(camera).forward, -distance), target: centre };
}
