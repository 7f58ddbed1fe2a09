#include "bakers/trace/tile_passes.h"

#include "bakers/texels/tile_record.h"
#include "bakers/trace/direct.h"
#include "bakers/trace/enclosure.h"
#include "bakers/trace/gather_budget.h"
#include "protocol/alloc.h"

// A tile's unburied texels, sixteen at a time.
typedef struct TexelPass {
    const Tracer *tracer;
    const Tile *tile;
    uint16_t *texels; // each one's index in the tile, and so in what is stored
    uint32_t count;
    void *planes[PLANE_COUNT]; // NULL where the pass does not fill one
    Vec3 *direct;              // to reflect, by texel of the tile
    GatherBudget budget;
    const LightRecord *lamps; // the survey's, where they hide the noise of gathered light
    atomic_uint_least64_t ray_count;
} TexelPass;

static void run_pass(TexelPass *pass, void (*trace_packet)(void *pass, size_t packet)) {
    const Tile *tile = pass->tile;
    pass->texels = NEW_ARRAY(uint16_t, tile->inner_count);
    for (uint32_t i = 0; i < tile->inner_count; i++)
        if (tile->texels[i].valid)
            pass->texels[pass->count++] = (uint16_t)i;
    pool_for(pass->tracer->pool, (pass->count + LANES - 1) / LANES, trace_packet, pass);
    free(pass->texels);
}

static void start_packet(const TexelPass *pass, size_t first, Receivers *receivers) {
    receivers_from_texels(receivers, pass->tile, pass->tracer->rays, &pass->texels[first],
                          min_i((int)(pass->count - first), LANES), pass->tracer->settings->seed);
}

bool tile_has_plane(const Tracer *tracer, TexelPlane plane) {
    bool directional = tracer->settings->directional != DIRECTIONAL_NONE;
    const bool has[PLANE_COUNT] = {[PLANE_TEXELS] = true,
                                   [PLANE_LAMPS] = direct_has_lamps(tracer),
                                   [PLANE_LAMPS_DIRECTION] = direct_has_lamps(tracer) && directional,
                                   [PLANE_GLOW] = direct_has_glow(tracer),
                                   [PLANE_GLOW_DIRECTION] = direct_has_glow(tracer) && directional,
                                   [PLANE_MASK] = tracer->lamps.any_masked,
                                   [PLANE_GATHERED] = true,
                                   [PLANE_GATHERED_DIRECTION] = directional,
                                   [PLANE_OPENNESS] = tracer->settings->ao.given};
    return has[plane];
}

static void open_planes(TexelPass *pass, TexelPlane first, TexelPlane end, TileResult *result) {
    for (TexelPlane plane = first; plane < end; plane++) {
        size_t size = pass->tile->inner_count * PLANE_FORMATS[plane].entry_size;
        if (tile_has_plane(pass->tracer, plane))
            pass->planes[plane] = memset(buffer_extend(&result->planes[plane], size), 0, size);
    }
}

static void keep_light(const TexelPass *pass, TexelPlane plane, size_t first, int count,
                       const LightLanes *light) {
    LightRecord *colors = pass->planes[plane];
    Vec3 *directions = pass->planes[plane + 1];
    for (int lane = 0; lane < count && colors; lane++)
        colors[pass->texels[first + lane]] =
            (LightRecord){lanes_get(&light->color, lane), light->variance[lane]};
    for (int lane = 0; lane < count && directions; lane++)
        directions[pass->texels[first + lane]] = lanes_get(&light->direction, lane);
}

static void trace_direct(void *context, size_t packet) {
    TexelPass *pass = context;
    size_t first = packet * LANES;
    Receivers receivers;
    DirectLight light;
    start_packet(pass, first, &receivers);
    direct_light(pass->tracer, &receivers, &light);
    keep_light(pass, PLANE_LAMPS, first, receivers.count, &light.lamps);
    keep_light(pass, PLANE_GLOW, first, receivers.count, &light.glow);
    MaskRecord *masks = pass->planes[PLANE_MASK];
    for (int lane = 0; lane < receivers.count; lane++) {
        pass->direct[pass->texels[first + lane]] = lanes_get(&light.bounced, lane);
        if (masks)
            masks[pass->texels[first + lane]] = light.masks[lane];
    }
    pass->ray_count += receivers.ray_count;
}

