// The manifest's lights as Babylon.js lights. PBR materials divide them by pi, so glTF's units hold.
import { DirectionalLight } from "@babylonjs/core/Lights/directionalLight.js";
import { PointLight } from "@babylonjs/core/Lights/pointLight.js";
import { SpotLight } from "@babylonjs/core/Lights/spotLight.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { exposedIntensity } from "../core/manifest.js";

/**
 * @import { AbstractMesh, Light as SceneLight, Scene, TransformNode } from "@babylonjs/core"
 * @import { Light, Manifest } from "../core/index.js"
 */

/** WebGL 2 promises a shader 12 uniform blocks. Each light takes one, and a material three. */
export const MOST_LIGHTS = 9;

/** @param {Light} entry @param {Vector3} position @param {Vector3} direction @param {Scene} scene */
function lightOfType(entry, position, direction, scene) {
    const { name, type, inner_cone_angle: inner = 0, outer_cone_angle: outer = 0 } = entry;
    if (type === "point") return new PointLight(name, position, scene);
    if (type === "directional") return Object.assign(new DirectionalLight(name, direction, scene), { position });
    return Object.assign(new SpotLight(name, position, direction, 2 * outer, 1, scene), { innerAngle: 2 * inner });
}

/**
 * @param {Manifest} manifest @param {Light} entry
 * @param {TransformNode} root The bake's space.
 * @param {TransformNode | undefined} node The light moves with it, unless it is scaled to nothing.
 */
export function createLight(manifest, entry, root, node) {
    const parent = node?.computeWorldMatrix(true).determinant() ? node : root;
    const toParent = root.computeWorldMatrix(true).multiply(parent.getWorldMatrix().clone().invert());
    const position = Vector3.TransformCoordinates(Vector3.FromArray(entry.position), toParent);
    const direction = Vector3.TransformNormal(Vector3.FromArray(entry.direction), toParent).normalize();
    const light = lightOfType(entry, position, direction, root.getScene());
    light.parent = parent;
    light.falloffType = PointLight.FALLOFF_GLTF;
    light.diffuse.fromArray(entry.color);
    light.specular.fromArray(entry.color);
    light.intensity = exposedIntensity(manifest, entry);
    light.range = entry.range ?? Number.MAX_VALUE;
    return light;
}

/**
 * A mesh takes the scene's first lights, near or not. Mixed lights and lightmapped meshes stay where they are,
 * so those out of range can be parted for good.
 * @param {{entry: Light, light: SceneLight}[]} lights @param {AbstractMesh[]} meshes
 */
export function excludeOutOfRange(lights, meshes) {
    for (const mesh of meshes) mesh.computeWorldMatrix(true);
    for (const { entry, light } of lights) {
        if (entry.baked_as !== "mixed" || !entry.range || !(light instanceof PointLight || light instanceof SpotLight))
            continue;
        light.computeTransformedInformation();
        const centre = light.getAbsolutePosition();
        light.excludedMeshes = meshes.filter((mesh) => {
            const { minimumWorld, maximumWorld } = mesh.getBoundingInfo().boundingBox;
            return Vector3.Distance(centre, Vector3.Clamp(centre, minimumWorld, maximumWorld)) > light.range;
        });
    }
}
