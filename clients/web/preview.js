// The panel that shows the daemon's picture of a bake, from a camera that orbits.
/** @import { Job, Manifest } from "./api.js" */
/** @import { Camera } from "./orbit.js" */
import { jobPath, pause, post } from "./api.js";
import { errorBox, make, messageOf } from "./dom.js";
import { save } from "./downloads.js";
import { dolly, orbit, pan } from "./orbit.js";
import { CONTROLS } from "./preview_controls.js";
import { createStage } from "./stage.js";

// The longest sides of a picture, in pixels: while things change, and once they have been still for a moment.
const DRAFT_SIDE = 480;
const FULL_SIDE = 1920;
const STILL_MILLISECONDS = 120;

class Preview {
    /** @type {Record<string, unknown>} */
    #members = {};
    /** @type {Camera | undefined} the daemon chooses while there is none */
    #camera;
    /** @type {number | undefined} the daemon's choice, which is held so that moves and changes can be compared */
    #exposure;
    #stale = false;
    #drawing = false;
    #path;
    #signal;
    trouble = errorBox();

    /**
     * @param {Job} job
     * @param {AbortSignal} signal
     */
    constructor(job, signal) {
        this.#path = `${jobPath(job.id)}/preview`;
        this.#signal = signal;
        const { stage, canvas } = createStage("Preview", {
            drag: (right, down, alternative) => {
                const height = stage.clientHeight;
                this.move((camera) => (alternative ? pan : orbit)(camera, right / height, down / height));
            },
            zoom: (factor) => this.move((camera) => dolly(camera, factor)),
            resize: () => this.change({}),
        });
        this.stage = stage;
        this.canvas = canvas;
    }

    reset() {
        this.#camera = undefined;
        this.change({});
    }

    /** @param {(camera: Camera) => Camera} moved */
    move(moved) {
        if (!this.#camera) return;
        this.#camera = moved(this.#camera);
        this.change({});
    }

    /**
     * One request is out at a time, and the next carries all that has changed meanwhile.
     * @param {Record<string, unknown>} members
     */
    async change(members) {
        Object.assign(this.#members, members);
        this.#stale = true;
        if (this.#drawing) return;
        this.#drawing = true;
        this.stage.ariaBusy = "true";
        while (this.#stale && !this.#signal.aborted) {
            this.#stale = false;
            if (!(await this.#draw(DRAFT_SIDE))) continue;
            if (!this.#stale) await pause(STILL_MILLISECONDS);
            if (!this.#stale) await this.#draw(FULL_SIDE);
        }
        this.stage.ariaBusy = "false";
        this.#drawing = false;
    }

    /**
     * Returns whether a picture was drawn.
     * @param {number} longestSide
     */
    async #draw(longestSide) {
        const sides = [this.stage.clientWidth, this.stage.clientHeight];
        if (sides.includes(0)) return false; // hidden; showing it again counts as a resize
        const scale = Math.min(devicePixelRatio, longestSide / Math.max(...sides));
        const [width, height] = sides.map((side) => Math.ceil(side * scale));
        const camera = this.#camera;
        const exposure = this.#exposure && this.#exposure * Number(this.#members.exposure ?? 1);
        const output = this.#members.relight ? undefined : this.#members.output; // relit light is not stored
        try {
            const reply = await post(
                this.#path,
                { ...this.#members, camera, exposure, output, width, height },
                this.#signal,
            );
            const picture = await createImageBitmap(await reply.blob());
            if (!camera) this.#camera = JSON.parse(reply.headers.get("Kiln-Camera") ?? "null");
            this.#exposure ??= Number(reply.headers.get("Kiln-Exposure"));
            Object.assign(this.canvas, { width, height }).getContext("2d")?.drawImage(picture, 0, 0);
            picture.close();
            /** @type {{message: string}[]} */
            const warnings = JSON.parse(decodeURIComponent(reply.headers.get("Kiln-Warnings") ?? "[]"));
            this.trouble.textContent = warnings.map(({ message }) => message).join("\n");
            return true;
        } catch (error) {
            this.trouble.textContent = messageOf(error);
            return false;
        }
    }
}

/**
 * @param {Job} job
 * @param {Manifest} manifest
 * @param {AbortSignal} signal
 */
export function previewPanel(job, manifest, signal) {
    const preview = new Preview(job, signal);
    const savePicture = () => preview.canvas.toBlob((picture) => picture && save("preview.png", picture));
    const controls = make(
        "div",
        { className: "row" },
        ...CONTROLS.map((control) => control((members) => preview.change(members), manifest)),
    );
    const caption = make(
        "div",
        { className: "row caption" },
        "Drag to orbit, Shift-drag to pan, scroll to move closer",
        make("button", { className: "push", onclick: () => preview.reset() }, "Reset camera"),
        make("button", { onclick: savePicture }, "Save picture"),
    );
    return make("div", { className: "panel" }, controls, preview.trouble, preview.stage, caption);
}
