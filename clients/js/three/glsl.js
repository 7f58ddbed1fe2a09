// The shader code that three.js's lit materials gain. Positions and normals are in the bake's space, and light
// is in a lightmap's units. The formulas are those of the manual's pages on each kind of file.
import { ShaderChunk } from "three";

/** The probes among which the pixels of one mesh choose. Each takes three of a shader's 224 or more uniforms. */
export const MOST_REFLECTIONS = 16;

const DECODE = /* glsl */ `
vec3 kilnDecode(vec4 texel, vec3 decoding) {
    vec3 c = decoding.x * texel.rgb * (decoding.y > 0.0 ? pow(texel.a, decoding.y) : 1.0);
    if (decoding.z == 0.0) return c;
    vec3 srgb = mix(c / 12.92, pow((c + 0.055) / 1.055, vec3(2.4)), step(0.04045, c));
    return mix(srgb, pow(c, vec3(2.2)), greaterThan(c, vec3(1.0)));
}`;

// The outer texels of an octahedral map have their centres on its border, so that it has no seams.
export const UNFOLD_CUBE = {
    vertexShader: "void main() { gl_Position = vec4(position, 1.0); }",
    fragmentShader: /* glsl */ `
uniform samplerCube cube;
uniform vec3 squares[LEVELS], gain, decoding;
${DECODE}
void main() {
    gl_FragColor = vec4(0.0);
    for (int level = 0; level < LEVELS; level++) {
        vec2 p = floor(gl_FragCoord.xy - squares[level].xy);
        if (min(p.x, p.y) < 0.0 || max(p.x, p.y) >= squares[level].z) continue;
        p = 2.0 * p / (squares[level].z - 1.0) - 1.0;
        float y = 1.0 - abs(p.x) - abs(p.y);
        p -= sign(p) * max(-y, 0.0);
        vec3 light = gain * kilnDecode(textureLod(cube, vec3(p.x, y, p.y), float(level)), decoding);
        gl_FragColor.rgb = min(light, 65504.0 / float(GROUPS));
    }
}`,
};

const PAGE = /* glsl */ `
uniform highp sampler2DArray kilnImage0, kilnImage1, kilnImage2, kilnImage3;
uniform sampler2D kilnShadowmask;
uniform vec3 kilnGains[KILN_GROUPS], kilnDecoding;
${DECODE}

vec3 kilnColor(vec3 at) {
#ifdef KILN_COLOR_IN_LIGHTMAP
    return kilnDecode(texture(lightMap, at.xy), kilnDecoding);
#else
    return kilnDecode(texture(kilnImage0, at), kilnDecoding);
#endif
}

vec3 kilnRatio(vec4 t) { return 16.0 * t.a * (t.rgb - 0.5); }

// One group's light. n is the shading normal, n0 the mesh's own, and bump is n in tangent space.
vec3 kilnPageLight(vec3 at, vec3 n, vec3 n0, vec3 bump) {
    vec3 color = kilnColor(at);
#if defined(KILN_DOMINANT)
    vec4 t = texture(kilnImage1, at);
    return color * max(dot(n, t.xyz - 0.5) + 0.5, 0.0) / max(t.w, 1e-4);
#elif defined(KILN_SPECULAR)
    vec3 right = at + vec3(0.5, 0.0, 0.0);
    return color * max(dot(n, normalize(texture(kilnImage1, at).xyz - 0.5)), 0.0)
        + kilnColor(right) * max(dot(n, normalize(texture(kilnImage1, right).xyz - 0.5)), 0.0);
#elif defined(KILN_MONO_SH)
    return max(color * (1.0 + 2.0 * dot(2.0 * texture(kilnImage1, at).xyz - 1.0, n)), 0.0);
#elif defined(KILN_SH)
    mat3 slopes = mat3(texture(kilnImage1, at).rgb, texture(kilnImage2, at).rgb, texture(kilnImage3, at).rgb);
    return max(color + slopes * n, 0.0);
#elif defined(KILN_SH_RATIOS)
    mat3 ratios = mat3(kilnRatio(texture(kilnImage1, at)), kilnRatio(texture(kilnImage2, at)),
        kilnRatio(texture(kilnImage3, at)));
    return color * max(1.0 + ratios * (n - n0), 0.0);
#elif defined(KILN_RNM)
    const mat3 basis = mat3(0.816497, 0.0, 0.577350, -0.408248, 0.707107, 0.577350, -0.408248, -0.707107, 0.577350);
    vec3 w = max(bump * basis, 0.0);
    mat3 images = mat3(color, kilnDecode(texture(kilnImage1, at), kilnDecoding),
        kilnDecode(texture(kilnImage2, at), kilnDecoding));
    return images * (w * w) / max(dot(w, w), 1e-6);
#else
    return color;
#endif
}`;

