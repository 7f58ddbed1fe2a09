// Shadow maps, for the shadows that the daemon's preview traces. docs/preview.md has the table of which those are.
/** @import { Bake } from "kiln-lightmaps/three" */
import * as THREE from "three";

// A shader may have as few as 16 textures, of which the bake and a material take the rest.
const MOST_MAPS = 6;
const SUN_SIDE = 2048; // texels
const LAMP_SIDE = 1024;
const BIAS_TEXELS = 1.5;

/** @typedef {THREE.DirectionalLight | THREE.PointLight | THREE.SpotLight} Caster */

export class Shadows {
    /** @type {THREE.Mesh[]} */
    #meshes = [];
    /** @type {THREE.Mesh[]} those without a lightmap, whose shadows no shadowmask holds */
    #movers;
    /** @type {{light: Caster, casters: THREE.Mesh[]}[]} */
    #maps = [];
    #bounds;
    /** @type {THREE.Sphere | undefined} what the suns' maps cover */
    #covered;

    /**
     * @param {Bake} bake
     * @param {THREE.Sphere} bounds
     */
    constructor(bake, bounds) {
        this.#bounds = bounds;
        bake.scene.traverseVisible((object) => object instanceof THREE.Mesh && this.#meshes.push(object));
        this.#meshes = this.#meshes.filter(({ material }) => !isSeenThrough(/** @type {THREE.Material} */ (material)));
        this.#movers = this.#meshes.filter((mesh) => !bake.surfaceOf(mesh) && !isUnlit(mesh));
        const isSubtractive = bake.manifest.settings.mixed_mode === "subtractive";
        for (const { light, entry } of bake.lights) {
            const isStored = entry.channel !== null || (isSubtractive && entry.baked_as === "mixed");
            const casters = isStored && bake.probes ? this.#movers : this.#meshes.filter((mesh) => !isUnlit(mesh));
            if (!entry.shadows || (isStored && !this.#movers.length)) continue;
            if (light instanceof THREE.RectAreaLight) {
                if (isStored) continue;
                throw new Error(`the live view cannot draw the realtime shadows of the area light “${entry.name}”`);
            }
            this.#maps.push({ light: /** @type {Caster} */ (light), casters });
        }
        if (this.#maps.length > MOST_MAPS) throw new Error(`more than ${MOST_MAPS} lights cast realtime shadows`);
        bake.scene.traverse((object) => (object.receiveShadow = true));
        for (const { light } of this.#maps) this.#prepare(light, bake.scene);
    }

    /**
     * Nothing moves, so maps are drawn once, and a sun's again only when the camera has left what it covers.
     * @param {THREE.WebGLRenderer} renderer
     * @param {THREE.Scene} scene
     * @param {THREE.Camera} lens
     * @param {number} reach
     */
    update(renderer, scene, lens, reach) {
        const wanted = this.#regionAround(lens.position, reach);
        if (this.#covered?.equals(wanted)) return;
        const stale = this.#maps.filter(({ light }) => !this.#covered || light instanceof THREE.DirectionalLight);
        this.#covered = wanted;
        for (const { light } of stale) if (light instanceof THREE.DirectionalLight) this.#aimSun(light, wanted);
        for (const { light, casters } of stale) {
            const casting = new Set(casters);
            for (const mesh of this.#meshes) mesh.castShadow = casting.has(mesh);
            light.shadow.needsUpdate = true;
            renderer.render(scene, lens);
        }
    }

    /**
     * The whole scene, or in a large one a ball that moves and grows in steps.
     * @param {THREE.Vector3} position
     * @param {number} reach
     */
    #regionAround(position, reach) {
        const radius = 2 ** Math.ceil(Math.log2(Math.max(4 * reach, 32)));
        if (radius >= this.#bounds.radius) return this.#bounds;
        return new THREE.Sphere(position.clone().divideScalar(radius / 4).round().multiplyScalar(radius / 4), radius);
    }

    /**
     * @param {Caster} light
     * @param {THREE.Object3D} space
     */
    #prepare(light, space) {
        const { shadow } = light;
        light.castShadow = true;
        shadow.autoUpdate = false;
        shadow.mapSize.setScalar(light instanceof THREE.DirectionalLight ? SUN_SIDE : LAMP_SIDE);
        if (light instanceof THREE.DirectionalLight) return void space.attach(light);
        const far = light.distance || light.getWorldPosition(new THREE.Vector3()).distanceTo(this.#bounds.center) + this.#bounds.radius;
        Object.assign(shadow.camera, { near: Math.min(0.05, far / 100), far }).updateProjectionMatrix();
        shadow.normalBias = (2 * BIAS_TEXELS * Math.min(far, 10)) / LAMP_SIDE;
    }

    /**
     * A sun's place means nothing to its light, so it is put where its map must start.
     * @param {THREE.DirectionalLight} sun
     * @param {THREE.Sphere} region
     */
    #aimSun(sun, { center, radius }) {
        const back = center.distanceTo(this.#bounds.center) + this.#bounds.radius;
        sun.position.copy(center).addScaledVector(sun.getWorldDirection(new THREE.Vector3()), back);
        const box = { left: -radius, right: radius, top: radius, bottom: -radius, near: 0, far: 2 * back };
        Object.assign(sun.shadow.camera, box).updateProjectionMatrix();
        sun.shadow.normalBias = (2 * BIAS_TEXELS * radius) / SUN_SIDE;
    }
}

/** @param {THREE.Material} material */
const isSeenThrough = (material) =>
    material instanceof THREE.MeshPhysicalMaterial && material.transmission > 0.5 || (material.transparent && material.opacity < 0.5);

/** @param {THREE.Mesh} mesh */
const isUnlit = (mesh) => mesh.material instanceof THREE.MeshBasicMaterial;
