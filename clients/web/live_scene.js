// One bake in three.js, with what the loader leaves to its caller: the sky, realtime shadows and unlit colours.
/** @import { Bake } from "kiln-lightmaps/three" */
/** @import { Files } from "./job_files.js" */
import * as THREE from "three";
import { loadBake } from "kiln-lightmaps/three";
import { checkBake, checkManifest } from "./live_limits.js";
import { Shadows, castersOf } from "./live_shadows.js";
import { loadSky } from "./live_sky.js";

const ANISOTROPY = 8; // keeps the textures of floors as sharp as the daemon draws them

/**
 * It also hides points and lines, which the daemon does not draw.
 * @param {Bake} bake
 */
function drawnMeshes({ scene }) {
    /** @type {THREE.Mesh[]} */
    const meshes = [];
    scene.traverseVisible((object) => {
        if (object instanceof THREE.Points || object instanceof THREE.Line) object.layers.disableAll();
        if (object instanceof THREE.Mesh && object.layers.isEnabled(0)) meshes.push(object);
    });
    return meshes;
}

export class LiveScene {
    #bake;
    #sky;
    #scene = new THREE.Scene();
    #shadows;
    /** @type {Map<THREE.MeshBasicMaterial, THREE.Color>} */
    #unlit = new Map();

    /**
     * @param {Files} files
     * @param {number | undefined} output
     * @param {THREE.WebGLRenderer} renderer
     */
    static async load(files, output, renderer) {
        const manifest = await (await files("manifest.json")).json();
        checkManifest(manifest);
        const [bake, sky] = await Promise.all([
            loadBake("", { fetch: files, renderer, output: output ?? "exr", groups: false, addLights: true }),
            loadSky(files, manifest),
        ]);
        const meshes = drawnMeshes(bake);
        const casters = castersOf(bake, meshes);
        checkBake(bake, meshes, [...casters.keys()]);
        return new LiveScene(bake, sky, meshes, casters);
    }

    /**
     * @param {Bake} bake
     * @param {Awaited<ReturnType<typeof loadSky>>} sky
     * @param {THREE.Mesh[]} meshes
     * @param {ReturnType<typeof castersOf>} casters
     */
    constructor(bake, sky, meshes, casters) {
        this.#bake = bake;
        this.#sky = sky;
        this.#scene.add(bake.scene, sky.mesh);
        this.bounds = new THREE.Box3().setFromObject(bake.scene).getBoundingSphere(new THREE.Sphere());
        this.#shadows = new Shadows(bake.scene, casters, this.bounds);
        for (const { material } of meshes) this.#adapt(/** @type {THREE.Material} */ (material));
    }

    /** @param {Files} files of a later snapshot */
    replaceLight(files) {
        return this.#bake.replaceLightmaps("", { fetch: files });
    }

    /**
     * @param {THREE.WebGLRenderer} renderer
     * @param {THREE.Camera} lens
     * @param {number} reach metres from the lens to what it looks at
     * @param {number} exposure which unlit colours are to come through unchanged
     */
    render(renderer, lens, reach, exposure) {
        for (const [material, color] of this.#unlit) material.color.copy(color).multiplyScalar(1 / exposure);
        this.#shadows.update(renderer, this.#scene, lens, reach);
        renderer.render(this.#scene, lens);
    }

    dispose() {
        for (const part of [this.#bake, this.#sky, this.#shadows]) part.dispose();
    }

    /** @param {THREE.Material} material */
    #adapt(material) {
        for (const part of Object.values(material))
            if (part?.source?.data instanceof ImageBitmap) part.anisotropy = ANISOTROPY;
        if (material instanceof THREE.MeshBasicMaterial) this.#unlit.set(material, material.color.clone());
        // Glass tints what is behind it, and neither bends nor blurs it.
        if (material instanceof THREE.MeshPhysicalMaterial && material.transmission) material.ior = 1;
    }
}
