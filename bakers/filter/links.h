// Which texels are neighbours on the surface, and how freely light may be averaged between them.
#ifndef KILN_BAKERS_FILTER_LINKS_H
#define KILN_BAKERS_FILTER_LINKS_H

#include "bakers/filter/canvas.h"
#include "bakers/trace/tracer.h"
#include "protocol/alloc.h"

enum { FULL_STRENGTH = 255 };

// One way, to a texel on a chart's border from one of another chart, or to a mixed texel from a neighbour.
typedef struct Bridge {
    uint32_t texel, source;
    float strength;
} Bridge;

typedef LIST(Bridge) BridgeList;

// The strengths of a texel's links and bridges come to at most four times FULL_STRENGTH.
typedef struct Links {
    const Canvas *canvas;
    Pool *pool;
    uint8_t *right, *down; // by texel, with a margin of a row before the first; 0 where there is no link
    BridgeList *bridges;   // by band
} Links;

Links links_create(const Canvas *canvas, const Tracer *tracer, Pool *pool);
// A copy with only the links and bridges between texels of one owner. `owners` has `stride` entries a texel.
Links links_within_owners(const Links *links, const uint16_t *owners, size_t stride);
void links_free(Links *links);

#endif
