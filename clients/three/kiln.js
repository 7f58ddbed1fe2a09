// Loads a Kiln bake into three.js. Made from clients/js by `make three-single-file`: edit the sources there.

// clients/js/three/index.js
import { Color, FileLoader, Mesh as Mesh3, SphericalHarmonics3 as SphericalHarmonics32 } from "three";

// clients/js/core/folder.js
var Folder = class {
  #base;
  #fetch;
  /**
   * @param {string | URL} url The folder that `kiln bake` wrote, or a daemon's /v1/jobs/ID/files.
   * @param {Fetch} [fetchFile] Replaces `fetch`, as to send a token.
   */
  constructor(url, fetchFile = (file) => fetch(file)) {
    this.#base = String(url).replace(/([^/])$/, "$1/");
    this.#fetch = fetchFile;
  }
  /** @param {string} name */
  url(name) {
    return this.#base + name;
  }
  /** @param {string} name @returns {Promise<ArrayBuffer>} */
  async bytes(name) {
    const [url, fetchFile] = [this.url(name), this.#fetch];
    const response = await fetchFile(url).catch((cause) => {
      throw cause?.name === "AbortError" ? cause : new Error(`${url} could not be fetched: ${cause}`, { cause });
    });
    if (!response.ok) throw new Error(`${url} could not be fetched: status ${response.status}`);
    return response.arrayBuffer();
  }
  /**
   * Fetches a file and parses it. An error names the file.
   * @template T @param {string} name @param {(bytes: ArrayBuffer) => T | Promise<T>} parse @returns {Promise<T>}
   */
  async read(name, parse) {
    const bytes = await this.bytes(name);
    try {
      return await parse(bytes);
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : cause;
      throw new Error(`${this.url(name)} could not be read: ${reason}`, { cause });
    }
  }
  /** @param {string} name @returns {Promise<any>} */
  json(name) {
    return this.read(name, (bytes) => JSON.parse(new TextDecoder().decode(bytes)));
  }
  /** @returns {Promise<Manifest>} */
  async manifest() {
    const manifest = await this.json("manifest.json");
    if (manifest?.format !== 1)
      throw new Error(`${this.url("manifest.json")} is not a Kiln manifest of format 1`);
    if (manifest.settings.axes === "unity") throw new Error(`${this.#base} is for Unity; bake it with axes=gltf`);
    return manifest;
  }
};

// clients/js/core/materials.js
function readGlob(glob) {
  const escape = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  let plain = 0;
  const source = glob.replace(/\[(!?)(.[^\]]*)\]|./gsu, (token, not, set) => {
    if (set) return `[${not && "^"}${escape(set)}]`;
    if (token === "*" || token === "?") return token === "*" ? ".*" : ".";
    plain++;
    return escape(token);
  });
  return { glob, plain, pattern: new RegExp(`^${source}$`, "su") };
}
function materialSettings(manifest, materials, key) {
  const names = materials.map((material, i) => material.name || `material ${i}`);
  const entries = new Map(Object.entries(manifest.settings.materials ?? {}).filter(([, entry]) => (entry[key] ?? null) !== null));
  const globs = [...entries.keys()].filter((name) => !names.includes(name)).map(readGlob).sort((a, b) => b.plain - a.plain || (a.glob < b.glob ? 1 : -1));
  return names.map((name, i) => {
    const best = entries.has(name) ? name : globs.find(({ pattern }) => pattern.test(name))?.glob;
    return (best === void 0 ? materials[i].extras?.kiln : entries.get(best))?.[key];
  });
}
function applyUnlitSetting(manifest, json) {
  const { materials = [], extensionsUsed = [] } = json;
  json.extensionsUsed = [.../* @__PURE__ */ new Set([...extensionsUsed, "KHR_materials_unlit"])];
  materialSettings(manifest, materials, "unlit").forEach((isUnlit, i) => {
    if (isUnlit === true) (materials[i].extensions ??= {}).KHR_materials_unlit = {};
    if (isUnlit === false) delete materials[i].extensions?.KHR_materials_unlit;
  });
}
function convertGlossyMaterials({ materials = [] }) {
  for (const material of materials) {
    const glossy = material.extensions?.KHR_materials_pbrSpecularGlossiness;
    if (!glossy) continue;
    material.pbrMetallicRoughness = {
      baseColorFactor: glossy.diffuseFactor,
      baseColorTexture: glossy.diffuseTexture,
      metallicFactor: 0,
      roughnessFactor: 1 - (glossy.glossinessFactor ?? 1)
    };
  }
}

// clients/js/core/outputs.js
var EXTENSIONS = {
  dxt1: "WEBGL_compressed_texture_s3tc",
  dxt5: "WEBGL_compressed_texture_s3tc",
  bc6h: "EXT_texture_compression_bptc",
  etc1: "WEBGL_compressed_texture_etc",
  etc2: "WEBGL_compressed_texture_etc",
  astc: "WEBGL_compressed_texture_astc"
};
function lackFor(gl, { compression, encoding, decode }) {
  if (compression === "none") return null;
  if (!(compression in EXTENSIONS)) return `${compression}, which is not read in WebGL`;
  if (!gl) return null;
  const name = EXTENSIONS[compression] + (compression.startsWith("dxt") && decode.srgb ? "_srgb" : "");
  const extension = gl.getExtension(name);
  if (!extension) return `${name}, which this device lacks`;
  if (compression === "astc" && encoding === "hdr" && !extension.getSupportedProfiles().includes("hdr"))
    return "ASTC's HDR profile, which this device lacks";
  return null;
}
function chooseOutput(manifest, wanted, gl) {
  if (wanted === "exr" || wanted === "auto" && !gl) return null;
  const files = [...manifest.lightmaps, ...manifest.reflections ?? []].flatMap((item) => item.encoded ?? []);
  const outputs = [...new Set(files.map((file) => file.output))].sort((a, b) => a - b);
  const lackOf = (output) => files.filter((file) => file.output === output).map((file) => lackFor(gl, file)).find(Boolean);
  if (wanted === "auto") return outputs.find((output) => !lackOf(output)) ?? null;
  if (!outputs.includes(wanted))
    throw new Error(`the bake has no output ${wanted}; choose from ${["auto", "exr", ...outputs].join(", ")}`);
  if (lackOf(wanted)) throw new Error(`output ${wanted} needs ${lackOf(wanted)}`);
  return wanted;
}
function findEncoded(item, output, layer, index) {
  const found = item.encoded?.find((file) => file.output === output && (!layer || file.layer === layer && file.index === index));
  if (!found) throw new Error(`the manifest lists no ${layer ?? "cube"} in output ${output}`);
  return found;
}

// clients/js/three/lights.js
import * as THREE from "three";

// clients/js/core/manifest.js
function isRealtime(light) {
  return light.baked_as !== "baked";
}
function isInLightmaps(manifest, light) {
  return light.baked_as === "baked" || light.baked_as === "mixed" && manifest.settings.mixed_mode === "subtractive";
}
function exposedIntensity(manifest, light) {
  return light.intensity * manifest.settings.exposure;
}
function keepBakedScene(json) {
  const nodes = json.nodes ?? [];
  const children = new Set(nodes.flatMap((node) => node.children ?? []));
  const roots = [...nodes.keys()].filter((node) => !children.has(node));
  json.scenes = [json.scenes?.[json.scene ?? 0] ?? { nodes: roots }];
  json.scene = 0;
}

