#include "bakers/filter/block_repair.h"

#include "bakers/core/half.h"
#include "bakers/filter/repair_plan.h"
#include "bakers/filter/slab_stitch.h"
#include "bakers/filter/stale_squares.h"
#include "bakers/filter/stored_maps.h"

#include <string.h>

// Of the texels of a block and its halo. A larger repair saves less than reading the base's block takes.
static const double LARGEST_SHARE = 0.75;
// Texels. To save fewer is not worth giving up the very bytes of a whole block.
enum { LEAST_SAVED = 4096 };

static bool copy_blob(BlobReader reader, uint32_t layer, uint32_t index, Buffer *copy, Error *error) {
    Blob *blob = reader.read(reader.context, layer, index, error);
    const bool is_read = blob;
    if (is_read && blob->bytes.size)
        buffer_append(copy, blob->bytes.data, blob->bytes.size);
    blob_release(blob);
    return is_read;
}

// False where they are malformed.
static bool drop_stale_texels(const Filter *filter, Region block, const bool *is_stale, Buffer *sent) {
    const Tiling *tiling = filter->blocks.tiling;
    const size_t size = seam_texel_size(&filter->table);
    size_t kept = 0;
    for (size_t start = 0; start + size <= sent->size; start += size) {
        uint32_t index;
        memcpy(&index, sent->data + start, sizeof index);
        index -= filter->blocks.page_texels[block.page];
        const uint32_t width = tiling->pages[block.page].width;
        const int x = (int)(index % width), y = (int)(index / width);
        if (!region_holds(block, x, y))
            return false;
        if (is_stale[square_at(tiling, block.page, x, y)])
            continue;
        memmove(sent->data + kept, sent->data + start, size);
        kept += size;
    }
    const bool is_whole = sent->size % size == 0;
    sent->size = kept;
    return is_whole;
}

static bool are_sound(const LayerTable *table, const Buffer *stored, size_t area) {
    const uint8_t **maps = stored_maps_open(table, buffer_bytes(stored), area);
    const bool is_sound = maps;
    free((void *)maps);
    return is_sound;
}

// The sample stays the base's, since only a warning about the sun is drawn from it.
static bool start_from_base(const Filter *filter, uint32_t index, const BlockBase *base, const bool *is_stale,
                            DenoisedBlock *result, Error *error) {
    const Region block = filter->blocks.items[index];
    bool done =
        copy_blob(base->sample, 0, index, &result->sample, error) &&
        copy_blob(base->maps, 0, index, &result->maps, error) &&
        (are_sound(&filter->table, &result->maps, region_area(block)) || task_malformed("block", error));
    for (uint32_t route = 0; done && route < ROUTE_COUNT; route++)
        done = copy_blob(base->seam_texels, route, index, &result->to_slabs.bytes[route], error) &&
               (drop_stale_texels(filter, block, is_stale, &result->to_slabs.bytes[route]) ||
                task_malformed("list of seam texels", error));
    return done;
}

static TexelCounts count_stored_texels(const LayerTable *table, const Buffer *stored, size_t count) {
    const uint8_t **maps = stored_maps_open(table, buffer_bytes(stored), count);
    const Vec3 *color = (const Vec3 *)maps[0];
    const uint8_t *flags = maps[table->flags];
    free((void *)maps);
    TexelCounts counts = {0};
    for (size_t i = 0; i < count; i++) {
        const bool is_traced = flags[i] & IS_TRACED;
        const float brightest = vec3_largest(color[i]);
        counts.traced += is_traced;
        counts.lit += is_traced & (brightest > LEAST_SEEN);
        counts.clipped += is_traced & (brightest >= HALF_LARGEST);
    }
    return counts;
}

static bool repair(const BlockSources *sources, const BlockBase *base, const RepairPlan *plan,
                   DenoisedBlock *result, Error *error) {
    const Filter *filter = sources->filter;
    const BlockPart part = {plan->windows.items,
                            (uint32_t)plan->windows.count,
                            {plan->patches.items, plan->patches.count},
                            plan->homes,
                            plan->is_stale};
    if (!start_from_base(filter, sources->index, base, plan->is_stale, result, error) ||
        (part.window_count && !block_denoise_part(sources, &part, result, error)))
        return false;
    result->counts =
        count_stored_texels(&filter->table, &result->maps, region_area(filter->blocks.items[sources->index]));
    return true;
}

static bool plan_repair(const BlockSources *sources, const BlockBase *base, RepairPlan *plan, Error *error) {
    const Filter *filter = sources->filter;
    SquarePairs neighbours;
    Squares stale;
    if (!halo_read_neighbours(base->neighbours, filter->blocks.tiling, &neighbours) ||
        !stale_squares_read(base->stale, filter->blocks.tiling, &stale))
        return task_malformed("plan of the filter", error);
    *plan = repair_plan_create(&filter->blocks, sources->index, sources->halo, neighbours, stale);
    return true;
}

static bool is_worth_repairing(const BlockSources *sources, const RepairPlan *plan) {
    const size_t whole =
        region_area(block_window(&sources->filter->blocks, sources->index)) + halo_area(sources->halo);
    return (double)plan->area <= LARGEST_SHARE * (double)whole && plan->area + LEAST_SAVED <= whole;
}

bool block_repair(const Filter *filter, uint32_t index, const BlockInputs *inputs, const BlockBase *base,
                  DenoisedBlock *result, Error *error) {
    BlockSources sources;
    RepairPlan plan = {0};
    const bool done = block_sources_open(filter, index, inputs, &sources, error) &&
                      plan_repair(&sources, base, &plan, error) &&
                      (is_worth_repairing(&sources, &plan) ? repair(&sources, base, &plan, result, error)
                                                           : block_denoise_whole(&sources, result, error));
    repair_plan_free(&plan);
    halo_texels_free(&sources.received);
    return done;
}
