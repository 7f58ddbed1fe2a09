#include "bakers/filter/layer_table.h"

#include "bakers/core/resident.h"
#include "bakers/filter/mask.h"
#include "bakers/trace/tile_passes.h"

#include <assert.h>

const MapFormat MAP_FORMATS[MAP_KIND_COUNT] = {
    [MAP_LIGHT] = {sizeof(Vec3), .is_vector = true, .is_stitched = true, .is_written = true},
    [MAP_PART] = {sizeof(Vec3), .is_vector = true, .is_stitched = true, .is_written = true},
    // A step of a byte or two in a direction does not show.
    [MAP_DIRECTION] = {sizeof(Vec3), .is_vector = true, .is_stitched = true, .is_written = true,
                       .least_scale = 2},
    [MAP_NORMAL] = {sizeof(Vec3), .is_vector = true, .is_written = true},
    [MAP_MASK] = {MASK_CHANNELS * sizeof(float), .is_stitched = true, .is_written = true, .least_scale = 1},
    [MAP_MASK_OWNERS] = {MASK_CHANNELS * sizeof(uint16_t), .guides_stitching = true},
    [MAP_FLAGS] = {1, .is_written = true}};

static int add_map(LayerTable *table, bool is_wanted, MapKind kind, int light) {
    if (!is_wanted)
        return NO_MAP;
    LIST_PUSH(table->maps, (Map){kind, light});
    return (int)table->maps.count - 1;
}

// Direct light has the finest detail, and the lamps' variance lies mostly on the edges of shadows. With
// halves, all layers are still summed in one light, so that the halves share out the very lightmap that a
// bake without them has.
static void add_light(LayerTable *table, const Settings *settings) {
    const bool halved = table->part_count > 1, directed = settings->directional != DIRECTIONAL_NONE;
    int light = add_map(table, true, MAP_LIGHT, NO_MAP);
    int lamps = add_map(table, halved, MAP_PART, light), rest = add_map(table, halved, MAP_PART, light);
    int to_lamps = add_map(table, directed, MAP_DIRECTION, halved ? lamps : light);
    int to_rest = halved ? add_map(table, true, MAP_DIRECTION, rest) : to_lamps;
    LIST_PUSH(table->layers, (TracedLayer){PLANE_LAMPS, PLANE_LAMPS_DIRECTION, .light = light, to_lamps,
                                           lamps, 2, 0.25f, settings->ao.direct});
    LIST_PUSH(table->layers, (TracedLayer){PLANE_EMISSION, PLANE_EMISSION_DIRECTION, .light = light, to_rest,
                                           NO_MAP, 3, 1, settings->ao.indirect});
    LIST_PUSH(table->layers, (TracedLayer){PLANE_GATHERED, PLANE_GATHERED_DIRECTION, .light = light, to_rest,
                                           rest, MOST_BLURS, 1, settings->ao.indirect});
    LIST_PUSH(table->files, (FileLayout){PAGE_COLOR, FILE_EXR, .parts = {halved ? lamps : light, rest}});
}

static void add_files(LayerTable *table) {
    const TracedLayer *first = table->layers.items, *last = first + table->layers.count - 1;
    const int mask = table->mask, flags = table->flags;
    if (mask != NO_MAP)
        LIST_PUSH(table->files, (FileLayout){PAGE_SHADOWMASK, FILE_MASK_PNG, .parts = {mask, mask}});
    if (first->direction != NO_MAP)
        LIST_PUSH(table->files, (FileLayout){PAGE_DIRECTION, FILE_DIRECTION_PNG,
                                             .parts = {first->direction, last->direction}});
    LIST_PUSH(table->files, (FileLayout){PAGE_COVERAGE, FILE_BIT_PNG, {flags, flags}, IS_COVERED});
    LIST_PUSH(table->files, (FileLayout){PAGE_VALIDITY, FILE_BIT_PNG, {flags, flags}, IS_TRACED});
}

LayerTable layer_table_create(const Tracer *tracer, const Settings *settings) {
    LayerTable table = {.part_count = settings->directional == DIRECTIONAL_SPECULAR ? MOST_FILE_PARTS : 1,
                        .has_openness = tile_has_plane(tracer, PLANE_OPENNESS)};
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++)
        if (tile_has_plane(tracer, plane))
            LIST_PUSH(table.planes, plane);
    assert(table.planes.count && table.planes.items[0] == PLANE_TEXELS);
    add_light(&table, settings);
    for (size_t i = 0; i < table.layers.count; i++)
        table.layers.items[i].is_traced = tile_has_plane(tracer, table.layers.items[i].plane);
    table.normals = add_map(&table, settings->directional != DIRECTIONAL_NONE, MAP_NORMAL, NO_MAP);
    table.mask = add_map(&table, tile_has_plane(tracer, PLANE_MASK), MAP_MASK, NO_MAP);
    add_map(&table, table.mask != NO_MAP, MAP_MASK_OWNERS, NO_MAP);
    table.flags = add_map(&table, true, MAP_FLAGS, NO_MAP);
    add_files(&table);
    return table;
}

void layer_table_free(LayerTable *table) {
    free(table->planes.items);
    free(table->layers.items);
    free(table->maps.items);
    free(table->files.items);
    *table = (LayerTable){0};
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
