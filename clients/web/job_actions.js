// The buttons beside a job's title: Cancel, Pin and Delete.
/** @import { Job } from "./api.js" */
import { getJson, isActive, jobPath, post } from "./api.js";
import { askToDelete } from "./deletion.js";
import { make, messageOf, setText } from "./dom.js";

/**
 * @param {string} id
 * @param {HTMLElement} refusal where an error is shown
 * @param {() => void} changed called after each action
 */
export function jobActions(id, refusal, changed) {
    let pinned = false;

    /**
     * @param {string} text
     * @param {() => Promise<unknown>} act
     */
    function button(text, act) {
        async function onclick() {
            setText(refusal, "");
            await act().then(changed, (error) => setText(refusal, messageOf(error)));
        }
        return make("button", { onclick }, text);
    }

    /** @param {Job} job */
    function update(job) {
        pinned = job.pinned;
        setText(pin, pinned ? "Unpin" : "Pin");
        cancel.hidden = !isActive(job);
        element.hidden = false;
    }

    const cancel = button("Cancel", () => post(`${jobPath(id)}/cancel`, {}));
    const pin = button("Pin", async () =>
        update(await (await post(`${jobPath(id)}/change`, { pinned: !pinned })).json()),
    );
    pin.title = "A pinned job is not deleted from this page, for its age, or to make room";
    const remove = button("Delete", async () => {
        const job = await getJson(jobPath(id)); // a job that has ended sends no events, but its pin may change
        update(job);
        await askToDelete([job]);
    });
    const element = make("div", { className: "job-actions push", hidden: true }, cancel, pin, remove);
    return { element, update };
}
