// Small charts that have no light of their own, because all their points are buried or they have none. A
// corner of one may still show, so it takes the light of the surface that it is sunk in.
#ifndef KILN_BAKERS_FILTER_BURIED_CHARTS_H
#define KILN_BAKERS_FILTER_BURIED_CHARTS_H

#include "bakers/filter/canvas.h"
#include "bakers/trace/tracer.h"
#include "protocol/alloc.h"

enum {
    MOST_BURIED_TEXELS = 64, // a larger chart has so many points that one of them would have been in the open
    HOST_REACH = 2           // texels
};

typedef struct Copy {
    uint32_t texel, source;
} Copy;

typedef LIST(Copy) CopyList;

// A source for each of their texels in the windows that has one nearby. Texels that are not 0 in `taken` are
// left alone.
CopyList buried_charts_find_hosts(const Canvas *canvas, const Tracer *tracer, const uint8_t *taken,
                                  Pool *pool);

#endif
