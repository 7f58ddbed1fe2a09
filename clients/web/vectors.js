// Arrays of three numbers. The page cannot count on three.js's vectors, since a build may lack it.
/** @typedef {number[]} Vector */

/** @type {(a: Vector, b: Vector, factor?: number) => Vector} a + factor × b */
export const add = (a, b, factor = 1) => a.map((value, axis) => value + factor * b[axis]);

/** @type {(a: Vector, b: Vector) => Vector} */
export const subtract = (a, b) => add(a, b, -1);

/** @type {(a: Vector, b: Vector) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @type {(a: Vector, b: Vector) => Vector} */
export const cross = ([x, y, z], [u, v, w]) => [y * w - z * v, z * u - x * w, x * v - y * u];

/** @type {(a: Vector) => Vector} */
export const unit = (a) => a.map((value) => value / Math.hypot(...a));
