#include "bakers/realtime/textures.h"

#include "bakers/core/lanes.h"
#include "bakers/filter/directions.h"
#include "protocol/base64.h"

enum { RUN_TEXELS = 768 }; // a multiple of 3, so that runs join in base64 without padding

// NaN becomes 0.
static inline float limit(float value, float most) {
    float positive = value > 0 ? value : 0;
    return positive < most ? positive : most;
}

static inline Vec3 limit_color(Vec3 color, float most) {
    return (Vec3){limit(color.x, most), limit(color.y, most), limit(color.z, most)};
}

// The words of encoding_pack_rgb9e5(), from the floats' own exponents so that the loop is vectorised.
VECTORISED static void encode_rgb9e5(const Vec3 *colors, size_t count, uint8_t *restrict pixels) {
    for (size_t i = 0; i < count; i++) {
        Vec3 color = limit_color(colors[i], 65408);
        float brightest = max_f(max_f(color.x, color.y), max_f(color.z, 0x1p-16f));
        uint32_t exponent = ((float_bits(brightest) + 0x4000) >> 23) - 111; // after rounding to nine bits
        uint32_t scale_bits = (151 - exponent) << 23;
        float scale;
        memcpy(&scale, &scale_bits, sizeof scale);
        uint32_t word = exponent << 27 | (uint32_t)(int)(color.z * scale + 0.5f) << 18 |
                        (uint32_t)(int)(color.y * scale + 0.5f) << 9 |
                        (uint32_t)(int)(color.x * scale + 0.5f);
        memcpy(pixels + RELIT_TEXEL_BYTES * i, &word, sizeof word);
    }
}

VECTORISED static void encode_rgbm(const Vec3 *colors, size_t count, uint8_t *restrict pixels) {
    const float steps = (float)UINT8_MAX / RELIT_RGBM_RANGE; // of alpha, for each unit of light
    for (size_t i = 0; i < count; i++) {
        Vec3 color = vec3_scale(limit_color(colors[i], RELIT_RGBM_RANGE), steps);
        float brightest = max_f(max_f(color.x, color.y), max_f(color.z, 1));
        int alpha = (int)brightest;
        alpha += (float)alpha < brightest;
        color = vec3_scale(color, 1 / (float)alpha);
        pixels[4 * i] = unit_to_byte(color.x);
        pixels[4 * i + 1] = unit_to_byte(color.y);
        pixels[4 * i + 2] = unit_to_byte(color.z);
        pixels[4 * i + 3] = (uint8_t)alpha;
    }
}

// A page holds sums of luminance times direction, and a texture their means.
static void encode_directions(const RelitTexture *texture, size_t first, size_t count, uint8_t *pixels) {
    Vec3 means[RUN_TEXELS];
    for (size_t i = 0; i < count; i++) {
        Vec3 sum = texture->page->direction[first + i], normal = texture->normals[first + i];
        float total = max_f(luminance(texture->page->color.pixels[first + i]), vec3_length(sum));
        Vec3 mean = total > 1e-18f && total < INFINITY ? vec3_scale(sum, 1 / total) : vec3_splat(0);
        means[i] = vec3_add_scaled(mean, normal, max_f(-vec3_dot(mean, normal), 0)); // none from below
    }
    directions_encode(means, texture->normals + first, count, texture->axes, pixels);
}

static void encode_normals(const RelitTexture *texture, size_t first, size_t count, uint8_t *pixels) {
    directions_encode(texture->normals + first, texture->normals + first, count, texture->axes, pixels);
    for (size_t i = 0; i < count; i++)
        pixels[4 * i + 3] = UINT8_MAX;
}

static void encode_run(const RelitTexture *texture, size_t first, size_t count, uint8_t *pixels) {
    if (texture->layer == RELIT_DIRECTION)
        encode_directions(texture, first, count, pixels);
    else if (texture->layer == RELIT_NORMAL)
        encode_normals(texture, first, count, pixels);
    else if (texture->encoding == RELIGHT_RGBM)
        encode_rgbm(texture->page->color.pixels + first, count, pixels);
    else
        encode_rgb9e5(texture->page->color.pixels + first, count, pixels);
}

static size_t run_length(size_t left) {
    return left < RUN_TEXELS ? left : RUN_TEXELS;
}

void relit_texture_encode(const RelitTexture *texture, size_t first, size_t count, uint8_t *pixels) {
    for (size_t done = 0; done < count; done += RUN_TEXELS)
        encode_run(texture, first + done, run_length(count - done), pixels + done * RELIT_TEXEL_BYTES);
}

typedef struct TextPass {
    const RelitTexture *texture;
    size_t texels;
    char *text;
} TextPass;

static void write_run(void *context, size_t run) {
    const TextPass *pass = context;
    size_t first = run * RUN_TEXELS, count = run_length(pass->texels - first);
    uint8_t pixels[RUN_TEXELS * RELIT_TEXEL_BYTES];
    encode_run(pass->texture, first, count, pixels);
    base64_write((Bytes){pixels, count * RELIT_TEXEL_BYTES},
                 pass->text + base64_length(first * RELIT_TEXEL_BYTES));
}

void relit_texture_append_base64(const RelitTexture *texture, Pool *pool, Buffer *text) {
    size_t texels = (size_t)texture->page->color.width * texture->page->color.height;
    TextPass pass = {texture, texels, buffer_extend(text, base64_length(texels * RELIT_TEXEL_BYTES))};
    pool_for(pool, (texels + RUN_TEXELS - 1) / RUN_TEXELS, write_run, &pass);
}
