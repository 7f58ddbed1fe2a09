#include "bakers/lights/sky.h"

#include "bakers/rays/rays.h"
#include "protocol/alloc.h"

// The height, y, of the boundary above a row.
static double row_top(const Sky *sky, uint32_t row) {
    return cos(M_PI * row / sky->panorama.height);
}

static double pixel_solid_angle(const Sky *sky, uint32_t row) {
    return 2 * M_PI / sky->panorama.width * (row_top(sky, row) - row_top(sky, row + 1));
}

static float pixel_excess(const Sky *sky, Vec3 pixel) {
    return max_f(luminance(pixel) - sky->threshold, 0);
}

static double row_excess(const Sky *sky, uint32_t row) {
    double sum = 0;
    for (uint32_t x = 0; x < sky->panorama.width; x++)
        sum += pixel_excess(sky, sky->panorama.pixels[(size_t)row * sky->panorama.width + x]);
    return sum;
}

static double total_excess(const Sky *sky) {
    double sum = 0;
    for (uint32_t row = 0; row < sky->panorama.height; row++)
        sum += row_excess(sky, row) * pixel_solid_angle(sky, row);
    return sum;
}

// Gathering rays serve an even sky best, so light rays go only to what stands well above the mean
// (Karlik et al. 2019, MIS compensation).
static void build_distribution(Sky *sky) {
    uint32_t width = sky->panorama.width, height = sky->panorama.height;
    sky->threshold = (float)(2 * total_excess(sky) / (4 * M_PI));
    double total = total_excess(sky), above = 0;
    sky->excess = sky_is_black(sky) ? 0 : (float)total;
    if (sky->excess <= 0)
        return;
    sky->rows = NEW_ARRAY(float, height);
    sky->pixels = NEW_ARRAY(float, (size_t)width *height);
    for (uint32_t row = 0; row < height; row++) {
        double in_row = row_excess(sky, row), before = 0;
        for (size_t i = (size_t)row * width; i < (size_t)(row + 1) * width && in_row > 0; i++) {
            before += pixel_excess(sky, sky->panorama.pixels[i]);
            sky->pixels[i] = (float)(before / in_row);
        }
        above += in_row * pixel_solid_angle(sky, row);
        sky->rows[row] = (float)(above / total);
    }
}

// One column, whose colour is linear in the direction's height.
static ColorImage paint_gradient(const EnvironmentSettings *settings) {
    enum { ROWS = 1024 };
    ColorImage panorama = {.width = 1, .height = ROWS, .pixels = NEW_ARRAY(Vec3, ROWS)};
    for (uint32_t row = 0; row < ROWS; row++) {
        float y = (float)cos(M_PI * (row + 0.5) / ROWS);
        panorama.pixels[row] = vec3_add_scaled(vec3_scale(vec3_load(settings->horizon), 1 - fabsf(y)),
                                               vec3_load(y > 0 ? settings->sky : settings->ground), fabsf(y));
    }
    return panorama;
}

Sky sky_create(const EnvironmentSettings *settings, ColorImage panorama) {
    if (settings->gradient)
        panorama = paint_gradient(settings);
    Sky sky = {.panorama = panorama, .rotation = fmodf(settings->rotation, 360) / 360};
    if (settings->given)
        sky.color =
            vec3_scale(panorama.pixels ? vec3_splat(1) : vec3_load(settings->color), settings->intensity);
    if (panorama.pixels)
        build_distribution(&sky);
    return sky;
}

void sky_free(Sky *sky) {
    free(sky->panorama.pixels);
    free(sky->rows);
    free(sky->pixels);
    *sky = (Sky){0};
}

// The centre column looks along +X, with +Z to its right.
static Vec3 pixel_toward(const Sky *sky, Vec3 direction) {
    int width = (int)sky->panorama.width, height = (int)sky->panorama.height;
    float across = atan2f(direction.z, direction.x) / (2 * PI_F) + 0.5f + sky->rotation;
    float down = acosf(clamp_f(direction.y, -1, 1)) / PI_F;
    int x = clamp_i((int)((across - floorf(across)) * (float)width), 0, width - 1);
    int y = clamp_i((int)(down * (float)height), 0, height - 1);
    return sky->panorama.pixels[(size_t)y * width + x];
}

static float light_density(const Sky *sky, Vec3 pixel) {
    return sky->excess > 0 ? pixel_excess(sky, pixel) / sky->excess : 0;
}

Vec3 sky_radiance(const Sky *sky, Vec3 direction) {
    return sky->panorama.pixels ? vec3_mul(pixel_toward(sky, direction), sky->color) : sky->color;
}

Vec3 sky_gathered(const Sky *sky, Vec3 direction, float density) {
    if (!sky->panorama.pixels)
        return sky->color;
    Vec3 pixel = pixel_toward(sky, direction);
    return vec3_scale(vec3_mul(pixel, sky->color), 1 - light_ray_share(light_density(sky, pixel), density));
}

// The first entry above `choice`, and where the choice lies within it.
static uint32_t invert(const float *cumulative, uint32_t count, float choice, float *within) {
    uint32_t low = 0, high = count - 1;
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (cumulative[middle] > choice)
            high = middle;
        else
            low = middle + 1;
    }
    float before = low ? cumulative[low - 1] : 0;
    *within = saturate((choice - before) / (cumulative[low] - before));
    return low;
}

LightRay sky_sample(const Sky *sky, Vec3 normal, Vec2 square) {
    uint32_t width = sky->panorama.width;
    Vec2 within;
    uint32_t row = invert(sky->rows, sky->panorama.height, square.y, &within.y);
    uint32_t column = invert(sky->pixels + (size_t)row * width, width, square.x, &within.x);
    double y = row_top(sky, row) * (1 - within.y) + row_top(sky, row + 1) * within.y;
    float level = (float)sqrt(fmax(1 - y * y, 0));
    float azimuth = 2 * PI_F * (((float)column + within.x) / (float)width - 0.5f - sky->rotation);
    LightRay ray = {.direction = {level * cosf(azimuth), (float)y, level * sinf(azimuth)},
                    .distance = FAR_AWAY,
                    .stored = 1,
                    .bounced = 1};
    Vec3 pixel = sky->panorama.pixels[(size_t)row * width + column];
    float density = light_density(sky, pixel);
    if (density > 0) {
        float share = light_ray_share(density, gather_density(normal, ray.direction));
        ray.irradiance = vec3_scale(vec3_mul(pixel, sky->color), share / density);
    }
    return ray;
}
