// A few of a bake's texels, by atlas_index(), at a bit and a half for each texel of the bake. Once it is
// closed they are numbered in order, so that arrays need hold only them.
#ifndef KILN_BAKERS_FILTER_TEXEL_SET_H
#define KILN_BAKERS_FILTER_TEXEL_SET_H

#include "bakers/filter/blocks.h"

enum { SET_WORD_BITS = 64 };

typedef struct TexelSet {
    const Blocks *blocks;
    uint64_t *words;
    uint32_t *ranks; // by word: the members before it
    size_t word_count;
    uint32_t count;
} TexelSet;

TexelSet texel_set_create(const Blocks *blocks);
void texel_set_free(TexelSet *set);

void texel_set_add(const TexelSet *set, Region region);
void texel_set_close(TexelSet *set);

// `index` may be any number.
static inline bool texel_set_has(const TexelSet *set, uint32_t index) {
    return index / SET_WORD_BITS < set->word_count &&
           set->words[index / SET_WORD_BITS] >> index % SET_WORD_BITS & 1;
}

// The number of members before a texel of the bake.
static inline uint32_t texel_set_rank(const TexelSet *set, uint32_t index) {
    uint64_t before = set->words[index / SET_WORD_BITS] & ((UINT64_C(1) << index % SET_WORD_BITS) - 1);
    return set->ranks[index / SET_WORD_BITS] + (uint32_t)__builtin_popcountll(before);
}

// The first member from `index` on, or UINT32_MAX.
uint32_t texel_set_next(const TexelSet *set, uint32_t index);

#endif
