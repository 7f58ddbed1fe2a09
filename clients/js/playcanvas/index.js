// Loads a Kiln bake into PlayCanvas. It needs a WebGL 2 device. See docs/web-engines.md.
import * as pc from "playcanvas";
import { ProbeLight, lightsToDraw, loadFlatLight } from "../core/flat.js";
import { prepareScene } from "../core/flat_scene.js";
import { Folder } from "../core/folder.js";
import { Roles, createLight } from "./lights.js";
import { bakedLightChunks, copyWithBakedLight, originalOf } from "./materials.js";
import { loadScene } from "./scene.js";
import { REFUSED_COMPRESSIONS, createTexture } from "./textures.js";

/**
 * @import { FlatLight, Options } from "../core/flat.js"
 * @import { Surface } from "../core/index.js"
 */

/** @param {pc.Entity} entity @returns {pc.MeshInstance[]} */
function meshesOf(entity) {
    const renders = /** @type {pc.RenderComponent[]} */ (entity.findComponents("render"));
    return renders.flatMap((render) => render.meshInstances);
}

/**
 * Not an unlit material, nor a shader of the user's.
 * @param {pc.Material | null} material @returns {material is pc.StandardMaterial}
 */
function takesLight(material) {
    return material instanceof pc.StandardMaterial && material.useLighting;
}

/** What `loadBake` gives. */
export class Bake {
    #app;
    #pages;
    #probes;
    #roles;
    #chunks;
    #updater;
    /** @type {Map<pc.MeshInstance, Surface>} */
    #surfaces = new Map();
    /** @type {Map<pc.MeshInstance, ProbeLight>} */
    #probeLights = new Map();
    /** The copies of the materials, by their defines. @type {Map<string, Map<unknown, pc.Material>>} */
    #copies = new Map();
    #worldToBake = new pc.Mat4();

