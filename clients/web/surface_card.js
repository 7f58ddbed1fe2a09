// Says what is under the pointer. A click opens its settings. A finger cannot hover, so a tap holds the card.
/** @import { Subject, Surface } from "./server_pictures.js" */
/** @import { Viewer } from "./viewer.js" */
import { make } from "./dom.js";
import { formatAmount, formatLight } from "./format.js";
import { sendJobEvent } from "./job_events.js";

/** @typedef {{x: number, y: number}} Point CSS pixels from the stage's centre */
/** @typedef {(dropped: () => boolean) => Promise<void>} Task */

/** @param {Surface} surface */
const editObject = ({ name }) => sendJobEvent("edit-settings", { kind: "objects", name });
/** @param {Surface} surface */
const editMaterial = ({ material }) =>
    material === null || sendJobEvent("edit-settings", { kind: "materials", name: material });

/** @param {Surface} surface */
function factsOf({ name, material, lightmap, texels_per_unit: density, stored_light, realtime_light }) {
    const facts = [
        ["Material", material ?? "None"],
        ["Density", density === null ? "No lightmap" : `${formatAmount(density)} texels/m, on page ${lightmap}`],
        [lightmap === null ? "Ambient light" : "Baked light", formatLight(stored_light)],
    ];
    if (realtime_light.some(Boolean)) facts.push(["Realtime light", formatLight(realtime_light)]);
    const terms = facts.flatMap(([term, value]) => [make("dt", {}, term), make("dd", {}, value)]);
    return [make("strong", {}, name), make("dl", {}, ...terms)];
}

/** @param {Surface} surface */
const buttonsOf = (surface) =>
    make(
        "div",
        { className: "row" },
        make("button", { onclick: () => editObject(surface) }, "Object settings"),
        make(
            "button",
            { hidden: surface.material === null, onclick: () => editMaterial(surface) },
            "Material settings",
        ),
    );

/** Runs one task at a time. Of those that wait only the latest runs, and a task can ask whether it has been dropped. */
function createQueue() {
    /** @type {Task | undefined} */
    let next;
    let running = false;
    let drops = 0;
    return {
        /** @param {Task} task */
        async add(task) {
            next = task;
            if (running) return;
            running = true;
            while (next) {
                const [current, before] = [next, drops];
                next = undefined;
                await current(() => drops !== before);
            }
            running = false;
        },
        drop() {
            next = undefined;
            drops++;
        },
    };
}

/**
 * @param {Viewer} viewer
 * @param {(x: number) => {subject: Subject, title?: string}} subjectAt what the picture shows there
 */
export function surfaceCard(viewer, subjectAt) {
    const card = make("div", { className: "surface-card", hidden: true });
    const queue = createQueue();
    const pointOf = (/** @type {Event} */ event) => /** @type {CustomEvent<Point>} */ (event).detail;
    function hide() {
        queue.drop();
        card.hidden = true;
    }
    /** @type {(point: Point, held: boolean) => Promise<void>} */
    const describe = ({ x, y }, held) =>
        queue.add(async (dropped) => {
            const { subject, title } = subjectAt(x);
            const surface = await viewer.pick(x, y, subject);
            if (dropped()) return;
            card.hidden = !surface;
            if (!surface) return;
            const footer = held
                ? buttonsOf(surface)
                : make("small", {}, "Click for its settings, Shift-click for its material's");
            card.replaceChildren(...(title ? [make("small", {}, title)] : []), ...factsOf(surface), footer);
        });
    /** @type {(point: Point, edit: (surface: Surface) => void) => Promise<void>} */
    const open = async ({ x, y }, edit) => {
        const surface = await viewer.pick(x, y, subjectAt(x).subject);
        if (surface) edit(surface);
    };
    /** @type {Partial<PointerEvent>} the viewer's events do not say what pointed, or how */
    let pointer = {};
    const byFinger = () => pointer.pointerType === "touch";
    for (const type of /** @type {const} */ (["pointerdown", "pointermove"]))
        viewer.stage.addEventListener(type, (event) => (pointer = event), { capture: true });
    let edit = editObject;
    viewer.stage.addEventListener("pointerdown", ({ shiftKey }) => (edit = shiftKey ? editMaterial : editObject));
    viewer.addEventListener("hover", (event) => byFinger() || pointer.buttons || describe(pointOf(event), false));
    viewer.addEventListener("select", (event) =>
        byFinger() ? describe(pointOf(event), true) : open(pointOf(event), edit),
    );
    viewer.addEventListener("leave", () => card.querySelector("button") || hide());
    viewer.addEventListener("change", hide);
    viewer.stage.addEventListener("keydown", ({ key }) => {
        if (key === "Enter") describe({ x: 0, y: 0 }, true);
        if (key === "Escape") hide();
    });
    return card;
}
