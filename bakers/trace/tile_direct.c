// The passes that find a tile's texels, and then their direct light and its cells.
#include "bakers/texels/tile_record.h"
#include "bakers/trace/direct.h"
#include "bakers/trace/enclosure.h"
#include "bakers/trace/texel_pass.h"
#include "protocol/alloc.h"

// Over one side of the tile's surfaces.
typedef struct DirectPass {
    TexelPass pass;
    CellSite *sites;              // NULL unless they are kept
    Vec3 *direct;                 // to reflect: by light group, then by texel
    const KeptEmission *emission; // or NULL
} DirectPass;

static DirectPass pass_over(const Tracer *tracer, const Tile *tile) {
    return (DirectPass){
        .pass = {.tracer = tracer, .place = tile->place, .tile = tile, .inner_count = tile->inner_count}};
}

// False unless all of the packet's texels have it.
static bool find_emission(const KeptEmission *kept, size_t group, size_t direction_count,
                          const TexelPacket *packet, LightLanes *emission) {
    *emission = (LightLanes){0};
    for (int lane = 0; lane < packet->count; lane++) {
        const size_t old = kept->olds[packet->texels[lane]];
        if (old == NO_TEXEL)
            return false;
        lanes_set(&emission->color, lane, kept->lights[group * kept->count + old].color);
        emission->variance[lane] = kept->lights[group * kept->count + old].variance;
        for (size_t i = 0; i < direction_count; i++)
            lanes_set(&emission->directions.of[i], lane,
                      kept->directions[(group * direction_count + i) * kept->count + old]);
    }
    return true;
}

static void trace_group(const DirectPass *side, uint32_t group, const TexelPacket *packet,
                        Receivers *receivers, DirectLight *light) {
    LightLanes emission;
    const bool is_known =
        side->emission &&
        find_emission(side->emission, group, (size_t)receivers->direction_count, packet, &emission);
    direct_light_again(tracer_group(side->pass.tracer, group), receivers, is_known ? &emission : NULL, light);
    pass_keep_light(&side->pass, PLANE_LAMPS, group, packet, &light->lamps);
    pass_keep_light(&side->pass, PLANE_EMISSION, group, packet, &light->emission);
    for (int lane = 0; lane < packet->count; lane++)
        side->direct[(size_t)group * side->pass.inner_count + packet->texels[lane]] =
            lanes_get(&light->bounced, lane);
}

static void trace_direct(void *context, const TexelPacket *packet, Receivers *receivers) {
    DirectPass *side = context;
    DirectLight light, other;
    trace_group(side, 0, packet, receivers, &light);
    for (uint32_t group = 1; group < tracer_group_count(side->pass.tracer); group++) {
        trace_group(side, group, packet, receivers, &other);
        direct_merge_masks(&light, &other);
    }
    MaskRecord *masks = side->pass.planes[PLANE_MASK];
    CellSite sites[LANES];
    if (side->sites)
        receivers_get_sites(receivers, sites);
    for (int lane = 0; lane < packet->count; lane++) {
        if (masks)
            masks[packet->texels[lane]] = light.masks[lane];
        if (side->sites)
            side->sites[packet->texels[lane]] = sites[lane];
    }
}

uint64_t pass_direct(const TexelPass *pass) {
    DirectPass side = {
        *pass, .direct = NEW_ARRAY(Vec3, (size_t)tracer_group_count(pass->tracer) * pass->inner_count)};
    const uint64_t ray_count = pass_run(pass, trace_direct, &side);
    free(side.direct);
    return ray_count;
}

// The cells of a tile's fronts, and then of its backs.
typedef struct TileCells {
    TexelCells sides[2];
    size_t side_count;
    Buffer cells[MOST_LIGHT_GROUPS];
} TileCells;

static void add_cells(const DirectPass *side, TileCells *all) {
    uint32_t count;
    TexelCells *map = &all->sides[all->side_count++];
    uint16_t before = (uint16_t)(all->cells[0].size / sizeof(Cell));
    Cell *cells =
        cells_build(side->pass.tile, side->pass.tracer, side->direct, side->pass.chosen, map, &count);
    for (size_t i = 0; before && i < TILE_TEXELS; i++)
        map->cells[i] += map->cells[i] == NO_CELL ? 0 : before;
    for (size_t group = 0; group < tracer_group_count(side->pass.tracer); group++)
        buffer_append(&all->cells[group], cells + group * count, count * sizeof *cells);
    free(cells);
}

static void light_side(DirectPass *side, TileCells *cells, TileResult *result) {
    const Tracer *tracer = side->pass.tracer;
    side->direct = NEW_ARRAY(Vec3, (size_t)tracer_group_count(tracer) * side->pass.inner_count);
    if (side->sites || tracer->lamps.sun_count || tracer->lamps.placed_count || direct_has_emission(tracer))
        result->ray_count += pass_run(&side->pass, trace_direct, side);
    if (cache_level_count(tracer->settings))
        add_cells(side, cells);
    free(side->direct);
}

static Tile *rasterise(const Tracer *tracer, uint32_t index, const bool *back_charts) {
    return tile_rasterise(tracer->tiling, tracer->world, index, tracer->settings->seed, back_charts);
}

TileResult tile_find_texels(const Tracer *tracer, uint32_t index, uint32_t seed, bool thorough) {
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, index, seed, NULL);
    TileResult result = {.texel_count = tile->inner_count};
    Enclosure enclosure = enclosure_find(tile, tracer, thorough, &result.ray_count);
    enclosure_write(&enclosure, &result.enclosure);
    enclosure_free(&enclosure);
    tile_free(tile);
    return result;
}

