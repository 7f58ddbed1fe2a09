// Ties materials to a bake's light. Each mesh has its own, which reads the bake just before it is drawn.
import { Box3, Matrix4, Mesh, REVISION, SphericalHarmonics3, Vector3 } from "three";
import { Mix } from "../core/groups.js";
import { LIGHT_KINDS, withBakedLight, withinCharts } from "./glsl.js";
import { rolesOfLights } from "./lights.js";

/**
 * @import { Camera, Material, MeshStandardMaterial, Object3D, WebGLRenderer } from "three"
 * @import { Manifest, Surface } from "../core/index.js"
 * @import { StoredLight } from "./stored.js"
 */

const UNIFORMS = [
    "ViewToBake", "Emission", "Probe", "Occlusion", "Image0", "Image1", "Image2", "Image3", "Shadowmask", "Gains",
    "Decoding", "Volume", "Grid", "Reflections", "Boxes", "Squares",
    ...Object.keys(LIGHT_KINDS).map((kind) => `${kind}Roles`),
];

/**
 * Not an unlit material, nor a shader of the user's.
 * @param {Material} material @returns {material is MeshStandardMaterial}
 */
export function takesLight(material) {
    return ["Standard", "Lambert", "Phong", "Toon"].some((kind) => `isMesh${kind}Material` in material);
}

/** What the materials of one bake share. */
export class Shading {
    mix = new Mix();
    /** @type {import("./lights.js").DrawnLight[]} */
    lights = [];
    /** The light group of each of the file's materials and their copies. @type {WeakMap<Material, string>} */
    emitters = new WeakMap();
    /** @type {{info?: object, frame?: number, roles: Record<string, number[]>}} */
    #lastFrame = { roles: {} };

    /** @param {StoredLight} stored @param {Manifest | null} manifest */
    constructor(stored, manifest) {
        this.stored = stored;
        this.manifest = manifest;
    }

    /** @param {WebGLRenderer} renderer @param {Object3D} scene @param {Camera} camera */
    roles({ info }, scene, camera) {
        const { frame } = info.render;
        if (this.#lastFrame.info !== info || this.#lastFrame.frame !== frame)
            this.#lastFrame = { info, frame, roles: rolesOfLights(scene, camera, this.manifest, this.lights) };
        return this.#lastFrame.roles;
    }

    /** @param {string | undefined} group */
    gainOf(group) {
        return this.mix.gain(this.stored.holderOf(group));
    }

    /** Gives a mesh its own lit materials. @param {Mesh} mesh @param {Object3D} space @param {Surface} [surface] */
    attach(mesh, space, surface) {
        const materials = [mesh.material].flat().map((material) => {
            if (!takesLight(material)) return material;
            const [copy, group] = [material.clone(), this.emitters.get(material)];
            if (group !== undefined) this.emitters.set(copy, group);
            new Binding(this, copy, space, surface).install();
            return copy;
        });
        mesh.material = Array.isArray(mesh.material) ? materials : materials[0];
        if (["166", "167"].includes(REVISION)) // these two never call a material's onBeforeRender
            mesh.onBeforeRender = (renderer, scene, camera, geometry, material, group) =>
                takesLight(material) && material.onBeforeRender(renderer, scene, camera, geometry, mesh, group);
    }

    /** Attaches each mesh that has no lightmap. @param {Object3D} object @param {Object3D} space */
    light(object, space) {
        object.traverse((mesh) => {
            if (mesh instanceof Mesh && ![mesh.material].flat().some((material) => material.lightMap))
                this.attach(mesh, space);
        });
    }
}

/** One material's defines and uniforms. */
class Binding {
    #shading;
    #material;
    #space;
    #surface;
    #uniforms = Object.fromEntries(UNIFORMS.map((name) => [`kiln${name}`, { value: /** @type {any} */ (null) }]));
    /** @type {StoredLight | undefined} */
    #stored;
    #mixed = -1;
    #toBake = new Matrix4();
    #placedAt = new Matrix4();
    #hint = { cell: 0 };
    /** @type {number[]} */
    #reflectionLayers = [];

    /**
     * @param {Shading} shading @param {MeshStandardMaterial} material
     * @param {Object3D} space @param {Surface} [surface]
     */
    constructor(shading, material, space, surface) {
        this.#shading = shading;
        this.#material = material;
        this.#space = space;
        this.#surface = surface;
        this.#set({ ViewToBake: new Matrix4(), Probe: new SphericalHarmonics3().coefficients });
    }

