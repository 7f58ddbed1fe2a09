#include "bakers/filter/texel_set.h"

#include "protocol/alloc.h"

#include <assert.h>

TexelSet texel_set_create(const Blocks *blocks) {
    size_t count = atlas_texel_count(blocks) / SET_WORD_BITS + 1;
    return (TexelSet){.blocks = blocks, .words = NEW_ARRAY(uint64_t, count), .word_count = count};
}

void texel_set_free(TexelSet *set) {
    free(set->words);
    free(set->ranks);
    *set = (TexelSet){0};
}

void texel_set_add(const TexelSet *set, Region region) {
    assert(!set->ranks);
    for (int y = region.top; y < region.bottom; y++) {
        uint32_t first = atlas_index(set->blocks, region.page, region.left, y);
        for (uint32_t index = first; index < first + (uint32_t)region_width(region); index++)
            set->words[index / SET_WORD_BITS] |= UINT64_C(1) << index % SET_WORD_BITS;
    }
}

void texel_set_close(TexelSet *set) {
    assert(!set->ranks);
    set->ranks = NEW_ARRAY(uint32_t, set->word_count);
    for (size_t i = 0; i < set->word_count; i++) {
        set->ranks[i] = set->count;
        set->count += (uint32_t)__builtin_popcountll(set->words[i]);
    }
}

uint32_t texel_set_next(const TexelSet *set, uint32_t index) {
    uint64_t wanted = UINT64_MAX << index % SET_WORD_BITS;
    for (size_t i = index / SET_WORD_BITS; i < set->word_count; i++, wanted = UINT64_MAX)
        if (set->words[i] & wanted)
            return (uint32_t)(i * SET_WORD_BITS) + (uint32_t)__builtin_ctzll(set->words[i] & wanted);
    return UINT32_MAX;
}
