// The pass that gathers bounce light and sky.
#include "bakers/trace/gather_trial.h"
#include "protocol/alloc.h"

#include <float.h>

typedef struct GatherPass {
    TexelPass pass;
    GatherBudget budget;
    Allowance *allowances; // by texel; NULL without a trial
} GatherPass;

static uint8_t kind_of(Allowance allowance) {
    _Static_assert(2 * BUDGET_STEPS <= HIDDEN_TEXELS, "a kind for each allowance");
    return (uint8_t)(2 * allowance.step + allowance.uses_portals);
}

static GatherPlan allowed_plan(const GatherPass *gather, const TexelPacket *packet) {
    const Allowance *first = &gather->allowances[packet->texels[0]];
    GatherPlan plan = gather->budget.full;
    plan.lattice = gather->budget.steps[first->step];
    plan.uses_portals = first->uses_portals;
    plan.near.light = FLT_MAX;
    for (int lane = 0; lane < packet->count; lane++)
        plan.near.light = min_f(gather->allowances[packet->texels[lane]].light, plan.near.light);
    return plan;
}

// A few rays measure how much even light there is, but not its direction, which is known: their lean is
// taken out as a control variate. The even light comes from the trial's rays, so this adds no bias.
static void remove_lean(const TexelPass *pass, const TexelPacket *packet, int direction_count,
                        GatheredLight *gathered) {
    const LightRecord *even = pass->planes[PLANE_GATHERED];
    for (size_t group = 0; direction_count && group < tracer_group_count(pass->tracer); group++)
        for (int lane = 0; lane < packet->count; lane++)
            directions_add_sample(
                &gathered->lights[group].directions, direction_count, lane, lanes_get(&gathered->lean, lane),
                vec3_scale(even[group * pass->inner_count + packet->texels[lane]].color, -1));
}

static void light_packet(void *context, const TexelPacket *packet, Receivers *receivers) {
    GatherPass *gather = context;
    GatheredLight gathered;
    if (packet->kind == HIDDEN_TEXELS || !gather->allowances) {
        gather_light(packet->kind == HIDDEN_TEXELS ? &gather->budget.hidden : &gather->budget.full, receivers,
                     &gathered);
    } else {
        const GatherPlan plan = allowed_plan(gather, packet);
        gather_light(&plan, receivers, &gathered);
        remove_lean(&gather->pass, packet, receivers->direction_count, &gathered);
    }
    for (uint32_t group = 0; group < tracer_group_count(gather->pass.tracer); group++)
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
    GatherPass gather = {*pass, gather_budget_create(pass->tracer, cache), NULL};
    if (!gather.budget.trial.lattice.count)
        return pass_run(pass, light_packet, &gather);
    gather.allowances = NEW_ARRAY(Allowance, pass->inner_count);
    uint64_t ray_count = gather_trial(pass, &gather.budget, lamps, gather.allowances);
    uint8_t *kinds = NEW_ARRAY(uint8_t, pass->inner_count);
    for (uint32_t i = 0; i < pass->inner_count; i++)
        kinds[i] = kind_of(gather.allowances[i]);
    gather.pass.kinds = kinds;
    ray_count += pass_run(&gather.pass, light_packet, &gather);
    free(kinds);
    free(gather.allowances);
    return ray_count;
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
