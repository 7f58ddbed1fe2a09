#include "bakers/pipeline/loaded_change.h"

#include "bakers/rebake/cell_update.h"
#include "bakers/trace/gather_budget.h"

// Those below it are what the pass's rays read.
static uint32_t level_end(const Settings *settings, UpdateParameters parameters) {
    return parameters.pass == UPDATE_GATHERED ? cache_level_count(settings)
           : parameters.pass == UPDATE_CELLS  ? parameters.level
                                              : 0;
}

bool change_reads(const Settings *settings, UpdateParameters parameters, Port port) {
    const uint32_t end = level_end(settings, parameters);
    if (port.artifact == ARTIFACT_VIRTUAL_LIGHTS)
        return port.layer + 1 == end;
    return port.artifact != ARTIFACT_LEVEL || (port.layer < end && port.layer + CACHE_LEVELS_KEPT >= end) ||
           (port.of_base && port.layer == parameters.level);
}

bool task_input_is_the_bases(const Task *task, Port port, uint32_t tile) {
    const BlobList *own = task_input_list(task, port), *base = task_input_list(task, base_port(port));
    const bool has_own = tile < own->count && !blob_ref_is_empty(&own->items[tile]),
               has_base = tile < base->count && !blob_ref_is_empty(&base->items[tile]);
    return has_own == has_base && (!has_own || blob_id_equal(&own->items[tile].id, &base->items[tile].id));
}

Blob *loaded_change_cells(const Task *task, const LoadedChange *loaded, When when, uint32_t tile,
                          const CacheLevel *level, TileCache *cache, Error *error) {
    const CellMaps *maps = loaded->caches[when].maps;
    *cache = (TileCache){0};
    if (!maps || tile >= maps->tile_count)
        return blob_adopt(&(Buffer){0}, &(BlobId){0});
    const CellMap *map = &maps->tiles[tile];
    Blob *cells = task_input(task, (Port){ARTIFACT_CELLS, 0, when == BEFORE}, tile, error);
    if (cells && !cells_fit(map, loaded->caches[when].group_count, cells->bytes)) {
        blob_release(cells);
        task_malformed("light cache", error);
        return NULL;
    }
    if (cells && map->cell_count)
        *cache = (TileCache){map, (const Cell *)cells->bytes.data, map->cell_count,
                             level ? level->radiance + map->first_cell : NULL, maps->cell_count};
    return cells;
}

// By tile of the base, each made when it is first needed. They outlast a stage, so that a process reads the
// cells of a tile that the edit does not reach only once.
typedef struct Glances {
    uint32_t count;
    _Atomic(Glance *) *tiles;
} Glances;

static void *create_glances(void *maps, Error *error) {
    (void)error;
    Glances *glances = NEW(Glances);
    glances->count = ((const CellMaps *)maps)->tile_count;
    glances->tiles = NEW_ARRAY(_Atomic(Glance *), glances->count);
    return glances;
}

static void free_glances(void *value) {
    Glances *glances = value;
    for (uint32_t tile = 0; tile < glances->count; tile++)
        free(glances->tiles[tile]);
    free((void *)glances->tiles);
    free(glances);
}

static const ResourceKind GLANCES = {create_glances, free_glances,
                                     .inputs = {ARTIFACT_CELLS, ARTIFACT_CELL_MAP}};

void loaded_change_note_cells(const LoadedChange *loaded, uint32_t tile, const TileCache *cache) {
    if (!loaded->glances || tile >= loaded->glances->count || loaded->glances->tiles[tile])
        return;
    Glance *glance = glance_create(cache), *none = NULL;
    if (!atomic_compare_exchange_strong(&loaded->glances->tiles[tile], &none, glance))
        free(glance);
}