// clients/js/three/glsl.js
import { ShaderChunk } from "three";
var MOST_REFLECTIONS = 16;
var DECODE = (
  /* glsl */
  `
vec3 kilnDecode(vec4 texel, vec3 decoding) {
    vec3 c = decoding.x * texel.rgb * (decoding.y > 0.0 ? pow(texel.a, decoding.y) : 1.0);
    if (decoding.z == 0.0) return c;
    vec3 srgb = mix(c / 12.92, pow((c + 0.055) / 1.055, vec3(2.4)), step(0.04045, c));
    return mix(srgb, pow(c, vec3(2.2)), greaterThan(c, vec3(1.0)));
}`
);
var UNFOLD_CUBE = {
  vertexShader: "void main() { gl_Position = vec4(position, 1.0); }",
  fragmentShader: (
    /* glsl */
    `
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
}`
  )
};
var PAGE = (
  /* glsl */
  `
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
}`
);
var VOLUME = (
  /* glsl */
  `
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
}`
);
var REFLECTIONS = (
  /* glsl */
  `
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
}`
);
var LIGHT_KINDS = { Point: "POINT", Spot: "SPOT", Directional: "DIR", RectArea: "RECT_AREA" };
var FALLOFFS = ["gltf", "unity", "unity_legacy"];
var DECLARATIONS = (
  /* glsl */
  `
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
`
);
var BEFORE_LIGHTS = (
  /* glsl */
  `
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
`
);
var HIGHLIGHTS = (
  /* glsl */
  `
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
`
);
var INDIRECT_LIGHT = (
  /* glsl */
  `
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
`
);
var AS_BAKED = {
  Point: (
    /* glsl */
    `
if (kilnPointRoles[ i ].z >= 0.0) directLight.color = pointLight.color
    * kilnFalloff(kilnPointRoles[ i ], distance(pointLight.position, geometryPosition), pointLight.distance);`
  ),
  Spot: (
    /* glsl */
    `
if (kilnSpotRoles[ i ].z >= 0.0) directLight.color = spotLight.color
    * kilnFalloff(kilnSpotRoles[ i ], distance(spotLight.position, geometryPosition), spotLight.distance)
    * kilnCone(dot(directLight.direction, spotLight.direction), spotLight.coneCos, spotLight.penumbraCos);`
  ),
  Directional: ""
};
function maskedLights() {
  const lightAndShadow = /(get(Point|Spot|Directional)LightInfo\(.*?\);)(.*?)(?=RE_Direct\()/gs;
  return ShaderChunk.lights_fragment_begin.replace(lightAndShadow, (_, getLight, kind, shadow) => `${getLight}${AS_BAKED[kind]}
            kilnUnshadowed = directLight.color;${shadow}
            directLight.color = min(directLight.color, kilnUnshadowed * kilnVisible(kiln${kind}Roles[ i ], kilnMask));
            `).replace("RE_Direct_RectArea(", "rectAreaLight.color *= kilnVisible(kilnRectAreaRoles[ i ], kilnMask);\n$&");
}
function withinCharts(shader) {
  return shader.replace(/#include <(uv_pars_vertex|uv_pars_fragment)>/, (_, name) => ShaderChunk[
    /** @type {"uv_pars_vertex"} */
    name
  ].replace("varying vec2 vLightMapUv", "centroid $&"));
}
function withBakedLight(fragmentShader) {
  return fragmentShader.replace("void main() {", `${DECLARATIONS}$&`).replace("#include <lights_fragment_begin>", BEFORE_LIGHTS + maskedLights() + HIGHLIGHTS).replace("#include <lights_fragment_maps>", INDIRECT_LIGHT);
}

// clients/js/three/scene.js
import { Texture } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
function decodeImagesInPlace(parser) {
  const loadImageSource = parser.loadImageSource.bind(parser);
  const decode = async (image) => {
    const blob = new Blob([await parser.getDependency("bufferView", image.bufferView)], { type: image.mimeType });
    const bitmap = await createImageBitmap(blob, { premultiplyAlpha: "none", colorSpaceConversion: "none" });
    return Object.assign(new Texture(bitmap), { userData: { ...image.extras, mimeType: image.mimeType } });
  };
  parser.loadImageSource = (index, loader) => {
    const image = parser.json.images[index];
    if (loader.isImageBitmapLoader && image.bufferView !== void 0) parser.sourceCache[index] ??= decode(image);
    return loadImageSource(index, loader);
  };
}
async function hideNodes(gltf, manifest) {
  const { parser } = gltf;
  for (const index of manifest.not_drawn ?? [])
    for (const mesh of (await partsOfNode(gltf, index)).filter((part) => "geometry" in part))
      if (mesh.children.length) mesh.layers.disableAll();
      else mesh.visible = false;
  for (const [index, node] of (parser.json.nodes ?? []).entries())
    if (node.extensions?.KHR_node_visibility?.visible === false)
      (await parser.getDependency("node", index)).visible = false;
}
function loadScene(folder, manifest, setUpLoader) {
  const loader = new GLTFLoader().register((parser) => {
    decodeImagesInPlace(parser);
    keepBakedScene(parser.json);
    applyUnlitSetting(manifest, parser.json);
    convertGlossyMaterials(parser.json);
    return { name: "KILN_baked_scene", afterRoot: (gltf) => hideNodes(gltf, manifest) };
  });
  setUpLoader?.(loader);
  return folder.read(manifest.scene, (file) => loader.parseAsync(file, folder.url("")));
}
async function partsOfNode({ parser }, index) {
  const children = new Set(await Promise.all(
    (parser.json.nodes[index].children ?? []).map((child) => parser.getDependency("node", child))
  ));
  const collect = (object) => children.has(object) ? [] : [object, ...object.children.flatMap(collect)];
  return collect(await parser.getDependency("node", index));
}
function resourcesOf(scene) {
  const found = /* @__PURE__ */ new Set();
  scene.traverse((object) => {
    const materials = [object.material ?? []].flat();
    const textures = materials.flatMap(Object.values).filter((value) => value?.isTexture);
    for (const part of [object, object.geometry, object.skeleton, ...materials, ...textures])
      if (part?.dispose) found.add(part);
  });
  return [...found];
}

