// Adds baked light to PBR materials. Meshes go on sharing a material, so each one's values are set as it is drawn.
import { MaterialPluginBase } from "@babylonjs/core/Materials/materialPluginBase.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { NO_ROLE } from "../core/flat.js";
import { FLAT_LIGHT } from "../core/flat_glsl.js";

/**
 * @import { AbstractMesh, Effect, Light, Material, Matrix, SubMesh, Texture } from "@babylonjs/core"
 * @import { ProbeLight } from "../core/flat.js"
 *
 * @typedef {object} Binding What lights one mesh.
 * @property {Map<Light, number>} roles
 * @property {{color: Texture, mask: Texture | null, decoding: number[], scaleOffset: number[]}} [page]
 * @property {{light: ProbeLight, worldToBake: () => Matrix}} [probes]
 */

const NAME = "KilnBakedLight";
const MOST_ROLES = 32; // more than a GPU has uniform blocks for lights

const FRAGMENT = {
    CUSTOM_FRAGMENT_DEFINITIONS: /* glsl */ `
#ifdef KILN
uniform vec4 kilnRoles[${MOST_ROLES / 4}];
${FLAT_LIGHT}
#endif`,

    CUSTOM_FRAGMENT_BEFORE_LIGHTS: /* glsl */ `
#ifdef KILN_PAGE
kilnReadPage(vMainUV2);
#endif
#ifdef KILN_PROBES
kilnReadProbes(normalW);
#endif`,

    // A key that starts with ! is a pattern, which its value replaces.
    "!vec4 diffuse(\\d+) ?= ?light\\d+\\.vLightDiffuse;": /* glsl */ `$0
#ifdef KILN
diffuse$1.rgb *= kilnShare(int(kilnRoles[$1 / 4][$1 % 4]));
#endif`,

    // Babylon.js squares the fade towards a light's range. glTF and the bake do not.
    "!attenuation\\*=attenuation;(?=lightDistanceFalloff)": /* glsl */ `
#ifndef KILN
$0
#endif`,

    // The bake holds the sky's diffuse light, with its shadows. With nothing to reflect, metals are drawn as baked.
    CUSTOM_FRAGMENT_BEFORE_FINALCOLORCOMPOSITION: /* glsl */ `
#if defined(KILN) && !defined(UNLIT)
#ifdef REFLECTION
float kilnOpen = kilnOpenness(reflectionOut.environmentIrradiance * vLightingIntensity.z);
finalIrradiance = vec3(0.0);
finalRadianceScaled *= kilnOpen;
#ifdef CLEARCOAT
clearcoatOut.finalClearCoatRadianceScaled *= kilnOpen;
#endif
#if defined(SHEEN) && defined(ENVIRONMENTBRDF)
sheenOut.finalSheenRadianceScaled *= kilnOpen;
#endif
finalAmbient = kilnLight * surfaceAlbedo;
#else
finalAmbient = kilnLight * baseColor;
#endif
#ifdef SS_REFRACTION
finalAmbient *= subSurfaceOut.refractionOpacity;
#endif
#endif`,
};

/** @type {WeakMap<AbstractMesh, Binding>} */
const bindings = new WeakMap();
const roleValues = new Float32Array(MOST_ROLES);

/** @param {Effect} effect @param {NonNullable<Binding["page"]>} page */
function setPage(effect, { color, mask, decoding, scaleOffset }) {
    effect.setTexture("kilnLightmap", color);
    if (mask) effect.setTexture("kilnShadowmask", mask);
    effect.setArray3("kilnDecoding", decoding);
    effect.setArray4("kilnScaleOffset", scaleOffset);
}

/** @param {Effect} effect @param {NonNullable<Binding["probes"]>} probes @param {AbstractMesh} mesh */
function setProbes(effect, { light, worldToBake }, mesh) {
    const matrix = worldToBake();
    light.moveTo(Vector3.TransformCoordinates(mesh.getBoundingInfo().boundingBox.centerWorld, matrix).asArray());
    effect.setFloatArray3("kilnHarmonics", light.harmonics);
    effect.setFloatArray4("kilnOcclusion", light.occlusion);
    effect.setMatrix("kilnWorldToBake", matrix);
}

class BakedLightPlugin extends MaterialPluginBase {
    /** @param {Material} material */
    constructor(material) {
        super(material, NAME, 200, { KILN: false, KILN_PAGE: false, KILN_SHADOWMASK: false, KILN_PROBES: false });
        this.registerForExtraEvents = true;
        this.doNotSerialize = true;
        this._enable(true);
    }

    getClassName() {
        return NAME;
    }

    /** @param {string} shaderType */
    getCustomCode(shaderType) {
        return shaderType === "fragment" ? FRAGMENT : null;
    }

    getUniforms() {
        const names = ["Roles", "Decoding", "ScaleOffset", "Harmonics", "Occlusion", "WorldToBake"];
        return { externalUniforms: names.map((name) => `kiln${name}`) };
    }

    /** @param {string[]} samplers */
    getSamplers(samplers) {
        samplers.push("kilnLightmap", "kilnShadowmask");
    }

    /** @param {any} defines @param {unknown} _ @param {AbstractMesh} mesh */
    prepareDefinesBeforeAttributes(defines, _, mesh) {
        const { page, probes } = bindings.get(mesh) ?? {};
        const wanted = { KILN: page ?? probes, KILN_PAGE: page, KILN_SHADOWMASK: page?.mask, KILN_PROBES: probes };
        for (const [name, value] of Object.entries(wanted)) defines[name] = Boolean(value);
        if (page) Object.assign(defines, { _needUVs: true, MAINUV2: true });
    }

    /** @param {unknown} _buffer @param {unknown} _scene @param {unknown} _engine @param {SubMesh} subMesh */
    hardBindForSubMesh(_buffer, _scene, _engine, subMesh) {
        const [mesh, effect] = [subMesh.getRenderingMesh(), subMesh.effect];
        const binding = bindings.get(mesh);
        if (!binding || !effect) return;
        mesh.lightSources.forEach((light, i) => roleValues[i] = binding.roles.get(light) ?? NO_ROLE);
        effect.setFloatArray4("kilnRoles", roleValues);
        if (binding.page) setPage(effect, binding.page);
        if (binding.probes) setProbes(effect, binding.probes, mesh);
    }
}

/** @param {AbstractMesh} mesh @param {Material[]} materials Its lit PBR ones. @param {Binding} binding */
export function bind(mesh, materials, binding) {
    for (const material of materials)
        if (!material.pluginManager?.getPlugin(NAME)) new BakedLightPlugin(material);
    bindings.set(mesh, binding);
    mesh.resetDrawCache();
}

/**
 * Leaves a mesh to the engine's own light, unless another bake has taken it.
 * @param {AbstractMesh} mesh @param {Binding["roles"]} roles
 */
export function unbind(mesh, roles) {
    if (bindings.get(mesh)?.roles !== roles) return;
    bindings.delete(mesh);
    mesh.resetDrawCache();
}
