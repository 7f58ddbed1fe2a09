#include "bakers/filter/buried_charts.h"

#include "bakers/filter/hash_grid.h"
#include "bakers/filter/texel_sizes.h"

enum { RULED_OUT = MOST_BURIED_TEXELS + 1, BURIED_PER_BATCH = 512 };

// Of a texel's light, to a buried one.
typedef struct Offer {
    uint32_t buried; // its place in the grid
    uint32_t host;
    float cost;
} Offer;

typedef LIST(Offer) Offers;

typedef struct HostSearch {
    const Canvas *canvas;
    const Tracer *tracer;
    const uint8_t *taken;
    float *texel_sizes;
    atomic_uint *tallies; // by chart: its texels, or at least RULED_OUT
    GridPoints *found;    // by tile
    HashGrid buried;
    Offers *made;    // by tile
    Offer *offers;   // all of them
    Buckets rivals;  // by buried texel: its offers, tile by tile
    uint32_t *hosts; // by buried texel: the one that it takes, or NO_INDEX
} HostSearch;

static void tally_tile(void *context, size_t number) {
    HostSearch *search = context;
    const CanvasTile *tile = &search->canvas->tiles[number];
    for (uint32_t i = 0; i < tile->count; i++) {
        const TexelRecord *texel = canvas_tile_record(tile, i);
        if (search->tallies[texel->chart] < RULED_OUT)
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
        const TexelRecord *texel = canvas_tile_record(shown, i);
        if (!texel->weight && index < window_end && search->tallies[texel->chart] < RULED_OUT)
            add_buried(
                search, tile,
                (GridPoint){texel->position, 0, normal_unpack(texel->normal), texel->chart, (uint32_t)index});
    }
    for (size_t i = 0; i < place->triangle_count; i++)
        find_pointless(search, tile, canvas->tiling->triangles[place->first_triangle + i]);
}

// The best host is the surface that the buried texel is least deep in.
static void offer_texel(const HostSearch *search, uint32_t index, Offers *offers) {
    const TexelRecord *host = canvas_record(search->canvas, index);
    const GridPoint *found[MOST_POINTS_FOUND];
    const GridPoint around = {host->position, HOST_REACH * search->texel_sizes[host->chart],
                              .chart = host->chart};
    const int count = hash_grid_search(&search->buried, &around, ANY_COSINE, found);
    if (!count)
        return;
    const Vec3 normal = normal_unpack(host->normal);
    for (int i = 0; i < count; i++) {
        const GridPoint *buried = found[i];
        const Vec3 step = vec3_sub(buried->position, host->position);
        if (!(vec3_dot(step, step) < buried->reach * buried->reach) ||
            !tracer_lights_alike(search->tracer, host->chart, buried->chart))
            continue;
        const float distance = 16 * fabsf(vec3_dot(step, normal)) + vec3_length(step);
        LIST_PUSH(*offers, (Offer){(uint32_t)(buried - search->buried.points), index,
                                   distance / buried->reach - vec3_dot(normal, buried->normal)});
    }
}

// In the open, every second texel of every second row is near enough.
static void offer_tile(void *context, size_t number) {
    const int open = TEXEL_OPEN_RIGHT | TEXEL_OPEN_DOWN;
    const HostSearch *search = context;
    const CanvasTile *tile = &search->canvas->tiles[number];
    Offers offers = {0};
    for (uint32_t i = 0; i < tile->count; i++) {
        const TexelRecord *texel = canvas_tile_record(tile, i);
        if (texel->weight && ((texel->flags & open) != open || !(texel->place & (TILE_SIDE | 1))))
            offer_texel(search, tile->texels[i], &offers);
    }
    search->made[number] = offers;
}

static void sort_offers(HostSearch *search) {
    Offers all = {0};
    for (const Offers *made = search->made; made < search->made + search->canvas->tile_count; made++) {
        for (size_t i = 0; i < made->count; i++)
            LIST_PUSH(all, made->items[i]);
        free(made->items);
    }
    uint32_t *keys = NEW_ARRAY(uint32_t, all.count);
    for (size_t i = 0; i < all.count; i++)
        keys[i] = all.items[i].buried;
    search->offers = all.items;
    search->rivals = buckets_create(keys, (uint32_t)all.count, (uint32_t)search->buried.count);
    free(keys);
}

