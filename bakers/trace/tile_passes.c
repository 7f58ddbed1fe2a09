#include "bakers/trace/tile_passes.h"

#include "bakers/texels/tile_record.h"
#include "bakers/trace/direct.h"
#include "bakers/trace/enclosure.h"
#include "bakers/trace/gather_budget.h"
#include "protocol/alloc.h"

// A tile's unburied texels, sixteen at a time.
typedef struct TexelPass {
    const Tracer *tracer;
    const TilePlace *place;
    const Tile *tile;           // NULL where `records` and `stored_sites` stand for it
    const TexelRecord *records; // the survey's
    const CellSite *stored_sites;
    uint32_t inner_count;
    uint16_t *texels; // each one's index in the tile, and so in what is stored
    uint32_t count;
    void *planes[PLANE_COUNT]; // NULL where the pass does not fill one
    CellSite *sites;           // likewise
    Vec3 *direct;              // to reflect, by texel of the tile
    GatherBudget budget;
    const LightRecord *lamps; // the survey's, where they hide the noise of gathered light
    atomic_uint_least64_t ray_count;
} TexelPass;

static TexelPass pass_over(const Tracer *tracer, const Tile *tile) {
    return (TexelPass){
        .tracer = tracer, .place = tile->place, .tile = tile, .inner_count = tile->inner_count};
}

static void run_pass(TexelPass *pass, void (*trace_packet)(void *pass, size_t packet)) {
    pass->texels = NEW_ARRAY(uint16_t, pass->inner_count);
    for (uint32_t i = 0; i < pass->inner_count; i++)
        if (pass->tile ? pass->tile->texels[i].valid : pass->records[i].valid)
            pass->texels[pass->count++] = (uint16_t)i;
    pool_for(pass->tracer->pool, (pass->count + LANES - 1) / LANES, trace_packet, pass);
    free(pass->texels);
}

static void start_packet(const TexelPass *pass, size_t first, Receivers *receivers) {
    int count = min_i((int)(pass->count - first), LANES);
    uint32_t seed = hash_combine(pass->tracer->settings->seed, pass->place->page);
    if (pass->tile) {
        receivers_from_texels(receivers, pass->tile, pass->tracer->rays, &pass->texels[first], count, seed);
        return;
    }
    receivers_start(receivers, count, 1, seed);
    CellSite sites[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        uint16_t texel = pass->texels[first + (lane < count ? lane : 0)], place = pass->records[texel].place;
        receivers_place(receivers, lane, pass->place->left + place % TILE_SIDE,
                        pass->place->top + place / TILE_SIDE);
        sites[lane] = pass->stored_sites[texel];
    }
    receivers_set_sites(receivers, 0, sites);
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

static void *extend_zeroed(Buffer *buffer, size_t size) {
    return memset(buffer_extend(buffer, size), 0, size);
}

static void open_planes(TexelPass *pass, TexelPlane first, TexelPlane end, TileResult *result) {
    for (TexelPlane plane = first; plane < end; plane++) {
        size_t size = pass->inner_count * PLANE_FORMATS[plane].entry_size;
        if (tile_has_plane(pass->tracer, plane))
            pass->planes[plane] = extend_zeroed(&result->planes[plane], size);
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
        if (pass->sites)
            pass->sites[pass->texels[first + lane]] = receivers_site(&receivers, lane);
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
    if (pass->sites || pass->tracer->lamps.sun_count || pass->tracer->lamps.placed_count ||
        direct_has_glow(pass->tracer))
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
    TexelPass pass = pass_over(tracer, tile);
    open_planes(&pass, PLANE_TEXELS, PLANE_GATHERED, survey);
    if (tile_keeps_sites(tracer->settings))
        pass.sites = extend_zeroed(&survey->sites, tile->inner_count * sizeof(CellSite));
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
        TexelPass pass = pass_over(tracer, tile);
        light_side(&pass, survey);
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

// Rasterising again is cheaper than storing every point; only the burials are taken from the survey. NULL
// where the records are not this tile's.
static Tile *restore_tile(const TexelPass *pass, uint32_t index) {
    const Tracer *tracer = pass->tracer;
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, index, tracer->settings->seed, NULL);
    if (tile->inner_count != pass->inner_count) {
        tile_free(tile);
        return NULL;
    }
    for (uint32_t i = 0; i < tile->inner_count; i++)
        tile_keep_points(tile, &tile->texels[i], tile->texels[i].valid & pass->records[i].valid);
    return tile;
}

static bool sites_fit(const TexelPass *pass, Bytes sites) {
    bool fits = pass->inner_count <= TILE_TEXELS && sites.size == pass->inner_count * sizeof(CellSite);
    for (uint32_t i = 0; i < pass->inner_count && fits; i++)
        fits = site_is_sound(&pass->stored_sites[i]);
    return fits;
}

bool tile_gather(const Tracer *tracer, const LightCache *cache, uint32_t index, const SurveyedTile *surveyed,
                 TileResult *result) {
    TexelPass pass = {.tracer = tracer,
                      .place = &tracer->tiling->tiles[index],
                      .records = (const TexelRecord *)surveyed->texels.data,
                      .stored_sites = (const CellSite *)surveyed->sites.data,
                      .inner_count = (uint32_t)(surveyed->texels.size / sizeof(TexelRecord)),
                      .budget = gather_budget_create(tracer, cache)};
    if (surveyed->lamps.size == pass.inner_count * sizeof(LightRecord))
        pass.lamps = (const LightRecord *)surveyed->lamps.data;
    Tile *tile = tile_keeps_sites(tracer->settings) ? NULL : restore_tile(&pass, index);
    pass.tile = tile;
    *result = (TileResult){0};
    if (tile_keeps_sites(tracer->settings) ? !sites_fit(&pass, surveyed->sites) : !tile)
        return false;
    open_planes(&pass, PLANE_GATHERED, PLANE_COUNT, result);
    run_pass(&pass, trace_gathered);
    result->ray_count = pass.ray_count;
    tile_free(tile);
    return true;
}
