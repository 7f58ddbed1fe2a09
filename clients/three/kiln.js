// Loads a Kiln bake into three.js, with its lightmaps and probes applied. It needs WebGLRenderer.
import { FileLoader, Light, Line3, Matrix3, Mesh, SphericalHarmonics3, Triangle, Vector3 } from "three";
import { EXRLoader } from "three/addons/loaders/EXRLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

/**
 * @typedef {import("three").Object3D} Object3D
 * @typedef {import("three/addons/loaders/GLTFLoader.js").GLTF} GLTF
 * @typedef {Mesh<import("three").BufferGeometry, import("three").MeshStandardMaterial>} LitMesh
 * @typedef {{probes: number[], weights: number[]}} Blend
 * @typedef {{probes: {position: number[], sh: number[][]}[], tetrahedra: number[][], neighbours: number[][],
 *     triangles?: number[][]}} ProbesFile
 * @typedef {object} Manifest The keys of manifest.json that are read here.
 * @property {number} format
 * @property {string} scene
 * @property {string} [probes]
 * @property {{exposure: number, mixed_mode: string, axes: string}} settings
 * @property {{color: string}[]} lightmaps
 * @property {{node: number, primitive: number, lightmap: number, scale_offset: number[]}[]} surfaces
 * @property {{node: number | null, baked_as: string, color: number[], intensity: number}[]} lights
 */

const END_OF_LIGHTS = "#include <lights_fragment_end>";

/** A bake's light probes. */
export class Probes {
    #file;
    #positions;
    #hull;

