// A canvas that is dragged and zoomed, with the mouse, a finger or the keys.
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
 * @property {(right: number, down: number, alternative: boolean) => void} drag `alternative`: Shift or another button
 * @property {(factor: number, x: number, y: number) => void} zoom
 * @property {() => void} resize also called when the stage is first shown
 * @property {(x: number, y: number) => void} [hover]
 */

/**
 * @param {HTMLElement} stage
 * @param {Gestures} gestures
 */
function listenToPointer(stage, gestures) {
    /** @type {PointerEvent | null} */
    let held = null;
    /** @type {(event: MouseEvent) => [number, number]} */
    const place = (event) => [event.offsetX - stage.clientWidth / 2, event.offsetY - stage.clientHeight / 2];
    stage.oncontextmenu = (event) => event.preventDefault();
    stage.onpointerdown = (event) => {
        held = event;
        stage.setPointerCapture(event.pointerId);
    };
    stage.onpointermove = (event) => {
        if (held?.pointerId === event.pointerId) {
            gestures.drag(
                event.clientX - held.clientX,
                event.clientY - held.clientY,
                event.shiftKey || event.buttons > 1,
            );
            held = event;
        }
        gestures.hover?.(...place(event));
    };
    stage.onpointerup = stage.onpointercancel = () => (held = null);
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