    /** @param {pc.AppBase} app @param {Awaited<ReturnType<typeof loadScene>>} loaded @param {FlatLight} light */
    constructor(app, { asset, root, entities }, { manifest, output, pages, probes }) {
        const device = app.graphicsDevice;
        this.asset = asset;
        /** The parent of all that was loaded. Its space is the bake's. */
        this.root = root;
        this.manifest = manifest;
        /** The output that was loaded. */
        this.output = output;
        /** The lights that PlayCanvas draws, each with its `entry` of the manifest's `lights`. */
        this.lights = lightsToDraw(manifest).map(({ entry, role }) =>
            ({ entry, role, light: createLight(app, manifest, entry, root, entities[entry.node ?? -1]) }));
        this.#app = app;
        this.#probes = probes;
        this.#roles = new Roles(this.lights);
        this.#chunks = bakedLightChunks(device, this.#roles.values.length / 4);
        this.#pages = pages.map(({ color, mask }) => ({
            color: createTexture(device, color),
            mask: mask && createTexture(device, mask),
            decoding: color.decoding,
        }));
        for (const surface of manifest.surfaces) {
            const mesh = entities[surface.node]?.render?.meshInstances[surface.primitive];
            if (mesh) this.#surfaces.set(mesh, surface);
        }
        for (const material of new Set(meshesOf(root).map((mesh) => mesh.material).filter(takesLight))) {
            material.emissiveIntensity *= manifest.settings.exposure;
            material.update();
        }
        this.light(root);
        this.#updater = app.on("prerender", () => this.#update());
        app.root.addChild(root);
    }

    /** A mesh's item of the manifest's `surfaces`, or null if it has no lightmap. @param {pc.MeshInstance} mesh */
    surfaceOf(mesh) {
        return this.#surfaces.get(mesh) ?? null;
    }

    /**
     * From now on, lights each mesh of `entity` by its lightmap, or else by the probes around its centre.
     * Each gets a copy of its material. Call it again after giving a mesh another material.
     * @param {pc.Entity} entity
     */
    light(entity) {
        for (const mesh of meshesOf(entity)) {
            const [material, surface] = [originalOf(mesh.material), this.#surfaces.get(mesh)];
            if (!takesLight(material)) continue;
            if (surface) this.#attachPage(mesh, material, surface);
            else if (this.#probes) this.#attachProbes(mesh, material, new ProbeLight(this.#probes));
        }
    }

    /** Takes the bake out of the scene, and frees all that it holds on the GPU. */
    dispose() {
        this.#updater.off();
        this.root.destroy();
        for (const mesh of this.#probeLights.keys())
            if (this.#isLit(mesh)) mesh.material = originalOf(mesh.material);
        for (const copies of this.#copies.values()) copies.forEach((copy) => copy.destroy());
        for (const texture of this.#pages.flatMap(({ color, mask }) => [color, mask])) texture?.destroy();
        this.#app.assets.remove(this.asset);
        this.asset.unload();
    }

    /** @param {pc.MeshInstance} mesh @param {pc.StandardMaterial} material @param {string[]} defines */
    #setMaterial(mesh, material, defines) {
        const copies = this.#copies.get(defines.join()) ?? new Map();
        this.#copies.set(defines.join(), copies);
        if (!copies.has(material)) copies.set(material, copyWithBakedLight(material, this.#chunks, defines));
        mesh.material = copies.get(material);
        mesh.setParameter("kilnRoles[0]", this.#roles.values);
    }

    /** @param {pc.MeshInstance} mesh @param {pc.StandardMaterial} material @param {Surface} surface */
    #attachPage(mesh, material, { lightmap, scale_offset }) {
        const { color, mask, decoding } = this.#pages[lightmap];
        this.#setMaterial(mesh, material, mask ? ["KILN_PAGE", "KILN_SHADOWMASK"] : ["KILN_PAGE"]);
        mesh.setParameter("kilnLightmap", color);
        if (mask) mesh.setParameter("kilnShadowmask", mask);
        mesh.setParameter("kilnDecoding", decoding);
        mesh.setParameter("kilnScaleOffset", scale_offset);
    }

    /** @param {pc.MeshInstance} mesh @param {pc.StandardMaterial} material @param {ProbeLight} light */
    #attachProbes(mesh, material, light) {
        this.#setMaterial(mesh, material, ["KILN_PROBES"]);
        mesh.setParameter("kilnHarmonics[0]", light.harmonics);
        mesh.setParameter("kilnOcclusion", light.occlusion);
        mesh.setParameter("kilnWorldToBake", this.#worldToBake.data);
        this.#probeLights.set(mesh, light);
    }

    /** Whether a mesh still lives, with one of this bake's materials. @param {pc.MeshInstance} mesh */
    #isLit({ mesh, material }) {
        return Boolean(mesh) && this.#copies.get("KILN_PROBES")?.get(originalOf(material)) === material;
    }

    #update() {
        this.#roles.update();
        this.#worldToBake.invert(this.root.getWorldTransform());
        for (const [mesh, light] of this.#probeLights) {
            if (this.#isLit(mesh)) light.moveTo(this.#worldToBake.transformPoint(mesh.aabb.center).toArray());
            else this.#probeLights.delete(mesh);
        }
    }
}

/**
 * Adds the folder that `kiln bake` wrote to an application. Probes light the meshes that have no lightmap.
 * @param {string | URL} url @param {pc.AppBase} app @param {Options} [options]
 */
export async function loadBake(url, app, options = {}) {
    const folder = new Folder(url, options.fetch);
    const { gl } = /** @type {{gl?: WebGL2RenderingContext}} */ (app.graphicsDevice);
    const light = await loadFlatLight(folder, options, gl, REFUSED_COMPRESSIONS);
    const { manifest } = light;
    const loaded = await folder.read(manifest.scene, (file) =>
        loadScene(prepareScene(file, manifest, options).buffer, folder.url(manifest.scene), app));
    return new Bake(app, loaded, light);
}
