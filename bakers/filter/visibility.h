// Whether light may be passed between two texels.
#ifndef KILN_BAKERS_FILTER_VISIBILITY_H
#define KILN_BAKERS_FILTER_VISIBILITY_H

#include "bakers/texels/records.h"
#include "bakers/trace/tracer.h"

// Its own points lie on both sides of a wall, or on several charts, so its light is no one surface's.
static inline bool texel_is_mixed(uint8_t flags) {
    const int parted = TEXEL_DIVIDED | TEXEL_STRADDLES;
    return (flags & parted) == parted || flags & TEXEL_SHARED;
}

// The lamps treat them alike, and nothing stands between them. The way may bend once, to clear a ridge of the
// surface itself.
bool texels_see_each_other(const Tracer *tracer, const TexelRecord *first, const TexelRecord *second);

typedef struct TexelPair {
    const TexelRecord *first, *second;
    bool is_open;
} TexelPair;

// Sets `is_open` as texels_see_each_other() would, but traces sixteen rays at a time.
void texel_pairs_look(const Tracer *tracer, TexelPair *pairs, size_t count);

#endif
