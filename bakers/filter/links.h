// Which texels are neighbours on the surface, and how freely light may be averaged between them.
#ifndef KILN_BAKERS_FILTER_LINKS_H
#define KILN_BAKERS_FILTER_LINKS_H

#include "bakers/filter/canvas.h"
#include "bakers/trace/tracer.h"
#include "protocol/alloc.h"

enum { FULL_STRENGTH = 255, MOST_BRIDGES = 4 };

// The strengths of a texel's links to the right and downwards; 0 where there is none. It is as wide as a
// float, or the compiler would diffuse with narrower vectors.
typedef uint32_t LinkPair;

static inline LinkPair link_pair(uint8_t right, uint8_t down) {
    return right | (LinkPair)down << 8;
}

static inline int32_t link_right(LinkPair pair) {
    return (int32_t)(pair & UINT8_MAX);
}

static inline int32_t link_down(LinkPair pair) {
    return (int32_t)(pair >> 8);
}

// One way, to a texel on a chart's border from one of another chart, or to a mixed texel from a neighbour.
typedef struct Bridge {
    uint32_t texel, source;
    uint8_t strength;
    uint8_t rank; // how many of the texel's bridges come before it
} Bridge;

typedef LIST(Bridge) BridgeList;

// The strengths of a texel's links and bridges come to at most four times FULL_STRENGTH.
typedef struct Links {
    const Canvas *canvas;
    Pool *pool;
    LinkPair *pairs;     // by texel, with a margin of a row before the first
    BridgeList *bridges; // by band
} Links;

Links links_create(const Canvas *canvas, const Tracer *tracer, Pool *pool);
// A copy with only the links and bridges between texels of one owner. `owners` has `stride` entries a texel.
Links links_within_owners(const Links *links, const uint16_t *owners, size_t stride);
// Light that tells where links are to be weak: rough estimates of it, and the variance that it came with.
typedef struct LinkGuide {
    const float *for_right, *for_down, *variance; // the first two guide the links that go that way
    float noise; // the square of a step that halves a link, over the sum of its texels' variances
} LinkGuide;

// Makes `guided` a copy that is weaker across the guide's steps. It starts as {0}, and may be used again. It
// borrows the bridges, so release it with links_free_guided().
void links_guide(const Links *links, LinkGuide guide, Links *guided);
void links_free_guided(Links *guided);

void links_free(Links *links);

#endif
