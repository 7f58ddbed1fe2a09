#include "bakers/scene/material.h"

// The sRGB transfer function (IEC 61966-2-1) at each byte.
static const float LINEAR_FROM_SRGB[256] = {
    0.000000000f, 0.000303527f, 0.000607054f, 0.000910581f, 0.001214108f, 0.001517635f, 0.001821162f,
    0.002124689f, 0.002428216f, 0.002731743f, 0.003035270f, 0.003346536f, 0.003676507f, 0.004024717f,
    0.004391442f, 0.004776953f, 0.005181517f, 0.005605392f, 0.006048833f, 0.006512091f, 0.006995410f,
    0.007499032f, 0.008023193f, 0.008568126f, 0.009134059f, 0.009721217f, 0.010329823f, 0.010960094f,
    0.011612245f, 0.012286488f, 0.012983032f, 0.013702083f, 0.014443844f, 0.015208514f, 0.015996293f,
    0.016807376f, 0.017641954f, 0.018500220f, 0.019382361f, 0.020288563f, 0.021219010f, 0.022173885f,
    0.023153366f, 0.024157632f, 0.025186860f, 0.026241222f, 0.027320892f, 0.028426040f, 0.029556834f,
    0.030713444f, 0.031896033f, 0.033104767f, 0.034339807f, 0.035601315f, 0.036889450f, 0.038204372f,
    0.039546235f, 0.040915197f, 0.042311411f, 0.043735029f, 0.045186204f, 0.046665086f, 0.048171824f,
    0.049706566f, 0.051269458f, 0.052860647f, 0.054480276f, 0.056128490f, 0.057805430f, 0.059511238f,
    0.061246054f, 0.063010018f, 0.064803267f, 0.066625939f, 0.068478170f, 0.070360096f, 0.072271851f,
    0.074213568f, 0.076185381f, 0.078187422f, 0.080219820f, 0.082282707f, 0.084376212f, 0.086500462f,
    0.088655586f, 0.090841711f, 0.093058963f, 0.095307467f, 0.097587347f, 0.099898728f, 0.102241733f,
    0.104616484f, 0.107023103f, 0.109461711f, 0.111932428f, 0.114435374f, 0.116970668f, 0.119538428f,
    0.122138772f, 0.124771818f, 0.127437680f, 0.130136477f, 0.132868322f, 0.135633330f, 0.138431615f,
    0.141263291f, 0.144128471f, 0.147027266f, 0.149959790f, 0.152926152f, 0.155926464f, 0.158960835f,
    0.162029376f, 0.165132195f, 0.168269400f, 0.171441101f, 0.174647404f, 0.177888416f, 0.181164244f,
    0.184474995f, 0.187820772f, 0.191201683f, 0.194617830f, 0.198069320f, 0.201556254f, 0.205078736f,
    0.208636870f, 0.212230757f, 0.215860500f, 0.219526200f, 0.223227957f, 0.226965874f, 0.230740049f,
    0.234550582f, 0.238397574f, 0.242281122f, 0.246201327f, 0.250158285f, 0.254152094f, 0.258182853f,
    0.262250658f, 0.266355605f, 0.270497791f, 0.274677312f, 0.278894263f, 0.283148740f, 0.287440838f,
    0.291770650f, 0.296138271f, 0.300543794f, 0.304987314f, 0.309468923f, 0.313988713f, 0.318546778f,
    0.323143209f, 0.327778098f, 0.332451536f, 0.337163615f, 0.341914425f, 0.346704056f, 0.351532600f,
    0.356400144f, 0.361306780f, 0.366252596f, 0.371237680f, 0.376262123f, 0.381326011f, 0.386429434f,
    0.391572478f, 0.396755231f, 0.401977780f, 0.407240212f, 0.412542613f, 0.417885071f, 0.423267670f,
    0.428690497f, 0.434153636f, 0.439657174f, 0.445201195f, 0.450785783f, 0.456411023f, 0.462077000f,
    0.467783796f, 0.473531496f, 0.479320183f, 0.485149940f, 0.491020850f, 0.496932995f, 0.502886458f,
    0.508881321f, 0.514917665f, 0.520995573f, 0.527115126f, 0.533276404f, 0.539479489f, 0.545724461f,
    0.552011402f, 0.558340390f, 0.564711506f, 0.571124829f, 0.577580440f, 0.584078418f, 0.590618841f,
    0.597201788f, 0.603827339f, 0.610495571f, 0.617206562f, 0.623960392f, 0.630757136f, 0.637596874f,
    0.644479682f, 0.651405637f, 0.658374817f, 0.665387298f, 0.672443157f, 0.679542470f, 0.686685312f,
    0.693871761f, 0.701101892f, 0.708375780f, 0.715693501f, 0.723055129f, 0.730460740f, 0.737910409f,
    0.745404210f, 0.752942217f, 0.760524505f, 0.768151147f, 0.775822218f, 0.783537792f, 0.791297940f,
    0.799102738f, 0.806952258f, 0.814846572f, 0.822785754f, 0.830769877f, 0.838799012f, 0.846873232f,
    0.854992608f, 0.863157213f, 0.871367119f, 0.879622397f, 0.887923118f, 0.896269353f, 0.904661174f,
    0.913098652f, 0.921581856f, 0.930110858f, 0.938685728f, 0.947306537f, 0.955973353f, 0.964686248f,
    0.973445290f, 0.982250550f, 0.991102097f, 1.000000000f,
};

