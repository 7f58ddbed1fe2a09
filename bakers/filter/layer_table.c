#include "bakers/filter/layer_table.h"

#include "bakers/core/resident.h"
#include "bakers/filter/mask.h"
#include "bakers/trace/tile_passes.h"

#include <assert.h>
#include <string.h>

const MapFormat MAP_FORMATS[MAP_KIND_COUNT] = {
    [MAP_LIGHT] = {sizeof(Vec3), .is_vector = true, .is_stitched = true, .is_written = true, .adds_up = true},
    [MAP_PART] = {sizeof(Vec3), .is_vector = true, .is_stitched = true, .is_written = true, .adds_up = true},
    // A step of a byte or two in a direction does not show.
    [MAP_DIRECTION] = {sizeof(Vec3), .is_vector = true, .is_stitched = true, .is_written = true,
                       .least_scale = 2},
    [MAP_GRADIENT] = {sizeof(Vec3), .is_vector = true, .is_stitched = true, .is_written = true,
                      .adds_up = true},
    [MAP_TANGENT] = {sizeof(Vec3), .is_vector = true, .is_written = true},
    [MAP_NORMAL] = {sizeof(Vec3), .is_vector = true, .is_written = true},
    [MAP_MASK] = {MASK_CHANNELS * sizeof(float), .is_stitched = true, .is_written = true, .least_scale = 1},
    [MAP_MASK_OWNERS] = {MASK_CHANNELS * sizeof(uint16_t), .guides_stitching = true},
    [MAP_FLAGS] = {1, .is_written = true}};

static int add_map(LayerTable *table, bool is_wanted, MapKind kind, int light) {
    if (!is_wanted)
        return NO_MAP;
    LIST_PUSH(table->maps, (Map){kind, light, 0});
    return (int)table->maps.count - 1;
}

// Returns the first.
static int add_directions(LayerTable *table, MapKind kind, int light) {
    const int first = table->direction_count ? (int)table->maps.count : NO_MAP;
    for (int channel = 0; channel < table->direction_count; channel++)
        LIST_PUSH(table->maps, (Map){kind, light, channel});
    return first;
}

static void add_harmonic_files(LayerTable *table, Directional directional, uint32_t set, int light) {
    static const struct {
        Directional directional;
        PageImage first, last;
        FileFormat format;
    } FILES[] = {{DIRECTIONAL_SH, PAGE_SH_CONSTANT, PAGE_SH_Z, FILE_SH_EXR},
                 {DIRECTIONAL_MONO_SH, PAGE_MONO_SH_CONSTANT, PAGE_MONO_SH_CONSTANT, FILE_MONO_SH_EXR},
                 {DIRECTIONAL_MONO_SH, PAGE_MONO_SH_DIRECTION, PAGE_MONO_SH_DIRECTION, FILE_MONO_SH_PNG},
                 {DIRECTIONAL_RNM, PAGE_RNM_0, PAGE_RNM_2, FILE_RNM_EXR}};
    for (size_t i = 0; i < COUNT_OF(FILES); i++)
        for (PageImage image = FILES[i].first; FILES[i].directional == directional && image <= FILES[i].last;
             image++)
            LIST_PUSH(table->files, (FileLayout){{image, set}, FILES[i].format, .parts = {light}});
}

// The maps of one set. Without halves, there are no parts, and the lamps' directions are the rest's.
typedef struct SetMaps {
    int light, lamps, rest;
    int to_lamps, to_rest;
} SetMaps;

// With halves, all layers are still summed in one light, so that the halves share out the very lightmap that
// a bake without them has.
static SetMaps add_set(LayerTable *table, const Settings *settings, uint32_t set) {
    const MapKind directions = settings_is_harmonic(settings) ? MAP_GRADIENT : MAP_DIRECTION;
    const bool halved = table->part_count > 1;
    SetMaps maps = {.light = add_map(table, true, MAP_LIGHT, NO_MAP)};
    maps.lamps = add_map(table, halved, MAP_PART, maps.light);
    maps.rest = add_map(table, halved, MAP_PART, maps.light);
    maps.to_lamps = add_directions(table, directions, halved ? maps.lamps : maps.light);
    maps.to_rest = halved ? add_directions(table, directions, maps.rest) : maps.to_lamps;
    LIST_PUSH(
        table->files,
        (FileLayout){{PAGE_COLOR, set}, FILE_EXR, .parts = {halved ? maps.lamps : maps.light, maps.rest}});
    if (settings_is_harmonic(settings))
        add_harmonic_files(table, settings->directional, set, maps.light);
    else if (table->direction_count)
        LIST_PUSH(
            table->files,
            (FileLayout){{PAGE_DIRECTION, set}, FILE_DIRECTION_PNG, .parts = {maps.to_lamps, maps.to_rest}});
    return maps;
}

