// Which squares of a block a rebake filters again, and the windows that it needs for that. The texels that an
// edit changes are few, but they lie all over the atlas, so that hardly a block is without any.
#ifndef KILN_BAKERS_FILTER_REPAIR_PLAN_H
#define KILN_BAKERS_FILTER_REPAIR_PLAN_H

#include "bakers/filter/canvas.h"
#include "protocol/alloc.h"

typedef struct RepairPlan {
    bool *is_stale;  // by square: it is the block's, and is filtered again
    uint16_t *homes; // as in a Canvas, for all within reach of a stale square
    LIST(Region) windows;
    LIST(HaloPatch) patches;
    size_t area; // texels, of the windows and the patches
} RepairPlan;

// `halo` is the block's, and `neighbours` are from halo_find_neighbours().
RepairPlan repair_plan_create(const Blocks *blocks, uint32_t block, Halo halo, SquarePairs neighbours,
                              Squares stale);
void repair_plan_free(RepairPlan *plan);

#endif
