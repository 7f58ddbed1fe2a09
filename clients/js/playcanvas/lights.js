// The manifest's lights as PlayCanvas lights, and what the shader must know of them.
import * as pc from "playcanvas";
import { NO_ROLE } from "../core/flat.js";
import { exposedIntensity } from "../core/manifest.js";

/** @import { Light, Manifest } from "../core/index.js" */

/** PlayCanvas's inverse-square falloff has this factor. */
export const FALLOFF_GAIN = 16;
/** Is added to a sun's role, to tell its direction from a lamp's position. */
export const SUN = 16;
const MOST_ROLES = 64; // each takes one of a shader's 224 or more uniforms
const ENDLESS = 9999; // metres, as PlayCanvas's importer has it

/** PlayCanvas's lights are in a lightmap's unit, irradiance / pi. @param {Manifest} manifest @param {Light} entry */
function strengthOf(manifest, entry) {
    const scale = exposedIntensity(manifest, entry) / Math.PI / (entry.type === "directional" ? 1 : FALLOFF_GAIN);
    const intensity = Math.max(scale * Math.max(...entry.color), 1); // below 1, it would be read as a gamma value
    return { intensity, color: new pc.Color(entry.color.map((value) => value * scale / intensity)).gamma() };
}

/**
 * @param {pc.AppBase} app @param {Manifest} manifest @param {Light} entry
 * @param {pc.Entity} root The bake's space, which is still the world's.
 * @param {pc.Entity | undefined} node The light moves with it, unless it is mirrored or stretched.
 */
export function createLight(app, manifest, entry, root, node) {
    const light = new pc.Entity(entry.name, app);
    const { inner_cone_angle: inner = 0, outer_cone_angle: outer = Math.PI / 4 } = entry;
    light.addComponent("light", {
        type: entry.type === "point" ? "omni" : entry.type,
        ...strengthOf(manifest, entry),
        range: entry.range ?? ENDLESS,
        falloffMode: pc.LIGHTFALLOFF_INVERSESQUARED,
        innerConeAngle: inner * pc.math.RAD_TO_DEG,
        outerConeAngle: outer * pc.math.RAD_TO_DEG,
    });
    (node && isUndistorted(node) ? node : root).addChild(light);
    light.setPosition(new pc.Vec3(entry.position));
    light.setRotation(new pc.Quat().setFromDirections(pc.Vec3.DOWN, new pc.Vec3(entry.direction)));
    return light;
}

/** Under any other node, `setRotation` does not aim a light. @param {pc.Entity} node */
function isUndistorted(node) {
    const matrix = node.getWorldTransform();
    const { x, y, z } = matrix.getScale();
    return matrix.scaleSign > 0 && Math.min(x, y, z) > 0.999 * Math.max(x, y, z);
}

/** The lights that have a role. A clustered light carries no data of ours, so the shader knows each by its place. */
export class Roles {
    #lights;

    /** @param {{entry: Light, light: pc.Entity, role: number}[]} lights */
    constructor(lights) {
        const all = lights.filter(({ role }) => role !== NO_ROLE);
        this.#lights = all.slice(0, MOST_ROLES);
        if (all.length > MOST_ROLES)
            console.warn(`Kiln: only the first ${MOST_ROLES} of ${all.length} mixed lights take their baked shadows`);
        /** For each light, its position or a sun's direction, and its role. */
        this.values = new Float32Array(4 * this.#lights.length);
    }

    update() {
        this.#lights.forEach(({ entry, light, role }, i) => {
            const isSun = entry.type === "directional";
            const matrix = light.getWorldTransform();
            const { x, y, z } = isSun ? matrix.getY().normalize().mulScalar(-1) : matrix.getTranslation();
            this.values.set([x, y, z, role + (isSun ? SUN : 0)], 4 * i);
        });
    }
}
