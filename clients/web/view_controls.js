// The controls of the viewer itself: its view, its exposure, its camera and who draws.
/** @import { Mode } from "./navigation.js" */
/** @import { Viewer } from "./viewer.js" */
import { make, menu, setText } from "./dom.js";
import { save } from "./downloads.js";
import { VIEWS } from "./legends.js";

const USUAL_STOPS = 16; // the slider's reach, which grows for an exposure beyond it

/** @type {Record<Mode, {title: string, mouse: string, touch: string}>} */
const MODES = {
    orbit: {
        title: "Orbit",
        mouse: "Drag to orbit, Shift-drag to pan, scroll towards the pointer, double-click to focus",
        touch: "Drag to orbit, pinch to move closer, double-tap to focus",
    },
    fly: {
        title: "Fly",
        mouse: "Drag to look, W A S D to fly, Q and E to sink and rise, Shift to hurry",
        touch: "Drag to look, pinch to fly, double-tap to focus",
    },
    walk: {
        title: "Walk",
        mouse: "Drag to look, W A S D to walk, Shift to hurry, double-click to go there",
        touch: "Drag to look, pinch to walk, double-tap to go there",
    },
};

/** @param {Viewer} viewer */
export const viewControl = (viewer) =>
    menu("View", Object.entries(VIEWS).map(([view, { title }]) => [view, title]), (view) => viewer.change({ view }));

/** @param {Viewer} viewer */
export function exposureControl(viewer) {
    const input = make("input", { type: "range", ariaLabel: "Exposure", step: "0.1" });
    const output = make("output");
    const auto = make("button", { title: "Expose for what is in view", onclick: () => viewer.autoExpose() }, "Auto");
    function show() {
        const { stops } = viewer;
        const reach = Math.max(USUAL_STOPS, Math.ceil(Math.abs(stops)), Number(input.max));
        Object.assign(input, { min: `${-reach}`, max: `${reach}`, value: `${stops}` });
        setText(output, viewer.camera ? `${stops > 0 ? "+" : ""}${stops.toFixed(1)} EV` : "");
    }
    input.oninput = () => (viewer.stops = input.valueAsNumber);
    input.ondblclick = () => (viewer.stops = 0);
    viewer.addEventListener("change", show);
    show();
    return make("div", { className: "row exposure" }, make("label", {}, "Exposure", input, output), auto);
}

/** @param {Viewer} viewer */
function modeButtons(viewer) {
    const modes = /** @type {Mode[]} */ (Object.keys(MODES));
    const hint = make("span", { className: "hint" });
    const buttons = modes.map((mode) => {
        const onclick = () => {
            viewer.mode = mode;
            viewer.stage.focus({ preventScroll: true }); // so that the keys move it at once
        };
        return make("button", { onclick }, MODES[mode].title);
    });
    function show() {
        buttons.forEach((button, index) => (button.ariaPressed = String(modes[index] === viewer.mode)));
        hint.title = MODES[viewer.mode][matchMedia("(pointer: coarse)").matches ? "touch" : "mouse"];
        setText(hint, hint.title);
    }
    viewer.addEventListener("change", show);
    show();
    return [make("div", { className: "modes", role: "group", ariaLabel: "Camera" }, ...buttons), hint];
}

/**
 * The row under the picture.
 * @param {Viewer} viewer
 */
export function cameraBar(viewer) {
    const live = make("input", { type: "checkbox", checked: true, onchange: () => (viewer.prefersLive = live.checked) });
    const savePicture = () => viewer.canvas.toBlob((picture) => picture && save("preview.png", picture));
    const saver = make("button", { onclick: savePicture }, "Save picture");
    viewer.addEventListener("drawn", () => (saver.disabled = Boolean(viewer.outcome.failure)));
    return make(
        "div",
        { className: "row caption camera-bar actions" },
        ...modeButtons(viewer),
        make("label", { title: "Draw the lit view in this browser, with WebGL" }, live, "Live"),
        make("button", { onclick: () => viewer.resetCamera() }, "Reset camera"),
        saver,
    );
}
