// Intensity and direction are interpolated apart and then multiplied, so a lookup is only right where one of
// them changes slowly. Where both change fast, as at a shadow's edge, the directions are drawn together.
#include "bakers/filter/specular.h"

#include "bakers/core/half.h"
#include "bakers/filter/layer_table.h"

#include <string.h>

enum {
    MOST_SWEEPS = 64,
    PATIENT_SWEEPS = 24,
    MARGIN_COLUMNS = 2
}; // such a margin keeps the width a multiple of a block's

static const float LEAST_COSINE = 0.125f; // Unity's: intensity is at most 8 times the flat light
static const float LEAST_LENGTH = 0.25f;  // a shorter vector has too few directions in 8 bits
static const float TOLERANCE = 0.003f;    // of one half's lookup, as a share of both halves' light
static const float PULL = 0.6f;           // above a half, so that directions one byte apart meet
static const float MOST_LIFT = 0.02f;     // of a cosine, in a sweep

typedef struct Finishing {
    const SpecularPage *page;
    const DirectedLight *halves;
    const Vec3 *normals;
    atomic_size_t clipped;
} Finishing;

// Tilts a direction to about a cosine, or to the least one, and rounds it to what the file holds.
static Vec3 settle(Vec3 direction, Vec3 normal, float cosine) {
    float length = clamp_f(vec3_length(direction), LEAST_LENGTH, 1);
    cosine = clamp_f(cosine, LEAST_COSINE + 0.007f / length, 1); // with room for the rounding
    Vec3 level = vec3_add_scaled(direction, normal, -vec3_dot(direction, normal));
    Vec3 unit =
        vec3_length(level) < 1e-3f
            ? normal
            : vec3_add_scaled(vec3_scale(vec3_normalize(level), sqrtf(1 - cosine * cosine)), normal, cosine);
    return direction_quantise(vec3_scale(unit, length));
}

static float cosine_of(Vec3 direction, Vec3 normal) {
    return vec3_dot(direction, normal) /
           sqrtf(max_f(vec3_dot(direction, direction) * vec3_dot(normal, normal), 1e-12f));
}

// Clamping treats the sum and its halves apart; the sum is what counts.
static void start_row(void *context, size_t row) {
    const Finishing *finishing = context;
    const size_t width = finishing->page->width;
    for (size_t i = row * width; i < (row + 1) * width; i++) {
        Vec3 *lamps = &finishing->halves[HALF_LAMPS].color[i], *rest = &finishing->halves[HALF_REST].color[i];
        Vec3 sum = vec3_max(vec3_add(*lamps, *rest), vec3_splat(1e-30f)), flat = finishing->page->color[i];
        *lamps = vec3_mul(flat, (Vec3){lamps->x / sum.x, lamps->y / sum.y, lamps->z / sum.z});
        *rest = vec3_max(vec3_sub(flat, *lamps), vec3_splat(0));
        for (const DirectedLight *half = finishing->halves; half < finishing->halves + HALF_COUNT; half++)
            half->directions[i] = settle(half->directions[i], finishing->normals[i],
                                         cosine_of(half->directions[i], finishing->normals[i]));
    }
}

// The four texels of a bilinear lookup.
typedef struct Cell {
    size_t texels[4];
} Cell;

static bool is_read(const SpecularPage *page, const Cell *cell) {
    static const uint8_t INNER[4] = {QUADRANT_BOTTOM_RIGHT, QUADRANT_BOTTOM_LEFT, QUADRANT_TOP_RIGHT,
                                     QUADRANT_TOP_LEFT};
    bool read = false;
    for (int i = 0; i < 4; i++)
        read |= page->flags[cell->texels[i]] & IS_TRACED && page->flags[cell->texels[i]] & INNER[i];
    return read;
}

// Tries lookups in the middle of the cell, and of each of its sides.
static bool reads_true(const Finishing *finishing, const DirectedLight *half, const Cell *cell) {
    static const uint8_t TAPS[] = {0xF, 0x3, 0x5, 0xA, 0xC};
    Vec3 intensities[4];
    for (int i = 0; i < 4; i++) {
        size_t texel = cell->texels[i];
        float cosine = max_f(cosine_of(half->directions[texel], finishing->normals[texel]), LEAST_COSINE);
        intensities[i] = vec3_scale(half->color[texel], 1 / cosine);
    }
    for (size_t lookup = 0; lookup < COUNT_OF(TAPS); lookup++) {
        Vec3 intensity = {0, 0, 0}, direction = intensity, normal = intensity, own = intensity,
             flat = intensity;
        for (int i = 0; i < 4; i++)
            if (TAPS[lookup] >> i & 1) {
                intensity = vec3_add(intensity, intensities[i]);
                direction = vec3_add(direction, half->directions[cell->texels[i]]);
                normal = vec3_add(normal, finishing->normals[cell->texels[i]]);
                own = vec3_add(own, half->color[cell->texels[i]]);
                flat = vec3_add(flat, finishing->page->color[cell->texels[i]]);
            }
        Vec3 error = vec3_abs(vec3_add_scaled(own, intensity, -cosine_of(direction, normal)));
        if (vec3_largest(vec3_add_scaled(error, flat, -TOLERANCE)) > 0)
            return false;
    }
    return true;
}

