#include "bakers/reflections/cube.h"

#include "bakers/core/facing.h"
#include "protocol/alloc.h"

// The way that each face looks, and the ways that its columns and its rows count.
static const struct {
    Vec3 forward, right, down;
} FACES[CUBE_FACES] = {
    {{1, 0, 0}, {0, 0, -1}, {0, -1, 0}}, {{-1, 0, 0}, {0, 0, 1}, {0, -1, 0}},
    {{0, 1, 0}, {1, 0, 0}, {0, 0, 1}},   {{0, -1, 0}, {1, 0, 0}, {0, 0, -1}},
    {{0, 0, 1}, {1, 0, 0}, {0, -1, 0}},  {{0, 0, -1}, {-1, 0, 0}, {0, -1, 0}},
};

Cube cube_create(uint32_t side) {
    return (Cube){side, NEW_ARRAY(Vec3, cube_texel_count(side))};
}

Vec3 cube_direction(uint32_t side, uint32_t face, Vec2 at) {
    const float step = 2 / (float)side;
    return vec3_add_scaled(vec3_add_scaled(FACES[face].forward, FACES[face].right, at.x * step - 1),
                           FACES[face].down, at.y * step - 1);
}

// The inverse of cube_direction(). Whatever the direction, the point is on the face.
static Vec2 locate(uint32_t side, Vec3 direction, uint32_t *face) {
    *face = facing_of(direction);
    const float half = (float)side / 2, scale = half / vec3_dot(direction, FACES[*face].forward);
    return (Vec2){clamp_f(vec3_dot(direction, FACES[*face].right) * scale + half, 0, (float)side),
                  clamp_f(vec3_dot(direction, FACES[*face].down) * scale + half, 0, (float)side)};
}

static Vec3 nearest_texel(const Cube *cube, Vec3 direction) {
    uint32_t face;
    const Vec2 at = locate(cube->side, direction, &face);
    const float last = (float)(cube->side - 1);
    return cube
        ->texels[cube_index(cube->side, face, (uint32_t)min_f(at.x, last), (uint32_t)min_f(at.y, last))];
}

// One step beyond an edge lies the texel of the next face. Three faces meet at a corner, and share it.
static Vec3 texel_at(const Cube *cube, uint32_t face, int x, int y) {
    const int last = (int)cube->side - 1, column = clamp_i(x, 0, last), row = clamp_i(y, 0, last);
    Vec3 sum = cube->texels[cube_index(cube->side, face, (uint32_t)column, (uint32_t)row)];
    if (x == column && y == row)
        return sum;
    const float just_across = 0.51f;
    const Vec2 centre = {(float)column + 0.5f, (float)row + 0.5f};
    const Vec2 across[2] = {{centre.x + just_across * (float)(x - column), centre.y},
                            {centre.x, centre.y + just_across * (float)(y - row)}};
    if (x == column || y == row)
        return nearest_texel(cube, cube_direction(cube->side, face, across[x == column]));
    for (int i = 0; i < 2; i++)
        sum = vec3_add(sum, nearest_texel(cube, cube_direction(cube->side, face, across[i])));
    return vec3_scale(sum, 1.0f / 3);
}

Vec3 cube_sample(const Cube *cube, Vec3 direction) {
    uint32_t face;
    const Vec2 at = vec2_sub(locate(cube->side, direction, &face), (Vec2){0.5f, 0.5f});
    const Vec2 first = {floorf(at.x), floorf(at.y)}, share = vec2_sub(at, first);
    Vec3 sum = {0, 0, 0};
    for (int down = 0; down < 2; down++)
        for (int right = 0; right < 2; right++)
            sum = vec3_add_scaled(sum, texel_at(cube, face, (int)first.x + right, (int)first.y + down),
                                  (right ? share.x : 1 - share.x) * (down ? share.y : 1 - share.y));
    return sum;
}

