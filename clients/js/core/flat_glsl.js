// The fragment shader's part of flat.js. It wants KILN_PAGE, with or without KILN_SHADOWMASK, or KILN_PROBES.
import { IN_LIGHTMAPS, NO_ROLE } from "./flat.js";

export const FLAT_LIGHT = /* glsl */ `
vec3 kilnLight = vec3(0.0); // irradiance / pi
vec4 kilnMask = vec4(1.0);

#ifdef KILN_PAGE
uniform highp sampler2D kilnLightmap;
uniform vec4 kilnScaleOffset;
uniform vec3 kilnDecoding; // multiplier, exponent, and 1 for gamma values
#ifdef KILN_SHADOWMASK
uniform sampler2D kilnShadowmask;
#endif

void kilnReadPage(vec2 meshUv) {
    vec2 uv = meshUv * kilnScaleOffset.xy + kilnScaleOffset.zw;
    vec4 texel = texture2D(kilnLightmap, uv);
    vec3 c = texel.rgb * kilnDecoding.x * (kilnDecoding.y > 0.0 ? pow(texel.a, kilnDecoding.y) : 1.0);
    if (kilnDecoding.z > 0.0) {
        vec3 upToOne = mix(c / 12.92, pow((c + 0.055) / 1.055, vec3(2.4)), step(0.04045, c));
        c = mix(upToOne, pow(c, vec3(2.2)), step(1.0, c));
    }
    kilnLight = c;
#ifdef KILN_SHADOWMASK
    kilnMask = texture2D(kilnShadowmask, uv);
#endif
}
#endif

#ifdef KILN_PROBES
uniform vec3 kilnHarmonics[9];
uniform vec4 kilnOcclusion;
uniform mat4 kilnWorldToBake;

// Each constant is its harmonic's own, times the cosine lobe's 1, 2/3 or 1/4.
void kilnReadProbes(vec3 worldNormal) {
    vec3 n = normalize(mat3(kilnWorldToBake) * worldNormal);
    kilnLight = max(0.282095 * kilnHarmonics[0]
        + 0.325735 * (kilnHarmonics[1] * n.y + kilnHarmonics[2] * n.z + kilnHarmonics[3] * n.x)
        + 0.273137 * (kilnHarmonics[4] * n.x * n.y + kilnHarmonics[5] * n.y * n.z + kilnHarmonics[7] * n.x * n.z)
        + 0.078848 * kilnHarmonics[6] * (3.0 * n.z * n.z - 1.0)
        + 0.136569 * kilnHarmonics[8] * (n.x * n.x - n.y * n.y), 0.0);
    kilnMask = kilnOcclusion;
}
#endif

// The share of a light that the engine must add here.
float kilnShare(int role) {
#ifdef KILN_PAGE
    if (role >= ${IN_LIGHTMAPS}) return 0.0;
#endif
    int channel = role % ${IN_LIGHTMAPS};
    return channel == ${NO_ROLE} ? 1.0 : kilnMask[channel];
}

// The environment's reflection is dimmed by as much as the bake is darker than the environment's diffuse light.
float kilnOpenness(vec3 environmentLight) {
    const vec3 luminance = vec3(0.2126, 0.7152, 0.0722);
    return min(dot(kilnLight, luminance) / max(dot(environmentLight, luminance), 1e-6), 1.0);
}
`;
