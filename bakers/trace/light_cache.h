// The light that leaves the lightmapped surfaces, averaged over cells of a few texels. A gathering ray that
// lands on a cell takes its light and ends; any other is traced on.
//
// Level k holds light that has been reflected k + 1 times at most, so `bounces` keeps its exact meaning.
//
// Every process that traces holds all of the cache, so it has only what a ray needs: the maps, the radiance,
// and the sites of guarded cells and of virtual lights. A whole Cell is for its own tile's tasks alone.
#ifndef KILN_BAKERS_TRACE_LIGHT_CACHE_H
#define KILN_BAKERS_TRACE_LIGHT_CACHE_H

#include "bakers/trace/virtual_lights.h"

// A path that misses the cache this many times in a row does without it.
enum { CACHE_LEVELS_KEPT = 4 };

// It borrows everything. {0} is an empty cache. It holds one light group's light, so a tracer of several goes
// with an array of caches, which differ only in their `levels` and `lights`.
typedef struct LightCache {
    const Tiling *tiling;
    const World *world;
    const Rays *rays;
    const CellMap *maps;                  // by tile
    CacheLevel levels[CACHE_LEVELS_KEPT]; // the highest first
    uint32_t top_level, level_count;
    VirtualLights lights; // of the top level
} LightCache;

extern const LightCache NO_LIGHT_CACHE[MOST_LIGHT_GROUPS];

bool light_cache_sees_site(const LightCache *cache, const Hit *hit, const CellSite *site);

// Where a hit's cell is noted. The steps of a lookup are apart, so that a packet's misses of the processor's
// caches can overlap.
typedef struct CachePlace {
    const CellMap *map;
    const CellBlock *block; // NULL where nothing is cached
    uint32_t texel;         // within the block
    uint32_t age;           // of the level to read
} CachePlace;

// For a surface whose own light may have been reflected `bounces` times.
static inline CachePlace light_cache_locate(const LightCache *cache, const Hit *hit, uint32_t bounces) {
    uint32_t age = cache->top_level - bounces;
    if (age >= cache->level_count || hit->surface == NO_SURFACE ||
        cache->tiling->surfaces[hit->surface].page == NO_PAGE)
        return (CachePlace){0};
    const MappedSurface *surface = &cache->tiling->surfaces[hit->surface];
    const TiledPage *page = &cache->tiling->pages[surface->page];
    const uint32_t *corners = &surface->indices[3 * (size_t)hit->triangle];
    // A hair towards the centre, so that a hit on an edge stays out of the texel beyond it.
    float u = 0.0001f + 0.9997f * hit->u, v = 0.0001f + 0.9997f * hit->v;
    Vec2 uv =
        vec2_add(vec2_scale(surface->uvs[corners[0]], 1 - u - v),
                 vec2_add(vec2_scale(surface->uvs[corners[1]], u), vec2_scale(surface->uvs[corners[2]], v)));
    uint32_t x = (uint32_t)clamp_f(uv.x * surface->scale.x + surface->offset.x, 0, (float)(page->width - 1));
    uint32_t y = (uint32_t)clamp_f(uv.y * surface->scale.y + surface->offset.y, 0, (float)(page->height - 1));
    const CellMap *map = &cache->maps[page->first_tile + y / TILE_SIDE * page->tiles_across + x / TILE_SIDE];
    const CellBlock *blocks = map->sides[hit->front];
    uint32_t block = y % TILE_SIDE / CELL_SIDE * BLOCKS_ACROSS + x % TILE_SIDE / CELL_SIDE;
    return (CachePlace){map, blocks ? &blocks[block] : NULL, y % CELL_SIDE * CELL_SIDE + x % CELL_SIDE, age};
}

static PREFETCHING void light_cache_prefetch_triangle(const LightCache *cache, const Hit *hit) {
    const MappedSurface *surface = hit->surface == NO_SURFACE ? NULL : &cache->tiling->surfaces[hit->surface];
    if (surface && surface->page != NO_PAGE)
        __builtin_prefetch(&surface->indices[3 * (size_t)hit->triangle]);
}

static PREFETCHING void light_cache_prefetch_corners(const LightCache *cache, const Hit *hit) {
    const MappedSurface *surface = hit->surface == NO_SURFACE ? NULL : &cache->tiling->surfaces[hit->surface];
    for (size_t i = 0; i < 3 && surface && surface->page != NO_PAGE; i += 2)
        __builtin_prefetch(&surface->uvs[surface->indices[3 * (size_t)hit->triangle + i]]);
}

static PREFETCHING void light_cache_prefetch(const LightCache *cache, CachePlace place) {
    if (place.block)
        __builtin_prefetch(cache->levels[place.age].radiance + place.map->first_cell +
                           place.block->first_slot);
}

static const size_t NOT_IN_CACHE = SIZE_MAX;

// The index of the cell that stands for a hit, or NOT_IN_CACHE.
static inline size_t light_cache_cell(const LightCache *cache, const Hit *hit, CachePlace place) {
    const CellBlock *block = place.block;
    if (!block || !(block->cached >> place.texel & 1))
        return NOT_IN_CACHE;
    const uint32_t rank = cell_block_rank(block, place.texel);
    return !(block->guarded >> place.texel & 1) ||
                   light_cache_sees_site(cache, hit, &place.map->guards[block->first_guard + rank])
               ? place.map->first_cell + block->first_slot + rank
               : NOT_IN_CACHE;
}

static inline LitCell light_cache_light(const LightCache *cache, CachePlace place, size_t cell) {
    return (LitCell){cell, light_unpack(cache->levels[place.age].radiance[cell])};
}

// Finds the light that the hit surface reflects. False where it is not cached.
static inline bool light_cache_read(const LightCache *cache, const Hit *hit, CachePlace place,
                                    LitCell *found) {
    const size_t cell = light_cache_cell(cache, hit, place);
    if (cell != NOT_IN_CACHE)
        *found = light_cache_light(cache, place, cell);
    return cell != NOT_IN_CACHE;
}

#endif
