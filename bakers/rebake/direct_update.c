#include "bakers/rebake/direct_update.h"

#include "bakers/rebake/blackout.h"
#include "bakers/rebake/lamp_exchange.h"
#include "bakers/rebake/reach.h"
#include "bakers/texels/tile_record.h"
#include "bakers/trace/enclosure.h"
#include "bakers/trace/texel_pass.h"
#include "protocol/alloc.h"

#include <string.h>

// The share of a texel's light from which a change to its direct light is always traced.
static const float FAINT = 0.003f;
// A lamp that could give so much may light a spot between the cells' sites.
static const float STRONG = 0.05f;

static float least_traced(const Edit *edit, uint32_t tile) {
    return FAINT * reach_luck(edit, tile, 0);
}

static bool reaches_cells(const Edit *edit, uint32_t tile, const TileCache *cache, uint32_t first,
                          uint64_t *ray_count) {
    const Tracer *tracer = edit->tracers[AFTER];
    Receivers receivers;
    cells_start_receivers(tracer, &tracer->tiling->tiles[tile], cache->cells + first,
                          min_i((int)(cache->count - first), LANES), false, &receivers);
    const DirectChange change = reach_direct(edit, &receivers, CELL_SIDE * receivers.texel_size);
    *ray_count += receivers.ray_count;
    bool reaches = false;
    for (int lane = 0; lane < receivers.count; lane++) {
        float light = tile_cache_light(cache, &cache->cells[first + lane]);
        reaches |= change.seen[lane] > least_traced(edit, tile) * light ||
                   (light > 0 && change.unshadowed[lane] > STRONG * light);
    }
    return reaches;
}

// Whether its texels must be found anew. A new page's tile needs a map of cells even where it has none.
static bool has_stale_texels(const Edit *edit, uint32_t tile) {
    return edit->lights_everything || tile >= edit->tracers[BEFORE]->tiling->tile_count ||
           reach_has_surfaces(edit, tile) || reach_is_near(edit, tile);
}

static bool changes_direct_light(const Edit *edit) {
    return edit->boxes.count || edit_changes_lamps(edit);
}

TileConcern direct_update_concern(const Edit *edit, uint32_t tile, const TileCache *cache, size_t texel_count,
                                  uint64_t *ray_count) {
    if (has_stale_texels(edit, tile))
        return CONCERN_TEXELS;
    if (!changes_direct_light(edit))
        return CONCERN_NONE;
    bool concerns = !tile_cache_stands_for(cache, texel_count);
    for (uint32_t group = 0; group < edit_group_count(edit); group++) {
        const TileCache own = tile_cache_group(cache, group);
        for (uint32_t first = 0;
             !concerns && changes_direct_light(edit_group(edit, group)) && first < own.count; first += LANES)
            concerns = reaches_cells(edit_group(edit, group), tile, &own, first, ray_count);
    }
    return concerns ? CONCERN_LIGHT : CONCERN_NONE;
}

typedef struct Relighting {
    const Edit *edit;
    uint32_t index;
    const TilePlanes *old;
    Tile *tile;
    atomic_bool is_reached[TILE_BLOCKS];
    KeptBlocks kept;
} Relighting;

static void try_group(Relighting *work, uint32_t group, const TexelPacket *packet, Receivers *receivers) {
    const DirectChange change = reach_direct(edit_group(work->edit, group), receivers, receivers->texel_size);
    const float least = least_traced(work->edit, work->index);
    for (int lane = 0; lane < packet->count; lane++) {
        const uint16_t place = texel_place(&work->tile->texels[packet->texels[lane]]),
                       old = work->old->at[place];
        if (old != NO_TEXEL &&
            change.seen[lane] > least * (tile_planes_direct(work->old, group, old) +
                                         tile_planes_light(work->old, PLANE_GATHERED, group, old)))
            work->is_reached[block_at(place)] = true;
    }
}

static void try_packet(void *context, const TexelPacket *packet, Receivers *receivers) {
    Relighting *work = context;
    for (uint32_t group = 0; group < edit_group_count(work->edit); group++)
        if (changes_direct_light(edit_group(work->edit, group)))
            try_group(work, group, packet, receivers);
}

// Of the nine around a block, row by row. Beyond the tile's border it is one of the others.
static int block_around(int block, int i) {
    const int x = block % BLOCKS_ACROSS + i % 3 - 1, y = block / BLOCKS_ACROSS + i / 3 - 1;
    return min_i(max_i(y, 0), BLOCKS_ACROSS - 1) * BLOCKS_ACROSS + min_i(max_i(x, 0), BLOCKS_ACROSS - 1);
}

