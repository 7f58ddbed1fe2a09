// The buttons that lead from a warning to what it is about.
/** @import { Notice } from "./api.js" */
import { make } from "./dom.js";
import { sendJobEvent } from "./job_events.js";

/** @param {Notice} notice */
export function noticeActions({ code, place }) {
    /** @type {(title: string, onclick: () => void) => HTMLElement} */
    const button = (title, onclick) => make("button", { className: "go", onclick }, title);
    const buttons = place ? [button("Show", () => sendJobEvent("look-at", place))] : [];
    if (code === "shadowmask_overflow")
        buttons.push(button("List the lights", () => sendJobEvent("show-lights", {})));
    return buttons;
}
