// Says what is under the pointer. A click opens its settings. A finger cannot hover, so a tap holds the card.
/** @import { Subject, Surface } from "./server_pictures.js" */
/** @import { Viewer } from "./viewer.js" */
import { make } from "./dom.js";
import { formatAmount, formatLight } from "./format.js";
import { sendJobEvent } from "./job_events.js";

/** @typedef {{x: number, y: number}} Point CSS pixels from the stage's centre */
/** @typedef {(dropped: () => boolean) => Promise<void>} Task */
/** @typedef {(x: number) => {subject: Subject, title?: string}} SubjectAt what the picture shows there */

const HINT = "Click for its settings, Shift-click for its material's";
const NO_MATERIAL = "default material"; // as the settings call it

/** @param {Surface} surface */
const editObject = ({ name }) => sendJobEvent("edit-settings", { kind: "objects", name });
/** @param {Surface} surface */
const editMaterial = ({ material }) =>
    sendJobEvent("edit-settings", { kind: "materials", name: material ?? NO_MATERIAL });

/** @param {Surface} surface */
function factsOf({ name, material, lightmap, texels_per_unit: density, stored_light, realtime_light }) {
    const facts = [
        ["Material", material ?? NO_MATERIAL],
        ["Density", density === null ? "No lightmap" : `${formatAmount(density)} texels/m, on page ${lightmap}`],
        [lightmap === null ? "Ambient light" : "Baked light", formatLight(stored_light)],
    ];
    if (realtime_light.some(Boolean)) facts.push(["Realtime light", formatLight(realtime_light)]);
    const terms = facts.flatMap(([term, value]) => [make("dt", {}, term), make("dd", {}, value)]);
    return [make("strong", {}, name), make("dl", {}, ...terms)];
}

/**
 * @param {Surface} surface
 * @param {() => void} close
 */
const buttonsOf = (surface, close) =>
    make(
        "div",
        { className: "row" },
        make("button", { onclick: () => editObject(surface) }, "Object settings"),
        make("button", { onclick: () => editMaterial(surface) }, "Material settings"),
        make("button", { className: "quiet", ariaLabel: "Close", onclick: close }, "×"),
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
 * @param {SubjectAt} subjectAt
 */
function createCard(viewer, subjectAt) {
    const element = make("div", { className: "surface-card", hidden: true });
    const queue = createQueue();
    /** @type {{point: Point, held: boolean} | undefined} */
    let asked;
    function hide() {
        queue.drop();
        asked = undefined;
        element.hidden = true;
    }
    /** @type {Task} */
    async function fill(dropped) {
        if (!asked) return;
        const { point, held } = asked;
        const { subject, title } = subjectAt(point.x);
        const surface = await viewer.pick(point.x, point.y, subject);
        if (dropped()) return;
        element.hidden = !surface;
        if (!surface) return;
        const footer = held ? buttonsOf(surface, hide) : make("small", {}, HINT);
        const parts = [...(title ? [make("small", {}, title)] : []), ...factsOf(surface), footer];
        if (make("div", {}, ...parts).textContent !== element.textContent) element.replaceChildren(...parts);
    }
    /** @type {(point: Point, held: boolean) => void} */
    function show(point, held) {
        asked = { point, held };
        queue.add(async (dropped) => {
            await fill(dropped);
            if (held) element.scrollIntoView({ block: "nearest" });
        });
    }
    viewer.addEventListener("change", hide);
    new ResizeObserver(() => asked?.held && hide()).observe(viewer.stage); // another surface is at its point now
    viewer.addEventListener("drawn", () => queue.add(fill)); // of a later snapshot, or another comparison
    return { element, show, hide, leave: () => asked?.held || hide() };
}

/**
 * @param {Viewer} viewer
 * @param {SubjectAt} subjectAt
 */
export function surfaceCard(viewer, subjectAt) {
    const card = createCard(viewer, subjectAt);
    const pointOf = (/** @type {Event} */ event) => /** @type {CustomEvent<Point>} */ (event).detail;
    /** @type {Partial<PointerEvent>} the viewer's events do not say what pointed, or how */
    let pointer = {};
    let press = pointer;
    viewer.stage.addEventListener("pointerdown", (event) => (press = pointer = event), { capture: true });
    viewer.stage.addEventListener("pointermove", (event) => (pointer = event), { capture: true });
    viewer.addEventListener("hover", (event) => {
        if (pointer.pointerType !== "touch" && !pointer.buttons) card.show(pointOf(event), false);
    });
    viewer.addEventListener("select", async (event) => {
        const { x, y } = pointOf(event);
        if (press.pointerType === "touch") return card.show({ x, y }, true);
        const edit = press.shiftKey ? editMaterial : editObject;
        const surface = await viewer.pick(x, y, subjectAt(x).subject);
        if (surface && viewer.stage.isConnected) edit(surface);
    });
    viewer.addEventListener("leave", card.leave);
    viewer.stage.addEventListener("keydown", ({ key }) => {
        if (key === "Enter") card.show({ x: 0, y: 0 }, true);
        if (key === "Escape") card.hide();
    });
    return card.element;
}