static const Vec4 WHITE = {1, 1, 1, 1};

static Vec4 mix(Vec4 a, Vec4 b, float t) {
    return (Vec4){a.x + (b.x - a.x) * t, a.y + (b.y - a.y) * t, a.z + (b.z - a.z) * t, a.w + (b.w - a.w) * t};
}

// Brings a coordinate into [0, 1], whatever it was.
static float wrap_coordinate(float t, WrapMode mode) {
    if (mode == WRAP_REPEAT)
        t -= floorf(t);
    else if (mode == WRAP_MIRROR)
        t = 1 - fabsf(t - 2 * floorf(t / 2) - 1);
    return saturate(t);
}

// The two texels around a coordinate along one axis, and the second's weight.
typedef struct Taps {
    size_t first, second;
    float weight;
} Taps;

static Taps find_taps(float t, uint32_t size, WrapMode mode) {
    float position = t * (float)size + 0.5f;
    size_t next = (size_t)position, last = size - 1;
    bool repeats = mode == WRAP_REPEAT;
    return (Taps){.first = next > 0 ? next - 1 : (repeats ? last : 0),
                  .second = next <= last ? next : (repeats ? 0 : last),
                  .weight = position - (float)next};
}

static Vec4 read_texel(const ByteImage *image, bool srgb, size_t x, size_t y) {
    const uint8_t *pixel = image->pixels + 4 * (y * image->width + x);
    if (!srgb)
        return (Vec4){(float)pixel[0] / 255, (float)pixel[1] / 255, (float)pixel[2] / 255,
                      (float)pixel[3] / 255};
    return (Vec4){LINEAR_FROM_SRGB[pixel[0]], LINEAR_FROM_SRGB[pixel[1]], LINEAR_FROM_SRGB[pixel[2]],
                  (float)pixel[3] * (1.0f / 255)};
}

static size_t nearest_texel(float t, uint32_t size) {
    return (size_t)min_i((int)(t * (float)size), (int)size - 1);
}

__attribute__((always_inline)) static inline Vec4 sample_image(const SceneTexture *texture, bool srgb,
                                                               Vec2 uv) {
    const ByteImage *image = texture->image;
    if (!image)
        return WHITE;
    const float(*m)[3] = texture->transform;
    float s = wrap_coordinate(m[0][0] * uv.x + m[0][1] * uv.y + m[0][2], texture->wrap_u);
    float t = wrap_coordinate(m[1][0] * uv.x + m[1][1] * uv.y + m[1][2], texture->wrap_v);
    if (texture->nearest)
        return read_texel(image, srgb, nearest_texel(s, image->width), nearest_texel(t, image->height));
    Taps x = find_taps(s, image->width, texture->wrap_u), y = find_taps(t, image->height, texture->wrap_v);
    return mix(
        mix(read_texel(image, srgb, x.first, y.first), read_texel(image, srgb, x.second, y.first), x.weight),
        mix(read_texel(image, srgb, x.first, y.second), read_texel(image, srgb, x.second, y.second),
            x.weight),
        y.weight);
}

Vec4 texture_sample(const SceneTexture *texture, Vec2 uv) {
    return sample_image(texture, true, uv);
}

Vec4 texture_sample_data(const SceneTexture *texture, Vec2 uv) {
    return sample_image(texture, false, uv);
}

// A geometry that lacks a texture's coordinates reads it at (0, 0), as a GPU would.
static inline Vec2 uv_at(const Vec2 *uvs, const uint32_t *corners, float u, float v) {
    if (!uvs)
        return (Vec2){0, 0};
    Vec2 origin = uvs[corners[0]];
    Vec2 along = vec2_add(vec2_scale(vec2_sub(uvs[corners[1]], origin), u),
                          vec2_scale(vec2_sub(uvs[corners[2]], origin), v));
    return vec2_add(origin, along);
}

