// Loads a Kiln bake into Babylon.js. It needs the WebGL 2 engine. See docs/web-engines.md.
import { LoadAssetContainerAsync } from "@babylonjs/core/Loading/sceneLoader.js";
import { PBRMaterial } from "@babylonjs/core/Materials/PBR/pbrMaterial.js";
import { Matrix } from "@babylonjs/core/Maths/math.vector.js";
import { Mesh } from "@babylonjs/core/Meshes/mesh.js";
import { registerBuiltInGLTFExtensions } from "@babylonjs/loaders/glTF/2.0/Extensions/dynamic.js";
import "@babylonjs/loaders/glTF/2.0/glTFLoader.js";
import { ProbeLight, lightsToDraw, loadFlatLight } from "../core/flat.js";
import { prepareScene } from "../core/flat_scene.js";
import { Folder } from "../core/folder.js";
import { MOST_LIGHTS, createLight, excludeOutOfRange } from "./lights.js";
import { bind, unbind } from "./plugin.js";
import { createTexture } from "./textures.js";

/**
 * @import { AbstractMesh, AssetContainer, Light, MultiMaterial, Node, Scene } from "@babylonjs/core"
 * @import { ThinEngine, TransformNode } from "@babylonjs/core"
 * @import { FlatLight, Options } from "../core/flat.js"
 * @import { Surface } from "../core/index.js"
 * @typedef {{_babylonTransformNode?: TransformNode, _primitiveBabylonMeshes?: AbstractMesh[]}} LoadedNode
 */

/** @param {Uint8Array} glb @param {Scene} scene */
async function loadScene(glb, scene) {
    /** @type {LoadedNode[]} */
    let nodes = [];
    const gltf = {
        createInstances: false, // each node has its own place in the lightmaps
        extensionOptions: { MSFT_lod: { enabled: false } }, // it would swap meshes after the load
        onParsed: (/** @type {{json: any}} */ { json }) => void (nodes = json.nodes ?? []),
    };
    registerBuiltInGLTFExtensions();
    const container = await LoadAssetContainerAsync(glb, scene, { pluginExtension: ".glb", pluginOptions: { gltf } });
    return { container, nodes };
}

/** @param {AbstractMesh} mesh */
function litMaterialsOf({ material, name }) {
    const materials = /** @type {MultiMaterial | null} */ (material)?.subMaterials ?? [material];
    if (materials.some((item) => !(item instanceof PBRMaterial)))
        console.warn(`Kiln: the mesh ${name} needs a PBRMaterial to take baked light`);
    return materials.flatMap((item) => item instanceof PBRMaterial && !item.unlit ? [item] : []);
}

/** @param {AbstractMesh} mesh @param {PBRMaterial[]} materials */
function makeRoomForLights({ name, lightSources: { length } }, materials) {
    for (const material of materials)
        material.maxSimultaneousLights = Math.max(material.maxSimultaneousLights, Math.min(length, MOST_LIGHTS));
    if (materials.some((material) => material.maxSimultaneousLights < length))
        console.warn(`Kiln: only some of ${length} lights shine on the mesh ${name}; bake more, or give them a range`);
}

/** What `loadBake` gives. */
export class Bake {
    #pages;
    #probes;
    /** @type {Map<AbstractMesh, Surface>} */
    #surfaces = new Map();
    /** @type {Map<Light, number>} */
    #roles = new Map();
    /** @type {Set<AbstractMesh>} */
    #meshes = new Set();
    #inverse = new Matrix();

    /** @param {{container: AssetContainer, nodes: LoadedNode[]}} loaded @param {FlatLight} light */
    constructor({ container, nodes }, { manifest, output, pages, probes }) {
        container.addAllToScene();
        this.container = container;
        /** The parent of all that was loaded. Its space is the bake's. */
        this.root = container.meshes[0];
        this.manifest = manifest;
        /** The output that was loaded. */
        this.output = output;
        this.#probes = probes;
        this.#pages = pages.map(({ color, mask }) => ({
            color: createTexture(container.scene, color),
            mask: mask && createTexture(container.scene, mask),
            decoding: color.decoding,
        }));
        /** The lights that Babylon.js draws, each with its `entry` of the manifest's `lights`. */
        this.lights = lightsToDraw(manifest).map(({ entry, role }) => {
            const light = createLight(manifest, entry, this.root, nodes[entry.node ?? -1]?._babylonTransformNode);
            this.#roles.set(light, role);
            return { entry, light };
        });
        for (const surface of manifest.surfaces) {
            const mesh = nodes[surface.node]._primitiveBabylonMeshes?.[surface.primitive];
            if (mesh) this.#surfaces.set(mesh, surface);
        }
        excludeOutOfRange(this.lights, [...this.#surfaces.keys()]);
        for (const material of container.materials)
            if (material instanceof PBRMaterial && !material.unlit)
                material.emissiveIntensity *= manifest.settings.exposure;
        this.light(this.root);
    }

    /** A mesh's item of the manifest's `surfaces`, or null if it has no lightmap. @param {AbstractMesh} mesh */
    surfaceOf(mesh) {
        return this.#surfaces.get(mesh) ?? null;
    }

    /**
     * From now on, lights each mesh of `object` by its lightmap, or else by the probes around its centre.
     * Call it again after giving a mesh another material.
     * @param {Node} object
     */
    light(object) {
        for (const mesh of [object, ...object.getChildMeshes()])
            if (mesh instanceof Mesh && mesh.getTotalVertices()) this.#attach(mesh);
    }

    /** Takes the bake out of the scene, and frees all that it holds on the GPU. */
    dispose() {
        for (const mesh of this.#meshes) unbind(mesh, this.#roles);
        for (const { light } of this.lights) light.dispose();
        for (const texture of this.#pages.flatMap(({ color, mask }) => [color, mask])) texture?.dispose();
        this.container.dispose();
    }

    /** @param {Mesh} mesh */
    #attach(mesh) {
        const [surface, materials, roles] = [this.#surfaces.get(mesh), litMaterialsOf(mesh), this.#roles];
        const worldToBake = () => this.root.getWorldMatrix().invertToRef(this.#inverse);
        makeRoomForLights(mesh, materials);
        const page = surface && { ...this.#pages[surface.lightmap], scaleOffset: surface.scale_offset };
        const probes = !page && this.#probes ? { light: new ProbeLight(this.#probes), worldToBake } : undefined;
        bind(mesh, materials, { roles, page, probes });
        if (!this.#meshes.has(mesh)) mesh.onDisposeObservable.addOnce(() => this.#meshes.delete(mesh));
        this.#meshes.add(mesh);
    }
}

/**
 * Adds the folder that `kiln bake` wrote to a scene. Probes light the meshes that have no lightmap.
 * @param {string | URL} url @param {Scene} scene @param {Options} [options]
 */
export async function loadBake(url, scene, options = {}) {
    const folder = new Folder(url, options.fetch);
    const light = await loadFlatLight(folder, options, /** @type {ThinEngine} */ (scene.getEngine())._gl);
    const { manifest } = light;
    const loaded = await folder.read(manifest.scene, (file) => loadScene(prepareScene(file, manifest, options), scene));
    return new Bake(loaded, light);
}