// clients/js/three/lights.js
var CLASSES = {
  directional: THREE.DirectionalLight,
  point: THREE.PointLight,
  spot: THREE.SpotLight,
  rectangle: THREE.RectAreaLight,
  disc: THREE.RectAreaLight
};
function isAsBaked(light, { type, position, direction }) {
  const [at, way] = [new THREE.Vector3(...position), new THREE.Vector3(...direction)];
  const isInPlace = light.getWorldPosition(new THREE.Vector3()).distanceTo(at) < 1e-4 * (1 + at.length());
  const isAimed = light.getWorldDirection(new THREE.Vector3()).dot(way) < -0.99999;
  return light instanceof CLASSES[type] && (isInPlace || type === "directional") && (isAimed || type === "point");
}
function aimAlongOwnAxis(light) {
  if (!(light instanceof THREE.DirectionalLight || light instanceof THREE.SpotLight)) return;
  light.target.position.set(0, 0, -1);
  light.add(light.target);
}
async function createLight({ name, type, position, direction, right, size = [1, 1] }) {
  const light = Object.assign(new CLASSES[type](), { name });
  const way = new THREE.Vector3(...direction);
  const up = right ? new THREE.Vector3(...right).cross(way) : light.up;
  light.position.fromArray(position);
  light.quaternion.setFromRotationMatrix(new THREE.Matrix4().lookAt(new THREE.Vector3(), way, up));
  if (light instanceof THREE.RectAreaLight) {
    [light.width, light.height] = size.map((side) => type === "disc" ? side * Math.sqrt(Math.PI) / 2 : side);
    if (!("LTC_HALF_1" in THREE.UniformsLib))
      (await import("three/addons/lights/RectAreaLightUniformsLib.js")).RectAreaLightUniformsLib.init();
  }
  return light;
}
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
async function applyLights(gltf, manifest, addLights) {
  const drawn = [];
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
function rolesOfLights(scene, camera, manifest, drawn) {
  const lights = [];
  scene.traverseVisible((object) => "isLight" in object && object.layers.test(camera.layers) && lights.push(object));
  const rank = (light) => 2 * Number(light.castShadow) + Number(Boolean(light.map));
  lights.sort((a, b) => rank(b) - rank(a));
  const roles = new Map(manifest ? drawn.map(({ light, entry }) => [light, [entry.channel ?? -1, Number(isInLightmaps(manifest, entry)), FALLOFFS.indexOf(entry.falloff)]]) : []);
  const strangers = [-1, Number(manifest?.settings.mixed_mode === "subtractive"), -1];
  return Object.fromEntries(Object.keys(LIGHT_KINDS).map((kind) => [
    `kiln${kind}Roles`,
    lights.filter((light) => light[`is${kind}Light`]).flatMap((light) => roles.get(light) ?? strangers)
  ]));
}

// clients/js/three/shading.js
import { Box3, Matrix4 as Matrix42, Mesh, REVISION, SphericalHarmonics3, Vector3 as Vector32 } from "three";

// clients/js/core/groups.js
var Mix = class {
  /** Counts the changes. */
  version = 0;
  /** @type {Map<string, {weight: number, color: number[]}>} */
  #groups = /* @__PURE__ */ new Map();
  /** @param {string} name @param {{weight?: number, color?: number[]}} change */
  set(name, change) {
    const old = this.#groups.get(name);
    const { weight = old?.weight ?? 1, color = old?.color ?? [1, 1, 1] } = change;
    if (color.length !== 3 || ![weight, ...color].every((value) => Number.isFinite(value) && value >= 0))
      throw new Error(`the group ${name} needs a weight and three colour values that are 0 or more`);
    this.#groups.set(name, { weight, color: [...color] });
    this.version++;
  }
  /** Linear RGB. @param {string} name */
  gain(name) {
    const group = this.#groups.get(name);
    return group?.color.map((value) => value * group.weight) ?? [1, 1, 1];
  }
};

// clients/js/three/shading.js
var UNIFORMS = [
  "ViewToBake",
  "Emission",
  "Probe",
  "Occlusion",
  "Image0",
  "Image1",
  "Image2",
  "Image3",
  "Shadowmask",
  "Gains",
  "Decoding",
  "Volume",
  "Grid",
  "Reflections",
  "Boxes",
  "Squares",
  ...Object.keys(LIGHT_KINDS).map((kind) => `${kind}Roles`)
];
function takesLight(material) {
  return ["Standard", "Lambert", "Phong", "Toon"].some((kind) => `isMesh${kind}Material` in material);
}
var Shading = class {
  mix = new Mix();
  /** @type {import("./lights.js").DrawnLight[]} */
  lights = [];
  /** The light group of each of the file's materials and their copies. @type {WeakMap<Material, string>} */
  emitters = /* @__PURE__ */ new WeakMap();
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
      if (group !== void 0) this.emitters.set(copy, group);
      new Binding(this, copy, space, surface).install();
      return copy;
    });
    mesh.material = Array.isArray(mesh.material) ? materials : materials[0];
    if (["166", "167"].includes(REVISION))
      mesh.onBeforeRender = (renderer, scene, camera, geometry, material, group) => takesLight(material) && material.onBeforeRender(renderer, scene, camera, geometry, mesh, group);
  }
  /** Attaches each mesh that has no lightmap. @param {Object3D} object @param {Object3D} space */
  light(object, space) {
    object.traverse((mesh) => {
      if (mesh instanceof Mesh && ![mesh.material].flat().some((material) => material.lightMap))
        this.attach(mesh, space);
    });
  }
};
var Binding = class {
  #shading;
  #material;
  #space;
  #surface;
  #uniforms = Object.fromEntries(UNIFORMS.map((name) => [`kiln${name}`, { value: (
    /** @type {any} */
    null
  ) }]));
  /** @type {StoredLight | undefined} */
  #stored;
  #mixed = -1;
  #toBake = new Matrix42();
  #placedAt = new Matrix42();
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
    this.#set({ ViewToBake: new Matrix42(), Probe: new SphericalHarmonics3().coefficients });
  }
  install() {
    this.#material.onBeforeCompile = (shader) => {
      Object.assign(shader.uniforms, this.#uniforms);
      shader.vertexShader = withinCharts(shader.vertexShader);
      shader.fragmentShader = withinCharts(withBakedLight(shader.fragmentShader));
    };
    this.#material.onBeforeRender = (renderer, scene, camera, _, mesh) => this.#update(
      renderer,
      scene,
      camera,
      /** @type {Mesh} */
      mesh
    );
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
      ...page ? {
        PAGE: 1,
        [page.decoder.toUpperCase()]: 1,
        GROUPS: stored.groups.length,
        COLOR_IN_LIGHTMAP: !page.images[0],
        SHADOWMASK: page.mask
      } : { PROBES: cells, VOLUME: volume },
      REFLECTIONS: reflections?.nearCount,
      LEVELS: reflections?.squares.length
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
    const Emission = group === void 0 ? [1, 1, 1] : this.#shading.gainOf(group).map((gain) => gain * exposure);
    this.#set({ Gains: stored.gains, Emission });
    this.#mixed = mix.version;
  }
  /** Finds the probes of both kinds around a mesh. @param {Mesh} mesh @param {Matrix4} toBake */
  #place({ geometry }, toBake) {
    const { stored } = this.#shading;
    this.#placedAt.copy(toBake);
    if (this.#surface && !stored.reflections) return;
    if (!geometry.boundingBox) geometry.computeBoundingBox();
    const bounds = new Box3().copy(
      /** @type {Box3} */
      geometry.boundingBox
    ).applyMatrix4(toBake);
    const near = stored.reflections?.near(bounds);
    this.#reflectionLayers = near?.layers ?? [];
    this.#set({ Boxes: near?.rows });
    if (this.#surface) return;
    const centre = bounds.getCenter(new Vector32());
    this.#set({ Occlusion: stored.sampleProbes(centre, this.#uniforms.kilnProbe.value, this.#hint) });
  }
};