static void trace_gathered(void *context, size_t packet) {
    TexelPass *pass = context;
    size_t first = packet * LANES;
    Receivers receivers;
    GatheredLight gathered;
    start_packet(pass, first, &receivers);
    float direct[LANES] = {0};
    for (int lane = 0; lane < receivers.count && pass->lamps; lane++)
        direct[lane] = luminance(pass->lamps[pass->texels[first + lane]].color);
    gather_within_budget(&pass->budget, &receivers, direct, &gathered);
    keep_light(pass, PLANE_GATHERED, first, receivers.count, &gathered.light);
    float *openness = pass->planes[PLANE_OPENNESS];
    for (int lane = 0; lane < receivers.count && openness; lane++)
        openness[pass->texels[first + lane]] = gathered.openness[lane];
    pass->ray_count += receivers.ray_count;
}

// Adds one side's cells to the survey's, and its map after any that is there.
static void add_cells(const TexelPass *pass, TileResult *survey) {
    uint32_t count;
    uint16_t *map = buffer_extend(&survey->cell_map, TILE_TEXELS * sizeof *map),
             before = (uint16_t)(survey->cells.size / sizeof(Cell));
    Cell *cells = cells_build(pass->tile, pass->tracer, pass->direct, map, &count);
    for (size_t i = 0; before && i < TILE_TEXELS; i++)
        map[i] += map[i] == NO_CELL ? 0 : before;
    buffer_append(&survey->cells, cells, count * sizeof *cells);
    free(cells);
}

static void light_side(TexelPass *pass, TileResult *survey) {
    pass->direct = NEW_ARRAY(Vec3, pass->tile->texel_count);
    if (pass->tracer->lamps.sun_count || pass->tracer->lamps.placed_count || direct_has_glow(pass->tracer))
        run_pass(pass, trace_direct);
    survey->ray_count += pass->ray_count;
    if (cache_level_count(pass->tracer->settings))
        add_cells(pass, survey);
    free(pass->direct);
}

static void survey_fronts(const Tracer *tracer, uint32_t index, TileResult *survey) {
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, index, tracer->settings->seed, NULL);
    survey->ray_count += enclosure_survey(tile, tracer);
    survey->texel_count = tile->inner_count;
    TexelPass pass = {.tracer = tracer, .tile = tile};
    open_planes(&pass, PLANE_TEXELS, PLANE_GATHERED, survey);
    TexelRecord *records = pass.planes[PLANE_TEXELS];
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        records[i] = tile_record(tile, &tile->texels[i]);
        survey->buried_count += !records[i].valid;
    }
    light_side(&pass, survey);
    tile_free(tile);
}

static void survey_backs(const Tracer *tracer, uint32_t index, TileResult *survey) {
    Tile *tile =
        tile_rasterise(tracer->tiling, tracer->world, index, tracer->settings->seed, tracer->lit_backs);
    if (tile->inner_count) {
        survey->ray_count += enclosure_survey(tile, tracer);
        light_side(&(TexelPass){.tracer = tracer, .tile = tile}, survey);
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

// Rasterising again is cheaper than storing every point; only the burials are taken from the survey.
static bool restore_burials(Tile *tile, const TexelRecord *texels, size_t count) {
    if (count != tile->inner_count)
        return false;
    for (size_t i = 0; i < count; i++) {
        Texel *texel = &tile->texels[i];
        tile_keep_points(tile, texel, texel->valid & texels[i].valid);
    }
    return true;
}

bool tile_gather(const Tracer *tracer, const LightCache *cache, uint32_t index, Bytes texels, Bytes lamps,
                 TileResult *result) {
    const Settings *settings = tracer->settings;
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, index, settings->seed, NULL);
    TexelPass pass = {.tracer = tracer, .tile = tile, .budget = gather_budget_create(tracer, cache)};
    if (lamps.size == tile->inner_count * sizeof(LightRecord))
        pass.lamps = (const LightRecord *)lamps.data;
    bool fits = restore_burials(tile, (const TexelRecord *)texels.data, texels.size / sizeof(TexelRecord));
    *result = (TileResult){0};
    if (fits) {
        open_planes(&pass, PLANE_GATHERED, PLANE_COUNT, result);
        run_pass(&pass, trace_gathered);
    }
    result->ray_count = pass.ray_count;
    tile_free(tile);
    return fits;
}