// Chooses the texels of every `step`th block each way, if it is untried and trying it could tell anything
// new.
static void choose_trials(const Relighting *work, int step, bool is_tried[TILE_BLOCKS], bool *chosen) {
    bool is_due[TILE_BLOCKS] = {0};
    for (int y = step / 2; y < BLOCKS_ACROSS; y += step)
        for (int x = step / 2; x < BLOCKS_ACROSS; x += step) {
            const int block = y * BLOCKS_ACROSS + x;
            for (int i = 0; i < 9 && !is_tried[block]; i++)
                is_due[block] |= work->kept.is_kept[block_around(block, i)];
            is_tried[block] = true;
        }
    for (uint32_t i = 0; i < work->tile->inner_count; i++)
        chosen[i] = is_due[block_at(texel_place(&work->tile->texels[i]))];
}

// One point of each texel is tried, so a shadow's edge may run on into the next block, which is given up too.
// Where an edit reaches far, a ninth of the blocks therefore settle all of them.
static bool give_up_reached(Relighting *work, uint64_t *ray_count) {
    const Tile *tile = work->tile;
    bool *chosen = NEW_ARRAY(bool, tile->inner_count), is_tried[TILE_BLOCKS] = {0}, any = false;
    const TexelPass pass = {work->edit->tracers[AFTER], tile->place, tile, .chosen = chosen,
                            .inner_count = tile->inner_count};
    for (int step = 3; step > 0; step--) {
        choose_trials(work, step, is_tried, chosen);
        *ray_count += pass_run(&pass, try_packet, work);
        for (int block = 0; block < TILE_BLOCKS; block++)
            for (int i = 0; i < 9 && work->is_reached[block]; i++) {
                work->kept.is_kept[block_around(block, i)] = false;
                any = true;
            }
    }
    free(chosen);
    return any;
}

static bool has_edited_surface(const Edit *edit, const Tile *tile, const Texel *texel) {
    bool has = false;
    for (uint32_t left = texel->listed == NOT_LISTED ? 1u << first_bit(texel->covered) : texel->covered; left;
         left &= left - 1)
        has |= edit_relights(
            edit, tile->triangles[tile_point(tile, texel, first_bit(left)).triangle].source.surface);
    return has;
}

// Those with texels that are new, gone, or not as they were.
static void give_up_changed(Relighting *work) {
    const Tile *tile = work->tile;
    for (const Texel *texel = tile->texels; texel < tile->texels + tile->inner_count; texel++) {
        const TexelRecord record = tile_record(tile, texel);
        if (tile_planes_find(work->old, &record) == NO_TEXEL || has_edited_surface(work->edit, tile, texel))
            work->kept.is_kept[block_at(record.place)] = false;
    }
    for (const TexelRecord *old = work->old->records; old < work->old->records + work->old->count; old++)
        if (tile->grid[(old->place / TILE_SIDE + 1) * GRID_SIDE + old->place % TILE_SIDE + 1] >=
            tile->inner_count)
            work->kept.is_kept[block_at(old->place)] = false;
}

// Then every ray runs as it did, and finds the same emitters. A selection is traced as if nothing were known.
static bool changes_only_lamps_and_paint(const Edit *edit) {
    return !edit->boxes.count && !edit->is_selected && !edit->lights_everything;
}

// Much of a real scene lies in solids, where looking for all of its light again would be most of this pass.
static void apply_with_new_lamps(const Relighting *work, const Enclosure *enclosure, uint64_t *ray_count) {
    const Tracer *whole = work->edit->tracers[AFTER];
    const Tracer new_lamps = {
        whole->settings, whole->scene,  whole->pool,       whole->world,
        whole->rays,     whole->tiling, whole->chart_lods, .lamps = work->edit->changed_lamps[AFTER]};
    const TexelRecord **records = NEW_ARRAY(const TexelRecord *, work->tile->texel_count);
    for (uint32_t i = 0; i < work->tile->inner_count; i++) {
        const uint16_t old = work->old->at[texel_place(&work->tile->texels[i])];
        records[i] = old == NO_TEXEL ? NULL : &work->old->records[old];
    }
    enclosure_apply_again(enclosure, work->tile, whole,
                          &(EarlierLight){records, &new_lamps, work->kept.is_kept}, ray_count);
    free((void *)records);
}