const VOLUME = /* glsl */ `
uniform highp sampler3D kilnVolume[6]; // red, green, blue, occlusion, cells and bricks
uniform vec4 kilnGrid; // origin and spacing

void kilnAddProbe(vec3 at, vec3 normal, float weight, inout vec3 light, inout vec4 mask) {
    vec3 uvw = (at + 0.5) / vec3(textureSize(kilnVolume[0], 0));
    light += weight * vec4(normal, 1.0) * mat3x4(textureLod(kilnVolume[0], uvw, 0.0),
        textureLod(kilnVolume[1], uvw, 0.0), textureLod(kilnVolume[2], uvw, 0.0));
    mask += weight * textureLod(kilnVolume[3], uvw, 0.0);
}

ivec3 kilnCorner(int i) { return ivec3(i, i >> 1, i >> 2) & 1; }
float kilnShare(vec3 f, int i) { vec3 s = mix(1.0 - f, f, vec3(kilnCorner(i))); return s.x * s.y * s.z; }

// "at" counts probes from the first.
vec3 kilnVolumeLight(vec3 at, vec3 normal, out vec4 mask) {
    at += 0.005 * normal;
    vec3 cell = clamp(floor(at), vec3(0.0), vec3(textureSize(kilnVolume[4], 0) - 2)), light = vec3(0.0);
    vec3 inCell = clamp(at - cell, 0.001, 0.999);
    ivec3 brick = ivec3(texelFetch(kilnVolume[4], ivec3(cell), 0).rgb * 255.0 + 0.5);
    mask = vec4(0.0);
    if (brick == ivec3(0)) {
        kilnAddProbe(cell + inCell, normal, 1.0, light, mask);
        return max(light, 0.0);
    }
    ivec3 cube = 10 * brick + ivec3(9.0 * inCell);
    mat2x4 ayes = mat2x4(0.0);
    float votes = 0.0, total = 0.0;
    for (int i = 0; i < 8; i++) {
        vec2 point = texelFetch(kilnVolume[5], cube + kilnCorner(i), 0).rg;
        ivec4 bits = ivec4(point.r * 255.0 + 0.5) >> ivec4(0, 1, 2, 3);
        float vote = sign(point.r) * point.g * (kilnShare(fract(9.0 * inCell), i) + 1e-6);
        ayes += vote * mat2x4(vec4(bits & 1), vec4(bits >> 4 & 1));
        votes += vote;
    }
    for (int i = 0; i < 8; i++) {
        float aye = ayes[i >> 2][i & 3], weight = max(2.0 * aye - votes, 1e-6 * aye) * kilnShare(inCell, i);
        if (weight > 0.0) kilnAddProbe(cell + vec3(kilnCorner(i)), normal, weight, light, mask);
        total += weight;
    }
    if (total == 0.0) {
        int spare = int(texelFetch(kilnVolume[5], cube, 0).g * 255.0 + 0.5) - 1;
        if (spare >= 0)
            kilnAddProbe(cell - 1.0 + vec3(ivec3(spare, spare >> 2, spare >> 4) & 3), normal, 1.0, light, mask);
        total = 1.0;
    }
    mask /= total;
    return max(light / total, 0.0);
}`;