    /** @param {ProbesFile} file The contents of probes.json, in glTF's axes. */
    constructor(file) {
        this.#file = file;
        this.#positions = file.probes.map((probe) => new Vector3().fromArray(probe.position));
        this.#hull = file.triangles ?? file.tetrahedra.flatMap((corners, cell) =>
            corners.filter((_, i) => file.neighbours[cell][i] < 0)
                .map((opposite) => corners.filter((corner) => corner !== opposite)));
    }

    /**
     * The radiance at a position in the bake's space; outside the probes, at the nearest point of their hull.
     * @param {Vector3} position
     * @param {SphericalHarmonics3} [target]
     * @param {{cell: number}} [hint] Keep one for each object: the search starts where its last one ended.
     */
    sample(position, target = new SphericalHarmonics3(), hint = { cell: 0 }) {
        const { probes, weights } = this.#walk(position, hint) ?? this.#nearestOnHull(position);
        const colour = new Vector3();
        target.zero().coefficients.forEach((sum, k) => probes.forEach((probe, i) =>
            sum.addScaledVector(colour.fromArray(this.#file.probes[probe].sh[k]), weights[i])));
        return target;
    }

    /** @param {Vector3} position @param {{cell: number}} hint @returns {Blend | null} */
    #walk(position, hint) {
        const { tetrahedra, neighbours } = this.#file;
        for (let step = 0; step < tetrahedra.length; step++) {
            const probes = tetrahedra[hint.cell];
            const [origin, ...others] = probes.map((probe) => this.#positions[probe]);
            const edges = others.flatMap((corner) => corner.clone().sub(origin).toArray());
            const toWeights = new Matrix3().fromArray(edges).invert();
            const { x, y, z } = position.clone().sub(origin).applyMatrix3(toWeights);
            const weights = [1 - x - y - z, x, y, z];
            const least = Math.min(...weights);
            if (least > -1e-6) return { probes, weights };
            const next = neighbours[hint.cell][weights.indexOf(least)];
            if (!(next >= 0)) break;
            hint.cell = next;
        }
        return null;
    }

    /** @param {Vector3} position @returns {Blend} */
    #nearestOnHull(position) {
        const [triangle, line, point] = [new Triangle(), new Line3(), new Vector3()];
        let nearest = { probes: [0], weights: [1] };
        let least = this.#positions[0].distanceToSquared(position);
        for (const probes of this.#hull) {
            const isSegment = probes[1] === probes[2];
            triangle.setFromPointsAndIndices(this.#positions, probes[0], probes[1], probes[2]);
            if (isSegment) line.set(triangle.a, triangle.b).closestPointToPoint(position, true, point);
            else triangle.closestPointToPoint(position, point);
            const distance = point.distanceToSquared(position);
            if (!(distance < least)) continue;
            const along = isSegment ? line.closestPointToPointParameter(position, true) : 0;
            const weights = isSegment ? [1 - along, along, 0]
                : triangle.getBarycoord(point, new Vector3())?.toArray();
            if (weights) [nearest, least] = [{ probes, weights }, distance];
        }
        return nearest;
    }

    /**
     * From now on, lights each mesh of `object` that has no lightmap by the probes around its centre.
     * Each gets its own copy of its material.
     * @param {Object3D} object
     * @param {Object3D} space The bake's scene, which may itself be moved but not turned.
     */
    light(object, space) {
        object.traverse((mesh) => {
            if (mesh instanceof Mesh && ![mesh.material].flat().some((material) => material.lightMap))
                this.#lightMesh(mesh, space);
        });
    }

    /** @param {Mesh} mesh @param {Object3D} space */
    #lightMesh(mesh, space) {
        const [harmonics, centre, sampledAt] = [new SphericalHarmonics3(), new Vector3(), new Vector3(NaN)];
        const hint = { cell: 0 };
        const materials = [mesh.material].flat().map((material) => material.clone());
        mesh.material = Array.isArray(mesh.material) ? materials : materials[0];
        for (const material of materials) {
            material.onBeforeCompile = (shader) => {
                shader.uniforms.kilnProbe = { value: harmonics.coefficients };
                shader.fragmentShader = "uniform vec3 kilnProbe[9];\n" + shader.fragmentShader.replace(
                    END_OF_LIGHTS,
                    "irradiance += max(getLightProbeIrradiance(kilnProbe, geometryNormal), 0.0);\n$&");
            };
        }
        mesh.geometry.computeBoundingBox();
        mesh.onBeforeRender = () => {
            mesh.geometry.boundingBox?.getCenter(centre);
            space.worldToLocal(centre.applyMatrix4(mesh.matrixWorld));
            if (!centre.equals(sampledAt)) this.sample(sampledAt.copy(centre), harmonics, hint);
        };
    }
}

/**
 * What GLTFLoader made of a node's own mesh, camera and light, in that order, without the node's children.
 * @param {GLTF} gltf @param {number} index @returns {Promise<Object3D[]>}
 */
async function partsOfNode({ parser }, index) {
    const children = new Set(await Promise.all(
        (parser.json.nodes[index].children ?? []).map((/** @type {number} */ child) =>
            parser.getDependency("node", child))));
    /** @type {(object: Object3D) => Object3D[]} */
    const collect = (object) => children.has(object) ? [] : [object, ...object.children.flatMap(collect)];
    return collect(await parser.getDependency("node", index));
}

/** @param {GLTF} gltf @param {Manifest} manifest @param {import("three").Texture[]} pages */
async function applyLightmaps(gltf, manifest, pages) {
    for (const { node, primitive, lightmap, scale_offset: [scaleU, scaleV, u, v] } of manifest.surfaces) {
        const meshes = (await partsOfNode(gltf, node)).filter((part) => "geometry" in part);
        const mesh = /** @type {LitMesh} */ (meshes[primitive]);
        // Clones of a page share its one image on the GPU. EXRLoader puts the bottom row first.
        const map = pages[lightmap].clone();
        map.channel = 1;
        map.repeat.set(scaleU, -scaleV);
        map.offset.set(u, 1 - v);
        mesh.material = mesh.material.clone();
        mesh.material.lightMap = map;
        mesh.material.lightMapIntensity = Math.PI; // a texel holds irradiance / pi
        if (manifest.settings.mixed_mode === "subtractive") {
            // These lightmaps already hold the mixed lights.
            mesh.material.onBeforeCompile = (shader) => {
                shader.fragmentShader = shader.fragmentShader.replace(END_OF_LIGHTS,
                    "$&\nreflectedLight.directDiffuse = vec3(0.0);");
            };
        }
    }
}

/** Baked lights would count twice, so they go dark. @param {GLTF} gltf @param {Manifest} manifest */
async function applyLights(gltf, manifest) {
    for (const { node, baked_as: mode, color, intensity } of manifest.lights) {
        const parts = node === null ? [] : await partsOfNode(gltf, node);
        const light = parts.find((part) => part instanceof Light);
        if (!light) continue;
        light.color.fromArray(color);
        light.intensity = intensity * manifest.settings.exposure;
        if (mode === "baked") light.layers.disableAll(); // `visible` would hide its children too
    }
}

/**
 * Leaves a glTF document the one scene that was baked: GLTFLoader would copy the nodes that scenes share.
 * @param {{scene?: number, scenes?: {nodes?: number[]}[], nodes: {children?: number[]}[]}} json
 */
function keepBakedScene(json) {
    const children = new Set(json.nodes.flatMap((node) => node.children ?? []));
    const roots = [...json.nodes.keys()].filter((node) => !children.has(node));
    json.scenes = [json.scenes?.[json.scene ?? 0] ?? { nodes: roots }];
    json.scene = 0;
}

/** @param {string} url @returns {Promise<unknown>} */
function loadJson(url) {
    return new FileLoader().setResponseType("json").loadAsync(url);
}

/**
 * Loads the folder that `kiln bake` wrote. Its probes light the meshes without a lightmap, as they move.
 * @param {string | URL} folder
 * @param {{setUpLoader?: (loader: GLTFLoader) => void}} [options] To add a KTX2 loader or plugins.
 * @returns {Promise<{scene: import("three").Group, gltf: GLTF, manifest: Manifest, probes: Probes | null}>}
 */
export async function loadBake(folder, { setUpLoader } = {}) {
    const url = (/** @type {string} */ name) => String(folder).replace(/([^/])$/, "$1/") + name;
    const manifest = /** @type {Manifest} */ (await loadJson(url("manifest.json")));
    if (manifest.format !== 1) throw new Error(`${url("manifest.json")} is not a Kiln manifest of format 1`);
    if (manifest.settings.axes === "unity") throw new Error(`${folder} is for Unity; bake it with axes=gltf`);

    const loader = new GLTFLoader().register(({ json }) => ({
        name: "KILN_baked_scene",
        beforeRoot: async () => keepBakedScene(json),
    }));
    setUpLoader?.(loader);
    const [gltf, pages, probesFile] = await Promise.all([
        loader.loadAsync(url(manifest.scene)),
        Promise.all(manifest.lightmaps.map((page) => new EXRLoader().loadAsync(url(page.color)))),
        /** @type {Promise<ProbesFile> | null} */ (manifest.probes ? loadJson(url(manifest.probes)) : null),
    ]);
    await applyLightmaps(gltf, manifest, pages);
    await applyLights(gltf, manifest);
    const probes = probesFile?.probes.length ? new Probes(probesFile) : null;
    probes?.light(gltf.scene, gltf.scene);
    return { scene: gltf.scene, gltf, manifest, probes };
}