// The verdicts are found on a tile of their own, since finding them changes it.
static bool apply_enclosure(Relighting *work, Bytes stored, bool is_stale, TileResult *result) {
    const Tracer *tracer = work->edit->tracers[AFTER];
    if (is_stale && !(stored.size && changes_only_lamps_and_paint(work->edit))) {
        *result = tile_find_texels(tracer, work->index, tracer->settings->seed,
                                   enclosure_is_thorough(tracer->settings));
    } else if (stored.size) {
        buffer_append(&result->enclosure, stored.data, stored.size);
    }
    Enclosure enclosure;
    bool fits = enclosure_read(buffer_bytes(&result->enclosure), work->tile, &enclosure);
    if (fits && changes_only_lamps_and_paint(work->edit))
        apply_with_new_lamps(work, &enclosure, &result->ray_count);
    else if (fits)
        enclosure_apply(&enclosure, work->tile, tracer, &result->ray_count);
    enclosure_free(&enclosure);
    return fits;
}

// It has no texels where a surface has changed, and with it perhaps an emitter or its shadows.
static KeptEmission keep_emission(const Relighting *work) {
    const Tile *tile = work->tile;
    const Bytes *planes = work->old->planes;
    if (!planes[PLANE_EMISSION].size || !changes_only_lamps_and_paint(work->edit))
        return (KeptEmission){0};
    uint16_t *olds = NEW_ARRAY(uint16_t, tile->inner_count);
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        const TexelRecord record = tile_record(tile, &tile->texels[i]);
        olds[i] = tile_planes_find(work->old, &record);
    }
    return (KeptEmission){olds, (const LightRecord *)planes[PLANE_EMISSION].data,
                          (const Vec3 *)planes[PLANE_EMISSION_DIRECTION].data, work->old->count};
}

static void light_blocks(Relighting *work, TileResult *result) {
    const Tile *tile = work->tile;
    ExchangedLight *exchanged =
        lamp_exchange_serves(work->edit)
            ? lamp_exchange_trace(work->edit, tile, work->old, &work->kept, &result->ray_count)
            : NULL;
    give_up_changed(work);
    work->kept.emission = keep_emission(work);
    tile_light_blocks(work->edit->tracers[AFTER], work->index, tile, &work->kept, result);
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        const uint16_t place = texel_place(&tile->texels[i]);
        if (work->kept.is_kept[block_at(place)])
            tile_planes_copy(work->old, work->old->at[place], PLANE_LAMPS, PLANE_GATHERED, result, i,
                             tile->inner_count);
    }
    if (exchanged)
        lamp_exchange_apply(work->edit, exchanged, tile, &work->kept, result);
    blackout_tile(work->edit, tile->inner_count, result);
    free(work->kept.emission.olds);
    free(exchanged);
}

// The backs of faces have no texels, and so are lit afresh whenever their tile is looked at.
static bool has_lit_backs(const Edit *edit, const TileCache *cache, const Tile *tile) {
    const bool *charts = edit->tracers[AFTER]->lit_backs;
    bool has = cache->count && !cell_is_front(cache->map, &cache->cells[cache->count - 1]);
    for (uint32_t i = 0; charts && !has && i < tile->triangle_count; i++)
        has = charts[tile->triangles[i].chart];
    return has;
}

TileUpdate direct_update_tile(const Edit *edit, uint32_t tile, TileConcern concern, const TilePlanes *planes,
                              Bytes enclosure, const TileCache *cache, TileResult *result) {
    const Tracer *tracer = edit->tracers[AFTER];
    Relighting *work = NEW(Relighting);
    *work = (Relighting){edit, tile, planes,
                         tile_rasterise(tracer->tiling, tracer->world, tile, tracer->settings->seed, NULL),
                         .kept = {.map = cache->map, .cells = cache->cells}};
    memset(work->kept.is_kept, !edit->lights_everything, sizeof work->kept.is_kept);
    const bool is_stale = concern == CONCERN_TEXELS;
    uint64_t ray_count = 0;
    const bool is_reached = edit->lights_everything || give_up_reached(work, &ray_count);
    TileUpdate update =
        is_stale || is_reached || has_lit_backs(edit, cache, work->tile) ? TILE_UPDATED : TILE_KEPT;
    *result = (TileResult){0};
    if (update == TILE_UPDATED && !apply_enclosure(work, enclosure, is_stale, result))
        update = TILE_MALFORMED;
    if (update == TILE_UPDATED)
        light_blocks(work, result);
    result->ray_count += ray_count;
    tile_free(work->tile);
    free(work);
    return update;
}