const Glance *loaded_change_glance(const Task *task, const LoadedChange *loaded, uint32_t tile,
                                   Error *error) {
    static const Glance NONE = {0};
    if (!loaded->glances || tile >= loaded->glances->count ||
        !task_input_is_the_bases(task, port_of(ARTIFACT_CELL_MAP), tile) ||
        !task_input_is_the_bases(task, port_of(ARTIFACT_CELLS), tile))
        return &NONE;
    if (!loaded->glances->tiles[tile]) {
        TileCache cache;
        Blob *cells = loaded_change_cells(task, loaded, BEFORE, tile, NULL, &cache, error);
        if (cells)
            loaded_change_note_cells(loaded, tile, &cache);
        blob_release(cells);
    }
    return loaded->glances->tiles[tile];
}

// False where the levels alone show that no cell's light has changed by so much, as in most tiles.
static bool may_have_excess(const Task *task, const LoadedChange *loaded, uint32_t group, uint32_t tile,
                            float threshold) {
    const StoredCache *before = &loaded->caches[BEFORE], *after = &loaded->caches[AFTER];
    if (task_input_is_the_bases(task, port_at(ARTIFACT_LEVEL, after->caches->top_level), tile))
        return false;
    if (tile >= before->maps->tile_count || !task_input_is_the_bases(task, port_of(ARTIFACT_CELL_MAP), tile))
        return true;
    const PackedLight *old = before->levels[0][group].radiance + before->maps->tiles[tile].first_cell,
                      *own = after->levels[0][group].radiance + after->maps->tiles[tile].first_cell;
    for (uint32_t slot = 0; slot < after->maps->tiles[tile].cell_count; slot++)
        if (luminance(vec3_abs(vec3_sub(light_unpack(own[slot]), light_unpack(old[slot])))) > threshold)
            return true;
    return false;
}

static bool list_excess(const Task *task, const LoadedChange *loaded, uint32_t group, uint32_t tile,
                        float threshold, CellLights lights[2], Error *error) {
    TileCache caches[2];
    Blob *cells[2] = {0};
    for (When when = BEFORE; when <= AFTER && (when == BEFORE || cells[BEFORE]); when++)
        cells[when] = loaded_change_cells(task, loaded, when, tile, loaded->caches[when].levels[0],
                                          &caches[when], error);
    const bool done = cells[AFTER];
    for (When when = BEFORE; done && when <= AFTER; when++) {
        const TileCache own = tile_cache_group(&caches[when], group),
                        other = tile_cache_group(&caches[1 - when], group);
        cell_update_list_excess(&own, &other, threshold, &lights[when]);
    }
    blob_release(cells[BEFORE]);
    blob_release(cells[AFTER]);
    return done;
}

// A threshold that no more than MOST_VIRTUAL_LIGHTS pass.
static float bound_count(const CellLights *lights, float threshold) {
    for (size_t count = lights->count; count > MOST_VIRTUAL_LIGHTS;) {
        threshold = max_f(2 * threshold, FLT_MIN);
        count = 0;
        for (size_t i = 0; i < lights->count; i++)
            count += luminance(lights->items[i].light.radiance) > threshold;
    }
    return threshold;
}

// A change has fewer rays than the light has, so fainter cells are worth sampling as its lights. The level's
// own threshold is about twelve times its median.
static bool find_excess(const Task *task, LoadedChange *loaded, uint32_t group, Error *error) {
    const StoredCache *caches = loaded->caches;
    const float threshold =
        min_f(caches[BEFORE].levels[0][group].threshold, caches[AFTER].levels[0][group].threshold) / 12;
    CellLights lights[2] = {0};
    bool done = true;
    for (uint32_t tile = 0; done && tile < caches[AFTER].maps->tile_count; tile++)
        done = !may_have_excess(task, loaded, group, tile, threshold) ||
               list_excess(task, loaded, group, tile, threshold, lights, error);
    for (When when = BEFORE; when <= AFTER; when++) {
        LightCache *cache = &loaded->changes[group].caches[when];
        *cache = caches[when].caches[group];
        cache->lights =
            virtual_lights_create(lights[when].items, lights[when].count,
                                  bound_count(&lights[when], threshold), caches[when].maps->cell_count);
        free(lights[when].items);
    }
    return done;
}