static Vec4 sample_at(const SceneTexture *texture, const Vec2 *uvs, const uint32_t *corners, float u,
                      float v) {
    return texture->image ? texture_sample(texture, uv_at(uvs, corners, u, v)) : WHITE;
}

static Vec4 vertex_color(const Vec4 *colors, const uint32_t *corners, float u, float v) {
    if (!colors)
        return WHITE;
    Vec4 a = colors[corners[0]], b = colors[corners[1]], c = colors[corners[2]];
    return (Vec4){a.x + (b.x - a.x) * u + (c.x - a.x) * v, a.y + (b.y - a.y) * u + (c.y - a.y) * v,
                  a.z + (b.z - a.z) * u + (c.z - a.z) * v, a.w + (b.w - a.w) * u + (c.w - a.w) * v};
}

static Vec4 base_color(const Geometry *geometry, uint32_t triangle, float u, float v) {
    const uint32_t *corners = geometry->indices + 3 * (size_t)triangle;
    Vec4 factor = geometry->material->base_color, color = vertex_color(geometry->colors, corners, u, v);
    Vec4 texel = sample_at(&geometry->material->base_color_texture, geometry->base_color_uvs, corners, u, v);
    return (Vec4){saturate(factor.x * texel.x * color.x), saturate(factor.y * texel.y * color.y),
                  saturate(factor.z * texel.z * color.z), saturate(factor.w * texel.w * color.w)};
}

Vec3 material_albedo(const Geometry *geometry, uint32_t triangle, float u, float v) {
    Vec4 color = base_color(geometry, triangle, u, v);
    return (Vec3){color.x, color.y, color.z};
}

float material_coverage(const Geometry *geometry, uint32_t triangle, float u, float v) {
    const Material *material = geometry->material;
    const AlphaMode mode = material->fade.given ? material->fade.holes : material->alpha_mode;
    const float opacity = material->fade.given ? material->fade.opacity : 1;
    if (mode == ALPHA_OPAQUE)
        return opacity;
    float alpha = base_color(geometry, triangle, u, v).w;
    if (mode == ALPHA_BLEND)
        return alpha;
    return alpha >= material->alpha_cutoff ? opacity : 0;
}

float material_transmission(const Geometry *geometry, uint32_t triangle, float u, float v) {
    const Material *material = geometry->material;
    if (!material->transmission_texture.image)
        return material->transmission;
    Vec2 uv = uv_at(geometry->base_color_uvs, geometry->indices + 3 * (size_t)triangle, u, v);
    return material->transmission * texture_sample_data(&material->transmission_texture, uv).x;
}

Scatter material_scatter(const Geometry *geometry, uint32_t triangle, float u, float v) {
    // glTF's thin pane has one interface, which reflects 4% at an index of 1.5.
    const float unreflected = 0.96f;
    const Material *material = geometry->material;
    Vec3 albedo = material_albedo(geometry, triangle, u, v);
    if (material->transmission == 0 && material->diffuse_transmission == 0)
        return (Scatter){.reflected = albedo};
    Vec2 uv = uv_at(geometry->base_color_uvs, geometry->indices + 3 * (size_t)triangle, u, v);
    float clear = material_transmission(geometry, triangle, u, v);
    float through =
        material->diffuse_transmission * texture_sample_data(&material->diffuse_transmission_texture, uv).w;
    Vec4 texel = texture_sample(&material->diffuse_transmission_color_texture, uv);
    Vec3 tint = material->transmits_albedo
                    ? albedo
                    : vec3_mul(material->diffuse_transmission_color, (Vec3){texel.x, texel.y, texel.z});
    return (Scatter){.reflected = vec3_scale(albedo, (1 - clear) * (1 - through)),
                     .transmitted = vec3_scale(tint, (1 - clear) * through),
                     .passed = vec3_scale(albedo, clear * unreflected)};
}

Vec3 material_transmittance(const Geometry *geometry, uint32_t triangle, float u, float v) {
    float coverage = material_coverage(geometry, triangle, u, v);
    if (geometry->material->transmission == 0 || coverage == 0)
        return vec3_splat(1 - coverage);
    return vec3_add_scaled(vec3_splat(1 - coverage), material_scatter(geometry, triangle, u, v).passed,
                           coverage);
}

Vec3 material_emission(const Geometry *geometry, uint32_t triangle, float u, float v) {
    const Material *material = geometry->material;
    Vec4 texel = sample_at(&material->emission_texture, geometry->emission_uvs,
                           geometry->indices + 3 * (size_t)triangle, u, v);
    return vec3_mul(material->emission, (Vec3){texel.x, texel.y, texel.z});
}
