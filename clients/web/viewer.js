// A picture of a bake, with a camera and an exposure. It is drawn live where that gives the daemon's picture, and by the
// daemon otherwise.
/** @import { Job, Notice } from "./api.js" */
/** @import { Camera } from "./camera.js" */
/** @import { JobEvents } from "./job_events.js" */
/** @import { Mode } from "./navigation.js" */
/** @import { Picture, Shot, Subject } from "./server_pictures.js" */
import { pause } from "./api.js";
import { pointAt } from "./camera.js";
import { messageOf } from "./dom.js";
import { listenToHeldKeys } from "./held_keys.js";
import { LivePictures } from "./live_pictures.js";
import { Navigation } from "./navigation.js";
import { drawOnServer, meter, pickOnServer } from "./server_pictures.js";
import { createStage } from "./stage.js";
import { viewpointOf } from "./viewpoints.js";

// The longest sides of a picture, in pixels: while things change, and once they have been still for a moment.
const DRAFT_SIDE = 480;
const FULL_SIDE = 1920;
const STILL_MILLISECONDS = 120;
const SMOOTH_MILLISECONDS = 50; // a live view that is faster than this needs no drafts

/**
 * @typedef {object} Comparison
 * @property {Subject} subject
 * @property {(context: CanvasRenderingContext2D, own: ImageBitmap, other: ImageBitmap) => void} paint
 */

/**
 * Sends `change` when the camera, the exposure or a member has changed, and `drawn` when a picture or a failure is
 * shown. `hover` and `select` have the pointer's `detail.x` and `detail.y`, as `pick` takes them; `leave` follows `hover`.
 */
export class Viewer extends EventTarget {
    /** @type {Record<string, unknown>} of the preview's request, apart from its camera, exposure and size */
    members = {};
    /** What the last drawing came to. `obstacle` says why a picture that could have been live is not. */
    outcome = { isLive: false, obstacle: "", failure: "", warnings: /** @type {Notice[]} */ ([]) };
    #job;
    #signal;
    #viewpoint;
    #live;
    #navigation;
    /** @type {Comparison | null} */
    #comparison = null;
    /** @type {Picture[]} */
    #pictures = [];
    /** @type {Promise<void> | undefined} */
    #beginning;
    #prefersLive = true;
    #needsDrafts = true;
    #isStale = false;
    #isDrawing = false;
    #pending = 0;

