#include "bakers/trace/texel_pairs.h"

#include "bakers/core/sampling.h"
#include "protocol/alloc.h"

static bool are_a_pair(const TexelRecord *left, const TexelRecord *right) {
    const float least_cosine = 0.99f;
    const int by_a_wall = TEXEL_DIVIDED | TEXEL_STRADDLES | TEXEL_SHARED;
    if (left->place % 2 || right->place != left->place + 1 || !(left->flags & TEXEL_OPEN_RIGHT) ||
        (left->flags | right->flags) & by_a_wall || !left->valid || !right->valid)
        return false;
    return normals_equal(left->normal, right->normal) ||
           vec3_dot(normal_unpack(left->normal), normal_unpack(right->normal)) > least_cosine;
}

// A tile's order keeps the two together. Either may gather, so that the light is that of both on average.
uint16_t *texel_pairs_find(const TexelRecord *texels, uint32_t count, uint32_t seed) {
    uint16_t *gatherers = NEW_ARRAY(uint16_t, count);
    for (uint32_t i = 0; i < count; i++) {
        gatherers[i] = (uint16_t)i;
        if (i > 0 && are_a_pair(&texels[i - 1], &texels[i]))
            gatherers[i - 1] = gatherers[i] = (uint16_t)(i - hash_u32(seed + i) % 2);
    }
    return gatherers;
}
