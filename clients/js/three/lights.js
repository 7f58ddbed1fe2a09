// The manifest's lights as three.js lights, and what the shader must know of each.
import * as THREE from "three";
import { exposedIntensity, isInLightmaps, isRealtime } from "../core/manifest.js";
import { FALLOFFS, LIGHT_KINDS } from "./glsl.js";
import { partsOfNode } from "./scene.js";

/**
 * @import { Light, Manifest } from "../core/index.js"
 * @typedef {{entry: Light, light: THREE.Light}} DrawnLight
 */

/** @type {Record<string, new () => THREE.Light>} */
const CLASSES = {
    directional: THREE.DirectionalLight,
    point: THREE.PointLight,
    spot: THREE.SpotLight,
    rectangle: THREE.RectAreaLight,
    disc: THREE.RectAreaLight,
};

/**
 * Whether the settings left a light of the file its type and its place.
 * @param {THREE.Light} light @param {Light} entry
 */
function isAsBaked(light, { type, position, direction }) {
    const [at, way] = [new THREE.Vector3(...position), new THREE.Vector3(...direction)];
    const isInPlace = light.getWorldPosition(new THREE.Vector3()).distanceTo(at) < 1e-4 * (1 + at.length());
    const isAimed = light.getWorldDirection(new THREE.Vector3()).dot(way) < -0.99999;
    return light instanceof CLASSES[type] && (isInPlace || type === "directional") && (isAimed || type === "point");
}

/**
 * GLTFLoader does so too, but where nodes share a light, each has a clone whose target is left at the origin.
 * @param {THREE.Light} light
 */
function aimAlongOwnAxis(light) {
    if (!(light instanceof THREE.DirectionalLight || light instanceof THREE.SpotLight)) return;
    light.target.position.set(0, 0, -1);
    light.add(light.target);
}

/** @param {Light} entry */
async function createLight({ name, type, position, direction, right, size = [1, 1] }) {
    const light = Object.assign(new CLASSES[type](), { name });
    const way = new THREE.Vector3(...direction);
    const up = right ? new THREE.Vector3(...right).cross(way) : light.up;
    light.position.fromArray(position);
    light.quaternion.setFromRotationMatrix(new THREE.Matrix4().lookAt(new THREE.Vector3(), way, up));
    if (light instanceof THREE.RectAreaLight) {
        [light.width, light.height] = size.map((side) => type === "disc" ? side * Math.sqrt(Math.PI) / 2 : side);
        if (!("LTC_HALF_1" in THREE.UniformsLib)) // the tables are large, so they are fetched only for such a light
            (await import("three/addons/lights/RectAreaLightUniformsLib.js")).RectAreaLightUniformsLib.init();
    }
    return light;
}

/** @param {THREE.Light} light @param {Manifest} manifest @param {Light} entry */
function describe(light, manifest, entry) {
    light.color.fromArray(entry.color);
    light.intensity = exposedIntensity(manifest, entry);
    if (light instanceof THREE.PointLight || light instanceof THREE.SpotLight)
        [light.distance, light.decay] = [entry.range ?? 0, entry.attenuation ?? 2];
    if (light instanceof THREE.SpotLight) {
        light.angle = entry.outer_cone_angle ?? light.angle;
        light.penumbra = 1 - (entry.inner_cone_angle ?? 0) / light.angle;
    }
}

/**
 * Leaves on only the lights that the engine must draw: a baked one would count twice.
 * @param {import("three/addons/loaders/GLTFLoader.js").GLTF} gltf @param {Manifest} manifest
 * @param {boolean} addLights Whether to make those that the file lacks.
 */
export async function applyLights(gltf, manifest, addLights) {
    /** @type {DrawnLight[]} */
    const drawn = [];
    // Layers switch a light off. `visible` would hide its children too.
    gltf.scene.traverse((object) => object instanceof THREE.Light && object.layers.disableAll());
    for (const entry of manifest.lights) {
        const parts = entry.node === null ? [] : await partsOfNode(gltf, entry.node);
        const own = parts.find((part) => part instanceof THREE.Light);
        if (own) describe(own, manifest, entry);
        if (!isRealtime(entry) || !(own || addLights)) continue;
        const light = own && isAsBaked(own, entry) ? own : await createLight(entry);
        if (light !== own) {
            describe(light, manifest, entry);
            gltf.scene.add(light);
        }
        aimAlongOwnAxis(light);
        light.layers.set(0);
        drawn.push({ entry, light });
    }
    return drawn;
}

/**
 * For each kind of light, the role of each one, in the order of the shader's arrays.
 * WebGLRenderer takes lights as it meets them, and then puts those with shadows and maps first.
 * @param {THREE.Object3D} scene @param {THREE.Camera} camera
 * @param {Manifest | null} manifest @param {DrawnLight[]} drawn
 */
export function rolesOfLights(scene, camera, manifest, drawn) {
    /** @type {any[]} */
    const lights = [];
    scene.traverseVisible((object) => "isLight" in object && object.layers.test(camera.layers) && lights.push(object));
    const rank = (/** @type {THREE.SpotLight} */ light) => 2 * Number(light.castShadow) + Number(Boolean(light.map));
    lights.sort((a, b) => rank(b) - rank(a));
    const roles = new Map(manifest ? drawn.map(({ light, entry }) =>
        [light, [entry.channel ?? -1, Number(isInLightmaps(manifest, entry)), FALLOFFS.indexOf(entry.falloff)]]) : []);
    const strangers = [-1, Number(manifest?.settings.mixed_mode === "subtractive"), -1];
    return Object.fromEntries(Object.keys(LIGHT_KINDS).map((kind) => [`kiln${kind}Roles`,
        lights.filter((light) => light[`is${kind}Light`]).flatMap((light) => roles.get(light) ?? strangers)]));
}
