// The light that leaves the lightmapped surfaces, averaged over cells of a few texels. A gathering ray that
// lands on a cell takes its light and ends; any other is traced on.
//
// Level k holds light that has been reflected k + 1 times at most, so `bounces` keeps its exact meaning.
#ifndef KILN_BAKERS_TRACE_LIGHT_CACHE_H
#define KILN_BAKERS_TRACE_LIGHT_CACHE_H

#include "bakers/texels/tiling.h"
#include "bakers/trace/virtual_lights.h"

// A path that misses the cache this many times in a row does without it.
enum { CACHE_LEVELS_KEPT = 4 };

#define NO_CELL UINT16_MAX
// Set in a map's entry beside a thin wall, where a hit may lie on the other side from the cell.
#define GUARDED_CELL 0x8000u

typedef struct CachedTile {
    const uint16_t *maps[2]; // of the backs, or NULL, and the fronts. By texel place: a cell, or NO_CELL
    const Cell *cells;
    uint32_t cell_count;
    const Vec3 *levels[CACHE_LEVELS_KEPT]; // radiance by cell; the highest level first
} CachedTile;

struct LightCache {
    const Tiling *tiling;
    const World *world;
    const Rays *rays;
    CachedTile *tiles;
    uint32_t top_level, level_count; // no levels: nothing is cached
    VirtualLights hot;
};

bool light_cache_sees_cell(const LightCache *cache, const Hit *hit, const Cell *cell);

// Where a hit's cell is noted. The steps of a lookup are apart, so that a packet's misses of the processor's
// caches can overlap.
typedef struct CachePlace {
    const CachedTile *tile;
    const uint16_t *entry; // NULL where nothing is cached
    uint32_t age;          // of the level to read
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
    const CachedTile *tile =
        &cache->tiles[page->first_tile + y / TILE_SIDE * page->tiles_across + x / TILE_SIDE];
    const uint16_t *map = tile->maps[hit->front];
    return (CachePlace){tile, map ? &map[y % TILE_SIDE * TILE_SIDE + x % TILE_SIDE] : NULL, age};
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

static PREFETCHING void light_cache_prefetch(CachePlace place) {
    if (place.entry && *place.entry != NO_CELL)
        __builtin_prefetch(&place.tile->levels[place.age][*place.entry & ~GUARDED_CELL]);
}

// Finds the light that the hit surface reflects. False where it is not cached.
static inline bool light_cache_read(const LightCache *cache, const Hit *hit, CachePlace place,
                                    LitCell *found) {
    uint16_t cell = place.entry ? *place.entry : NO_CELL;
    if (cell == NO_CELL)
        return false;
    *found = (LitCell){&place.tile->cells[cell & ~GUARDED_CELL],
                       place.tile->levels[place.age][cell & ~GUARDED_CELL]};
    return !(cell & GUARDED_CELL) || light_cache_sees_cell(cache, hit, found->cell);
}

static inline bool light_cache_find(const LightCache *cache, const Hit *hit, uint32_t bounces,
                                    LitCell *found) {
    return light_cache_read(cache, hit, light_cache_locate(cache, hit, bounces), found);
}

#endif
