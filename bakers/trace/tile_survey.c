// The pass that finds a tile's texels, their direct light, and its cells.
#include "bakers/texels/tile_record.h"
#include "bakers/trace/direct.h"
#include "bakers/trace/enclosure.h"
#include "bakers/trace/texel_pass.h"
#include "protocol/alloc.h"

// Over one side of the tile's surfaces.
typedef struct DirectPass {
    TexelPass pass;
    CellSite *sites; // NULL unless they are kept
    Vec3 *direct;    // to reflect, by texel
} DirectPass;

static DirectPass pass_over(const Tracer *tracer, const Tile *tile) {
    return (DirectPass){
        .pass = {.tracer = tracer, .place = tile->place, .tile = tile, .inner_count = tile->inner_count}};
}

static void trace_direct(void *context, const TexelPacket *packet, Receivers *receivers) {
    DirectPass *side = context;
    DirectLight light;
    direct_light(side->pass.tracer, receivers, &light);
    pass_keep_light(&side->pass, PLANE_LAMPS, packet, &light.lamps);
    pass_keep_light(&side->pass, PLANE_EMISSION, packet, &light.emission);
    MaskRecord *masks = side->pass.planes[PLANE_MASK];
    for (int lane = 0; lane < packet->count; lane++) {
        side->direct[packet->texels[lane]] = lanes_get(&light.bounced, lane);
        if (masks)
            masks[packet->texels[lane]] = light.masks[lane];
        if (side->sites)
            side->sites[packet->texels[lane]] = receivers_site(receivers, lane);
    }
}

// Adds one side's cells to the survey's, and its map after any that is there.
static void add_cells(const DirectPass *side, TileResult *survey) {
    uint32_t count;
    uint16_t *map = buffer_extend(&survey->cell_map, TILE_TEXELS * sizeof *map),
             before = (uint16_t)(survey->cells.size / sizeof(Cell));
    Cell *cells = cells_build(side->pass.tile, side->pass.tracer, side->direct, map, &count);
    for (size_t i = 0; before && i < TILE_TEXELS; i++)
        map[i] += map[i] == NO_CELL ? 0 : before;
    buffer_append(&survey->cells, cells, count * sizeof *cells);
    free(cells);
}

static void light_side(DirectPass *side, TileResult *survey) {
    const Tracer *tracer = side->pass.tracer;
    side->direct = NEW_ARRAY(Vec3, side->pass.inner_count);
    if (side->sites || tracer->lamps.sun_count || tracer->lamps.placed_count || direct_has_emission(tracer))
        survey->ray_count += pass_run(&side->pass, trace_direct, side);
    if (cache_level_count(tracer->settings))
        add_cells(side, survey);
    free(side->direct);
}

static void survey_fronts(const Tracer *tracer, uint32_t index, TileResult *survey) {
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, index, tracer->settings->seed, NULL);
    survey->ray_count += enclosure_survey(tile, tracer);
    survey->texel_count = tile->inner_count;
    DirectPass side = pass_over(tracer, tile);
    pass_open_planes(&side.pass, PLANE_TEXELS, PLANE_GATHERED, survey);
    size_t size = tile->inner_count * sizeof(CellSite);
    if (tile_keeps_sites(tracer->settings))
        side.sites = memset(buffer_extend(&survey->sites, size), 0, size);
    TexelRecord *records = side.pass.planes[PLANE_TEXELS];
    for (uint32_t i = 0; i < tile->inner_count; i++)
        records[i] = tile_record(tile, &tile->texels[i]);
    survey->buried_count = enclosure_count_buried(tile, tracer, &survey->ray_count);
    light_side(&side, survey);
    tile_free(tile);
}

static void survey_backs(const Tracer *tracer, uint32_t index, TileResult *survey) {
    Tile *tile =
        tile_rasterise(tracer->tiling, tracer->world, index, tracer->settings->seed, tracer->lit_backs);
    if (tile->inner_count) {
        survey->ray_count += enclosure_survey(tile, tracer);
        DirectPass side = pass_over(tracer, tile);
        light_side(&side, survey);
    }
    tile_free(tile);
}

TileResult tile_survey(const Tracer *tracer, uint32_t index) {
    TileResult survey = {0};
    survey_fronts(tracer, index, &survey);
    if (!cache_level_count(tracer->settings))
        return survey;
    if (tracer->lit_backs)
        survey_backs(tracer, index, &survey);
    uint32_t count = (uint32_t)(survey.cells.size / sizeof(Cell));
    Vec3 *radiance = buffer_extend(&survey.first_level, count * sizeof *radiance);
    survey.ray_count +=
        cells_light(tracer, &(LightCache){0}, index, (const Cell *)survey.cells.data, count, 0, radiance);
    return survey;
}
