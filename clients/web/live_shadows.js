// Shadow maps, for the shadows that the daemon's preview traces. docs/preview.md has the table of which those are.
/** @import { Bake } from "kiln-lightmaps/three" */
import * as THREE from "three";

const SUN_SIDE = 2048; // texels
const LAMP_SIDE = 1024;
// Casters are pushed back by their slope over the texels that a lookup reads. A bias along the normal would fail on
// meshes without normals, and on the backs of double-sided ones.
const BIAS = { polygonOffset: true, polygonOffsetFactor: 2.5, polygonOffsetUnits: 16 };

/**
 * @typedef {THREE.DirectionalLight | THREE.PointLight | THREE.SpotLight} MappedLight
 * @typedef {Map<Bake["lights"][number], THREE.Mesh[]>} Casters
 */

/** @param {THREE.Mesh} mesh */
const isLit = (mesh) => !(mesh.material instanceof THREE.MeshBasicMaterial);

/** @param {THREE.Mesh} mesh */
function stopsLight({ material }) {
    const { transmission = 0, transparent, opacity } = /** @type {THREE.MeshPhysicalMaterial} */ (material);
    return transmission < 0.5 && !(transparent && opacity < 0.5);
}

/**
 * Leaves out the unlit meshes that stand round the others or apart from them, which would shut the sun out.
 * @param {THREE.Mesh[]} meshes
 */
function withoutBackdrops(meshes) {
    const level = meshes.filter(isLit).reduce((box, mesh) => box.expandByObject(mesh), new THREE.Box3());
    const isWithin = (/** @type {THREE.Box3} */ box) => box.intersectsBox(level) && !box.containsBox(level);
    return meshes.filter((mesh) => isLit(mesh) || isWithin(new THREE.Box3().setFromObject(mesh)));
}

/**
 * The lights that need a shadow map, each with the meshes that it must hold. Stored shadows lack only what moves.
 * @param {Bake} bake
 * @param {THREE.Mesh[]} meshes
 * @returns {Casters}
 */
export function castersOf(bake, meshes) {
    const all = withoutBackdrops(meshes).filter(stopsLight);
    const movers = all.filter((mesh) => !bake.surfaceOf(mesh) && isLit(mesh));
    const isSubtractive = bake.manifest.settings.mixed_mode === "subtractive";
    return new Map(bake.lights.flatMap((drawn) => {
        const { shadows, channel, baked_as } = drawn.entry;
        const casters = channel !== null || (isSubtractive && baked_as === "mixed") ? movers : all;
        return shadows && casters.length ? [[drawn, casters]] : [];
    }));
}

export class Shadows {
    #maps;
    #bounds;
    /** @type {THREE.Sphere | undefined} what the suns' maps cover */
    #covered;

    /**
     * @param {THREE.Object3D} space the bake's scene
     * @param {Casters} casters
     * @param {THREE.Sphere} bounds
     */
    constructor(space, casters, bounds) {
        this.#bounds = bounds;
        this.#maps = [...casters].map(([{ light }, meshes]) => ({ light: /** @type {MappedLight} */ (light), meshes }));
        space.traverse((object) => (object.receiveShadow = true));
        for (const mesh of new Set([...casters.values()].flat())) {
            Object.assign(mesh.material, { shadowSide: THREE.DoubleSide }); // as in the bake
            mesh.customDepthMaterial = new THREE.MeshDepthMaterial(BIAS);
            mesh.customDistanceMaterial = new THREE.MeshDistanceMaterial(BIAS);
        }
        for (const { light } of this.#maps) this.#prepare(light, space);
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
        for (const { light, meshes } of stale) {
            for (const mesh of meshes) mesh.castShadow = true;
            light.shadow.needsUpdate = true;
            renderer.render(scene, lens);
            for (const mesh of meshes) mesh.castShadow = false;
        }
    }

    dispose() {
        for (const mesh of this.#maps.flatMap(({ meshes }) => meshes))
            for (const material of [mesh.customDepthMaterial, mesh.customDistanceMaterial]) material?.dispose();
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
     * @param {MappedLight} light
     * @param {THREE.Object3D} space
     */
    #prepare(light, space) {
        const { shadow } = light;
        light.castShadow = true;
        shadow.autoUpdate = false;
        shadow.mapSize.setScalar(light instanceof THREE.DirectionalLight ? SUN_SIDE : LAMP_SIDE);
        if (light instanceof THREE.DirectionalLight) return void space.attach(light);
        shadow.radius = 0; // a cube's further lookups compare distances and not depths, which BIAS cannot make up for
        const { center, radius } = this.#bounds;
        const far = light.distance || light.getWorldPosition(new THREE.Vector3()).distanceTo(center) + radius;
        Object.assign(shadow.camera, { near: Math.min(0.05, far / 100), far }).updateProjectionMatrix();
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
    }
}
