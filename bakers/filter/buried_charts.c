#include "bakers/filter/buried_charts.h"

#include "bakers/filter/hash_grid.h"
#include "bakers/filter/texel_sizes.h"

enum { RULED_OUT = MOST_BURIED_TEXELS + 1 };

typedef struct HostSearch {
    const Canvas *canvas;
    const Tracer *tracer;
    const uint8_t *taken;
    float *texel_sizes;
    atomic_uint *tallies; // by chart: its texels, or at least RULED_OUT
    GridPoints *found;    // by tile
    HashGrid buried;
    _Atomic uint64_t
        *offers; // by buried texel: the least cost, and in the low half the texel that offered it
} HostSearch;

static void tally_band(void *context, size_t index) {
    HostSearch *search = context;
    const Band band = search->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        const TexelRecord *texel = &search->canvas->texels[i];
        if (texel->chart != NO_CHART && search->tallies[texel->chart] < RULED_OUT)
            search->tallies[texel->chart] += texel->weight ? RULED_OUT : 1;
    }
}

static void add_buried(HostSearch *search, size_t tile, GridPoint point) {
    point.reach = HOST_REACH * search->texel_sizes[point.chart];
    if (!search->taken[point.texel])
        LIST_PUSH(search->found[tile], point);
}

// A triangle of a chart without points is known by the texel under its first corner.
static void find_pointless(HostSearch *search, size_t tile, TriangleRef source) {
    const Tiling *tiling = search->canvas->tiling;
    const MappedSurface *mapped = &tiling->surfaces[source.surface];
    uint32_t chart = mapped->first_chart + mapped->charts[source.triangle];
    if (search->tallies[chart])
        return;
    Facet facet = world_facet(&search->tracer->world->surfaces[source.surface], source.triangle);
    Vec2 corners[3];
    tiling_corners(mapped, source.triangle, corners);
    int x = (int)clamp_f(corners[0].x, 0, (float)tiling->pages[mapped->page].width - 1),
        y = (int)clamp_f(corners[0].y, 0, (float)tiling->pages[mapped->page].height - 1);
    const CanvasPage *page = canvas_window_at(search->canvas, &search->canvas->tiles[tile], x, y);
    if (facet.area > 0 && page)
        add_buried(search, tile,
                   (GridPoint){facet_point(&facet, 1.f / 3, 1.f / 3, 1), 0, facet.normal, chart,
                               (uint32_t)canvas_at(page, x, y)});
}

static void find_in_tile(void *context, size_t tile) {
    HostSearch *search = context;
    const Canvas *canvas = search->canvas;
    const CanvasTile *shown = &canvas->tiles[tile];
    if (!shown->page)
        return;
    const TilePlace *place = &canvas->tiling->tiles[shown->index];
    const size_t window_end = canvas->bands[canvas->window_band_count - 1].end;
    for (uint32_t i = 0; i < shown->count; i++) {
        size_t index = shown->texels[i];
        const TexelRecord *texel = &canvas->texels[index];
        if (!texel->weight && index < window_end && search->tallies[texel->chart] < RULED_OUT)
            add_buried(
                search, tile,
                (GridPoint){texel->position, 0, normal_unpack(texel->normal), texel->chart, (uint32_t)index});
    }
    for (size_t i = 0; i < place->triangle_count; i++)
        find_pointless(search, tile, canvas->tiling->triangles[place->first_triangle + i]);
}

// The best host is the surface that the buried texel is least deep in, at a texel with no wall on the way.
static void make_offer(HostSearch *search, uint32_t texel, const GridPoint *buried) {
    const TexelRecord *host = &search->canvas->texels[texel];
    Vec3 step = vec3_sub(buried->position, host->position);
    if (!(vec3_dot(step, step) < buried->reach * buried->reach) ||
        !tracer_lights_alike(search->tracer, host->chart, buried->chart))
        return;
    Vec3 normal = normal_unpack(host->normal);
    float rise = vec3_dot(step, normal);
    float cost =
        (16 * fabsf(rise) + vec3_length(step)) / buried->reach + 2 - vec3_dot(normal, buried->normal);
    uint64_t offer = (uint64_t)(cost * 1e6f) << 32 | texel;
    _Atomic uint64_t *best = &search->offers[buried - search->buried.points];
    uint64_t known = *best;
    // The ray stops short, so that the corner which shows does not block it.
    Vec3 way = vec3_add_scaled(step, normal, max_f(-rise, 0));
    if (offer >= known || rays_transmittance(search->tracer->rays, host->position, way, 0.9f) == 0)
        return;
    while (offer < known && !atomic_compare_exchange_weak(best, &known, offer)) {
    }
}

static void offer_texel(HostSearch *search, uint32_t index) {
    const TexelRecord *texel = &search->canvas->texels[index];
    const GridPoint *found[MOST_POINTS_FOUND];
    int count = hash_grid_search(&search->buried, texel->position,
                                 HOST_REACH * search->texel_sizes[texel->chart], texel->chart, found);
    for (int i = 0; i < count; i++)
        make_offer(search, index, found[i]);
}

// In the open, every second texel of every second row is near enough.
static void offer_band(void *context, size_t index) {
    const int open = TEXEL_OPEN_RIGHT | TEXEL_OPEN_DOWN;
    HostSearch *search = context;
    const Band band = search->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        const TexelRecord *texel = &search->canvas->texels[i];
        if (texel->weight && ((texel->flags & open) != open || !(texel->place & (TILE_SIDE | 1))))
            offer_texel(search, (uint32_t)i);
    }
}

static CopyList find_hosts(HostSearch *search, Pool *pool) {
    CopyList copies = {0};
    size_t count = search->buried.count;
    if (!count)
        return copies;
    search->offers = NEW_ARRAY(_Atomic uint64_t, count);
    for (size_t i = 0; i < count; i++)
        atomic_init(&search->offers[i], UINT64_MAX);
    pool_for(pool, search->canvas->band_count, offer_band, search);
    for (size_t i = 0; i < count; i++)
        if (search->offers[i] != UINT64_MAX)
            LIST_PUSH(copies, (Copy){search->buried.points[i].texel, (uint32_t)search->offers[i]});
    free((void *)search->offers);
    return copies;
}

CopyList buried_charts_find_hosts(const Canvas *canvas, const Tracer *tracer, const uint8_t *taken,
                                  Pool *pool) {
    const Tiling *tiling = canvas->tiling;
    HostSearch search = {.canvas = canvas,
                         .tracer = tracer,
                         .taken = taken,
                         .texel_sizes = texel_sizes_by_chart(tracer),
                         .tallies = NEW_ARRAY(atomic_uint, tiling->chart_count),
                         .found = NEW_ARRAY(GridPoints, canvas->tile_count)};
    pool_for(pool, canvas->band_count, tally_band, &search);
    pool_for(pool, canvas->tile_count, find_in_tile, &search);
    search.buried = hash_grid_create(search.found, canvas->tile_count, pool);
    grid_points_free(search.found, canvas->tile_count);
    CopyList copies = find_hosts(&search, pool);
    hash_grid_free(&search.buried);
    free((void *)search.tallies);
    free(search.texel_sizes);
    return copies;
}