// It chooses and blends probes as bakers/preview/reflection_field.c does.
const REFLECTIONS = /* glsl */ `
uniform highp sampler2DArray kilnReflections;
uniform vec4 kilnBoxes[3 * KILN_REFLECTIONS]; // position and layer; low corner and log of volume; high corner
uniform vec3 kilnSquares[KILN_LEVELS];

vec3 kilnReadSquare(vec2 uv, int level, float layer) {
    vec2 texel = kilnSquares[level].xy + 0.5 + uv * (kilnSquares[level].z - 1.0);
    return textureLod(kilnReflections, vec3(texel / vec2(textureSize(kilnReflections, 0).xy), layer), 0.0).rgb;
}

vec3 kilnReflectionOf(int probe, vec3 point, vec3 direction, float level) {
    vec4 centre = kilnBoxes[3 * probe];
    vec3 low = kilnBoxes[3 * probe + 1].xyz, high = kilnBoxes[3 * probe + 2].xyz;
    point = clamp(point, low, high);
    vec3 ends = (abs(mix(low, high, step(0.0, direction)) - point) + 1e-5) / max(abs(direction), 1e-9);
    vec3 way = point + direction * min(ends.x, min(ends.y, ends.z)) - centre.xyz;
    way /= max(abs(way.x) + abs(way.y) + abs(way.z), 1e-9);
    vec2 uv = 0.5 + 0.5 * (way.xz + (2.0 * step(0.0, way.xz) - 1.0) * max(-way.y, 0.0));
    int finer = min(int(level), KILN_LEVELS - 2);
    return mix(kilnReadSquare(uv, finer, centre.w), kilnReadSquare(uv, finer + 1, centre.w), level - float(finer));
}

vec3 kilnReflection(vec3 position, vec3 normal, vec3 toEye, float roughness) {
    vec3 direction = mix(reflect(-toEye, normal), normal, roughness * roughness);
    vec3 point = position + 0.1 * normal, scores = vec3(-1e30);
    ivec2 best = ivec2(0);
    for (int i = 0; i < KILN_REFLECTIONS; i++) {
        vec3 away = point - kilnBoxes[3 * i].xyz;
        float outside = distance(point, clamp(point, kilnBoxes[3 * i + 1].xyz, kilnBoxes[3 * i + 2].xyz));
        float score = -2.0 * log(dot(away, away) + 1e-4) - kilnBoxes[3 * i + 1].w - 100.0 * outside;
        if (score > scores.x) { scores = vec3(score, scores.xy); best = ivec2(i, best.x); }
        else if (score > scores.y) { scores.yz = vec2(score, scores.y); best.y = i; }
        else scores.z = max(scores.z, score);
    }
    vec3 odds = exp(max(scores - scores.x, -80.0));
    vec2 weights = odds.xy - 0.999 * odds.z;
    float level = float(KILN_LEVELS - 1) * roughness * (1.7 - 0.7 * roughness);
    vec3 sum = weights.x * kilnReflectionOf(best.x, position, direction, level);
    if (weights.y > 1e-6) sum += weights.y * kilnReflectionOf(best.y, position, direction, level);
    return sum / (weights.x + weights.y);
}`;

/** For each kind of three.js light: its word in the shader, and its count. */
export const LIGHT_KINDS = { Point: "POINT", Spot: "SPOT", Directional: "DIR", RectArea: "RECT_AREA" };

export const FALLOFFS = ["gltf", "unity", "unity_legacy"];

const DECLARATIONS = /* glsl */ `
uniform mat4 kilnViewToBake;
uniform vec3 kilnEmission, kilnProbe[9];
uniform vec4 kilnOcclusion;
${Object.entries(LIGHT_KINDS).map(([kind, count]) => `
#if NUM_${count}_LIGHTS > 0
uniform vec3 kiln${kind}Roles[NUM_${count}_LIGHTS];
#endif`).join("")}
#if defined(KILN_PAGE) && !defined(USE_LIGHTMAP)
#undef KILN_PAGE
#endif
#ifdef KILN_PAGE${PAGE}
#endif
#ifdef KILN_VOLUME${VOLUME}
#endif
#ifdef KILN_REFLECTIONS${REFLECTIONS}
#endif

// A light's role is its channel or -1, whether the lightmaps hold it, and its place in FALLOFFS or -1.
float kilnFalloff(vec3 role, float d, float range) {
    float x2 = range > 0.0 ? pow2(d / range) : 0.0, window = saturate(1.0 - x2 * x2);
    if (role.z == 2.0) return saturate((1.0 - x2) / 0.36) / (1.0 + 25.0 * x2);
    return (role.z == 1.0 ? window * window : window) / max(d * d, 1e-4);
}

float kilnCone(float cosine, float outer, float inner) {
    return pow2(saturate((cosine - outer) / max(inner - outer, 1e-6)));
}