// clients/js/core/probes.js
var minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
var dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
var cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
function weightsInCell([origin, ...others], position) {
  const [a, b, c, p] = [...others, position].map((point) => minus(point, origin));
  const volume = dot(a, cross(b, c));
  const [x, y, z] = [cross(b, c), cross(c, a), cross(a, b)].map((normal) => dot(p, normal) / volume);
  return [1 - x - y - z, x, y, z];
}
function candidatesOnTriangle(corners, position) {
  const [a, b, p] = [corners[1], corners[2], position].map((point) => minus(point, corners[0]));
  const normal = cross(a, b);
  const [x, y] = [cross(p, b), cross(a, p)].map((area) => dot(area, normal) / dot(normal, normal));
  if (x >= 0 && y >= 0 && x + y <= 1) return [[1 - x - y, x, y]];
  return corners.map((start, i) => {
    const edge = minus(corners[(i + 1) % 3], start);
    const along = Math.min(Math.max(dot(minus(position, start), edge) / dot(edge, edge) || 0, 0), 1);
    const weights = [0, 0, 0];
    [weights[i], weights[(i + 1) % 3]] = [1 - along, along];
    return weights;
  });
}
function weightedSum(rows, weights) {
  return rows[0].map((_, k) => rows.reduce((sum, row, i) => sum + row[k] * weights[i], 0));
}
var ProbeCells = class {
  #file;
  #hull;
  /** @param {ProbesFile} file The contents of probes.json, with at least one probe. */
  constructor(file) {
    this.#file = file;
    this.#hull = file.triangles ?? file.tetrahedra.flatMap((corners, cell) => corners.filter((_, i) => file.neighbours[cell][i] < 0).map((opposite) => corners.filter((corner) => corner !== opposite)));
  }
  /**
   * Outside the probes, this is the blend at the nearest point of their hull.
   * @param {number[]} position
   * @param {{cell: number}} [hint] Keep one for each object: the search starts where its last one ended.
   * @returns {Blend}
   */
  blend(position, hint = { cell: 0 }) {
    return this.#walk(position, hint) ?? this.#nearestOnHull(position);
  }
  /** @param {number[]} probes */
  #positions(probes) {
    return probes.map((probe) => this.#file.probes[probe].position);
  }
  /** @param {number[]} position @param {{cell: number}} hint @returns {Blend | null} */
  #walk(position, hint) {
    const { tetrahedra, neighbours } = this.#file;
    if (!(hint.cell < tetrahedra.length)) hint.cell = 0;
    for (let step = 0; step < tetrahedra.length; step++) {
      const probes = tetrahedra[hint.cell];
      const weights = weightsInCell(this.#positions(probes), position);
      const least = Math.min(...weights);
      if (least > -1e-6) return { probes, weights };
      const next = neighbours[hint.cell][weights.indexOf(least)];
      if (!(next >= 0)) break;
      hint.cell = next;
    }
    return null;
  }
  /** @param {number[]} position @returns {Blend} */
  #nearestOnHull(position) {
    let [nearest, least] = [{ probes: [0], weights: [1] }, Infinity];
    for (const probes of this.#hull) {
      const corners = this.#positions(probes);
      for (const weights of candidatesOnTriangle(corners, position)) {
        const gap = minus(weightedSum(corners, weights), position);
        if (dot(gap, gap) < least) [nearest, least] = [{ probes, weights }, dot(gap, gap)];
      }
    }
    return nearest;
  }
};
function blendHarmonics(file, { probes, weights }) {
  return file.probes[0].sh.map((_, k) => weightedSum(probes.map((probe) => file.probes[probe].sh[k]), weights));
}
function blendOcclusion(file, { probes, weights }) {
  return weightedSum(probes.map((probe) => file.probes[probe].occlusion ?? [1, 1, 1, 1]), weights);
}

// clients/js/three/textures.js
import * as THREE2 from "three";
import { EXRLoader } from "three/addons/loaders/EXRLoader.js";

// clients/js/core/containers.js
var FORMATS = {
  rgba8: { side: 1, bytes: 4, vulkan: [37, 43], dxgi: [28, 29] },
  rg8: { side: 1, bytes: 2, vulkan: [16], dxgi: [49] },
  rgba16f: { side: 1, bytes: 8, vulkan: [97], dxgi: [10] },
  rgb9e5: { side: 1, bytes: 4, vulkan: [123], dxgi: [67] },
  bc1: { side: 4, bytes: 8, vulkan: [131, 132], dxgi: [71, 72] },
  bc3: { side: 4, bytes: 16, vulkan: [137, 138], dxgi: [77, 78] },
  bc6h: { side: 4, bytes: 16, vulkan: [143], dxgi: [95] },
  etc2_rgb: { side: 4, bytes: 8, vulkan: [147, 148], dxgi: [] },
  etc2_rgba: { side: 4, bytes: 16, vulkan: [151, 152], dxgi: [] },
  astc: { side: 6, bytes: 16, vulkan: [165, 166], dxgi: [] },
  astc_hdr: { side: 6, bytes: 16, vulkan: [1000066004], dxgi: [] }
};
var MOST_LEVELS = 32;
function findFormat(api, number) {
  for (const [format, row] of Object.entries(FORMATS)) {
    const place = (
      /** @type {number[]} */
      row[api].indexOf(number)
    );
    if (place >= 0) return { format: (
      /** @type {Format} */
      format
    ), srgb: place === 1 };
  }
  throw new Error(`its texture format, ${number}, is not one for WebGL`);
}
function levelSize({ width, height }, level) {
  return { width: Math.max(width >> level, 1), height: Math.max(height >> level, 1) };
}
function levelBytes(image, level) {
  const [{ side, bytes }, { width, height }] = [FORMATS[image.format], levelSize(image, level)];
  return Math.ceil(width / side) * Math.ceil(height / side) * Math.max(image.depth >> level, 1) * bytes;
}
function take(file, offset, size) {
  if (offset + size > file.byteLength) throw new Error("it is cut short");
  return new Uint8Array(file, offset, size);
}
var list = (length, make) => Array.from({ length }, (_, index) => make(index));
function readKtx2(file, word) {
  if (word(44)) throw new Error("it is supercompressed");
  const image = { ...findFormat("vulkan", word(12)), width: word(20), height: word(24), depth: word(28) || 1 };
  const faces = list(word(36) === 6 ? 6 : 1, (face) => list(Math.min(word(40) || 1, MOST_LEVELS), (level) => {
    const size = levelBytes(image, level);
    return take(file, word(80 + 24 * level) + face * size, size);
  }));
  return { ...image, faces };
}
function readDds(file, word) {
  const code = String.fromCharCode(...take(file, 84, 4));
  const dxgi = code === "DX10" ? word(128) : { "DXT1": 71, "DXT5": 77, "\0\0\0\0": 28 }[code] ?? 0;
  const image = { ...findFormat("dxgi", dxgi), width: word(16), height: word(12), depth: word(24) || 1 };
  let end = code === "DX10" ? 148 : 128;
  const faces = list(word(112) & 512 ? 6 : 1, () => list(Math.min(word(28) || 1, MOST_LEVELS), (level) => {
    const size = levelBytes(image, level);
    return take(file, (end += size) - size, size);
  }));
  return { ...image, faces };
}
function readContainer(file) {
  const word = (offset) => new DataView(take(file, offset, 4).slice().buffer).getUint32(0, true);
  const signature = String.fromCharCode(...take(file, 0, 4));
  if (signature === "«KTX") return readKtx2(file, word);
  if (signature === "DDS ") return readDds(file, word);
  throw new Error("it is neither KTX2 nor DDS");
}