    /**
     * @param {Job} job done, or with a snapshot
     * @param {AbortSignal} signal
     */
    constructor(job, signal) {
        super();
        this.#job = job;
        this.#signal = signal;
        this.#viewpoint = viewpointOf(job);
        this.#live = new LivePictures(signal, () => this.redraw());
        this.#navigation = new Navigation(this.#viewpoint.mode ?? "orbit", {
            camera: () => this.camera,
            home: () => this.#viewpoint.home,
            place: (camera) => this.#place(camera),
            cast: (from, through) => this.#cast(from, through),
        });
        const { stage, canvas } = this.#createStage();
        this.stage = stage;
        this.canvas = canvas;
    }

    get job() {
        return this.#job;
    }

    /** @returns {Subject} */
    get subject() {
        const { id, state, snapshot } = this.#job;
        const output = /** @type {number | undefined} */ (this.members.output);
        return { job: id, output, snapshot: state === "done" ? undefined : snapshot };
    }

    /** Undefined until the daemon has chosen one. */
    get camera() {
        return this.#viewpoint.camera;
    }

    /** log2 of what light is multiplied by. */
    get stops() {
        return this.#viewpoint.stops ?? 0;
    }

    set stops(stops) {
        this.#viewpoint.stops = stops;
        this.#changed();
    }

    get mode() {
        return this.#navigation.mode;
    }

    /** @param {Mode} mode */
    set mode(mode) {
        this.#viewpoint.mode = mode;
        this.#busyWith(this.#navigation.setMode(mode));
        this.#changed();
    }

    /** @param {boolean} prefersLive false asks for the daemon's pictures */
    set prefersLive(prefersLive) {
        this.#prefersLive = prefersLive;
        this.#live.load([]); // which frees the GPU, and has a load that failed tried again
        this.redraw();
    }

    /** @param {Record<string, unknown>} members undefined takes one out */
    change(members) {
        Object.assign(this.members, members);
        this.#changed();
    }

    /** @param {Job} job the same job, with a later snapshot */
    follow(job) {
        if (job.snapshot === this.#job.snapshot) return;
        this.#job = job;
        this.redraw();
    }

    /** @param {JobEvents["look-at"]} place */
    lookAt(place) {
        if (this.mode === "walk") this.mode = "fly"; // a walker would leave that place for the floor
        this.#attempt(async () => {
            await this.#begin();
            if ("camera" in place) this.#place(place.camera);
            else await this.#navigation.frame(place);
        });
    }

    resetCamera() {
        this.#attempt(async () => {
            this.#viewpoint.home = (await meter(this.subject, {}, this.#signal)).camera;
            if (this.mode === "walk") this.mode = "fly";
            this.#place(this.#viewpoint.home);
        });
    }

    /** Sets the exposure that suits what is in view. */
    autoExpose() {
        this.#attempt(async () => {
            const { exposure } = await meter(this.subject, { ...this.members, camera: this.camera }, this.#signal);
            this.stops = stopsOf(exposure);
        });
    }

    /**
     * The surface at a place, in CSS pixels from the stage's centre. Null for the sky, and where the daemon fails.
     * @param {number} x
     * @param {number} y
     * @param {Subject} subject
     */
    async pick(x, y, subject = this.subject) {
        const [camera, place] = [this.camera, this.#share(x, y)];
        return camera ? this.#cast(pointAt(camera, place, 0), pointAt(camera, place, 1), subject) : null;
    }

    /**
     * Draws another bake too, in the same way, and has `paint` make one picture of the two.
     * @param {Comparison | null} comparison
     */
    compare(comparison) {
        this.#comparison = comparison;
        this.redraw();
    }

    /** Puts the pictures that were last drawn on the canvas. */
    repaint() {
        const [own, other] = this.#pictures.map(({ image }) => image);
        // Setting a canvas's size clears it.
        const context = Object.assign(this.canvas, { width: own?.width ?? 1, height: own?.height ?? 1 }).getContext("2d");
        if (context && other && this.#comparison) this.#comparison.paint(context, own, other);
        else if (own) context?.drawImage(own, 0, 0);
    }

    /** One picture is drawn at a time, and the next has all that has changed meanwhile. */
    redraw() {
        this.#isStale = true;
        if (this.#isDrawing) return;
        this.#isDrawing = true;
        this.#busyWith(this.#drawUntilFresh());
    }

    #createStage() {
        const navigation = this.#navigation;
        /** @type {(type: string) => (x: number, y: number) => void} */
        const tell = (type) => (x, y) => this.dispatchEvent(new CustomEvent(type, { detail: { x, y } }));
        const { stage, canvas } = createStage("Preview", {
            drag: (right, down, pans) => this.#busyWith(navigation.drag(this.#share(right, down), pans)),
            zoom: (factor, x, y) => this.#busyWith(navigation.zoom(factor, this.#share(x, y))),
            doubleTap: (x, y) => this.#busyWith(navigation.focus(this.#share(x, y))),
            resize: () => this.redraw(),
            hover: tell("hover"),
            tap: tell("select"),
            leave: () => this.dispatchEvent(new Event("leave")),
        });
        const step = (/** @type {number[]} */ seconds) => this.#busyWith(navigation.travel(seconds));
        listenToHeldKeys(stage, step, () => this.#busyWith(navigation.settle()));
        return { stage, canvas };
    }

    /**
     * @param {number} x
     * @param {number} y
     */
    #share(x, y) {
        return [x / this.stage.clientHeight, y / this.stage.clientHeight];
    }

    /** @param {Camera} camera */
    #place(camera) {
        this.#viewpoint.camera = camera;
        this.#changed();
    }

    /**
     * @param {number[]} position
     * @param {number[]} target
     * @param {Subject} subject
     */
    #cast(position, target, subject = this.subject) {
        return pickOnServer(subject, { ...this.members, camera: { position, target } }, this.#signal).catch(() => null);
    }

    #changed() {
        this.dispatchEvent(new Event("change"));
        this.redraw();
    }

    /** @param {unknown} work */
    async #busyWith(work) {
        this.#pending++;
        this.stage.ariaBusy = "true";
        try {
            await work;
        } finally {
            this.stage.ariaBusy = String(--this.#pending > 0);
        }
    }

    /** @param {() => Promise<void>} work */
    #attempt(work) {
        this.#busyWith(work().catch((error) => this.#show([], { failure: messageOf(error) })));
    }

    /** Takes the daemon's camera and exposure, unless this job or its base has been seen before. */
    async #begin() {
        const viewpoint = this.#viewpoint;
        if (viewpoint.camera) return;
        this.#beginning ??= meter(this.subject, {}, this.#signal)
            .then(({ camera, exposure }) => {
                Object.assign(viewpoint, { camera, home: camera, stops: viewpoint.stops ?? stopsOf(exposure) });
                this.dispatchEvent(new Event("change"));
            })
            .finally(() => (this.#beginning = undefined));
        await this.#beginning;
    }

    async #drawUntilFresh() {
        await Promise.resolve(); // so that changes that are made together are drawn together
        while (this.#isStale && !this.#signal.aborted) {
            this.#isStale = false;
            if (this.#needsDrafts || this.#obstacle() !== undefined) {
                if (!(await this.#draw(DRAFT_SIDE))) continue;
                if (!this.#isStale) await pause(STILL_MILLISECONDS);
                if (this.#isStale) continue;
            }
            const start = performance.now();
            await this.#draw(FULL_SIDE);
            this.#needsDrafts = !this.outcome.isLive || performance.now() - start > SMOOTH_MILLISECONDS;
        }
        this.#isDrawing = false;
    }

    #subjects() {
        return this.#comparison ? [this.subject, this.#comparison.subject] : [this.subject];
    }

    /** Undefined if the next picture can be live. Empty if there is nothing to explain. */
    #obstacle() {
        const { view = "lit", lights = {}, relight } = this.members;
        if (!this.#prefersLive || view !== "lit" || relight || Object.keys(Object(lights)).length) return "";
        this.#busyWith(this.#live.load(this.#subjects()));
        return this.#subjects().map((subject) => this.#live.obstacleTo(subject)).find((each) => each !== undefined);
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
        try {
            await this.#begin();
            const shot = { camera: /** @type {Camera} */ (this.camera), exposure: 2 ** this.stops, width, height };
            if (this.#obstacle() !== undefined || !(await this.#drawLive(shot))) await this.#drawOnServer(shot);
            return true;
        } catch (error) {
            this.#show([], { failure: messageOf(error) }); // the old picture would pass for the one that was asked for
            return false;
        }
    }

    /** @param {Shot} shot */
    async #drawLive(shot) {
        const pictures = await Promise.all(this.#subjects().map((subject) => this.#live.draw(subject, shot)));
        if (!pictures.every((picture) => picture !== undefined)) return false;
        this.#show(pictures, { isLive: true });
        await new Promise(requestAnimationFrame);
        return true;
    }

    /** @param {Shot} shot */
    async #drawOnServer(shot) {
        const [members, obstacle] = [{ ...this.members, ...shot }, this.#obstacle() ?? ""];
        const [own, other] = this.#subjects().map((subject) => drawOnServer(subject, members, this.#signal));
        const blamed = other?.catch(async (error) => {
            await own; // whose failure comes first
            throw new Error(`The bake to compare with cannot be drawn: ${messageOf(error)}`);
        });
        const pictures = await Promise.all(blamed ? [own, blamed] : [own]);
        this.#show(pictures, { obstacle, warnings: pictures[0].warnings });
    }

    /**
     * @param {Picture[]} pictures
     * @param {Partial<Viewer["outcome"]>} outcome
     */
    #show(pictures, outcome) {
        for (const { image } of this.#pictures) image.close();
        this.#pictures = pictures;
        this.outcome = { isLive: false, obstacle: "", failure: "", warnings: [], ...outcome };
        this.stage.dataset.drawnBy = !pictures.length ? "" : outcome.isLive ? "live" : "server";
        this.repaint();
        this.dispatchEvent(new Event("drawn"));
    }
}

/**
 * To the tenth that the page shows.
 * @param {number} exposure
 */
const stopsOf = (exposure) => Math.max(-39, Math.min(39, Math.round(10 * Math.log2(exposure)) / 10));