float kilnVisible(vec3 role, vec4 mask) {
#ifdef KILN_PAGE
    if (role.y > 0.0) return 0.0;
#endif
    return role.x < 0.0 ? 1.0 : mask[int(role.x)];
}
`;

const BEFORE_LIGHTS = /* glsl */ `
mat3 kilnTurn = mat3(kilnViewToBake);
vec3 kilnPosition = (kilnViewToBake * vec4(-vViewPosition, 1.0)).xyz, kilnNormal = normalize(kilnTurn * normal);
vec3 kilnIrradiance = vec3(0.0), kilnUnshadowed;
vec4 kilnMask = vec4(1.0);
totalEmissiveRadiance *= kilnEmission;
#ifdef KILN_PAGE
{
    vec3 bump = vec3(0.0, 0.0, 1.0);
    #if defined(USE_NORMALMAP_TANGENTSPACE) && defined(USE_TANGENT)
    bump = mapN;
    #elif defined(USE_NORMALMAP_TANGENTSPACE)
    bump = mapN * vec3(1.0, -1.0, 1.0); // without tangents, GLTFLoader negates normalScale.y
    #endif
    #ifdef FLIP_SIDED
    float side = -1.0; // a back face shows the texels of its front
    #else
    float side = faceDirection;
    #endif
    vec3 n0 = side * normalize(kilnTurn * nonPerturbedNormal);
    for (int group = 0; group < KILN_GROUPS; group++)
        if (kilnGains[group] != vec3(0.0))
            kilnIrradiance += kilnGains[group] * kilnPageLight(vec3(vLightMapUv, group), side * kilnNormal, n0, bump);
    kilnIrradiance *= lightMapIntensity;
    #ifdef KILN_SHADOWMASK
    kilnMask = texture(kilnShadowmask, vLightMapUv);
    #endif
}
#endif
#ifdef KILN_PROBES
kilnIrradiance = max(shGetIrradianceAt(kilnNormal, kilnProbe), 0.0);
kilnMask = kilnOcclusion;
#endif
#ifdef KILN_VOLUME
{
    vec3 at = (kilnPosition - kilnGrid.xyz) / kilnGrid.w;
    #ifdef KILN_PROBES
    if (at == clamp(at, vec3(0.0), vec3(textureSize(kilnVolume[0], 0) - 1)))
    #endif
    kilnIrradiance = PI * kilnVolumeLight(at, kilnNormal, kilnMask);
}
#endif
`;

// Each half of a specular page stands for a lamp. Its diffuse light is in kilnIrradiance already.
const HIGHLIGHTS = /* glsl */ `
#if defined(KILN_PAGE) && defined(KILN_SPECULAR)
for (int lamp = 0; lamp < 2 * KILN_GROUPS; lamp++) {
    vec3 at = vec3(vLightMapUv + vec2(0.5 * float(lamp & 1), 0.0), lamp >> 1);
    vec3 diffuseSoFar = reflectedLight.directDiffuse;
    vec3 mean = 2.0 * texture(kilnImage1, at).xyz - 1.0;
    directLight.direction = normalize(mean * kilnTurn);
    directLight.color = lightMapIntensity * kilnGains[lamp >> 1] * kilnColor(at) * min(length(mean), 1.0);
    RE_Direct(directLight, geometryPosition, geometryNormal, geometryViewDir, geometryClearcoatNormal, material,
        reflectedLight);
    reflectedLight.directDiffuse = diffuseSoFar;
}
#endif
`;

// The bake holds the sky's diffuse light, with its shadows, so scene.environment may add none. Its reflection is
// dimmed by as much as the bake is darker than it, or else gives way to the reflection probes.
const INDIRECT_LIGHT = /* glsl */ `
#ifdef KILN_PAGE
#undef USE_LIGHTMAP
#endif
#include <lights_fragment_maps>
#ifdef KILN_PAGE
#define USE_LIGHTMAP
#endif
#if defined(STANDARD) && !defined(USE_ENVMAP) && !defined(KILN_REFLECTIONS)
// With nothing to reflect, a metal would be black. So every surface is matt, as the bake saw it.
reflectedLight.indirectDiffuse += kilnIrradiance * BRDF_Lambert(diffuseColor.rgb);
#else
irradiance += kilnIrradiance;
#endif
vec3 kilnAround = vec3(0.0); // the light that bounces between a rough surface's facets
#if defined(KILN_PAGE) || defined(KILN_PROBES) || defined(KILN_VOLUME)
#ifdef STANDARD
const vec3 kilnLuma = vec3(0.2126, 0.7152, 0.0722);
float kilnOpen = min(dot(kilnIrradiance, kilnLuma) / max(dot(iblIrradiance, kilnLuma), 1e-6), 1.0);
radiance *= kilnOpen;
clearcoatRadiance *= kilnOpen;
kilnAround = kilnOpen * iblIrradiance;
#endif
iblIrradiance = vec3(0.0);
#endif
#if defined(KILN_REFLECTIONS) && defined(STANDARD)
vec3 kilnToEye = normalize(kilnTurn * geometryViewDir);
radiance = kilnReflection(kilnPosition, kilnNormal, kilnToEye, min(roughnessFactor + geometryRoughness, 1.0));
kilnAround = max(PI * radiance - iblIrradiance, 0.0);
#ifdef USE_CLEARCOAT
clearcoatRadiance = kilnReflection(kilnPosition, normalize(kilnTurn * geometryClearcoatNormal), kilnToEye,
    material.clearcoatRoughness);