// Direct light has the finest detail, and the lamps' variance lies mostly on the edges of shadows.
static TracedLayer make_layer(LightLayer kind, SetMaps maps, const Settings *settings) {
    const TracedLayer layers[LAYER_COUNT] = {
        [LAYER_LAMPS] = {PLANE_LAMPS, PLANE_LAMPS_DIRECTION, .light = maps.light, maps.to_lamps, maps.lamps,
                         2, 0.25f, settings->ao.direct},
        [LAYER_EMISSION] = {PLANE_EMISSION, PLANE_EMISSION_DIRECTION, .light = maps.light, maps.to_rest,
                            NO_MAP, 3, 1, settings->ao.indirect},
        [LAYER_GATHERED] = {PLANE_GATHERED, PLANE_GATHERED_DIRECTION, .light = maps.light, maps.to_rest,
                            maps.rest, MOST_BLURS, 1, settings->ao.indirect}};
    return layers[kind];
}

static void add_light(LayerTable *table, const Settings *settings) {
    SetMaps sets[MOST_SETS] = {add_set(table, settings, WHOLE_SET)};
    table->maps_per_set = (uint32_t)table->maps.count;
    for (uint32_t set = 1; set < table->set_count; set++)
        sets[set] = add_set(table, settings, set);
    const uint32_t first_traced = table->set_count > 1;
    for (LightLayer kind = 0; kind < LAYER_COUNT; kind++)
        for (uint32_t set = first_traced; set < table->set_count; set++) {
            TracedLayer layer = make_layer(kind, sets[set], settings);
            layer.group = set - first_traced;
            layer.is_traced = table->slices[layer.plane];
            LIST_PUSH(table->layers, layer);
        }
}

static void add_shared_files(LayerTable *table) {
    const int mask = table->mask, flags = table->flags;
    if (mask != NO_MAP)
        LIST_PUSH(table->files,
                  (FileLayout){{PAGE_SHADOWMASK, WHOLE_SET}, FILE_MASK_PNG, .parts = {mask, mask}});
    LIST_PUSH(table->files,
              (FileLayout){{PAGE_COVERAGE, WHOLE_SET}, FILE_BIT_PNG, {flags, flags}, IS_COVERED});
    LIST_PUSH(table->files,
              (FileLayout){{PAGE_VALIDITY, WHOLE_SET}, FILE_BIT_PNG, {flags, flags}, IS_TRACED});
}

LayerTable layer_table_create(const Tracer *tracer, const Settings *settings) {
    LayerTable table = {.set_count = light_groups_set_count(&tracer->groups),
                        .direction_count = (int)settings_direction_count(settings),
                        .part_count = settings->directional == DIRECTIONAL_SPECULAR ? MOST_FILE_PARTS : 1};
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++) {
        table.slices[plane] = tile_plane_slices(tracer, plane);
        if (table.slices[plane])
            LIST_PUSH(table.planes, plane);
    }
    assert(table.planes.count && table.planes.items[0] == PLANE_TEXELS);
    table.has_openness = table.slices[PLANE_OPENNESS];
    add_light(&table, settings);
    table.normals = add_map(&table, table.direction_count, MAP_NORMAL, NO_MAP);
    table.tangents = add_map(&table, settings->directional == DIRECTIONAL_RNM, MAP_TANGENT, NO_MAP);
    add_map(&table, table.tangents != NO_MAP, MAP_TANGENT, NO_MAP);
    table.mask = add_map(&table, table.slices[PLANE_MASK], MAP_MASK, NO_MAP);
    add_map(&table, table.mask != NO_MAP, MAP_MASK_OWNERS, NO_MAP);
    table.flags = add_map(&table, true, MAP_FLAGS, NO_MAP);
    add_shared_files(&table);
    return table;
}

void layer_table_free(LayerTable *table) {
    free(table->planes.items);
    free(table->layers.items);
    free(table->maps.items);
    free(table->files.items);
    *table = (LayerTable){0};
}

void map_sum_groups(const LayerTable *table, void *const *maps, size_t map, size_t first, size_t end,
                    float most) {
    assert(map_is_sum(table, map) && map_format(table, map)->is_vector);
    float *restrict sum = maps[map];
    memset(sum + 3 * first, 0, (end - first) * sizeof(Vec3));
    for (size_t set = 1; set < table->set_count; set++) {
        const float *restrict values = maps[map + set * table->maps_per_set];
        for (size_t i = 3 * first; i < 3 * end; i++)
            sum[i] = min_f(sum[i] + values[i], most);
    }
}

size_t written_texel_size(const LayerTable *table) {
    size_t size = 0;
    for (size_t i = 0; i < table->maps.count; i++)
        size += map_format(table, i)->is_written ? map_format(table, i)->size : 0;
    return size;
}

void **maps_create(const LayerTable *table, size_t texel_count, Pool *pool) {
    void **maps = NEW_ARRAY(void *, table->maps.count);
    for (size_t i = 0; i < table->maps.count; i++)
        maps[i] = alloc_resident(texel_count, map_format(table, i)->size, pool);
    return maps;
}

void maps_free(const LayerTable *table, void **maps) {
    for (size_t i = 0; maps && i < table->maps.count; i++)
        free(maps[i]);
    free((void *)maps);
}