static void unload(void *value) {
    LoadedChange *loaded = value;
    resource_release(loaded->scenes.resources, loaded->base_level);
    resource_release(loaded->scenes.resources, loaded->glances);
    for (When when = BEFORE; when <= AFTER; when++) {
        for (size_t group = 0; group < COUNT_OF(loaded->changes); group++)
            virtual_lights_free(&loaded->changes[group].caches[when].lights);
        stored_cache_release(&loaded->caches[when]);
    }
    loaded_edit_release(&loaded->scenes);
    free(loaded);
}

// Without its caches. The light groups share their occlusion, so the first one measures that.
static Change describe_change(const Task *task, const LoadedChange *loaded, uint32_t group) {
    const UpdateParameters *parameters = task->parameters;
    const Edit *edit = edit_group(loaded->scenes.edit, group);
    const bool is_last = parameters->pass == UPDATE_GATHERED;
    const float scale = is_last ? task->settings->indirect : 1;
    return (Change){edit,
                    .bounces = is_last ? task->settings->bounces : level_end(task->settings, *parameters),
                    .bounce_scale = scale,
                    .rigour = is_last ? near_field_rigour(task->settings->samples) : 0,
                    .brightest =
                        gather_brightest(edit->tracers[AFTER], &loaded->caches[AFTER].caches[group], scale),
                    .has_openness = is_last && task->settings->ao.given && group == 0};
}

static bool load_caches(const Task *task, LoadedChange *loaded, Error *error) {
    const UpdateParameters *parameters = task->parameters;
    const Edit *edit = loaded->scenes.edit;
    const Task base = task_of_base(task);
    const uint32_t end = level_end(task->settings, *parameters);
    if (!stored_cache_acquire(&base, edit->tracers[BEFORE], end, false, &loaded->caches[BEFORE], error) ||
        (parameters->pass != UPDATE_DIRECT &&
         !stored_cache_acquire(task, edit->tracers[AFTER], end, true, &loaded->caches[AFTER], error)))
        return false;
    for (uint32_t group = 0; group < edit_group_count(edit); group++)
        loaded->changes[group] = describe_change(task, loaded, group);
    if (!loaded->caches[BEFORE].maps)
        return true;
    loaded->glances = task_acquire(&base, &GLANCES, 0, (void *)loaded->caches[BEFORE].maps, error);
    loaded->base_level = stored_cache_acquire_level(&base, &loaded->caches[BEFORE], parameters->level, error);
    bool done = loaded->base_level;
    for (uint32_t group = 0; done && end && !edit->lights_everything && group < edit_group_count(edit);
         group++)
        done = find_excess(task, loaded, group, error);
    return done;
}

static bool is_sound(const Task *task, const Edit *edit, Error *error) {
    const UpdateParameters *parameters = task->parameters;
    const uint32_t levels = cache_level_count(task->settings);
    char *obstacle = edit_find_obstacle(edit);
    const bool fits =
        !obstacle && (parameters->level < levels || (!levels && parameters->pass != UPDATE_CELLS));
    free(obstacle);
    return fits || task_malformed("stage description", error);
}

static void *load(void *context, Error *error) {
    const Task *task = context;
    LoadedChange *loaded = NEW(LoadedChange);
    if (loaded_edit_acquire(task, &loaded->scenes, error) && is_sound(task, loaded->scenes.edit, error) &&
        load_caches(task, loaded, error))
        return loaded;
    unload(loaded);
    return NULL;
}

const LoadedChange *loaded_change_acquire(const Task *task, Error *error) {
    static const ResourceKind CHANGES = {.load = load, .destroy = unload};
    return task_acquire(task, &CHANGES, 0, (void *)task, error);
}
