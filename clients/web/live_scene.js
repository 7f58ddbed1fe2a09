// One bake in three.js, with what the loader leaves to its caller: the sky, realtime shadows and unlit colours.
/** @import { Bake } from "kiln-lightmaps/three" */
/** @import { Manifest } from "../js/core/index.js" */
/** @import { Files } from "./job_files.js" */
import * as THREE from "three";
import { loadBake } from "kiln-lightmaps/three";
import { Shadows } from "./live_shadows.js";
import { loadSky } from "./live_sky.js";

/**
 * Refuses a bake that three.js would draw otherwise than the daemon.
 * @param {Manifest} manifest
 */
function check({ settings, lights }) {
    if (settings.axes === "unity") throw new Error("the bake is in Unity's axes");
    for (const light of lights.filter(({ baked_as }) => baked_as !== "baked")) {
        const lacking = ["cookie", "ies", "culling_mask"].find((key) => key in light);
        if (lacking) throw new Error(`the live view cannot draw the ${lacking} of the light “${light.name}”`);
    }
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
        check(manifest);
        const [bake, sky] = await Promise.all([
            loadBake("", { fetch: files, renderer, output: output ?? "exr", groups: false, addLights: true }),
            loadSky(files, manifest),
        ]);
        return new LiveScene(bake, sky);
    }

    /**
     * @param {Bake} bake
     * @param {Awaited<ReturnType<typeof loadSky>>} sky
     */
    constructor(bake, sky) {
        this.#bake = bake;
        this.#sky = sky;
        this.#scene.add(bake.scene, sky.mesh);
        this.bounds = new THREE.Box3().setFromObject(bake.scene).getBoundingSphere(new THREE.Sphere());
        this.#shadows = new Shadows(bake, this.bounds);
        bake.scene.traverse((object) => object instanceof THREE.Mesh && this.#adapt(object.material));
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
        for (const part of [this.#bake, this.#sky]) part.dispose();
    }

    /** @param {THREE.Material} material */
    #adapt(material) {
        if (material instanceof THREE.MeshBasicMaterial) this.#unlit.set(material, material.color.clone());
        // Glass tints what is behind it, and neither bends nor blurs it.
        if (material instanceof THREE.MeshPhysicalMaterial && material.transmission) material.ior = 1;
    }
}