// clients/js/core/png.js
var [PNG, IDAT] = [2303741511, 1229209940];
var [RGBA8, GREY1] = [2054, 256];
function paeth(left, up, corner) {
  const [a, b, c] = [Math.abs(up - corner), Math.abs(left - corner), Math.abs(left + up - 2 * corner)];
  return a <= b && a <= c ? left : b <= c ? up : corner;
}
var PREDICTORS = [() => 0, (left) => left, (_, up) => up, (left, up) => left + up >> 1, paeth];
function unfilter(rows, stride, height, step) {
  if (rows.length !== (stride + 1) * height) throw new Error("it is cut short");
  const bytes = new Uint8Array(stride * height);
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    const predict = PREDICTORS[rows[from++]];
    for (let x = 0; x < stride; x++, to++) {
      const up = y ? bytes[to - stride] : 0;
      bytes[to] = rows[from++] + (x < step ? predict(0, up, 0) : predict(bytes[to - step], up, y ? bytes[to - stride - step] : 0));
    }
  }
  return bytes;
}
var kindOf = (view) => view.byteLength >= 33 && view.getUint32(0) === PNG && !view.getUint8(28) ? view.getUint16(24) : void 0;
async function inflateRows(file) {
  const view = new DataView(file);
  const chunks = [];
  for (let at = 8; at + 12 <= file.byteLength; at += 12 + view.getUint32(at))
    if (view.getUint32(at + 4) === IDAT) chunks.push(file.slice(at + 8, at + 8 + view.getUint32(at)));
  const stream = new Blob(chunks).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer().catch((cause) => {
    throw new Error("its pixels are damaged", { cause });
  }));
}
async function readPng(file) {
  const view = new DataView(file);
  const kind = kindOf(view);
  if (kind !== RGBA8 && kind !== GREY1)
    throw new Error("it is not a PNG of 8-bit RGBA or 1-bit grey, without interlacing");
  const [width, height, rows] = [view.getUint32(16), view.getUint32(20), await inflateRows(file)];
  if (kind === RGBA8) return { width, height, channels: 4, samples: unfilter(rows, 4 * width, height, 4) };
  const stride = Math.ceil(width / 8);
  const [bits, samples] = [unfilter(rows, stride, height, 1), new Uint8Array(width * height)];
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++)
      samples[y * width + x] = bits[y * stride + (x >> 3)] & 128 >> (x & 7) ? 255 : 0;
  return { width, height, channels: 1, samples };
}
async function readRgbaPng(file) {
  if (kindOf(new DataView(file)) !== RGBA8) throw new Error("it is not a PNG of 8-bit RGBA, without interlacing");
  const { width, height, samples } = await readPng(file);
  return { format: "rgba8", srgb: false, width, height, depth: 1, faces: [[samples]] };
}

// clients/js/three/textures.js
var FORMATS2 = {
  rgba8: { format: THREE2.RGBAFormat, isRaw: true },
  rg8: { format: THREE2.RGFormat, isRaw: true },
  rgba16f: { format: THREE2.RGBAFormat, type: THREE2.HalfFloatType, View: Uint16Array, isRaw: true },
  rgb9e5: { format: THREE2.RGBFormat, type: THREE2.UnsignedInt5999Type, View: Uint32Array, isRaw: true },
  bc1: { format: THREE2.RGB_S3TC_DXT1_Format },
  bc3: { format: THREE2.RGBA_S3TC_DXT5_Format },
  bc6h: { format: THREE2.RGB_BPTC_UNSIGNED_Format },
  etc2_rgb: { format: THREE2.RGB_ETC2_Format },
  etc2_rgba: { format: THREE2.RGBA_ETC2_EAC_Format },
  astc: { format: THREE2.RGBA_ASTC_6x6_Format },
  astc_hdr: { format: THREE2.RGBA_ASTC_6x6_Format }
};
function readExr(file) {
  const { width = 0, height = 0, data } = new EXRLoader().parse(file);
  const bytes = new Uint8Array(
    /** @type {Uint16Array} */
    data.buffer
  );
  return { format: "rgba16f", srgb: false, width, height, depth: 1, faces: [[bytes]] };
}
function upsideDown(image) {
  const [[bytes]] = image.faces;
  const [turned, stride] = [new Uint8Array(bytes.length), bytes.length / image.height];
  for (let at = 0; at < bytes.length; at += stride)
    turned.set(bytes.subarray(at, at + stride), bytes.length - stride - at);
  return { ...image, faces: [[turned]] };
}
function loadMaster(folder, name) {
  return folder.read(name, async (file) => name.endsWith(".exr") ? readExr(file) : upsideDown(await readRgbaPng(file)));
}
async function loadEncoded(folder, { file, decode }) {
  return { ...await folder.read(file, file.endsWith(".png") ? readRgbaPng : readContainer), srgb: decode.srgb };
}
function decodingOf(encoded) {
  if (!encoded) return new THREE2.Vector3(1, 0, 0);
  const { multiplier, exponent } = encoded.decode;
  return new THREE2.Vector3(multiplier, exponent, Number(encoded.color_space === "gamma"));
}
function mipmapsOf(image, levels = image.faces[0]) {
  const { View = Uint8Array } = FORMATS2[image.format];
  return levels.map((bytes, level) => ({
    ...levelSize(image, level),
    data: new View(bytes.buffer, bytes.byteOffset, bytes.length / View.BYTES_PER_ELEMENT)
  }));
}
function finish(texture, image, levelCount = image.faces[0].length) {
  const { format, type = THREE2.UnsignedByteType } = FORMATS2[image.format];
  return Object.assign(texture, {
    format,
    type,
    colorSpace: image.srgb ? THREE2.SRGBColorSpace : THREE2.NoColorSpace,
    magFilter: THREE2.LinearFilter,
    minFilter: levelCount > 1 ? THREE2.LinearMipmapLinearFilter : THREE2.LinearFilter,
    generateMipmaps: false,
    needsUpdate: true
  });
}
function flatTexture(image) {
  const [mipmaps, { format, isRaw }] = [mipmapsOf(image), FORMATS2[image.format]];
  if (!isRaw) return finish(new THREE2.CompressedTexture(mipmaps, image.width, image.height, format), image);
  const texture = new THREE2.DataTexture(mipmaps[0].data, image.width, image.height);
  if (mipmaps.length > 1) texture.mipmaps = mipmaps;
  return finish(texture, image);
}
function arrayTexture(layers) {
  const [first] = layers;
  const mipmaps = mipmapsOf(first, first.faces[0].map(({ length }, level) => {
    const joined = new Uint8Array(length * layers.length);
    layers.forEach((layer, i) => joined.set(layer.faces[0][level], i * length));
    return joined;
  }));
  const size = (
    /** @type {const} */
    [first.width, first.height, layers.length]
  );
  if (first.format === "rgb9e5") return finish(new THREE2.DataArrayTexture(mipmaps[0].data, ...size), first, 1);
  return finish(new THREE2.CompressedArrayTexture(mipmaps, ...size, FORMATS2[first.format].format), first);
}
function cubeTexture(image) {
  const { format, isRaw } = FORMATS2[image.format];
  const faces = image.faces.map((levels) => mipmapsOf(image, levels));
  if (!isRaw) {
    const images = faces.map((mipmaps) => ({ ...levelSize(image, 0), mipmaps }));
    return finish(new THREE2.CompressedCubeTexture(
      /** @type {any} */
      images,
      format
    ), image);
  }
  const [cube, ...smaller] = faces[0].map(({ width, height }, level) => new THREE2.CubeTexture(faces.map((face) => new THREE2.DataTexture(face[level].data, width, height))));
  return finish(Object.assign(cube, { mipmaps: smaller }), image);
}
function volumeTexture(image) {
  return finish(new THREE2.Data3DTexture(mipmapsOf(image)[0].data, image.width, image.height, image.depth), image);
}

