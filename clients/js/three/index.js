// Loads a Kiln bake into three.js, with all of its light. It needs WebGLRenderer. See docs/web-engines.md.
import { Color, FileLoader, Mesh, SphericalHarmonics3 } from "three";
import { Folder } from "../core/folder.js";
import { materialSettings } from "../core/materials.js";
import { chooseOutput } from "../core/outputs.js";
import { applyLights } from "./lights.js";
import { loadScene, partsOfNode, resourcesOf } from "./scene.js";
import { Shading, takesLight } from "./shading.js";
import { StoredLight } from "./stored.js";

/**
 * @import { Object3D, Vector3, WebGLRenderer } from "three"
 * @import { GLTF, GLTFLoader } from "three/addons/loaders/GLTFLoader.js"
 * @import { Fetch, Manifest, ProbesFile, Surface } from "../core/index.js"
 */

/**
 * @typedef {object} LightOptions
 * @property {Fetch} [fetch] Replaces `fetch` for every file, as to send a token.
 * @property {WebGLRenderer} [renderer] Tells which encoded files the device can take.
 * @property {number | "auto" | "exr"} [output] One of the bake's `outputs`. "auto", the default, is the first that
 *     the renderer can take, or else the EXRs.
 * @property {boolean} [groups] With false, only the sum of the light groups is loaded, as the group "default".
 *
 * @typedef {object} SceneOptions
 * @property {boolean} [addLights] Also makes the mixed and realtime lights that only the settings have.
 * @property {(loader: GLTFLoader) => void} [setUpLoader] To add a KTX2 loader or plugins.
 */

/** A bake's light probes. */
export class Probes {
    #shading;

    /** @param {ProbesFile | Shading} file The contents of probes.json, in glTF's axes. */
    constructor(file) {
        this.#shading = file instanceof Shading ? file : new Shading(new StoredLight(["default"], [file]), null);
    }

    /**
     * The radiance at a position in the bake's space; outside the probes, at the nearest point of their hull.
     * @param {Vector3} position
     * @param {SphericalHarmonics3} [target]
     * @param {{cell: number}} [hint] Keep one for each object: the search starts where its last one ended.
     */
    sample(position, target = new SphericalHarmonics3(), hint = { cell: 0 }) {
        const { stored, mix } = this.#shading;
        stored.follow(mix);
        stored.sampleProbes(position, target.coefficients, hint);
        return target;
    }

    /**
     * From now on, lights each mesh of `object` that has no lightmap by the probes around its centre.
     * Each gets its own copy of its material.
     * @param {Object3D} object
     * @param {Object3D} space The bake's scene.
     */
    light(object, space) {
        this.#shading.light(object, space);
    }
}

/** Through three.js's loader, so that its default LoadingManager sees the files. @type {Fetch} */
async function fetchByThree(url) {
    const bytes = await new FileLoader().setResponseType("arraybuffer").loadAsync(url);
    return new Response(/** @type {ArrayBuffer} */ (bytes));
}

/** @param {Folder} folder @param {Manifest} manifest @param {LightOptions} options */
async function loadLight(folder, manifest, { renderer, output = "auto", groups = true }) {
    const chosen = chooseOutput(manifest, output, /** @type {WebGL2RenderingContext} */ (renderer?.getContext()));
    const stored = await StoredLight.load(folder, manifest, chosen, groups);
    return { stored, output: chosen ?? /** @type {const} */ ("exr") };
}

/** Equal for bakes whose lightmaps lie alike. @param {Manifest} manifest */
function layoutOf({ texels_per_unit, surfaces }) {
    const places = surfaces.map((item) => [item.node, item.primitive, item.lightmap, item.scale_offset]);
    return JSON.stringify([texels_per_unit, places]);
}

/** What `loadBake` gives. */
export class Bake {
    #options;
    #shading;
    /** @type {Map<Object3D, Surface>} */
    #surfaces = new Map();
    /** @type {{dispose(): void}[]} */
    #resources = [];
    #replacements = 0;

