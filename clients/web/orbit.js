// Moves of a camera about its target. +Y is up, as in glTF.
/** @typedef {{position: number[], target: number[], fov: number}} Camera `fov` is vertical, in degrees */

const STEEPEST = 1.55; // radians; straight down has no heading
const NEAREST = 1e-3; // metres
const FARTHEST = 1e7;

/** @param {Camera} camera */
function polar({ position, target }) {
    const [x, y, z] = position.map((value, axis) => value - target[axis]);
    return { distance: Math.hypot(x, y, z), yaw: Math.atan2(x, z), pitch: Math.atan2(y, Math.hypot(x, z)) };
}

/**
 * @param {Camera} camera
 * @param {ReturnType<typeof polar>} place
 * @returns {Camera}
 */
function placed({ target, fov }, { distance, yaw, pitch }) {
    const tilt = Math.max(-STEEPEST, Math.min(STEEPEST, pitch));
    const back = [Math.sin(yaw) * Math.cos(tilt), Math.sin(tilt), Math.cos(yaw) * Math.cos(tilt)];
    return { position: target.map((value, axis) => value + distance * back[axis]), target, fov };
}

/**
 * The scene turns with a drag, by half a turn for the picture's height.
 * @param {Camera} camera
 * @param {number} right as a share of the picture's height
 * @param {number} down likewise
 */
export function orbit(camera, right, down) {
    const { distance, yaw, pitch } = polar(camera);
    return placed(camera, { distance, yaw: yaw - Math.PI * right, pitch: pitch + Math.PI * down });
}

/**
 * What is as far away as the target follows a drag.
 * @param {Camera} camera
 * @param {number} right as a share of the picture's height
 * @param {number} down likewise
 */
export function pan(camera, right, down) {
    const place = polar(camera);
    const { distance, yaw, pitch } = place;
    const height = 2 * distance * Math.tan((camera.fov * Math.PI) / 360);
    const across = [Math.cos(yaw), 0, -Math.sin(yaw)];
    const up = [-Math.sin(yaw) * Math.sin(pitch), Math.cos(pitch), -Math.cos(yaw) * Math.sin(pitch)];
    const target = camera.target.map(
        (value, axis) => value + height * (down * up[axis] - right * across[axis]),
    );
    return placed({ ...camera, target }, place);
}

/**
 * @param {Camera} camera
 * @param {number} factor above 1 moves closer
 */
export function dolly(camera, factor) {
    const place = polar(camera);
    return placed(camera, {
        ...place,
        distance: Math.max(NEAREST, Math.min(FARTHEST, place.distance / factor)),
    });
}
