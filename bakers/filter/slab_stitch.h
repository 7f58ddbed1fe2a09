// Stitches one slab, from the texels along its seams alone.
//
// A block sends a slab, for each such texel, its atlas_index(), its TexelRecord and its value in each map
// that is stitched or guides stitching. A slab sends a page, for each texel that it may have changed, the
// index and the value in each map that is stitched.
#ifndef KILN_BAKERS_FILTER_SLAB_STITCH_H
#define KILN_BAKERS_FILTER_SLAB_STITCH_H

#include "bakers/filter/canvas.h"
#include "bakers/filter/filter.h"
#include "bakers/filter/seam_plan.h"

// `maps` are those of the canvas.
void slabs_send_texels(const Filter *filter, const SeamPlan *plan, const FreshTexels *fresh,
                       void *const *maps, Routes *to_slabs);

// `sent` gives what each block sent, by route and block.
bool slab_stitch(const Filter *filter, Bytes seam_plan, uint32_t index, BlobReader sent, Routes *to_pages,
                 Error *error);

// The bytes that a slab, and a page, get for each texel.
size_t seam_texel_size(const LayerTable *table);
size_t stitched_texel_size(const LayerTable *table);

#endif