// Takes the cheapest of a buried texel's offers off the table. NULL where none is left.
static const Offer *take_offer(const HostSearch *search, size_t buried) {
    Offer *best = NULL;
    float least = INFINITY;
    for (uint32_t i = search->rivals.starts[buried]; i < search->rivals.starts[buried + 1]; i++) {
        Offer *offer = &search->offers[search->rivals.items[i]];
        best = offer->cost < least ? offer : best;
        least = min_f(offer->cost, least);
    }
    if (best)
        best->cost = INFINITY;
    return best;
}

// The ray stops short, so that the corner which shows does not block it.
static void aim_at_buried(const HostSearch *search, const Offer *offer, RayPacket *packet, int lane) {
    const TexelRecord *host = canvas_record(search->canvas, offer->host);
    const Vec3 step = vec3_sub(search->buried.points[offer->buried].position, host->position),
               normal = normal_unpack(host->normal);
    const Vec3 way = vec3_add_scaled(step, normal, max_f(-vec3_dot(step, normal), 0));
    lanes_set(&packet->origin, lane, host->position);
    lanes_set(&packet->direction, lane, way);
    packet->length[lane] = vec3_dot(way, way) > 0 ? 0.9f : 0;
}

// Each buried texel of a batch takes its cheapest offer with no wall on the way. A lane that has finished
// with one goes on to the next.
static void choose_hosts(void *context, size_t batch) {
    const HostSearch *search = context;
    size_t next = batch * BURIED_PER_BATCH;
    const size_t end =
        next + BURIED_PER_BATCH < search->buried.count ? next + BURIED_PER_BATCH : search->buried.count;
    const Offer *offers[LANES] = {0};
    for (bool is_busy = true; is_busy;) {
        RayPacket packet = {0};
        for (int lane = 0; lane < LANES; lane++) {
            while (!offers[lane] && next < end)
                offers[lane] = take_offer(search, next++);
            if (offers[lane])
                aim_at_buried(search, offers[lane], &packet, lane);
        }
        float transmittance[LANES];
        rays_transmittance_packet(search->tracer->rays, &packet, transmittance);
        is_busy = next < end;
        for (int lane = 0; lane < LANES; lane++) {
            const Offer *offer = offers[lane];
            if (offer && transmittance[lane] > 0)
                search->hosts[offer->buried] = offer->host;
            offers[lane] = offer && transmittance[lane] == 0 ? take_offer(search, offer->buried) : NULL;
            is_busy |= offers[lane] != NULL;
        }
    }
}

static CopyList find_hosts(HostSearch *search, Pool *pool) {
    CopyList copies = {0};
    const size_t count = search->buried.count;
    if (!count)
        return copies;
    search->made = NEW_ARRAY(Offers, search->canvas->tile_count);
    pool_for(pool, search->canvas->tile_count, offer_tile, search);
    sort_offers(search);
    search->hosts = NEW_ARRAY(uint32_t, count);
    for (size_t i = 0; i < count; i++)
        search->hosts[i] = NO_INDEX;
    pool_for(pool, (count + BURIED_PER_BATCH - 1) / BURIED_PER_BATCH, choose_hosts, search);
    for (size_t i = 0; i < count; i++)
        if (search->hosts[i] != NO_INDEX)
            LIST_PUSH(copies, (Copy){search->buried.points[i].texel, search->hosts[i]});
    free(search->hosts);
    buckets_free(&search->rivals);
    free(search->offers);
    free(search->made);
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
    pool_for(pool, canvas->tile_count, tally_tile, &search);
    pool_for(pool, canvas->tile_count, find_in_tile, &search);
    search.buried = hash_grid_create(search.found, canvas->tile_count, pool);
    grid_points_free(search.found, canvas->tile_count);
    CopyList copies = find_hosts(&search, pool);
    hash_grid_free(&search.buried);
    free((void *)search.tallies);
    free(search.texel_sizes);
    return copies;
}
