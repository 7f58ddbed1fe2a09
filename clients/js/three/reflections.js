// Reflection probes. WebGL has no arrays of cubes, so each probe's groups are decoded and added up into one
// layer of an array texture, with an octahedral map for each roughness. A pixel can then choose among many probes.
import * as THREE from "three";
import { readContainer } from "../core/containers.js";
import { findEncoded } from "../core/outputs.js";
import { MOST_REFLECTIONS, UNFOLD_CUBE } from "./glsl.js";
import { cubeTexture, decodingOf, loadEncoded } from "./textures.js";

/**
 * @import { Reflection } from "../core/index.js"
 * @import { Source } from "./stored.js"
 */

/**
 * Each level's x, y and side: the first at the left, and the rest in a column.
 * @param {number} side @param {number} count
 */
function layOutLevels(side, count) {
    const [least, most] = [32, 2048];
    const sides = Array.from({ length: count }, (_, level) => Math.max(Math.min(3 * side >> level, most), least));
    const squares = [new THREE.Vector3(0, 0, sides[0])];
    let y = 0;
    for (const size of sides.slice(1)) squares.push(new THREE.Vector3(sides[0], (y += size) - size, size));
    return { squares, width: sides[0] + sides[1], height: Math.max(sides[0], y) };
}

export class Reflections {
    #probes;
    #target;
    #quad;
    /** @type {number[][]} */
    #gains = [];
    /**
     * The layers that are up to date, by the `info` that a renderer makes anew for each context.
     * @type {WeakMap<object, Set<number>>}
     */
    #drawn = new WeakMap();

    /** @param {Source} source @param {Reflection[]} list */
    static async load({ folder, output, setsOf }, list) {
        const cubes = await Promise.all(list.map((probe) => Promise.all(setsOf(probe).map((set) =>
            output === null ? folder.read(set.cube, readContainer) : loadEncoded(folder, findEncoded(set, output))))));
        return new Reflections(list, cubes, decodingOf(output === null ? undefined : findEncoded(list[0], output)));
    }

    /**
     * @param {Reflection[]} list @param {import("../core/containers.js").Pixels[][]} cubes By probe, then by group.
     * @param {THREE.Vector3} decoding
     */
    constructor(list, cubes, decoding) {
        this.#probes = list.map(({ position, box: [low, high] }, layer) => ({
            layer,
            position: new THREE.Vector3(...position),
            box: new THREE.Box3(new THREE.Vector3(...low), new THREE.Vector3(...high)),
            logVolume: high.reduce((sum, end, axis) => sum + Math.log(end - low[axis]), 0),
            cubes: cubes[layer].map(cubeTexture),
        }));
        const { squares, width, height } = layOutLevels(cubes[0][0].width, list[0].roughness.indexOf(1) + 1);
        this.squares = squares;
        this.#target = new THREE.WebGLArrayRenderTarget(width, height, list.length, {
            type: THREE.HalfFloatType, depthBuffer: false, minFilter: THREE.LinearFilter, magFilter: THREE.LinearFilter,
        });
        this.texture = this.#target.texture;
        this.#quad = new THREE.Mesh(new THREE.PlaneGeometry(2, 2), new THREE.ShaderMaterial({
            ...UNFOLD_CUBE,
            defines: { LEVELS: squares.length, GROUPS: cubes[0].length },
            uniforms: {
                cube: { value: null }, gain: { value: null },
                squares: { value: squares }, decoding: { value: decoding },
            },
            blendSrc: THREE.OneFactor,
            blendDst: THREE.OneFactor,
        }));
        this.#quad.frustumCulled = false;
        this.#quad.layers.enableAll();
    }

    /** @param {number[][]} gains */
    mix(gains) {
        this.#gains = gains;
        this.#drawn = new WeakMap();
    }

    /**
     * The probes among which a mesh's pixels choose, and their rows for the shader.
     * @param {THREE.Box3} bounds In the bake's space.
     */
    near(bounds) {
        const [centre, point] = [bounds.getCenter(new THREE.Vector3()), new THREE.Vector3()];
        const probes = this.#probes
            .map((probe) => ({ probe, gap: bounds.distanceToPoint(probe.box.clampPoint(centre, point)) }))
            .sort((a, b) => a.gap - b.gap || a.probe.position.distanceTo(centre) - b.probe.position.distanceTo(centre))
            .slice(0, MOST_REFLECTIONS).map(({ probe }) => probe);
        const rows = probes.flatMap(({ position, layer, box, logVolume }) =>
            [...position, layer, ...box.min, logVolume, ...box.max, 0]);
        return { layers: probes.map((probe) => probe.layer), rows: new Float32Array(rows) };
    }

    get nearCount() {
        return Math.min(this.#probes.length, MOST_REFLECTIONS);
    }

    /**
     * Brings layers up to date. It may be called in the middle of a frame, whose camera keeps the clipping as it is.
     * @param {THREE.WebGLRenderer} renderer @param {THREE.Camera} camera @param {number[]} layers
     */
    draw(renderer, camera, layers) {
        const drawn = this.#drawn.get(renderer.info) ?? new Set();
        if (layers.every((layer) => drawn.has(layer))) return;
        this.#drawn.set(renderer.info, drawn);
        const { autoClear, xr: { enabled }, info: { autoReset } } = renderer;
        const target = /** @type {const} */ (
            [renderer.getRenderTarget(), renderer.getActiveCubeFace(), renderer.getActiveMipmapLevel()]);
        const viewport = renderer.getCurrentViewport(new THREE.Vector4());
        renderer.autoClear = renderer.xr.enabled = renderer.info.autoReset = false;
        for (const layer of layers.filter((layer) => !drawn.has(layer))) {
            this.#drawLayer(renderer, camera, layer);
            drawn.add(layer);
        }
        [renderer.autoClear, renderer.xr.enabled, renderer.info.autoReset] = [autoClear, enabled, autoReset];
        renderer.setRenderTarget(...target);
        renderer.state.viewport(/** @type {{viewport?: THREE.Vector4}} */ (camera).viewport ?? viewport);
    }

    /** @param {THREE.WebGLRenderer} renderer @param {THREE.Camera} camera @param {number} layer */
    #drawLayer(renderer, camera, layer) {
        const { material } = this.#quad;
        renderer.setRenderTarget(this.#target, layer);
        this.#probes[layer].cubes.forEach((cube, group) => {
            material.blending = group ? THREE.CustomBlending : THREE.NoBlending;
            material.uniforms.cube.value = cube;
            material.uniforms.gain.value = this.#gains[group];
            renderer.render(this.#quad, camera);
        });
    }

    dispose() {
        const cubes = this.#probes.flatMap((probe) => probe.cubes);
        for (const part of [this.#target, this.#quad.geometry, this.#quad.material, ...cubes]) part.dispose();
    }
}