    install() {
        this.#material.onBeforeCompile = (shader) => {
            Object.assign(shader.uniforms, this.#uniforms);
            shader.vertexShader = withinCharts(shader.vertexShader);
            shader.fragmentShader = withinCharts(withBakedLight(shader.fragmentShader));
        };
        this.#material.onBeforeRender = (renderer, scene, camera, _, mesh) =>
            this.#update(renderer, scene, camera, /** @type {Mesh} */ (mesh));
        this.#bind(this.#shading.stored);
    }

    /** @param {Record<string, unknown>} values */
    #set(values) {
        for (const [name, value] of Object.entries(values)) this.#uniforms[`kiln${name}`].value = value;
    }

    /** @param {StoredLight} stored */
    #bind(stored) {
        const { reflections, volume, cells } = stored;
        const page = this.#surface && stored.pages[this.#surface.lightmap];
        const defines = Object.entries({
            ...(page ? {
                PAGE: 1, [page.decoder.toUpperCase()]: 1, GROUPS: stored.groups.length,
                COLOR_IN_LIGHTMAP: !page.images[0], SHADOWMASK: page.mask,
            } : { PROBES: cells, VOLUME: volume }),
            REFLECTIONS: reflections?.nearCount,
            LEVELS: reflections?.squares.length,
        }).filter(([, value]) => value).map(([name, value]) => [`KILN_${name}`, typeof value === "number" ? value : 1]);
        const others = Object.entries(this.#material.defines ?? {}).filter(([name]) => !name.startsWith("KILN_"));
        Object.assign(this.#material, { defines: Object.fromEntries([...others, ...defines]), needsUpdate: true });
        const [Image0, Image1, Image2, Image3] = page?.images ?? [];
        this.#set({ Image0, Image1, Image2, Image3, Shadowmask: page?.mask, Decoding: page?.decoding });
        this.#set({ Volume: volume?.textures, Grid: volume?.grid });
        this.#set({ Reflections: reflections?.texture, Squares: reflections?.squares });
        [this.#stored, this.#mixed] = [stored, -1];
    }

    /** @param {WebGLRenderer} renderer @param {Object3D} scene @param {Camera} camera @param {Mesh} mesh */
    #update(renderer, scene, camera, mesh) {
        const { stored, mix } = this.#shading;
        if (stored !== this.#stored) this.#bind(stored);
        const toBake = this.#toBake.copy(this.#space.matrixWorld).invert();
        this.#uniforms.kilnViewToBake.value.multiplyMatrices(toBake, camera.matrixWorld);
        const isRemixed = this.#mixed !== mix.version;
        if (isRemixed) this.#remix();
        if (!toBake.multiply(mesh.matrixWorld).equals(this.#placedAt) || isRemixed) this.#place(mesh, toBake);
        stored.reflections?.draw(renderer, camera, this.#reflectionLayers);
        const roles = this.#shading.roles(renderer, scene, camera);
        for (const name in roles) this.#uniforms[name].value = roles[name];
    }

    #remix() {
        const { stored, mix, manifest, emitters } = this.#shading;
        const group = emitters.get(this.#material);
        const exposure = manifest?.settings.exposure ?? 1;
        stored.follow(mix);
        const Emission = group === undefined ? [1, 1, 1] : this.#shading.gainOf(group).map((gain) => gain * exposure);
        this.#set({ Gains: stored.gains, Emission });
        this.#mixed = mix.version;
    }

    /** Finds the probes of both kinds around a mesh. @param {Mesh} mesh @param {Matrix4} toBake */
    #place({ geometry }, toBake) {
        const { stored } = this.#shading;
        this.#placedAt.copy(toBake);
        if (this.#surface && !stored.reflections) return;
        if (!geometry.boundingBox) geometry.computeBoundingBox();
        const bounds = new Box3().copy(/** @type {Box3} */ (geometry.boundingBox)).applyMatrix4(toBake);
        const near = stored.reflections?.near(bounds);
        this.#reflectionLayers = near?.layers ?? [];
        this.#set({ Boxes: near?.rows });
        if (this.#surface) return;
        const centre = bounds.getCenter(new Vector3());
        this.#set({ Occlusion: stored.sampleProbes(centre, this.#uniforms.kilnProbe.value, this.#hint) });
    }
}