// clients/js/three/pages.js
var COLOR = ["color"];
var DECODERS = {
  flat: [COLOR],
  dominant: [COLOR, ["direction"]],
  specular: [COLOR, ["direction"]],
  mono_sh: [["mono_sh", 0], ["mono_sh", 1]],
  rnm: [["rnm", 0], ["rnm", 1], ["rnm", 2]],
  sh: [["sh", 0], ["sh", 1], ["sh", 2], ["sh", 3]],
  sh_ratios: [COLOR, ["sh", 1], ["sh", 2], ["sh", 3]]
};
function decoderOf({ manifest, output }, page) {
  if (page.sh) return output === null ? "sh" : "sh_ratios";
  if (page.direction) return manifest.settings.directional === "specular" ? "specular" : "dominant";
  return page.mono_sh ? "mono_sh" : page.rnm ? "rnm" : "flat";
}
function loadImage({ folder, output }, images, [layer, index]) {
  if (output !== null) return loadEncoded(folder, findEncoded(images, output, layer, index));
  return loadMaster(
    folder,
    /** @type {string} */
    [images[layer]].flat()[index ?? 0]
  );
}
async function loadPage(source, page) {
  const [decoder, sets] = [decoderOf(source, page), source.setsOf(page)];
  const [color, mask, ...images] = await Promise.all([
    loadImage(source, page, COLOR).then(flatTexture),
    page.shadowmask ? loadImage(source, page, ["shadowmask"]).then(flatTexture) : null,
    ...DECODERS[decoder].map(async (key) => key === COLOR && sets[0] === page ? null : arrayTexture(await Promise.all(sets.map((set) => loadImage(source, set, key)))))
  ]);
  const encoded = source.output === null ? void 0 : findEncoded(page, source.output, "color");
  const views = [];
  return {
    decoder,
    mask,
    images,
    decoding: decodingOf(encoded),
    /** A surface's `lightMap`. Clones of a texture share its one image on the GPU. @param {Surface} surface */
    lightMapOf({ scale_offset: [scaleU, scaleV, u, v] }) {
      const map = color.clone();
      map.channel = 1;
      map.repeat.set(scaleU, encoded ? scaleV : -scaleV);
      map.offset.set(u, encoded ? v : 1 - v);
      views.push(map);
      return map;
    },
    dispose() {
      for (const texture of [mask, ...images, ...views]) texture?.dispose();
    }
  };
}

