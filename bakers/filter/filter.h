// Turns traced tiles into a bake's images, in steps of which none holds all pages:
//
//   plan (once) -> halo exchange (a block) -> denoise (a block) -> stitch (a slab) -> write (a page)
//
// Steps pass each other bytes, which they check, since a faulty worker may have stored them.
#ifndef KILN_BAKERS_FILTER_FILTER_H
#define KILN_BAKERS_FILTER_FILTER_H

#include "bakers/core/malformed.h"
#include "bakers/filter/blocks.h"
#include "bakers/filter/layer_table.h"
#include "protocol/blob.h"

// What all the steps of a bake share. It is cheap to make.
typedef struct Filter {
    const Tracer *tracer;
    const Settings *settings;
    Pool *pool;
    Blocks blocks;
    LayerTable table;
} Filter;

// `block_tiles` is the most tiles along a block's side.
Filter filter_create(const Tracer *tracer, const Settings *settings, uint32_t block_tiles);
void filter_free(Filter *filter);

// Gives a reference to release, or NULL. Several threads may call it at once.
typedef struct BlobReader {
    Blob *(*read)(const void *context, uint32_t layer, uint32_t index, Error *error);
    const void *context;
} BlobReader;

// The same blobs as the base of a rebake had them.
typedef struct BaseReader {
    BlobReader blobs;
    bool (*differs)(const void *context, uint32_t layer, uint32_t index);
} BaseReader;

static inline bool base_differs(BaseReader base, uint32_t layer, uint32_t index) {
    return base.differs(base.blobs.context, layer, index);
}

// A task sorts what it sends by route, and a later one reads its own route from every sender, so that no one
// reads what all the others need. Where there are more receivers than routes, they share them.
enum { ROUTE_COUNT = 128 };

static inline uint32_t route_to(uint32_t receiver) {
    return receiver % ROUTE_COUNT;
}

typedef struct Routes {
    Buffer bytes[ROUTE_COUNT];
} Routes;

void routes_free(Routes *routes);

typedef struct FilterPlan {
    Buffer halo;  // halo_find()
    Buffer seams; // seam_plan_store()
    uint32_t slab_count;
} FilterPlan;

// From the geometry alone. `slab_load` is the length of seam, in texels, that a slab should hold.
// `base_seams` are those of the plan whose slabs to keep, or empty.
FilterPlan filter_plan(const Filter *filter, float slab_load, Bytes base_seams);

#endif