// A pixel is the mean of the texels under so many points each way, which keeps a small light's power.
enum { PIXEL_STEPS = 4 };

typedef struct Unrolling {
    const Cube *cube;
    Vec2 *headings; // x and z, for each step across the image
    ColorImage image;
} Unrolling;

static void unroll_row(void *context, size_t row) {
    const Unrolling *unrolling = context;
    const ColorImage *image = &unrolling->image;
    Vec3 *pixels = image->pixels + row * image->width;
    for (int step = 0; step < PIXEL_STEPS; step++) {
        const float angle = PI_F * ((float)row + ((float)step + 0.5f) / PIXEL_STEPS) / (float)image->height;
        const float height = cosf(angle), radius = sinf(angle);
        for (uint32_t i = 0; i < image->width * PIXEL_STEPS; i++) {
            const Vec2 level = vec2_scale(unrolling->headings[i], radius);
            pixels[i / PIXEL_STEPS] = vec3_add_scaled(
                pixels[i / PIXEL_STEPS], nearest_texel(unrolling->cube, (Vec3){level.x, height, level.y}),
                1.0f / (PIXEL_STEPS * PIXEL_STEPS));
        }
    }
}

ColorImage cube_panorama(const Cube *cube, bool is_mirrored, Pool *pool) {
    const uint32_t width = 4 * cube->side, height = 2 * cube->side, steps = width * PIXEL_STEPS;
    Unrolling unrolling = {
        cube, NEW_ARRAY(Vec2, steps), {width, height, NEW_ARRAY(Vec3, (size_t)width * height)}};
    for (uint32_t i = 0; i < steps; i++) {
        const float angle = 2 * PI_F * (((float)i + 0.5f) / (float)steps - 0.5f);
        unrolling.headings[i] = (Vec2){is_mirrored ? -cosf(angle) : cosf(angle), sinf(angle)};
    }
    pool_for(pool, height, unroll_row, &unrolling);
    free(unrolling.headings);
    return unrolling.image;
}

CubeChain cube_chain_create(uint32_t side) {
    CubeChain chain = {.count = texture_full_level_count(side, side)};
    for (uint32_t level = 0; level < chain.count; level++)
        chain.levels[level] = cube_create(side >> level);
    return chain;
}

void cube_chain_free(CubeChain *chain) {
    for (uint32_t level = 0; level < chain->count; level++)
        free(chain->levels[level].texels);
    *chain = (CubeChain){0};
}

void cube_chain_add_scaled(CubeChain *sum, const CubeChain *chain, Vec3 weight) {
    for (uint32_t level = 0; level < sum->count; level++) {
        Vec3 *texels = sum->levels[level].texels;
        for (size_t i = 0; i < cube_texel_count(sum->levels[level].side); i++)
            texels[i] = vec3_add(texels[i], vec3_mul(chain->levels[level].texels[i], weight));
    }
}

Vec3 cube_chain_sample(const CubeChain *chain, Vec3 direction, float level) {
    level = clamp_f(level, 0, (float)(chain->count - 1));
    const uint32_t sharper = (uint32_t)level;
    const float share = level - (float)sharper;
    const Vec3 light = vec3_scale(cube_sample(&chain->levels[sharper], direction), 1 - share);
    return share > 0 ? vec3_add_scaled(light, cube_sample(&chain->levels[sharper + 1], direction), share)
                     : light;
}

bool cubes_check_texels(uint32_t probe_count, uint32_t set_count, uint32_t side, uint64_t most,
                        Error *error) {
    const double texels = (double)probe_count * set_count * (double)cube_texel_count(side);
    return texels <= (double)most ||
           error_set_field(error, ERROR_LIMIT, "limits.reflection_texels",
                           "%u reflection probes of size %u have %.0f texels%s, and a bake may have %.0f "
                           "(limits.reflection_texels); lower reflections.size, or give fewer positions",
                           probe_count, side, texels, set_count > 1 ? " with their light groups" : "",
                           (double)most);
}
