// Keeps the bakes that are in view loaded in WebGL, and knows why one cannot be.
/** @import { LiveRenderer } from "./live_renderer.js" */
/** @import { LiveScene } from "./live_scene.js" */
/** @import { Picture, Shot, Subject } from "./server_pictures.js" */
import { messageOf } from "./dom.js";
import { jobFiles } from "./job_files.js";

/** @typedef {{scene?: LiveScene, obstacle?: string, snapshot?: number, loading?: Promise<void>}} Entry */

const NO_THREE = "this kilnd was built without three.js, which make fetches with npm";
const NO_WEBGL = "this browser has no WebGL 2";
const CONTEXT_LOST = "the browser took its WebGL context away";

/** @param {Subject} subject */
const keyOf = ({ job, output }) => `${job}/${output}`;

export class LivePictures {
    /** @type {Map<string, Entry>} */
    #entries = new Map();
    /** @type {Promise<LiveRenderer> | undefined} */
    #starting;
    /** @type {LiveRenderer | undefined} */
    #renderer;
    #signal;
    #changed;

    /**
     * @param {AbortSignal} signal
     * @param {() => void} changed called when a bake has loaded or failed to, and when the context goes or returns
     */
    constructor(signal, changed) {
        this.#signal = signal;
        this.#changed = changed;
        signal.addEventListener("abort", () => {
            this.load([]);
            this.#starting?.then((renderer) => renderer.dispose(), () => {});
        });
    }

    /**
     * Loads these and forgets the others. It never fails: see `obstacleTo`.
     * @param {Subject[]} subjects
     */
    async load(subjects) {
        const isOver = this.#signal.aborted || this.#renderer?.isLost;
        const wanted = new Map(isOver ? [] : subjects.map((subject) => [keyOf(subject), subject]));
        for (const key of this.#entries.keys()) if (!wanted.has(key)) this.#forget(key);
        for (const [key, subject] of wanted) {
            const entry = this.#entries.get(key) ?? {};
            this.#entries.set(key, entry);
            if (entry.loading && entry.snapshot === subject.snapshot) continue;
            entry.snapshot = subject.snapshot;
            entry.loading = Promise.resolve(entry.loading).then(() => this.#fill(entry, subject));
        }
        await Promise.all([...this.#entries.values()].map(({ loading }) => loading));
    }

    /**
     * Why a bake cannot be drawn live, as a clause. Empty while it loads, and undefined if it can.
     * @param {Subject} subject
     */
    obstacleTo(subject) {
        if (this.#renderer?.isLost) return CONTEXT_LOST;
        const entry = this.#entries.get(keyOf(subject));
        return entry?.obstacle ?? (entry?.scene ? undefined : "");
    }

    /**
     * Undefined where drawing has shown an obstacle.
     * @param {Subject} subject
     * @param {Shot} shot
     * @returns {Promise<Picture | undefined>}
     */
    async draw(subject, shot) {
        const entry = this.#entries.get(keyOf(subject));
        if (!entry?.scene || !this.#renderer) return undefined;
        try {
            return { image: await this.#renderer.draw(entry.scene, shot), warnings: [] };
        } catch (error) {
            if (!this.#renderer.isLost) entry.obstacle = messageOf(error);
            return undefined;
        }
    }

    /** @param {string} key */
    #forget(key) {
        const entry = this.#entries.get(key);
        this.#entries.delete(key);
        entry?.loading?.then(() => entry.scene?.dispose());
    }

    async #start() {
        const canvas = document.createElement("canvas");
        const context = canvas.getContext("webgl2", { alpha: false, antialias: false, depth: false });
        if (!context) throw new Error(NO_WEBGL);
        const { LiveRenderer } = await import("./live_renderer.js").catch(async (error) => {
            const isMissing = (await fetch("web/three.module.js", { method: "HEAD" })).status === 404;
            throw new Error(isMissing ? NO_THREE : `the live view could not be loaded (${messageOf(error)})`);
        });
        this.#renderer = new LiveRenderer(canvas, context);
        canvas.addEventListener("webglcontextlost", () => this.#lose(), { once: true });
        canvas.addEventListener("webglcontextrestored", () => this.#restart(), { once: true });
        return this.#renderer;
    }

    /** Shadow maps and reflections were on the GPU alone, so the bakes will be loaded again. */
    #lose() {
        this.load([]);
        this.#changed();
    }

    #restart() {
        this.#renderer?.dispose();
        this.#starting = this.#renderer = undefined;
        this.#changed();
    }

    /**
     * @param {Entry} entry
     * @param {Subject} subject
     */
    async #fill(entry, subject) {
        try {
            const renderer = await (this.#starting ??= this.#start());
            const files = await jobFiles(subject, this.#signal);
            if (entry.scene) await entry.scene.replaceLight(files);
            else entry.scene = await renderer.load(files, subject.output);
            entry.obstacle = undefined;
        } catch (error) {
            entry.obstacle = messageOf(error).replace(/\.$/, "");
        }
        this.#changed();
    }
}