    /**
     * @param {GLTF} gltf @param {Manifest} manifest @param {Awaited<ReturnType<typeof loadLight>>} light
     * @param {LightOptions} options
     * @private
     */
    constructor(gltf, manifest, { stored, output }, options) {
        this.#options = options;
        this.#shading = new Shading(stored, manifest);
        this.gltf = gltf;
        this.scene = gltf.scene;
        this.manifest = manifest;
        /** The output that was loaded. */
        this.output = output;
        this.probes = stored.cells && new Probes(this.#shading);
    }

    /** @param {string | URL} url @param {LightOptions & SceneOptions} options */
    static async load(url, options) {
        const folder = new Folder(url, options.fetch ?? fetchByThree);
        const manifest = await folder.manifest();
        const [gltf, light] = await Promise.all([
            loadScene(folder, manifest, options.setUpLoader),
            loadLight(folder, manifest, options),
        ]);
        const bake = new Bake(gltf, manifest, light, options);
        await bake.#attachMeshes();
        bake.#shading.lights = await applyLights(gltf, manifest, options.addLights ?? false);
        bake.#resources = resourcesOf(gltf.scene);
        return bake;
    }

    /** The names of the light groups. */
    get groups() {
        return [...this.#shading.stored.groups];
    }

    /** The lights that three.js draws, each with its `entry` of the manifest's `lights`. */
    get lights() {
        return [...this.#shading.lights];
    }

    /** A mesh's item of the manifest's `surfaces`, or null if it has no lightmap. @param {Object3D} mesh */
    surfaceOf(mesh) {
        return this.#surfaces.get(mesh) ?? null;
    }

    /**
     * From now on, lights an object of your own by the probe volume, the probes and the reflection probes.
     * Each of its meshes gets its own copy of its material.
     * @param {Object3D} object
     */
    light(object) {
        this.#shading.light(object, this.scene);
    }

    /**
     * Multiplies a group's lightmaps, probes, reflections, emission and realtime lights.
     * @param {string} name @param {{weight?: number, color?: Color | number[]}} change The colour is linear RGB.
     */
    setGroup(name, { weight, color }) {
        if (!this.groups.includes(name))
            throw new Error(`the bake has no light group ${name}; it has ${this.groups.join(", ")}`);
        this.#shading.mix.set(name, { weight, color: color instanceof Color ? color.toArray() : color });
        this.#tintLights(name);
    }

    /**
     * Takes the lightmaps, probes and reflections of another folder with the same layout, such as a later snapshot.
     * If that fails, the bake stays as it was. Of calls that overlap, the last one counts.
     * @param {string | URL} url @param {LightOptions} [changes] To the options that the bake was loaded with.
     */
    async replaceLightmaps(url, changes) {
        const [options, turn] = [{ ...this.#options, ...changes }, ++this.#replacements];
        const folder = new Folder(url, options.fetch ?? fetchByThree);
        const manifest = await folder.manifest();
        if (layoutOf(manifest) !== layoutOf(this.manifest))
            throw new Error(`${url} has another layout than the bake that is loaded; load it with loadBake`);
        const { stored, output } = await loadLight(folder, manifest, options);
        if (turn !== this.#replacements) return;
        this.#shading.stored.dispose();
        Object.assign(this.#shading, { stored, manifest });
        Object.assign(this, { manifest, output, probes: stored.cells && (this.probes ?? new Probes(this.#shading)) });
        this.#setLightMaps();
        for (const name of stored.groups) this.#tintLights(name);
    }

    /** Takes the scene out of its parent, and frees all that the bake holds on the GPU. */
    dispose() {
        this.#replacements++;
        this.scene.removeFromParent();
        for (const part of [this.#shading.stored, ...this.#resources]) part.dispose();
    }

    async #attachMeshes() {
        const { parser } = this.gltf;
        for (const surface of this.manifest.surfaces) {
            const meshes = (await partsOfNode(this.gltf, surface.node)).filter((part) => "geometry" in part);
            this.#surfaces.set(meshes[surface.primitive], surface);
        }
        const groups = materialSettings(this.manifest, parser.json.materials ?? [], "group");
        const objects = new Set(this.#surfaces.keys()); // the coarser levels of MSFT_lod are not in the scene
        this.scene.traverse((object) => objects.add(object));
        for (const mesh of objects) {
            if (!(mesh instanceof Mesh)) continue;
            const index = parser.associations.get(mesh.material)?.materials;
            if (index !== undefined) this.#shading.emitters.set(mesh.material, groups[index] ?? "default");
            this.#shading.attach(mesh, this.scene, this.#surfaces.get(mesh));
        }
        this.#setLightMaps();
    }

    #setLightMaps() {
        for (const [mesh, surface] of this.#surfaces) {
            const { material } = /** @type {Mesh<any, import("three").Material>} */ (mesh);
            if (!takesLight(material)) continue;
            if (!material.lightMap) material.lightMapIntensity = Math.PI; // a texel holds irradiance / pi
            material.lightMap = this.#shading.stored.pages[surface.lightmap].lightMapOf(surface);
        }
    }

    /** @param {string} group */
    #tintLights(group) {
        for (const { light, entry } of this.#shading.lights)
            if (this.#shading.stored.holderOf(entry.group) === group)
                light.color.fromArray(this.#shading.gainOf(group).map((gain, i) => gain * entry.color[i]));
    }
}

/**
 * Loads the folder that `kiln bake` wrote. Its probes light the meshes without a lightmap, as they move.
 * @param {string | URL} folder @param {LightOptions & SceneOptions} [options]
 */
export function loadBake(folder, options = {}) {
    return Bake.load(folder, options);
}
