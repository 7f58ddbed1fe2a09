#include "bakers/filter/repair_plan.h"

#include "bakers/filter/flood.h"

static bool lies_in(const Tiling *tiling, uint32_t square, Region region) {
    const Region own = region_of_square(tiling, square);
    return own.page == region.page && region_area(region_overlap(own, region));
}

// For the needed squares that are connected to `first` within the block's window. Windows may overlap, but
// each square is in one alone.
static void add_window(RepairPlan *plan, const Flood *needed, Region limit, uint32_t first) {
    const uint16_t home = (uint16_t)(plan->windows.count + 1);
    Region window = region_of_square(needed->tiling, first);
    LIST(uint32_t) open = {0};
    LIST_PUSH(open, first);
    plan->homes[first] = home;
    while (open.count) {
        uint32_t around[MOST_AROUND];
        for (int i = squares_around(needed->tiling, open.items[--open.count], around); i-- > 0;) {
            if (!needed->charts[around[i]] || plan->homes[around[i]] ||
                !lies_in(needed->tiling, around[i], limit))
                continue;
            plan->homes[around[i]] = home;
            window = region_union(window, region_of_square(needed->tiling, around[i]));
            LIST_PUSH(open, around[i]);
        }
    }
    free(open.items);
    LIST_PUSH(plan->windows, window);
    plan->area += region_area(window);
}

// Cut down to the squares that are at home in the halo.
static void add_patch(RepairPlan *plan, HaloPatch patch) {
    const Region whole = {0, patch.left, patch.top, patch.right, patch.bottom};
    Region kept = {0};
    for (int y = whole.top / SQUARE_SIDE * SQUARE_SIDE; y < whole.bottom; y += SQUARE_SIDE)
        for (int x = whole.left / SQUARE_SIDE * SQUARE_SIDE; x < whole.right; x += SQUARE_SIDE) {
            const Region square = region_overlap(whole, (Region){0, x, y, x + SQUARE_SIDE, y + SQUARE_SIDE});
            if (plan->homes[square_in_tile(patch.tile, (uint32_t)(y * TILE_SIDE + x))] == HOME_IN_HALO)
                kept = region_area(kept) ? region_union(kept, square) : square;
        }
    if (region_area(kept))
        LIST_PUSH(plan->patches, (HaloPatch){patch.block, patch.tile, patch.chart, (uint8_t)kept.left,
                                             (uint8_t)kept.top, (uint8_t)kept.right, (uint8_t)kept.bottom});
    plan->area += region_area(kept);
}

static void find_homes(RepairPlan *plan, const Flood *needed, Region limit, Halo halo) {
    enum { MOST_ACROSS = (BLOCK_TILES * TILE_SIDE + 2 * BLOCK_MARGIN) / SQUARE_SIDE };
    _Static_assert(MOST_ACROSS * MOST_ACROSS / 4 < HOME_IN_HALO, "windows that do not touch can be numbered");
    plan->homes = NEW_ARRAY(uint16_t, square_count(needed->tiling));
    for (size_t i = 0; i < needed->squares.count; i++) {
        const uint32_t square = needed->squares.items[i];
        if (!lies_in(needed->tiling, square, limit))
            plan->homes[square] = HOME_IN_HALO;
        else if (!plan->homes[square])
            add_window(plan, needed, limit, square);
    }
    for (size_t i = 0; i < halo.count; i++)
        add_patch(plan, halo.items[i]);
}

RepairPlan repair_plan_create(const Blocks *blocks, uint32_t block, Halo halo, SquarePairs neighbours,
                              Squares stale) {
    const Tiling *tiling = blocks->tiling;
    RepairPlan plan = {.is_stale = NEW_ARRAY(bool, square_count(tiling))};
    Flood needed = flood_create(tiling);
    for (const uint32_t *square = stale.items; square && square < stale.items + stale.count; square++)
        if (lies_in(tiling, *square, blocks->items[block])) {
            plan.is_stale[*square] = true;
            flood_add(&needed, *square, EVERY_CHART);
        }
    flood_spread(&needed, neighbours);
    find_homes(&plan, &needed, block_window(blocks, block), halo);
    flood_free(&needed);
    return plan;
}

void repair_plan_free(RepairPlan *plan) {
    free(plan->is_stale);
    free(plan->homes);
    free(plan->windows.items);
    free(plan->patches.items);
}
