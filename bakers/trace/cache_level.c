#include "bakers/trace/cache_level.h"

#include "protocol/alloc.h"

#include <float.h>

// Luminances are binned by the top bits of their floats: four bins an octave.
enum { BIN_SHIFT = 21, BIN_COUNT = 1 << (31 - BIN_SHIFT) };

static const float ABOVE_MEDIAN = 12;

typedef struct Reading {
    const Bytes *stored;
    CellMap *maps;
    CacheLevel *levels;
    uint32_t group_count;
    atomic_bool malformed;
} Reading;

static void read_map(void *context, size_t tile) {
    Reading *reading = context;
    if (!cell_map_read(reading->stored[tile], &reading->maps[tile]))
        reading->malformed = true;
}

CellMaps *cell_maps_read(const Bytes *stored, uint32_t tile_count, Pool *pool) {
    CellMaps *maps = NEW(CellMaps);
    *maps = (CellMaps){.tiles = NEW_ARRAY(CellMap, tile_count), .tile_count = tile_count};
    Reading reading = {.stored = stored, .maps = maps->tiles};
    pool_for(pool, tile_count, read_map, &reading);
    for (CellMap *map = maps->tiles; map < maps->tiles + tile_count; map++) {
        map->first_cell = maps->cell_count;
        maps->cell_count += map->cell_count;
    }
    if (!reading.malformed)
        return maps;
    cell_maps_free(maps);
    return NULL;
}

void cell_maps_free(CellMaps *maps) {
    for (uint32_t i = 0; i < maps->tile_count; i++)
        cell_map_free(&maps->tiles[i]);
    free(maps->tiles);
    free(maps);
}

typedef struct Bin {
    uint64_t texels, cells;
    float brightest;
} Bin;

static uint32_t bin_of(float luminance) {
    return float_bits(min_f(luminance, MOST_LIGHT)) >> BIN_SHIFT;
}

static float bin_start(uint32_t bin) {
    return float_from_bits(bin << BIN_SHIFT);
}

// Well above both the mean and the median, since most of a scene may be dark; and passed by few cells.
static float find_threshold(const Bin bins[BIN_COUNT]) {
    uint64_t total = 0, above = 0, cells_above = 0;
    for (uint32_t bin = 0; bin < BIN_COUNT; bin++)
        total += bins[bin].texels;
    double sum = 0;
    float threshold = FLT_MIN;
    for (uint32_t bin = bin_of(MOST_LIGHT); bin > 0; bin--) {
        if (2 * above < total && 2 * (above + bins[bin].texels) >= total)
            threshold = max_f(threshold, ABOVE_MEDIAN * bin_start(bin));
        above += bins[bin].texels;
        cells_above += bins[bin].cells;
        if (cells_above > MOST_VIRTUAL_LIGHTS)
            threshold = max_f(threshold, bin_start(bin + 1));
        sum += (double)bins[bin].texels * bin_start(bin);
    }
    return total ? max_f(threshold, (float)(2 * sum / (double)total)) : FLT_MAX;
}

static void measure_level(CacheLevel *level, const CellMaps *maps, uint32_t group_count) {
    Bin bins[BIN_COUNT] = {0};
    double sum = 0, texels = 0;
    for (const CellMap *map = maps->tiles; map < maps->tiles + maps->tile_count; map++)
        for (uint32_t slot = 0; slot < map->cell_count; slot++) {
            float light = luminance(light_unpack(level->radiance[map->first_cell + slot]));
            Bin *bin = &bins[bin_of(light)];
            bin->texels += map->texel_counts[slot];
            bin->cells++;
            sum += (double)light * map->texel_counts[slot];
            texels += map->texel_counts[slot];
            bin->brightest = max_f(light, bin->brightest);
        }
    level->mean = (float)(sum / fmax(texels, 1));
    // A light group leaves much of a scene dark, so its median would make lights of all that it shines on.
    // Its cells must stand out among all groups, were each as bright as this one.
    const float among_groups = group_count > 1 ? ABOVE_MEDIAN * (float)group_count * level->mean : 0;
    level->threshold = max_f(find_threshold(bins), among_groups);
    for (uint32_t bin = 0; bin <= bin_of(level->threshold); bin++)
        level->brightest_other = max_f(min_f(bins[bin].brightest, level->threshold), level->brightest_other);
}

static void read_radiance(void *context, size_t tile) {
    Reading *reading = context;
    const CellMap *map = &reading->maps[tile];
    const size_t count = map->cell_count;
    PackedLight *lights = NEW_ARRAY(PackedLight, reading->group_count * count);
    if (!packed_lights_read(reading->stored[tile], lights, reading->group_count * count))
        reading->malformed = true;
    for (uint32_t group = 0; group < reading->group_count; group++)
        memcpy(reading->levels[group].radiance + map->first_cell, lights + group * count,
               count * sizeof *lights);
    free(lights);
}

CacheLevel *cache_level_read(const Bytes *stored, const CellMaps *maps, uint32_t group_count, Pool *pool) {
    // Without cells the bytes do not tell how many groups there are, so bakes with any number share the
    // result.
    group_count = maps->cell_count ? group_count : MOST_LIGHT_GROUPS;
    CacheLevel *levels = NEW_ARRAY(CacheLevel, MOST_LIGHT_GROUPS);
    PackedLight *radiance = NEW_ARRAY(PackedLight, group_count * maps->cell_count);
    for (uint32_t group = 0; group < group_count; group++)
        levels[group] = (CacheLevel){radiance + group * maps->cell_count, .cell_count = maps->cell_count};
    Reading reading = {.stored = stored, .maps = maps->tiles, .levels = levels, .group_count = group_count};
    pool_for(pool, maps->tile_count, read_radiance, &reading);
    if (reading.malformed) {
        cache_level_free(levels);
        return NULL;
    }
    for (uint32_t group = 0; group < group_count; group++)
        measure_level(&levels[group], maps, group_count);
    return levels;
}

void cache_level_free(CacheLevel *levels) {
    free(levels->radiance);
    free(levels);
}