#endif
#endif
#ifdef STANDARD
vec3 kilnDiffuseSoFar = reflectedLight.indirectDiffuse;
RE_IndirectSpecular(vec3(0.0), kilnAround, vec3(0.0), geometryPosition, geometryNormal, geometryViewDir,
    geometryClearcoatNormal, material, reflectedLight);
reflectedLight.indirectDiffuse = kilnDiffuseSoFar;
#endif
`;

// three.js fades lamps with distance and angle in its own way. The bake's must fade as they were baked.
/** @type {Record<string, string>} */
const AS_BAKED = {
    Point: /* glsl */ `
if (kilnPointRoles[ i ].z >= 0.0) directLight.color = pointLight.color
    * kilnFalloff(kilnPointRoles[ i ], distance(pointLight.position, geometryPosition), pointLight.distance);`,
    Spot: /* glsl */ `
if (kilnSpotRoles[ i ].z >= 0.0) directLight.color = spotLight.color
    * kilnFalloff(kilnSpotRoles[ i ], distance(spotLight.position, geometryPosition), spotLight.distance)
    * kilnCone(dot(directLight.direction, spotLight.direction), spotLight.coneCos, spotLight.penumbraCos);`,
    Directional: "",
};

/** three.js's loops over its lights, with stored shadows. Where a shadow map falls too, the darker one counts. */
function maskedLights() {
    const lightAndShadow = /(get(Point|Spot|Directional)LightInfo\(.*?\);)(.*?)(?=RE_Direct\()/gs;
    return ShaderChunk.lights_fragment_begin
        .replace(lightAndShadow, (_, getLight, kind, shadow) => `${getLight}${AS_BAKED[kind]}
            kilnUnshadowed = directLight.color;${shadow}
            directLight.color = min(directLight.color, kilnUnshadowed * kilnVisible(kiln${kind}Roles[ i ], kilnMask));
            `)
        .replace("RE_Direct_RectArea(", "rectAreaLight.color *= kilnVisible(kilnRectAreaRoles[ i ], kilnMask);\n$&");
}

/**
 * With antialiasing, a pixel's centre may lie beyond its triangle, and so beyond its chart, where it would read
 * another surface's light.
 * @param {string} shader A vertex or a fragment shader: they must agree.
 */
export function withinCharts(shader) {
    return shader.replace(/#include <(uv_pars_vertex|uv_pars_fragment)>/, (_, name) =>
        ShaderChunk[/** @type {"uv_pars_vertex"} */ (name)].replace("varying vec2 vLightMapUv", "centroid $&"));
}

/** @param {string} fragmentShader That of one of three.js's lit materials. */
export function withBakedLight(fragmentShader) {
    return fragmentShader
        .replace("void main() {", `${DECLARATIONS}$&`)
        .replace("#include <lights_fragment_begin>", BEFORE_LIGHTS + maskedLights() + HIGHLIGHTS)
        .replace("#include <lights_fragment_maps>", INDIRECT_LIGHT);
}
