#include "bakers/trace/tile_passes.h"

#include "bakers/trace/direct.h"
#include "bakers/trace/enclosure.h"
#include "protocol/alloc.h"

// A tile's unburied texels, sixteen at a time.
typedef struct TexelPass {
    const Tracer *tracer;
    const Tile *tile;
    uint16_t *texels, *records; // each one's index in the tile, and in what is stored
    uint32_t count;
    LightRecord *layers[LAYER_COUNT]; // NULL where the pass does not fill one
    Vec3 *direct;                     // by texel of the tile
    GatherPlan gather;
    atomic_uint_least64_t ray_count;
} TexelPass;

static void run_pass(TexelPass *pass, void (*trace_packet)(void *pass, size_t packet)) {
    const Tile *tile = pass->tile;
    pass->texels = NEW_ARRAY(uint16_t, tile->inner_count);
    pass->records = NEW_ARRAY(uint16_t, tile->inner_count);
    for (uint32_t i = 0; i < tile->inner_count; i++)
        if (tile->texels[tile->order[i]].valid) {
            pass->texels[pass->count] = tile->order[i];
            pass->records[pass->count++] = (uint16_t)i;
        }
    pool_for(pass->tracer->pool, (pass->count + LANES - 1) / LANES, trace_packet, pass);
    free(pass->records);
    free(pass->texels);
}

static void start_packet(const TexelPass *pass, size_t first, Receivers *receivers) {
    receivers_from_texels(receivers, pass->tile, pass->tracer->rays, &pass->texels[first],
                          min_i((int)(pass->count - first), LANES), pass->tracer->settings->seed);
}

static void keep_light(const TexelPass *pass, LightLayer layer, size_t first, int count,
                       const LightLanes *light) {
    for (int lane = 0; lane < count && pass->layers[layer]; lane++)
        pass->layers[layer][pass->records[first + lane]] =
            (LightRecord){lanes_get(&light->color, lane), light->variance[lane]};
}

static void trace_direct(void *context, size_t packet) {
    TexelPass *pass = context;
    size_t first = packet * LANES;
    Receivers receivers;
    DirectLight light;
    start_packet(pass, first, &receivers);
    direct_light(pass->tracer, &receivers, &light);
    keep_light(pass, LAYER_LAMPS, first, receivers.count, &light.lamps);
    keep_light(pass, LAYER_GLOW, first, receivers.count, &light.glow);
    for (int lane = 0; lane < receivers.count; lane++)
        pass->direct[pass->texels[first + lane]] =
            vec3_add(lanes_get(&light.lamps.color, lane), lanes_get(&light.glow.color, lane));
    pass->ray_count += receivers.ray_count;
}

static void trace_gathered(void *context, size_t packet) {
    TexelPass *pass = context;
    Receivers receivers;
    LightLanes light;
    start_packet(pass, packet * LANES, &receivers);
    gather_light(&pass->gather, &receivers, &light);
    keep_light(pass, LAYER_GATHERED, packet * LANES, receivers.count, &light);
    pass->ray_count += receivers.ray_count;
}

static void *extend_zeroed(Buffer *buffer, size_t count, size_t size) {
    return memset(buffer_extend(buffer, count * size), 0, count * size);
}

// Adds one side's cells to the survey's, and its map after any that is there.
static void add_cells(const TexelPass *pass, TileSurvey *survey) {
    uint32_t count;
    uint16_t *map = buffer_extend(&survey->cell_map, TILE_TEXELS * sizeof *map),
             before = (uint16_t)(survey->cells.size / sizeof(Cell));
    Cell *cells = cells_build(pass->tile, pass->tracer->world, pass->direct, map, &count);
    for (size_t i = 0; before && i < TILE_TEXELS; i++)
        map[i] += map[i] == NO_CELL ? 0 : before;
    buffer_append(&survey->cells, cells, count * sizeof *cells);
    free(cells);
}

static void light_side(TexelPass *pass, TileSurvey *survey) {
    pass->direct = NEW_ARRAY(Vec3, pass->tile->texel_count);
    if (direct_has_lamps(pass->tracer) || direct_has_glow(pass->tracer))
        run_pass(pass, trace_direct);
    survey->ray_count += pass->ray_count;
    if (cache_level_count(pass->tracer->settings))
        add_cells(pass, survey);
    free(pass->direct);
}

static void survey_fronts(const Tracer *tracer, uint32_t index, TileSurvey *survey) {
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, index, tracer->settings->seed, NULL);
    survey->ray_count += enclosure_survey(tile, tracer);
    survey->texel_count = tile->inner_count;
    TexelRecord *records = buffer_extend(&survey->texels, tile->inner_count * sizeof *records);
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        records[i] = tile_record(tile, tile->order[i]);
        survey->buried_count += !records[i].valid;
    }
    TexelPass pass = {.tracer = tracer, .tile = tile};
    if (direct_has_lamps(tracer))
        pass.layers[LAYER_LAMPS] = extend_zeroed(&survey->lamps, tile->inner_count, sizeof(LightRecord));
    if (direct_has_glow(tracer))
        pass.layers[LAYER_GLOW] = extend_zeroed(&survey->glow, tile->inner_count, sizeof(LightRecord));
    light_side(&pass, survey);
    tile_free(tile);
}

static void survey_backs(const Tracer *tracer, uint32_t index, TileSurvey *survey) {
    Tile *tile =
        tile_rasterise(tracer->tiling, tracer->world, index, tracer->settings->seed, tracer->lit_backs);
    if (tile->inner_count) {
        survey->ray_count += enclosure_survey(tile, tracer);
        light_side(&(TexelPass){.tracer = tracer, .tile = tile}, survey);
    }
    tile_free(tile);
}

TileSurvey tile_survey(const Tracer *tracer, uint32_t index) {
    TileSurvey survey = {0};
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
    for (size_t i = 0; i < count; i++)
        tile->texels[tile->order[i]].valid &= texels[i].valid;
    return true;
}

bool tile_gather(const Tracer *tracer, const LightCache *cache, uint32_t index, const TexelRecord *texels,
                 size_t texel_count, Buffer *out, uint64_t *ray_count) {
    const Settings *settings = tracer->settings;
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, index, settings->seed, NULL);
    TexelPass pass = {.tracer = tracer,
                      .tile = tile,
                      .gather = {tracer, cache, lattice_create(settings->samples), settings->bounces}};
    bool fits = restore_burials(tile, texels, texel_count);
    if (fits) {
        pass.layers[LAYER_GATHERED] = extend_zeroed(out, texel_count, sizeof(LightRecord));
        run_pass(&pass, trace_gathered);
    }
    *ray_count = pass.ray_count;
    tile_free(tile);
    return fits;
}
