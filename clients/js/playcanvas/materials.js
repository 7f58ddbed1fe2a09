// Adds baked light to StandardMaterial, through its shader chunks.
import * as pc from "playcanvas";
import { FLAT_LIGHT } from "../core/flat_glsl.js";
import { FALLOFF_GAIN, SUN } from "./lights.js";

const VERTEX_DECLARATIONS = /* glsl */ `
#ifdef KILN_PAGE
#ifndef UV1
attribute vec2 vertex_texCoord1;
#endif
varying vec2 vKilnUv;
#endif
`;

const VERTEX_END = /* glsl */ `
#ifdef KILN_PAGE
vKilnUv = vertex_texCoord1;
#endif
`;

/** @param {number} roleCount */
const declarations = (roleCount) => /* glsl */ `
${FLAT_LIGHT}
#ifdef KILN_PAGE
varying vec2 vKilnUv;
#endif
vec3 kilnEnvironmentLight;
${roleCount ? `uniform vec4 kilnRoles[${roleCount}];` : ""}

float kilnShareAt(vec3 place, bool isSun) {
    ${roleCount ? `for (int i = 0; i < ${roleCount}; i++) {
        int role = int(kilnRoles[i].w);
        if ((role >= ${SUN}) == isSun && distance(place, kilnRoles[i].xyz) < 1e-3 + 1e-6 * length(place))
            return kilnShare(role % ${SUN});
    }` : ""}
    return 1.0;
}
`;

// The bake holds the sky's diffuse light, with its shadows, so the engine's is only measured.
const AMBIENT = /* glsl */ `
void addAmbient(vec3 worldNormal) {
    addEngineAmbient(worldNormal);
    kilnEnvironmentLight = dDiffuseLight;
    dDiffuseLight = vec3(0.0);
#ifdef KILN_PAGE
    kilnReadPage(vKilnUv);
#else
    kilnReadProbes(worldNormal);
#endif
}
`;

// PlayCanvas's own is 1 / (d^2 + 1), with a squared fade. These two are glTF's, which the bounce light was baked with.
const FALLOFF = /* glsl */ `
float getFalloffInvSquared(float range, vec3 fromLight) {
    float squared = dot(fromLight, fromLight);
    float fade = saturate(1.0 - square(squared / (range * range)));
    return ${FALLOFF_GAIN}.0 * fade / max(squared, 1e-4) * kilnShareAt(vPositionW - fromLight, false);
}
`;

const SPOT = /* glsl */ `
float getSpotEffect(vec3 axis, float cosInner, float cosOuter, vec3 fromLight) {
    return square(saturate((dot(fromLight, axis) - cosOuter) / max(cosInner - cosOuter, 1e-4)));
}
`;

const SUN_SHARE = /* glsl */ `
#if LIGHT{i}TYPE == DIRECTIONAL
lightColor *= kilnShareAt(light{i}_direction, true);
#endif
`;

// With nothing to reflect, metals are drawn as they were baked.
const END = /* glsl */ `
#ifdef LIT_REFRACTION
vec3 kilnDiffuse = kilnLight * (1.0 - litArgs_transmission);
#else
vec3 kilnDiffuse = kilnLight;
#endif
#ifdef LIT_REFLECTIONS
float kilnOpen = kilnOpenness(kilnEnvironmentLight);
dReflection.rgb *= kilnOpen;
#ifdef LIT_CLEARCOAT
ccReflection *= kilnOpen;
#endif
#ifdef LIT_SHEEN
sReflection *= kilnOpen;
#endif
dDiffuseLight += kilnDiffuse;
#else
litArgs_emission += kilnDiffuse * dAlbedo;
#endif
`;

/** The chunks to replace, which build on the engine's. @param {pc.GraphicsDevice} device @param {number} roleCount */
export function bakedLightChunks(device, roleCount) {
    const engine = pc.ShaderChunks.get(device, pc.SHADERLANGUAGE_GLSL);
    /** @type {(name: string, from: string, to: string) => string} */
    const edit = (name, from, to) => {
        const chunk = engine.get(name);
        if (!chunk?.includes(from))
            throw new Error(`PlayCanvas ${pc.version} has a shader chunk ${name} that Kiln does not know`);
        return chunk.replace(from, to);
    };
    const lightColor = "vec3 lightColor = light{i}_color;";
    return {
        added: {
            litUserDeclarationVS: VERTEX_DECLARATIONS,
            litUserMainEndVS: VERTEX_END,
            litUserDeclarationPS: declarations(roleCount),
        },
        replaced: {
            ambientPS: edit("ambientPS", "void addAmbient(", "void addEngineAmbient(") + AMBIENT,
            falloffInvSquaredPS: edit("falloffInvSquaredPS", "getFalloffInvSquared(", "getEngineFalloff(") + FALLOFF,
            spotPS: SPOT,
            lightFunctionLightPS: edit("lightFunctionLightPS", lightColor, lightColor + SUN_SHARE),
            endPS: END + engine.get("endPS"),
        },
    };
}

/** @type {WeakMap<pc.Material, pc.StandardMaterial>} */
const originals = new WeakMap();

/** The material that this one is a baked-light copy of, or itself. @param {pc.Material | null} material */
export function originalOf(material) {
    return material && (originals.get(material) ?? material);
}

/**
 * @param {pc.StandardMaterial} material @param {ReturnType<typeof bakedLightChunks>} chunks
 * @param {string[]} defines Those of FLAT_LIGHT.
 */
export function copyWithBakedLight(material, { added, replaced }, defines) {
    const copy = material.clone();
    const own = copy.getShaderChunks(pc.SHADERLANGUAGE_GLSL);
    for (const [name, code] of Object.entries(added)) own.set(name, (own.get(name) ?? "") + code);
    own.add(replaced);
    copy.shaderChunksVersion = pc.version.split(".", 2).join(".");
    for (const name of defines) copy.setDefine(name, true);
    if (defines.includes("KILN_PAGE")) copy.setAttribute("vertex_texCoord1", pc.SEMANTIC_TEXCOORD1);
    copy.update();
    originals.set(copy, material);
    return copy;
}