// clients/js/three/reflections.js
import * as THREE3 from "three";
function layOutLevels(side, count) {
  const [least, most] = [32, 2048];
  const sides = Array.from({ length: count }, (_, level) => Math.max(Math.min(3 * side >> level, most), least));
  const squares = [new THREE3.Vector3(0, 0, sides[0])];
  let y = 0;
  for (const size of sides.slice(1)) squares.push(new THREE3.Vector3(sides[0], (y += size) - size, size));
  return { squares, width: sides[0] + sides[1], height: Math.max(sides[0], y) };
}
var Reflections = class _Reflections {
  #probes;
  #target;
  #quad;
  /** @type {number[][]} */
  #gains = [];
  /**
   * The layers that are up to date, by the `info` that a renderer makes anew for each context.
   * @type {WeakMap<object, Set<number>>}
   */
  #drawn = /* @__PURE__ */ new WeakMap();
  /** @param {Source} source @param {Reflection[]} list */
  static async load({ folder, output, setsOf }, list2) {
    const cubes = await Promise.all(list2.map((probe) => Promise.all(setsOf(probe).map((set) => output === null ? folder.read(set.cube, readContainer) : loadEncoded(folder, findEncoded(set, output))))));
    return new _Reflections(list2, cubes, decodingOf(output === null ? void 0 : findEncoded(list2[0], output)));
  }
  /**
   * @param {Reflection[]} list @param {import("../core/containers.js").Pixels[][]} cubes By probe, then by group.
   * @param {THREE.Vector3} decoding
   */
  constructor(list2, cubes, decoding) {
    this.#probes = list2.map(({ position, box: [low, high] }, layer) => ({
      layer,
      position: new THREE3.Vector3(...position),
      box: new THREE3.Box3(new THREE3.Vector3(...low), new THREE3.Vector3(...high)),
      logVolume: high.reduce((sum, end, axis) => sum + Math.log(end - low[axis]), 0),
      cubes: cubes[layer].map(cubeTexture)
    }));
    const { squares, width, height } = layOutLevels(cubes[0][0].width, list2[0].roughness.indexOf(1) + 1);
    this.squares = squares;
    this.#target = new THREE3.WebGLArrayRenderTarget(width, height, list2.length, {
      type: THREE3.HalfFloatType,
      depthBuffer: false,
      minFilter: THREE3.LinearFilter,
      magFilter: THREE3.LinearFilter
    });
    this.texture = this.#target.texture;
    this.#quad = new THREE3.Mesh(new THREE3.PlaneGeometry(2, 2), new THREE3.ShaderMaterial({
      ...UNFOLD_CUBE,
      defines: { LEVELS: squares.length, GROUPS: cubes[0].length },
      uniforms: {
        cube: { value: null },
        gain: { value: null },
        squares: { value: squares },
        decoding: { value: decoding }
      },
      blendSrc: THREE3.OneFactor,
      blendDst: THREE3.OneFactor
    }));
    this.#quad.frustumCulled = false;
    this.#quad.layers.enableAll();
  }
  /** @param {number[][]} gains */
  mix(gains) {
    this.#gains = gains;
    this.#drawn = /* @__PURE__ */ new WeakMap();
  }
  /**
   * The probes among which a mesh's pixels choose, and their rows for the shader.
   * @param {THREE.Box3} bounds In the bake's space.
   */
  near(bounds) {
    const [centre, point] = [bounds.getCenter(new THREE3.Vector3()), new THREE3.Vector3()];
    const probes = this.#probes.map((probe) => ({ probe, gap: bounds.distanceToPoint(probe.box.clampPoint(centre, point)) })).sort((a, b) => a.gap - b.gap || a.probe.position.distanceTo(centre) - b.probe.position.distanceTo(centre)).slice(0, MOST_REFLECTIONS).map(({ probe }) => probe);
    const rows = probes.flatMap(({ position, layer, box, logVolume }) => [...position, layer, ...box.min, logVolume, ...box.max, 0]);
    return { layers: probes.map((probe) => probe.layer), rows: new Float32Array(rows) };
  }
  get nearCount() {
    return Math.min(this.#probes.length, MOST_REFLECTIONS);
  }
  /**
   * Brings layers up to date. It may be called in the middle of a frame, whose camera keeps the clipping as it is.
   * @param {THREE.WebGLRenderer} renderer @param {THREE.Camera} camera @param {number[]} layers
   */
  draw(renderer, camera, layers) {
    const drawn = this.#drawn.get(renderer.info) ?? /* @__PURE__ */ new Set();
    if (layers.every((layer) => drawn.has(layer))) return;
    this.#drawn.set(renderer.info, drawn);
    const { autoClear, xr: { enabled }, info: { autoReset } } = renderer;
    const target = (
      /** @type {const} */
      [renderer.getRenderTarget(), renderer.getActiveCubeFace(), renderer.getActiveMipmapLevel()]
    );
    const viewport = renderer.getCurrentViewport(new THREE3.Vector4());
    renderer.autoClear = renderer.xr.enabled = renderer.info.autoReset = false;
    for (const layer of layers.filter((layer2) => !drawn.has(layer2))) {
      this.#drawLayer(renderer, camera, layer);
      drawn.add(layer);
    }
    [renderer.autoClear, renderer.xr.enabled, renderer.info.autoReset] = [autoClear, enabled, autoReset];
    renderer.setRenderTarget(...target);
    renderer.state.viewport(
      /** @type {{viewport?: THREE.Vector4}} */
      camera.viewport ?? viewport
    );
  }
  /** @param {THREE.WebGLRenderer} renderer @param {THREE.Camera} camera @param {number} layer */
  #drawLayer(renderer, camera, layer) {
    const { material } = this.#quad;
    renderer.setRenderTarget(this.#target, layer);
    this.#probes[layer].cubes.forEach((cube, group) => {
      material.blending = group ? THREE3.CustomBlending : THREE3.NoBlending;
      material.uniforms.cube.value = cube;
      material.uniforms.gain.value = this.#gains[group];
      renderer.render(this.#quad, camera);
    });
  }
  dispose() {
    const cubes = this.#probes.flatMap((probe) => probe.cubes);
    for (const part of [this.#target, this.#quad.geometry, this.#quad.material, ...cubes]) part.dispose();
  }
};

// clients/js/three/volume.js
import { DataUtils, Vector4 as Vector42 } from "three";
var COLORS = (
  /** @type {const} */
  ["red", "green", "blue"]
);
function addHalves(sum, groups, gains) {
  for (let i = 0; i < sum.length; i++) {
    let value = 0;
    for (let group = 0; group < groups.length; group++)
      value += gains[group] * DataUtils.fromHalfFloat(groups[group][i]);
    sum[i] = DataUtils.toHalfFloat(Math.min(Math.max(value, -65504), 65504));
  }
}
async function loadVolume(source, volume) {
  const load = (names) => Promise.all(names.map((name) => source.folder.read(name, readContainer)));
  const [shared, ...colors] = await Promise.all([
    load([volume.occlusion, volume.cells, volume.bricks]),
    ...COLORS.map((color) => load(source.setsOf(volume).map((set) => set[color])))
  ]);
  const sums = colors.map(([first]) => volumeTexture({ ...first, faces: [[first.faces[0][0].slice()]] }));
  const textures = [...sums, ...shared.map(volumeTexture)];
  return {
    /** Red, green, blue, occlusion, cells and bricks. */
    textures,
    grid: new Vector42(...volume.origin, volume.spacing),
    /** @param {number[][]} gains */
    mix(gains) {
      sums.forEach((sum, color) => {
        const groups = colors[color].map((image) => mipmapsOf(image)[0].data);
        addHalves(
          /** @type {Uint16Array} */
          sum.image.data,
          groups,
          gains.map((gain) => gain[color])
        );
        sum.needsUpdate = true;
      });
    },
    dispose() {
      for (const texture of textures) texture.dispose();
    }
  };
}

// clients/js/three/stored.js
var StoredLight = class _StoredLight {
  /** @type {Awaited<ReturnType<typeof loadPage>>[]} */
  pages = [];
  /** @type {Reflections | null} */
  reflections = null;
  /** @type {Awaited<ReturnType<typeof loadVolume>> | null} */
  volume = null;
  /** @type {ProbeCells | null} */
  cells = null;
  /** Each group's RGB, one after another. */
  gains = new Float32Array([1, 1, 1]);
  #probesFiles;
  #mixed = -1;
  /** @param {string[]} groups @param {ProbesFile[]} probesFiles One for each group, or none. */
  constructor(groups, probesFiles) {
    this.groups = groups;
    this.#probesFiles = probesFiles;
    if (probesFiles[0]?.probes.length) this.cells = new ProbeCells(probesFiles[0]);
  }
  /** @param {Folder} folder @param {Manifest} manifest @param {number | null} output @param {boolean} withGroups */
  static async load(folder, manifest, output, withGroups) {
    const names = withGroups ? Object.keys(manifest.groups ?? {}) : [];
    const setsOf = (item) => names.length ? names.map((name) => {
      if (!item.groups?.[name])
        throw new Error(`${folder.url("manifest.json")} lacks files of the group ${name}`);
      return item.groups[name];
    }) : [item];
    const source = { folder, manifest, output, setsOf };
    const probeSets = setsOf(
      /** @type {{probes?: string}} */
      manifest
    );
    const [pages, probesFiles, reflections, volume] = await Promise.all([
      Promise.all(manifest.lightmaps.map((page) => loadPage(source, page))),
      Promise.all(probeSets.flatMap(({ probes }) => probes ? [folder.json(probes)] : [])),
      manifest.reflections?.length ? Reflections.load(source, manifest.reflections) : null,
      manifest.probe_volume ? loadVolume(source, manifest.probe_volume) : null
    ]);
    const stored = new _StoredLight(names.length ? names : ["default"], probesFiles);
    return Object.assign(stored, { pages, reflections, volume });
  }
  /**
   * The loaded group that holds a group's light: all are in one where only their sum is loaded.
   * @param {string} [name]
   */
  holderOf(name = "default") {
    return this.groups.length > 1 ? name : this.groups[0];
  }
  /** Takes up the groups' weights, if they have changed. @param {Mix} mix */
  follow(mix) {
    if (this.#mixed === mix.version) return;
    const gains = this.groups.map((name) => mix.gain(name));
    [this.#mixed, this.gains] = [mix.version, new Float32Array(gains.flat())];
    this.reflections?.mix(gains);
    this.volume?.mix(gains);
  }
  /**
   * Sets `coefficients` to the probes' light at a position, and returns their occlusion.
   * @param {import("three").Vector3} position @param {import("three").Vector3[]} coefficients
   * @param {{cell: number}} hint
   */
  sampleProbes(position, coefficients, hint) {
    for (const sum of coefficients) sum.set(0, 0, 0);
    const blend = this.cells?.blend(position.toArray(), hint);
    if (!blend) return [1, 1, 1, 1];
    this.#probesFiles.forEach((file, group) => {
      const [red, green, blue] = this.gains.subarray(3 * group);
      blendHarmonics(file, blend).forEach(([r, g, b], k) => coefficients[k].add({ x: r * red, y: g * green, z: b * blue }));
    });
    return blendOcclusion(this.#probesFiles[0], blend);
  }
  dispose() {
    for (const part of [...this.pages, this.reflections, this.volume]) part?.dispose();
  }
};

// clients/js/three/index.js
var Probes = class {
  #shading;
  /** @param {ProbesFile | Shading} file The contents of probes.json, in glTF's axes. */
  constructor(file) {
    this.#shading = file instanceof Shading ? file : new Shading(new StoredLight(["default"], [file]), null);
  }
  /**
   * The radiance at a position in the bake's space; outside the probes, at the nearest point of their hull.
   * @param {Vector3} position
   * @param {SphericalHarmonics3} [target]
   * @param {{cell: number}} [hint] Keep one for each object: the search starts where its last one ended.
   */
  sample(position, target = new SphericalHarmonics32(), hint = { cell: 0 }) {
    const { stored, mix } = this.#shading;
    stored.follow(mix);
    stored.sampleProbes(position, target.coefficients, hint);
    return target;
  }
  /**
   * From now on, lights each mesh of `object` that has no lightmap by the probes around its centre.
   * Each gets its own copy of its material.
   * @param {Object3D} object
   * @param {Object3D} space The bake's scene.
   */
  light(object, space) {
    this.#shading.light(object, space);
  }
};
async function fetchByThree(url) {
  const bytes = await new FileLoader().setResponseType("arraybuffer").loadAsync(url);
  return new Response(
    /** @type {ArrayBuffer} */
    bytes
  );
}
async function loadLight(folder, manifest, { renderer, output = "auto", groups = true }) {
  const chosen = chooseOutput(
    manifest,
    output,
    /** @type {WebGL2RenderingContext} */
    renderer?.getContext()
  );
  const stored = await StoredLight.load(folder, manifest, chosen, groups);
  return { stored, output: chosen ?? /** @type {const} */
  "exr" };
}
function layoutOf({ texels_per_unit, surfaces }) {
  const places = surfaces.map((item) => [item.node, item.primitive, item.lightmap, item.scale_offset]);
  return JSON.stringify([texels_per_unit, places]);
}
var Bake = class _Bake {
  #options;
  #shading;
  /** @type {Map<Object3D, Surface>} */
  #surfaces = /* @__PURE__ */ new Map();
  /** @type {{dispose(): void}[]} */
  #resources = [];
  #replacements = 0;
  /**
   * @param {GLTF} gltf @param {Manifest} manifest @param {Awaited<ReturnType<typeof loadLight>>} light
   * @param {LightOptions} options
   * @private
   */
  constructor(gltf, manifest, { stored, output }, options) {
    this.#options = options;
    this.#shading = new Shading(stored, manifest);
    this.gltf = gltf;
    this.scene = gltf.scene;
    this.manifest = manifest;
    this.output = output;
    this.probes = stored.cells && new Probes(this.#shading);
  }
  /** @param {string | URL} url @param {LightOptions & SceneOptions} options */
  static async load(url, options) {
    const folder = new Folder(url, options.fetch ?? fetchByThree);
    const manifest = await folder.manifest();
    const [gltf, light] = await Promise.all([
      loadScene(folder, manifest, options.setUpLoader),
      loadLight(folder, manifest, options)
    ]);
    const bake = new _Bake(gltf, manifest, light, options);
    await bake.#attachMeshes();
    bake.#shading.lights = await applyLights(gltf, manifest, options.addLights ?? false);
    bake.#resources = resourcesOf(gltf.scene);
    return bake;
  }
  /** The names of the light groups. */
  get groups() {
    return [...this.#shading.stored.groups];
  }
  /** The lights that three.js draws, each with its `entry` of the manifest's `lights`. */
  get lights() {
    return [...this.#shading.lights];
  }
  /** A mesh's item of the manifest's `surfaces`, or null if it has no lightmap. @param {Object3D} mesh */
  surfaceOf(mesh) {
    return this.#surfaces.get(mesh) ?? null;
  }
  /**
   * From now on, lights an object of your own by the probe volume, the probes and the reflection probes.
   * Each of its meshes gets its own copy of its material.
   * @param {Object3D} object
   */
  light(object) {
    this.#shading.light(object, this.scene);
  }
  /**
   * Multiplies a group's lightmaps, probes, reflections, emission and realtime lights.
   * @param {string} name @param {{weight?: number, color?: Color | number[]}} change The colour is linear RGB.
   */
  setGroup(name, { weight, color }) {
    if (!this.groups.includes(name))
      throw new Error(`the bake has no light group ${name}; it has ${this.groups.join(", ")}`);
    this.#shading.mix.set(name, { weight, color: color instanceof Color ? color.toArray() : color });
    this.#tintLights(name);
  }
  /**
   * Takes the lightmaps, probes and reflections of another folder with the same layout, such as a later snapshot.
   * If that fails, the bake stays as it was. Of calls that overlap, the last one counts.
   * @param {string | URL} url @param {LightOptions} [changes] To the options that the bake was loaded with.
   */
  async replaceLightmaps(url, changes) {
    const [options, turn] = [{ ...this.#options, ...changes }, ++this.#replacements];
    const folder = new Folder(url, options.fetch ?? fetchByThree);
    const manifest = await folder.manifest();
    if (layoutOf(manifest) !== layoutOf(this.manifest))
      throw new Error(`${url} has another layout than the bake that is loaded; load it with loadBake`);
    const { stored, output } = await loadLight(folder, manifest, options);
    if (turn !== this.#replacements) return;
    this.#shading.stored.dispose();
    Object.assign(this.#shading, { stored, manifest });
    Object.assign(this, { manifest, output, probes: stored.cells && (this.probes ?? new Probes(this.#shading)) });
    this.#setLightMaps();
    for (const name of stored.groups) this.#tintLights(name);
  }
  /** Takes the scene out of its parent, and frees all that the bake holds on the GPU. */
  dispose() {
    this.#replacements++;
    this.scene.removeFromParent();
    for (const part of [this.#shading.stored, ...this.#resources]) part.dispose();
  }
  async #attachMeshes() {
    const { parser } = this.gltf;
    for (const surface of this.manifest.surfaces) {
      const meshes = (await partsOfNode(this.gltf, surface.node)).filter((part) => "geometry" in part);
      this.#surfaces.set(meshes[surface.primitive], surface);
    }
    const groups = materialSettings(this.manifest, parser.json.materials ?? [], "group");
    const objects = new Set(this.#surfaces.keys());
    this.scene.traverse((object) => objects.add(object));
    for (const mesh of objects) {
      if (!(mesh instanceof Mesh3)) continue;
      const index = parser.associations.get(mesh.material)?.materials;
      if (index !== void 0) this.#shading.emitters.set(mesh.material, groups[index] ?? "default");
      this.#shading.attach(mesh, this.scene, this.#surfaces.get(mesh));
    }
    this.#setLightMaps();
  }
  #setLightMaps() {
    for (const [mesh, surface] of this.#surfaces) {
      const { material } = (
        /** @type {Mesh<any, import("three").Material>} */
        mesh
      );
      if (!takesLight(material)) continue;
      if (!material.lightMap) material.lightMapIntensity = Math.PI;
      material.lightMap = this.#shading.stored.pages[surface.lightmap].lightMapOf(surface);
    }
  }
  /** @param {string} group */
  #tintLights(group) {
    for (const { light, entry } of this.#shading.lights)
      if (this.#shading.stored.holderOf(entry.group) === group)
        light.color.fromArray(this.#shading.gainOf(group).map((gain, i) => gain * entry.color[i]));
  }
};
function loadBake(folder, options = {}) {
  return Bake.load(folder, options);
}
export {
  Bake,
  Probes,
  loadBake
};
