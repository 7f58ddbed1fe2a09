// The light from all round a point, on six faces laid out as GPUs have them: +X, -X, +Y, -Y, +Z and -Z.
#ifndef KILN_BAKERS_REFLECTIONS_CUBE_H
#define KILN_BAKERS_REFLECTIONS_CUBE_H

#include "bakers/core/image.h"
#include "bakers/encode/container.h"

typedef struct Cube {
    uint32_t side;
    Vec3 *texels; // face by face, top row first; release them with free()
} Cube;

// Black.
Cube cube_create(uint32_t side);

static inline size_t cube_texel_count(uint32_t side) {
    return (size_t)CUBE_FACES * side * side;
}

// Refuses probes that are beyond `limits.reflection_texels`, which is `most`. Each has `set_count` cubes: the
// sum's, and one for each light group.
bool cubes_check_texels(uint32_t probe_count, uint32_t set_count, uint32_t side, uint64_t most, Error *error);

static inline size_t cube_index(uint32_t side, uint32_t face, uint32_t x, uint32_t y) {
    return ((size_t)face * side + y) * side + x;
}

// Through a point of a face, in texels from its top left corner. It is not of unit length.
Vec3 cube_direction(uint32_t side, uint32_t face, Vec2 at);

// A bilinear lookup that crosses the faces' edges. The direction may have any length.
Vec3 cube_sample(const Cube *cube, Vec3 direction);

// An equirectangular image of 4 x 2 sides, laid out as `environment.image` is. With `is_mirrored`, the cube
// is in Unity's axes.
ColorImage cube_panorama(const Cube *cube, bool is_mirrored, Pool *pool);

// A cube with all its mipmaps, each filtered for the roughness that ggx_level_roughness() gives it.
typedef struct CubeChain {
    Cube levels[TEXTURE_MOST_LEVELS];
    uint32_t count;
} CubeChain;

// Black, down to 1 x 1.
CubeChain cube_chain_create(uint32_t side);
void cube_chain_free(CubeChain *chain);
// Both have one size.
void cube_chain_add_scaled(CubeChain *sum, const CubeChain *chain, Vec3 weight);
// Blends the two levels around a fractional one.
Vec3 cube_chain_sample(const CubeChain *chain, Vec3 direction, float level);

#endif
