// The keys that move a camera for as long as they are held. They go by their place on the keyboard, not by their letter.
import { add } from "./vectors.js";

/** @type {Record<string, number[]>} to the right, upwards and forwards */
const WAYS = { KeyW: [0, 0, 1], KeyS: [0, 0, -1], KeyA: [-1, 0, 0], KeyD: [1, 0, 0], KeyE: [0, 1, 0], KeyQ: [0, -1, 0] };
const HURRY = 4; // with Shift
const LONGEST_STEP = 0.25; // seconds; a page that hangs for a while must not throw the camera away

/**
 * @param {HTMLElement} element
 * @param {(way: number[]) => void} step is given the seconds spent going right, up and forwards since its last call
 * @param {() => void} stop
 */
export function listenToHeldKeys(element, step, stop) {
    /** @type {Set<string>} */
    const held = new Set();
    let [last, pace, frame] = [0, 1, 0];

    function catchUp() {
        const now = performance.now();
        const seconds = pace * Math.min((now - last) / 1000, LONGEST_STEP);
        if (held.size) step([...held].reduce((sum, code) => add(sum, WAYS[code], seconds), [0, 0, 0]));
        last = now;
        cancelAnimationFrame(frame);
        if (held.size) frame = requestAnimationFrame(catchUp);
    }
    /** @param {string[]} codes */
    function release(codes) {
        catchUp();
        if (codes.filter((code) => held.delete(code)).length && !held.size) stop();
    }
    element.addEventListener("keydown", (event) => {
        pace = event.shiftKey ? HURRY : 1;
        if (event.target !== element || !(event.code in WAYS) || event.ctrlKey || event.metaKey || event.altKey) return;
        event.preventDefault();
        catchUp();
        held.add(event.code);
        catchUp();
    });
    element.addEventListener("keyup", (event) => {
        release([event.code]);
        pace = event.shiftKey ? HURRY : 1;
    });
    element.addEventListener("blur", () => release([...held]));
}
