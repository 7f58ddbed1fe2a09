// A canvas that is dragged and zoomed, with the mouse, fingers or the keys.
import { make } from "./dom.js";

const KEY_PIXELS = 40;
const KEY_ZOOM = 1.25;
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": KEY_ZOOM, "=": KEY_ZOOM, "-": 1 / KEY_ZOOM };

/**
 * Distances are in CSS pixels, and places are measured from the stage's centre.
 * @typedef {object} Gestures
 * @property {(right: number, down: number, alternative: boolean) => void} drag `alternative`: Shift, another button or two fingers
 * @property {(factor: number, x: number, y: number) => void} zoom
 * @property {() => void} resize also called when the stage is first shown
 * @property {(x: number, y: number) => void} [hover]
 * @property {() => void} [leave] the mouse has left the stage
 *
 * @typedef {[x: number, y: number]} Point
 */

/**
 * Two fingers zoom by their distance, and pan by the point between them.
 * @param {Gestures} gestures
 * @param {Point} from
 * @param {Point} to
 * @param {Point} other the finger that has not moved
 */
function pinch(gestures, from, to, other) {
    const [before, after] = [from, to].map(([x, y]) => Math.hypot(x - other[0], y - other[1]));
    gestures.drag((to[0] - from[0]) / 2, (to[1] - from[1]) / 2, true);
    if (before && after) gestures.zoom(after / before, (to[0] + other[0]) / 2, (to[1] + other[1]) / 2);
}

/**
 * @param {HTMLElement} stage
 * @param {Gestures} gestures
 */
function listenToPointer(stage, gestures) {
    /** @type {Map<number, Point>} where each pointer that is down was last seen */
    const held = new Map();
    /** @type {(event: MouseEvent) => Point} */
    const place = (event) => {
        const { left, top, width, height } = stage.getBoundingClientRect();
        return [event.clientX - left - width / 2, event.clientY - top - height / 2];
    };
    stage.oncontextmenu = (event) => event.preventDefault();
    stage.onpointerdown = (event) => {
        held.set(event.pointerId, place(event));
        stage.setPointerCapture(event.pointerId);
        gestures.hover?.(...place(event)); // a finger does not hover first
    };
    stage.onpointermove = (event) => {
        const [from, to] = [held.get(event.pointerId), place(event)];
        if (from) {
            const other = [...held].find(([id]) => id !== event.pointerId)?.[1];
            held.set(event.pointerId, to);
            if (other) pinch(gestures, from, to, other);
            else gestures.drag(to[0] - from[0], to[1] - from[1], event.shiftKey || event.buttons > 1);
        }
        gestures.hover?.(...to);
    };
    stage.onpointerup = stage.onpointercancel = (event) => held.delete(event.pointerId);
    stage.onpointerleave = (event) => event.pointerType === "touch" || gestures.leave?.();
    stage.onwheel = (event) => {
        event.preventDefault();
        gestures.zoom(
            2 ** (-event.deltaY / (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 400 : 12)),
            ...place(event),
        );
    };
}

/**
 * @param {string} label
 * @param {Gestures} gestures
 */
export function createStage(label, gestures) {
    const canvas = make("canvas");
    const stage = make(
        "div",
        { className: "stage", tabIndex: 0, role: "img", ariaLabel: label, ariaBusy: "true" },
        canvas,
    );
    listenToPointer(stage, gestures);
    stage.onkeydown = (event) => {
        const [arrow, zoom] = [ARROWS[event.key], ZOOMS[event.key]];
        if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || zoom)) return;
        event.preventDefault();
        if (arrow) gestures.drag(arrow[0] * KEY_PIXELS, arrow[1] * KEY_PIXELS, event.shiftKey);
        else gestures.zoom(zoom, 0, 0);
    };
    new ResizeObserver(() => stage.clientWidth && gestures.resize()).observe(stage);
    return { stage, canvas };
}
