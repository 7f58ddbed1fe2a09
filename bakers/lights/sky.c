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

static const Vec3 *row_pixels(const Sky *sky, uint32_t row) {
    return sky->panorama.pixels + (size_t)row * sky->panorama.width;
}

// The pixels near the brightest that have some of its light. The haze around them is left out.
typedef struct Spot {
    uint32_t row, column; // of the brightest
    uint32_t reach;       // in rows
    float least;          // luminance
} Spot;

static const double SPOT_RADIUS = 3 * M_PI / 180;

// Also sums the luminance over the sphere.
static Spot find_brightest(const Sky *sky, double *total) {
    Spot spot = {.reach = (uint32_t)(SPOT_RADIUS / M_PI * sky->panorama.height)};
    float peak = 0;
    *total = 0;
    for (uint32_t row = 0; row < sky->panorama.height; row++) {
        double in_row = 0;
        for (uint32_t column = 0; column < sky->panorama.width; column++) {
            const float light = luminance(row_pixels(sky, row)[column]);
            in_row += max_f(light, 0);
            if (light > peak) {
                peak = light;
                spot = (Spot){row, column, spot.reach, light / 100};
            }
        }
        *total += in_row * pixel_solid_angle(sky, row);
    }
    return spot;
}

static bool spot_has(const Sky *sky, const Spot *spot, uint32_t row, uint32_t column) {
    if (row + spot->reach < spot->row || row > spot->row + spot->reach ||
        luminance(row_pixels(sky, row)[column]) < spot->least)
        return false;
    const double polar = M_PI * (row + 0.5) / sky->panorama.height,
                 own = M_PI * (spot->row + 0.5) / sky->panorama.height,
                 across = 2 * M_PI * ((double)column - spot->column) / sky->panorama.width;
    return cos(polar) * cos(own) + sin(polar) * sin(own) * cos(across) > cos(SPOT_RADIUS);
}

// Turns running sums into shares of the last, and returns that.
static double write_shares(const double *sums, uint32_t count, float *shares) {
    const double total = sums[count - 1];
    for (uint32_t i = 0; i < count && total > 0; i++)
        shares[i] = (float)(sums[i] / total);
    return total;
}

static void part_free(SkyPart *part) {
    free(part->rows);
    free(part->pixels);
    *part = (SkyPart){0};
}

// Of the pixels within the spot, or of all others. A NULL spot has none.
static SkyPart part_create(const Sky *sky, const Spot *spot, bool within) {
    const uint32_t width = sky->panorama.width, height = sky->panorama.height;
    const uint32_t first = within && spot->row > spot->reach ? spot->row - spot->reach : 0,
                   end = within && spot->row + spot->reach < height ? spot->row + spot->reach + 1 : height;
    SkyPart part = {0, first, end - first, NEW_ARRAY(float, end - first),
                    NEW_ARRAY(float, (size_t)(end - first) * width)};
    double *down = NEW_ARRAY(double, part.row_count), *along = NEW_ARRAY(double, width), above = 0;
    for (uint32_t row = first; row < end; row++) {
        double before = 0;
        for (uint32_t column = 0; column < width; column++) {
            if ((spot && spot_has(sky, spot, row, column)) == within)
                before += pixel_excess(sky, row_pixels(sky, row)[column]);
            along[column] = before;
        }
        above += write_shares(along, width, part.pixels + (size_t)(row - first) * width) *
                 pixel_solid_angle(sky, row);
        down[row - first] = above;
    }
    part.excess = (float)write_shares(down, part.row_count, part.rows);
    free(along);
    free(down);
    if (part.excess <= 0)
        part_free(&part);
    return part;
}

// Gathering rays serve an even sky best, so light rays go only to what stands well above the mean
// (Karlik et al. 2019, MIS compensation).
static void build_distribution(Sky *sky) {
    // A fainter spot's shadows are lost in the rest of the light, and a coarser image has no small one.
    const double least_share = 0.02;
    enum { LEAST_WIDTH = 64, LEAST_HEIGHT = 32 };
    double total;
    const Spot spot = find_brightest(sky, &total);
    sky->threshold = (float)(2 * total / (4 * M_PI));
    if (sky_is_black(sky))
        return;
    if (sky->panorama.width >= LEAST_WIDTH && sky->panorama.height >= LEAST_HEIGHT)
        sky->sun = part_create(sky, &spot, true);
    if (sky->sun.excess < least_share * total)
        part_free(&sky->sun);
    sky->rest = part_create(sky, sky->sun.excess > 0 ? &spot : NULL, false);
    sky->excess = sky->sun.excess + sky->rest.excess;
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
    part_free(&sky->sun);
    part_free(&sky->rest);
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

LightRay sky_sample_part(const Sky *sky, const SkyPart *part, Vec3 normal, Vec2 square) {
    uint32_t width = sky->panorama.width;
    Vec2 within;
    uint32_t row = invert(part->rows, part->row_count, square.y, &within.y);
    uint32_t column = invert(part->pixels + (size_t)row * width, width, square.x, &within.x);
    row += part->first_row;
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
        ray.irradiance =
            vec3_scale(vec3_mul(pixel, sky->color), share * part->excess / pixel_excess(sky, pixel));
    }
    return ray;
}

LightRay sky_sample(const Sky *sky, Vec3 normal, Vec2 square) {
    const float sun_share = sky->sun.excess / sky->excess;
    const bool is_sun = square.y < sun_share || sun_share == 1;
    const float chance = is_sun ? sun_share : 1 - sun_share;
    square.y = min_f((is_sun ? square.y : square.y - sun_share) / chance, 1 - 0x1p-24f);
    LightRay ray = sky_sample_part(sky, is_sun ? &sky->sun : &sky->rest, normal, square);
    ray.irradiance = vec3_scale(ray.irradiance, 1 / chance);
    return ray;
}
