// A canvas that is dragged and zoomed, with the mouse, fingers or the keys.
import { make } from "./dom.js";

const SLOP = 4; // pixels that a press may move, and still be a tap
const DOUBLE_TAP_MILLISECONDS = 400;
const KEY_PIXELS = 40;
const KEY_ZOOM = 1.25;
/** @type {Record<string, [number, number]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
/** @type {Record<string, number>} */
const ZOOMS = { "+": KEY_ZOOM, "=": KEY_ZOOM, "-": 1 / KEY_ZOOM };

/** @type {(a: number[], b: number[]) => number} */
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

/**
 * Distances are in CSS pixels, and places are measured from the stage's centre.
 * @typedef {object} Gestures
 * @property {(right: number, down: number, alternative: boolean) => void} drag `alternative`: with Shift, another
 *     button or two fingers
 * @property {(factor: number, x: number, y: number) => void} zoom
 * @property {() => void} resize also called when the stage is first shown
 * @property {(x: number, y: number) => void} [hover]
 * @property {() => void} [leave] the mouse has left the stage
 * @property {(x: number, y: number) => void} [tap] a click that no second one follows
 * @property {(x: number, y: number) => void} [doubleTap]
 */

/**
 * Browsers send `click` after a drag too, and no `dblclick` for a finger. So both are told from pointer events.
 * @param {Gestures} gestures
 * @returns {(place: number[], time: number) => void} to be called for each press that did not move
 */
function tapCounter(gestures) {
    /** @type {{place: number[], time: number, timer: number} | undefined} */
    let first;
    return ([x, y], time) => {
        clearTimeout(first?.timer);
        const isSecond = first && time - first.time < DOUBLE_TAP_MILLISECONDS && apart(first.place, [x, y]) < 4 * SLOP;
        if (isSecond) gestures.doubleTap?.(x, y);
        const tap = () => gestures.tap?.(x, y);
        first = isSecond ? undefined : { place: [x, y], time, timer: setTimeout(tap, DOUBLE_TAP_MILLISECONDS) };
    };
}

/**
 * One of two fingers has moved, which shifts their middle by half as much, and changes their distance.
 * @param {Gestures} gestures
 * @param {number[]} from
 * @param {number[]} to
 * @param {number[]} other
 */
function pinch(gestures, from, to, other) {
    const spread = (/** @type {number[]} */ place) => Math.max(apart(place, other), SLOP);
    gestures.drag((to[0] - from[0]) / 2, (to[1] - from[1]) / 2, true);
    gestures.zoom(spread(to) / spread(from), (to[0] + other[0]) / 2, (to[1] + other[1]) / 2);
}

/**
 * @param {HTMLElement} stage
 * @param {HTMLElement} canvas a press on anything that lies over it is not the stage's
 * @param {Gestures} gestures
 */
function listenToPointers(stage, canvas, gestures) {
    /** @type {Map<number, number[]>} where each pointer that is down was last */
    const held = new Map();
    /** @type {number[] | undefined} of a press that may yet be a tap */
    let start;
    const tapped = tapCounter(gestures);
    /** @type {(event: MouseEvent) => [number, number]} */
    const place = ({ clientX, clientY }) => {
        const { x, y, width, height } = stage.getBoundingClientRect();
        return [clientX - x - width / 2, clientY - y - height / 2];
    };
    stage.oncontextmenu = (event) => event.preventDefault();
    stage.onpointerdown = (event) => {
        if (event.target !== stage && event.target !== canvas) return;
        held.set(event.pointerId, place(event));
        start = held.size === 1 && event.button === 0 ? place(event) : undefined;
        stage.setPointerCapture(event.pointerId);
        gestures.hover?.(...place(event)); // a finger does not hover first
    };
    stage.onpointermove = (event) => {
        const [from, to] = [held.get(event.pointerId), place(event)];
        if (start && apart(start, to) > SLOP) start = undefined;
        if (from && !start) {
            const other = [...held.values()].find((each) => each !== from);
            held.set(event.pointerId, to);
            if (other) pinch(gestures, from, to, other);
            else gestures.drag(to[0] - from[0], to[1] - from[1], event.shiftKey || event.buttons > 1);
        }
        gestures.hover?.(...to);
    };
    stage.onpointerup = stage.onpointercancel = (event) => {
        if (held.delete(event.pointerId) && start && event.type === "pointerup") tapped(start, event.timeStamp);
        start = undefined;
    };
    stage.onpointerleave = (event) => event.pointerType === "touch" || gestures.leave?.();
    stage.onwheel = (event) => {
        event.preventDefault();
        // A touchpad's pinch comes as small steps of the wheel, with Ctrl.
        const doubling = event.deltaMode !== WheelEvent.DOM_DELTA_PIXEL ? 12 : event.ctrlKey ? 100 : 400;
        gestures.zoom(2 ** (-event.deltaY / doubling), ...place(event));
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
    listenToPointers(stage, canvas, gestures);
    stage.onkeydown = (event) => {
        const [arrow, zoom] = [ARROWS[event.key], ZOOMS[event.key]];
        if (event.target !== stage || event.ctrlKey || event.metaKey || event.altKey || !(arrow || zoom)) return;
        event.preventDefault();
        if (arrow) gestures.drag(arrow[0] * KEY_PIXELS, arrow[1] * KEY_PIXELS, event.shiftKey);
        else gestures.zoom(zoom, 0, 0);
    };
    new ResizeObserver(() => stage.clientWidth && gestures.resize()).observe(stage);
    return { stage, canvas };
}