// Directions and cosines move towards their means by brightness, so that the dark side of an edge gives way.
// As `urgency` rises to 1 the bright side gives too, and all lean to the normal, where any lookup is right.
static void draw_together(const Finishing *finishing, const DirectedLight *half, const Cell *cell,
                          float urgency) {
    float light = 1e-30f, cosines[4], mean_cosine = 0;
    Vec3 mean = {0, 0, 0}, mean_normal = mean;
    for (int i = 0; i < 4; i++)
        light += luminance(half->color[cell->texels[i]]);
    for (int i = 0; i < 4; i++) {
        size_t texel = cell->texels[i];
        float weight = (1 - urgency) * luminance(half->color[texel]) / light + urgency / 4;
        cosines[i] = cosine_of(half->directions[texel], finishing->normals[texel]);
        mean = vec3_add_scaled(mean, half->directions[texel], weight);
        mean_normal = vec3_add_scaled(mean_normal, finishing->normals[texel], weight);
        mean_cosine += weight * cosines[i];
    }
    // Where the directions lean away from each other around a point, only standing up brings them together.
    mean_cosine = max_f(cosine_of(mean, mean_normal), mean_cosine);
    for (int i = 0; i < 4; i++) {
        Vec3 *direction = &half->directions[cell->texels[i]];
        *direction = settle(vec3_add_scaled(vec3_scale(*direction, 1 - PULL), mean, PULL),
                            finishing->normals[cell->texels[i]],
                            (1 - PULL) * cosines[i] + PULL * mean_cosine +
                                MOST_LIFT * urgency * (1 - mean_cosine) * (1 - mean_cosine));
    }
}

// `settled` has an entry for the cell at each texel of the page, with a margin of a row and one more before.
static bool sweep(const Finishing *finishing, const DirectedLight *half, uint8_t *settled, float urgency) {
    const SpecularPage *page = finishing->page;
    const size_t width = page->width;
    bool moved = false;
    for (size_t y = 0; y + 1 < page->height; y++)
        for (size_t place = y * width; place < (y + 1) * width - 1; place++) {
            if (settled[place])
                continue;
            settled[place] = true;
            const Cell cell = {{place, place + 1, place + width, place + width + 1}};
            if (!is_read(page, &cell) || reads_true(finishing, half, &cell))
                continue;
            draw_together(finishing, half, &cell, urgency);
            moved = true;
            for (ptrdiff_t row = -1; row <= 1; row++)
                memset(settled + place + row * (ptrdiff_t)width - 1, false, 3);
        }
    return moved;
}

static void relax_half(void *context, size_t index) {
    const Finishing *finishing = context;
    const SpecularPage *page = finishing->page;
    uint8_t *settled = NEW_ARRAY(uint8_t, (size_t)page->width * (page->height + 1) + 1);
    for (int i = 0; i < MOST_SWEEPS; i++)
        if (!sweep(finishing, &finishing->halves[index], settled + page->width + 1,
                   min_f((float)i / PATIENT_SWEEPS, 1)))
            break;
    free(settled);
}

static void divide_row(void *context, size_t row) {
    Finishing *finishing = context;
    const size_t width = finishing->page->width;
    size_t clipped = 0;
    for (size_t i = row * width; i < (row + 1) * width; i++) {
        bool beyond = false;
        for (const DirectedLight *half = finishing->halves; half < finishing->halves + HALF_COUNT; half++) {
            float cosine = max_f(cosine_of(half->directions[i], finishing->normals[i]), LEAST_COSINE);
            Vec3 intensity = vec3_scale(half->color[i], 1 / cosine);
            beyond |= vec3_largest(intensity) > HALF_LARGEST;
            half->color[i] = vec3_min(intensity, vec3_splat(HALF_LARGEST));
        }
        clipped += beyond;
    }
    finishing->clipped += clipped;
}

size_t specular_finish(const SpecularPage *page, Pool *pool) {
    Finishing finishing = {.page = page, .halves = page->halves, .normals = page->normals};
    pool_for(pool, page->height, start_row, &finishing);
    pool_for(pool, HALF_COUNT, relax_half, &finishing);
    pool_for(pool, page->height, divide_row, &finishing);
    return finishing.clipped;
}

uint32_t specular_margin(const SpecularPage *page, UvMode uvs) {
    for (size_t y = 0; y < page->height && uvs == UVS_ATLAS; y++) {
        const uint8_t *row = page->flags + y * page->width;
        if (row[0] & (QUADRANT_TOP_LEFT | QUADRANT_BOTTOM_LEFT) ||
            row[page->width - 1] & (QUADRANT_TOP_RIGHT | QUADRANT_BOTTOM_RIGHT))
            return MARGIN_COLUMNS;
    }
    return 0;
}

uint32_t specular_widest_margin(UvMode uvs) {
    return uvs == UVS_ATLAS ? MARGIN_COLUMNS : 0;
}
