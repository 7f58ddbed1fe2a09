// The pass that gathers bounce light and sky.
#include "bakers/trace/gather_budget.h"
#include "bakers/trace/texel_pass.h"

typedef struct GatherPass {
    TexelPass pass;
    GatherBudget budget;
    const LightRecord *lamps; // the direct pass's, where they hide the noise of gathered light
} GatherPass;

static void light_packet(void *context, const TexelPacket *packet, Receivers *receivers) {
    GatherPass *gather = context;
    GatheredLight gathered;
    const uint32_t group_count = tracer_group_count(gather->pass.tracer);
    float direct[MOST_LIGHT_GROUPS * LANES] = {0};
    for (size_t group = 0; gather->lamps && group < group_count; group++)
        for (int lane = 0; lane < packet->count; lane++)
            direct[group * LANES + lane] =
                luminance(gather->lamps[group * gather->pass.inner_count + packet->texels[lane]].color);
    if (packet->hidden)
        gather_light(&gather->budget.hidden, receivers, &gathered);
    else
        gather_within_budget(&gather->budget, receivers, direct, &gathered);
    for (uint32_t group = 0; group < group_count; group++)
        pass_keep_light(&gather->pass, PLANE_GATHERED, group, packet, &gathered.lights[group]);
    float *openness = gather->pass.planes[PLANE_OPENNESS];
    for (int lane = 0; lane < packet->count && openness; lane++)
        openness[packet->texels[lane]] = gathered.openness[lane];
}

// Rasterising again is cheaper than storing every point; only the valid points are stored.
Tile *tile_restore(const Tracer *tracer, uint32_t index, Bytes texels) {
    const TexelRecord *records = (const TexelRecord *)texels.data;
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, index, tracer->settings->seed, NULL);
    if (tile->inner_count != texels.size / sizeof *records) {
        tile_free(tile);
        return NULL;
    }
    for (uint32_t i = 0; i < tile->inner_count; i++)
        tile_keep_points(tile, &tile->texels[i], tile->texels[i].valid & records[i].valid);
    return tile;
}

static bool sites_fit(const TexelPass *pass, Bytes sites) {
    bool fits = pass->inner_count <= TILE_TEXELS && sites.size == pass->inner_count * sizeof(CellSite);
    for (uint32_t i = 0; i < pass->inner_count && fits; i++)
        fits = site_is_sound(&pass->sites[i]);
    return fits;
}

uint64_t pass_gather(const TexelPass *pass, const LightCache *cache, const LightRecord *lamps) {
    GatherPass gather = {*pass, gather_budget_create(pass->tracer, cache), lamps};
    return pass_run(pass, light_packet, &gather);
}

static void light_texels(TexelPass pass, const LightCache *cache, Bytes lamps, TileResult *result) {
    pass_open_planes(&pass, PLANE_GATHERED, PLANE_COUNT, result);
    bool has_lamps = lamps.size == pass.inner_count * sizeof(LightRecord) * tracer_group_count(pass.tracer);
    result->ray_count = pass_gather(&pass, cache, has_lamps ? (const LightRecord *)lamps.data : NULL);
}

bool tile_gather(const Tracer *tracer, const LightCache *cache, uint32_t index, const LitTile *lit,
                 TileResult *result) {
    TexelPass pass = {.tracer = tracer,
                      .place = &tracer->tiling->tiles[index],
                      .records = (const TexelRecord *)lit->texels.data,
                      .sites = (const CellSite *)lit->sites.data,
                      .inner_count = (uint32_t)(lit->texels.size / sizeof(TexelRecord))};
    // A snapshot gathers with few rays from a direct pass of many, which has kept no sites.
    bool has_sites = lit->sites.size > 0;
    Tile *tile = has_sites ? NULL : tile_restore(tracer, index, lit->texels);
    bool fits = has_sites ? sites_fit(&pass, lit->sites) : tile != NULL;
    pass.tile = tile;
    *result = (TileResult){0};
    if (fits)
        light_texels(pass, cache, lit->lamps, result);
    tile_free(tile);
    return fits;
}