static void light_fronts(const Tracer *tracer, const Tile *tile, const bool *chosen,
                         const KeptEmission *emission, TileCells *cells, TileResult *result) {
    DirectPass side = pass_over(tracer, tile);
    side.pass.chosen = chosen;
    side.emission = emission;
    pass_open_planes(&side.pass, PLANE_TEXELS, PLANE_GATHERED, result);
    size_t size = tile->inner_count * sizeof(CellSite);
    if (tile_keeps_sites(tracer->settings))
        side.sites = memset(buffer_extend(&result->sites, size), 0, size);
    TexelRecord *records = side.pass.planes[PLANE_TEXELS];
    for (uint32_t i = 0; i < tile->inner_count; i++)
        records[i] = tile_record(tile, &tile->texels[i]);
    light_side(&side, cells, result);
}

// The lights choose these charts, so their texels are found here.
static void light_backs(const Tracer *tracer, uint32_t index, TileCells *cells, TileResult *result) {
    Tile *tile = rasterise(tracer, index, tracer->lit_backs);
    if (tile->inner_count) {
        enclosure_find_and_apply(tile, tracer, &result->ray_count);
        DirectPass side = pass_over(tracer, tile);
        light_side(&side, cells, result);
    }
    tile_free(tile);
}

static void keep_cells(const KeptBlocks *kept, uint32_t group_count, TileCells *all) {
    uint16_t *indices = memset(NEW_ARRAY(uint16_t, kept->map->cell_count), 0xFF,
                               kept->map->cell_count * sizeof(uint16_t)); // by the slot that each had
    for (const Cell *cell = kept->cells; cell < kept->cells + kept->map->cell_count; cell++)
        if (kept->is_kept[block_at(cell->place)] && indices[cell->slot] == NO_CELL &&
            cell_map_slot(kept->map, true, cell->place) == cell->slot) {
            indices[cell->slot] = (uint16_t)(all->cells[0].size / sizeof *cell);
            for (size_t group = 0; group < group_count; group++)
                buffer_append(&all->cells[group], cell + group * kept->map->cell_count, sizeof *cell);
        }
    for (uint32_t place = 0; place < TILE_TEXELS; place++) {
        uint16_t entry = kept->is_kept[block_at(place)] ? cell_map_at(kept->map, true, place) : NO_CELL;
        if (entry != NO_CELL)
            all->sides[0].cells[place] = indices[entry & ~GUARDED_CELL] | (entry & GUARDED_CELL);
    }
    free(indices);
}

static void write_cells(TileCells *all, uint32_t group_count, TileResult *result) {
    const size_t count = all->cells[0].size / sizeof(Cell);
    result->cells = all->cells[0];
    cell_map_write(all->sides, all->side_count, (Cell *)result->cells.data, count, &result->cell_map);
    for (uint32_t group = 1; group < group_count; group++) {
        for (size_t i = 0; i < count; i++)
            ((Cell *)all->cells[group].data)[i].slot = ((const Cell *)result->cells.data)[i].slot;
        buffer_append(&result->cells, all->cells[group].data, all->cells[group].size);
        buffer_free(&all->cells[group]);
    }
}

void tile_light_blocks(const Tracer *tracer, uint32_t index, const Tile *tile, const KeptBlocks *kept,
                       TileResult *result) {
    TileCells *all = NEW(TileCells);
    bool *chosen = kept ? NEW_ARRAY(bool, tile->inner_count) : NULL;
    for (uint32_t i = 0; kept && i < tile->inner_count; i++)
        chosen[i] = !kept->is_kept[block_at(texel_place(&tile->texels[i]))];
    light_fronts(tracer, tile, chosen, kept && kept->emission.olds ? &kept->emission : NULL, all, result);
    if (cache_level_count(tracer->settings)) {
        if (kept && kept->map)
            keep_cells(kept, tracer_group_count(tracer), all);
        if (tracer->lit_backs)
            light_backs(tracer, index, all, result);
        write_cells(all, tracer_group_count(tracer), result);
    }
    free(chosen);
    free(all);
}

static void start_cache(const Tracer *tracer, uint32_t index, TileResult *result) {
    const size_t all = result->cells.size / sizeof(Cell);
    PackedLight *radiance = NEW_ARRAY(PackedLight, all);
    result->ray_count += cells_light(tracer, NO_LIGHT_CACHE, index, (const Cell *)result->cells.data,
                                     (uint32_t)(all / tracer_group_count(tracer)), 0, radiance);
    packed_lights_write(radiance, all, &result->level);
    free(radiance);
}

bool tile_light_directly(const Tracer *tracer, uint32_t index, Bytes stored_enclosure, TileResult *result) {
    *result = (TileResult){0};
    Tile *tile = rasterise(tracer, index, NULL);
    Enclosure enclosure;
    bool fits = true;
    if (stored_enclosure.size) {
        fits = enclosure_read(stored_enclosure, tile, &enclosure);
    } else {
        enclosure = enclosure_find(tile, tracer, enclosure_is_thorough(tracer->settings), &result->ray_count);
        result->texel_count = tile->inner_count;
    }
    if (fits) {
        enclosure_apply(&enclosure, tile, tracer, &result->ray_count);
        result->buried_count = enclosure_count_buried(tile, tracer, &result->ray_count);
        tile_light_blocks(tracer, index, tile, NULL, result);
    }
    enclosure_free(&enclosure);
    tile_free(tile);
    if (fits && cache_level_count(tracer->settings))
        start_cache(tracer, index, result);
    return fits;
}
