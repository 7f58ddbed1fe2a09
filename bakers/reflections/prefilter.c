// Each texel sums the whole sphere, through a quadtree of each face: a patch counts as one point where the
// lobe is even across it. Nothing is drawn at random, so a sun gives a smooth glow and no speckles.
#include "bakers/reflections/prefilter.h"

#include "bakers/reflections/ggx.h"
#include "protocol/alloc.h"

// A patch is split while it is wider than this share of its distance from the lobe's middle, or of a radian.
static const float WIDEST_SHARE = 0.3f;

typedef struct Patch {
    Vec3 centre;       // the mean of the unit directions in it
    Vec3 light_centre; // the same by their light, so that a small source stays in its place
    Vec3 power;        // radiance times solid angle
    float solid_angle;
} Patch;

typedef struct Filtering {
    Patch *patches[TEXTURE_MOST_LEVELS]; // as the chain's texels
    const CubeChain *chain;
    const Cube *target;
    float alpha_squared;
} Filtering;

static Vec3 texel_direction(uint32_t side, uint32_t face, uint32_t x, uint32_t y) {
    return cube_direction(side, face, (Vec2){(float)x + 0.5f, (float)y + 0.5f});
}

static Patch patch_of_texel(const Cube *cube, uint32_t face, uint32_t x, uint32_t y) {
    const Vec3 direction = texel_direction(cube->side, face, x, y), centre = vec3_normalize(direction);
    const float length = vec3_length(direction), width = 2 / (float)cube->side;
    const float solid_angle = width * width / (length * length * length);
    return (Patch){centre, centre, vec3_scale(cube->texels[cube_index(cube->side, face, x, y)], solid_angle),
                   solid_angle};
}

static Patch join_patches(const Patch *finer, uint32_t finer_side, uint32_t face, uint32_t x, uint32_t y) {
    Patch sum = {0};
    float light = 0;
    for (uint32_t i = 0; i < 4; i++) {
        const Patch *part = &finer[cube_index(finer_side, face, 2 * x + i % 2, 2 * y + i / 2)];
        const float its_light = part->power.x + part->power.y + part->power.z;
        sum.centre = vec3_add_scaled(sum.centre, part->centre, part->solid_angle);
        sum.light_centre = vec3_add_scaled(sum.light_centre, part->light_centre, its_light);
        sum.power = vec3_add(sum.power, part->power);
        sum.solid_angle += part->solid_angle;
        light += its_light;
    }
    sum.centre = vec3_scale(sum.centre, 1 / sum.solid_angle);
    sum.light_centre = light > 1e-30f ? vec3_scale(sum.light_centre, 1 / light) : sum.centre;
    return sum;
}

// `finer` is NULL for the first level.
static Patch *make_patches(const Cube *cube, const Patch *finer) {
    Patch *patches = NEW_ARRAY(Patch, cube_texel_count(cube->side)), *next = patches;
    for (uint32_t face = 0; face < CUBE_FACES; face++)
        for (uint32_t y = 0; y < cube->side; y++)
            for (uint32_t x = 0; x < cube->side; x++)
                *next++ = finer ? join_patches(finer, 2 * cube->side, face, x, y)
                                : patch_of_texel(cube, face, x, y);
    return patches;
}

// The weight of light whose direction has this cosine to the normal. The facet's lies halfway between.
static float lobe(float alpha_squared, float cosine) {
    return ggx_distribution(alpha_squared, min_f(0.5f + 0.5f * cosine, 1)) * max_f(cosine, 0);
}

typedef struct Place {
    uint32_t level, face, x, y;
} Place;

static Vec3 filter_texel(const Filtering *filtering, Vec3 normal) {
    const CubeChain *chain = filtering->chain;
    Place waiting[CUBE_FACES + 3 * TEXTURE_MOST_LEVELS];
    size_t count = 0;
    for (uint32_t face = 0; face < CUBE_FACES; face++)
        waiting[count++] = (Place){chain->count - 1, face, 0, 0};
    Vec3 sum = {0, 0, 0};
    float total = 0;
    while (count) {
        const Place at = waiting[--count];
        const Patch *patch =
            &filtering->patches[at.level][cube_index(chain->levels[at.level].side, at.face, at.x, at.y)];
        const float cosine = vec3_dot(normal, patch->centre);
        if (cosine < 0 && cosine * cosine > patch->solid_angle) // it is all below the horizon
            continue;
        const float distance_squared = min_f(2 - 2 * cosine + 4 * filtering->alpha_squared, 1);
        if (at.level > 0 && patch->solid_angle > WIDEST_SHARE * WIDEST_SHARE * distance_squared) {
            for (uint32_t i = 0; i < 4; i++)
                waiting[count++] = (Place){at.level - 1, at.face, 2 * at.x + i % 2, 2 * at.y + i / 2};
            continue;
        }
        sum = vec3_add_scaled(sum, patch->power,
                              lobe(filtering->alpha_squared, vec3_dot(normal, patch->light_centre)));
        total += patch->solid_angle * lobe(filtering->alpha_squared, cosine);
    }
    return vec3_scale(sum, 1 / total);
}

static void filter_row(void *context, size_t row) {
    const Filtering *filtering = context;
    const uint32_t side = filtering->target->side, face = (uint32_t)row / side, y = (uint32_t)row % side;
    for (uint32_t x = 0; x < side; x++)
        filtering->target->texels[cube_index(side, face, x, y)] =
            filter_texel(filtering, vec3_normalize(texel_direction(side, face, x, y)));
}

void prefilter_chain(CubeChain *chain, Pool *pool) {
    Filtering filtering = {.chain = chain};
    for (uint32_t level = 0; level < chain->count; level++)
        filtering.patches[level] =
            make_patches(&chain->levels[level], level ? filtering.patches[level - 1] : NULL);
    for (uint32_t level = 1; level < chain->count; level++) {
        filtering.target = &chain->levels[level];
        const float roughness = ggx_level_roughness(chain->levels[0].side, level);
        // A lobe much narrower than a texel would miss the lights between texels.
        const float alpha = max_f(roughness * roughness, 0.5f / (float)filtering.target->side);
        filtering.alpha_squared = alpha * alpha;
        pool_for(pool, (size_t)CUBE_FACES * filtering.target->side, filter_row, &filtering);
    }
    for (uint32_t level = 0; level < chain->count; level++)
        free(filtering.patches[level]);
}

double prefilter_memory(uint32_t side) {
    return (double)(cube_texel_count(side) * sizeof(Patch)) * 4 / 3;
}
