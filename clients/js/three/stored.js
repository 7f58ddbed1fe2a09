// All the light that a bake stores: what a later snapshot replaces.
import { ProbeCells, blendHarmonics, blendOcclusion } from "../core/probes.js";
import { loadPage } from "./pages.js";
import { Reflections } from "./reflections.js";
import { loadVolume } from "./volume.js";

/**
 * @import { Folder, Manifest, ProbesFile } from "../core/index.js"
 * @import { Mix } from "../core/groups.js"
 * @typedef {object} Source
 * @property {Folder} folder
 * @property {Manifest} manifest
 * @property {number | null} output
 * @property {<T>(item: T & {groups?: Record<string, T>}) => T[]} setsOf An item's files, for each group that is loaded.
 */

export class StoredLight {
    /** @type {Awaited<ReturnType<typeof loadPage>>[]} */
    pages = [];
    /** @type {Reflections | null} */
    reflections = null;
    /** @type {Awaited<ReturnType<typeof loadVolume>> | null} */
    volume = null;
    /** @type {ProbeCells | null} */
    cells = null;
    /** Each group's RGB, one after another. */
    gains = new Float32Array([1, 1, 1]);
    #probesFiles;
    #mixed = -1;

    /** @param {string[]} groups @param {ProbesFile[]} probesFiles One for each group, or none. */
    constructor(groups, probesFiles) {
        this.groups = groups;
        this.#probesFiles = probesFiles;
        if (probesFiles[0]?.probes.length) this.cells = new ProbeCells(probesFiles[0]);
    }

    /** @param {Folder} folder @param {Manifest} manifest @param {number | null} output @param {boolean} withGroups */
    static async load(folder, manifest, output, withGroups) {
        const names = withGroups ? Object.keys(manifest.groups ?? {}) : [];
        /** @type {Source["setsOf"]} */
        const setsOf = (item) => names.length ? names.map((name) => {
            if (!item.groups?.[name])
                throw new Error(`${folder.url("manifest.json")} lacks files of the group ${name}`);
            return item.groups[name];
        }) : [item];
        const source = { folder, manifest, output, setsOf };
        const probeSets = setsOf(/** @type {{probes?: string}} */ (manifest));
        const [pages, probesFiles, reflections, volume] = await Promise.all([
            Promise.all(manifest.lightmaps.map((page) => loadPage(source, page))),
            Promise.all(probeSets.flatMap(({ probes }) => probes ? [folder.json(probes)] : [])),
            manifest.reflections?.length ? Reflections.load(source, manifest.reflections) : null,
            manifest.probe_volume ? loadVolume(source, manifest.probe_volume) : null,
        ]);
        const stored = new StoredLight(names.length ? names : ["default"], probesFiles);
        return Object.assign(stored, { pages, reflections, volume });
    }

    /**
     * The loaded group that holds a group's light: all are in one where only their sum is loaded.
     * @param {string} [name]
     */
    holderOf(name = "default") {
        return this.groups.length > 1 ? name : this.groups[0];
    }

    /** Takes up the groups' weights, if they have changed. @param {Mix} mix */
    follow(mix) {
        if (this.#mixed === mix.version) return;
        const gains = this.groups.map((name) => mix.gain(name));
        [this.#mixed, this.gains] = [mix.version, new Float32Array(gains.flat())];
        this.reflections?.mix(gains);
        this.volume?.mix(gains);
    }

    /**
     * Sets `coefficients` to the probes' light at a position, and returns their occlusion.
     * @param {import("three").Vector3} position @param {import("three").Vector3[]} coefficients
     * @param {{cell: number}} hint
     */
    sampleProbes(position, coefficients, hint) {
        for (const sum of coefficients) sum.set(0, 0, 0);
        const blend = this.cells?.blend(position.toArray(), hint);
        if (!blend) return [1, 1, 1, 1];
        this.#probesFiles.forEach((file, group) => {
            const [red, green, blue] = this.gains.subarray(3 * group);
            blendHarmonics(file, blend).forEach(([r, g, b], k) =>
                coefficients[k].add({ x: r * red, y: g * green, z: b * blue }));
        });
        return blendOcclusion(this.#probesFiles[0], blend);
    }

    dispose() {
        for (const part of [...this.pages, this.reflections, this.volume]) part?.dispose();
    }
}
