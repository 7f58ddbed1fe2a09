#include "bakers/reflections/ggx.h"

#include "bakers/core/sampling.h"

// Unity's shaders read level 6 r (1.7 - 0.7 r). A cube with fewer levels spreads the curve over those.
static const float SLOPE = 1.7f, BEND = 0.7f;

static float roughest_level(uint32_t side) {
    uint32_t level = 0;
    while (level < 6 && side >> level > 1)
        level++;
    return (float)level;
}

float ggx_roughness_level(uint32_t side, float roughness) {
    return roughest_level(side) * roughness * (SLOPE - BEND * roughness);
}

float ggx_level_roughness(uint32_t side, uint32_t level) {
    const float share = (float)level / roughest_level(side);
    return share < 1 ? 2 * share / (SLOPE + sqrtf(SLOPE * SLOPE - 4 * BEND * share)) : 1;
}

// Smith's height-correlated masking, over 4 (n.l) (n.v).
static float visibility(float alpha_squared, float eye_cosine, float light_cosine) {
    const float flat = 1 - alpha_squared;
    return 0.5f / max_f(light_cosine * sqrtf(eye_cosine * eye_cosine * flat + alpha_squared) +
                            eye_cosine * sqrtf(light_cosine * light_cosine * flat + alpha_squared),
                        1e-8f);
}

// Schlick's share of the way from f0 to 1.
static float fresnel_rise(float cosine) {
    const float rest = saturate(1 - cosine), squared = rest * rest;
    return squared * squared * rest;
}

Vec3 ggx_highlight(Vec3 f0, float roughness, Vec3 normal, Vec3 to_eye, Vec3 to_light) {
    const float alpha = roughness * roughness;
    const Vec3 half = vec3_normalize(vec3_add(to_eye, to_light));
    const float cosine = saturate(vec3_dot(normal, half)), rise = fresnel_rise(vec3_dot(half, to_eye));
    return vec3_scale(vec3_add_scaled(vec3_splat(rise), f0, 1 - rise),
                      ggx_distribution(alpha * alpha, cosine * cosine) *
                          visibility(alpha * alpha, saturate(vec3_dot(normal, to_eye)),
                                     saturate(vec3_dot(normal, to_light))));
}

// About +Z. It draws the normals that the eye sees (Dupuy and Benyoub 2023), whose weights vary little.
static Vec2 integrate(float roughness, float eye_cosine) {
    enum { SAMPLES = 128 };
    const float alpha = roughness * roughness, squared = alpha * alpha;
    const Vec3 to_eye = {sqrtf(1 - eye_cosine * eye_cosine), 0, eye_cosine};
    const Vec3 stretched = vec3_normalize((Vec3){alpha * to_eye.x, 0, to_eye.z});
    const float unmasked =
        2 * eye_cosine / (eye_cosine + sqrtf(squared + (1 - squared) * eye_cosine * eye_cosine));
    Vec2 sum = {0, 0};
    for (uint32_t i = 0; i < SAMPLES; i++) {
        const Vec2 square = even_point(i, SAMPLES, 1u << 31);
        const Vec3 cap = square_to_sphere((Vec2){square.x * (1 + stretched.z) / 2, square.y});
        const Vec3 half =
            vec3_normalize((Vec3){alpha * (cap.x + stretched.x), alpha * cap.z, cap.y + stretched.z});
        const float cosine = vec3_dot(half, to_eye),
                    light_cosine = max_f(2 * cosine * half.z - eye_cosine, 0);
        const float weight =
            4 * light_cosine * eye_cosine * visibility(squared, eye_cosine, light_cosine) / unmasked;
        sum = vec2_add(sum,
                       vec2_scale((Vec2){1 - fresnel_rise(cosine), fresnel_rise(cosine)}, weight / SAMPLES));
    }
    return sum;
}

void ggx_table_fill(GgxTable *table) {
    const float step = 1.0f / (GGX_TABLE_SIDE - 1);
    for (int row = 0; row < GGX_TABLE_SIDE; row++)
        for (int column = 0; column < GGX_TABLE_SIDE; column++)
            table->entries[row][column] =
                integrate((float)row * step, clamp_f((float)column * step, 1e-3f, 1));
}

static Vec2 look_up(const GgxTable *table, float roughness, float cosine) {
    const float x = saturate(cosine) * (GGX_TABLE_SIDE - 1), y = saturate(roughness) * (GGX_TABLE_SIDE - 1);
    const int column = min_i((int)x, GGX_TABLE_SIDE - 2), row = min_i((int)y, GGX_TABLE_SIDE - 2);
    Vec2 sum = {0, 0};
    for (int i = row; i < row + 2; i++)
        for (int j = column; j < column + 2; j++)
            sum = vec2_add(
                sum, vec2_scale(table->entries[i][j], (1 - fabsf(y - (float)i)) * (1 - fabsf(x - (float)j))));
    return sum;
}

// What one bounce loses comes back tinted once more (Turquin 2019).
Vec3 ggx_reflectance(const GgxTable *table, Vec3 f0, float roughness, float cosine) {
    const Vec2 terms = look_up(table, roughness, cosine);
    return vec3_mul(vec3_add_scaled(vec3_splat(terms.y), f0, terms.x),
                    vec3_add_scaled(vec3_splat(1), f0, 1 / (terms.x + terms.y) - 1));
}
