#include "bakers/filter/orphans.h"

#include "bakers/filter/vicinity.h"

// A larger chart has so many points that one of them would have been in the open.
enum { MOST_TEXELS = 64, NOT_AN_ORPHAN = MOST_TEXELS + 1 };

static const float REACH = 2; // texels

typedef struct Adoption {
    const Canvas *canvas;
    const Tracer *tracer;
    const uint8_t *taken;
    float *texel_sizes;
    atomic_uint *tallies; // by chart: its texels, or at least NOT_AN_ORPHAN
    SpotList *found;      // by tile
    Vicinity orphans;
    _Atomic uint64_t *offers; // by orphan: the least cost, and in the low half the texel that offered it
} Adoption;

static void tally_band(void *context, size_t index) {
    Adoption *adoption = context;
    const Band band = adoption->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        const TexelRecord *texel = &adoption->canvas->texels[i];
        if (texel->chart != NO_CHART && adoption->tallies[texel->chart] < NOT_AN_ORPHAN)
            adoption->tallies[texel->chart] += texel->weight ? NOT_AN_ORPHAN : 1;
    }
}

static void add_orphan(Adoption *adoption, size_t tile, Spot spot) {
    spot.reach = REACH * adoption->texel_sizes[spot.chart];
    if (!adoption->taken[spot.texel])
        LIST_PUSH(adoption->found[tile], spot);
}

// A triangle of a chart without points is known by the texel under its first corner.
static void find_pointless(Adoption *adoption, size_t tile, TriangleRef source) {
    const Tiling *tiling = adoption->canvas->tiling;
    const MappedSurface *mapped = &tiling->surfaces[source.surface];
    uint32_t chart = mapped->first_chart + mapped->charts[source.triangle];
    if (adoption->tallies[chart])
        return;
    const CanvasPage *page = &adoption->canvas->pages[mapped->page];
    Facet facet = world_facet(&adoption->tracer->world->surfaces[source.surface], source.triangle);
    Vec2 corners[3];
    tiling_corners(mapped, source.triangle, corners);
    size_t x = (size_t)clamp_f(corners[0].x, 0, (float)page->width - 1),
           y = (size_t)clamp_f(corners[0].y, 0, (float)page->height - 1);
    if (facet.area > 0)
        add_orphan(adoption, tile,
                   (Spot){facet_point(&facet, 1.f / 3, 1.f / 3, 1), 0, facet.normal, chart,
                          (uint32_t)(page->first + y * page->width + x)});
}

static void find_in_tile(void *context, size_t tile) {
    Adoption *adoption = context;
    const Canvas *canvas = adoption->canvas;
    const TilePlace *place = &canvas->tiling->tiles[tile];
    for (uint32_t i = 0; i < canvas->place_counts[tile]; i++) {
        size_t index = canvas_index(&canvas->pages[place->page], place, canvas->places[tile][i]);
        const TexelRecord *texel = &canvas->texels[index];
        if (!texel->weight && adoption->tallies[texel->chart] < NOT_AN_ORPHAN)
            add_orphan(
                adoption, tile,
                (Spot){texel->position, 0, normal_unpack(texel->normal), texel->chart, (uint32_t)index});
    }
    for (size_t i = 0; i < place->triangle_count; i++)
        find_pointless(adoption, tile, canvas->tiling->triangles[place->first_triangle + i]);
}

// The best host is the surface that the orphan is least deep in, at a texel with no wall on the way.
static void make_offer(Adoption *adoption, uint32_t texel, const Spot *orphan) {
    const TexelRecord *host = &adoption->canvas->texels[texel];
    Vec3 step = vec3_sub(orphan->position, host->position);
    if (!(vec3_dot(step, step) < orphan->reach * orphan->reach))
        return;
    Vec3 normal = normal_unpack(host->normal);
    float rise = vec3_dot(step, normal);
    float cost =
        (16 * fabsf(rise) + vec3_length(step)) / orphan->reach + 2 - vec3_dot(normal, orphan->normal);
    uint64_t offer = (uint64_t)(cost * 1e6f) << 32 | texel;
    _Atomic uint64_t *best = &adoption->offers[orphan - adoption->orphans.spots];
    uint64_t known = *best;
    // The ray stops short, so that the corner which shows does not block it.
    Vec3 way = vec3_add_scaled(step, normal, max_f(-rise, 0));
    if (offer >= known || rays_transmittance(adoption->tracer->rays, host->position, way, 0.9f) == 0)
        return;
    while (offer < known && !atomic_compare_exchange_weak(best, &known, offer)) {
    }
}

static void offer_texel(Adoption *adoption, uint32_t index) {
    const TexelRecord *texel = &adoption->canvas->texels[index];
    const Spot *found[MOST_SPOTS_FOUND];
    int count = vicinity_search(&adoption->orphans, texel->position,
                                REACH * adoption->texel_sizes[texel->chart], texel->chart, found);
    for (int i = 0; i < count; i++)
        make_offer(adoption, index, found[i]);
}

// In the open, every second texel of every second row is near enough.
static void offer_band(void *context, size_t index) {
    const int open = TEXEL_OPEN_RIGHT | TEXEL_OPEN_DOWN;
    Adoption *adoption = context;
    const Band band = adoption->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        const TexelRecord *texel = &adoption->canvas->texels[i];
        if (texel->weight && ((texel->flags & open) != open || !(texel->place & (TILE_SIDE | 1))))
            offer_texel(adoption, (uint32_t)i);
    }
}

static CopyList find_hosts(Adoption *adoption, Pool *pool) {
    CopyList copies = {0};
    size_t count = adoption->orphans.count;
    if (!count)
        return copies;
    adoption->offers = NEW_ARRAY(_Atomic uint64_t, count);
    for (size_t i = 0; i < count; i++)
        atomic_init(&adoption->offers[i], UINT64_MAX);
    pool_for(pool, adoption->canvas->band_count, offer_band, adoption);
    for (size_t i = 0; i < count; i++)
        if (adoption->offers[i] != UINT64_MAX)
            LIST_PUSH(copies, (Copy){adoption->orphans.spots[i].texel, (uint32_t)adoption->offers[i]});
    free((void *)adoption->offers);
    return copies;
}

CopyList orphans_adopt(const Canvas *canvas, const Tracer *tracer, const uint8_t *taken, Pool *pool) {
    const Tiling *tiling = canvas->tiling;
    Adoption adoption = {.canvas = canvas,
                         .tracer = tracer,
                         .taken = taken,
                         .texel_sizes = vicinity_texel_sizes(tracer),
                         .tallies = NEW_ARRAY(atomic_uint, tiling->chart_count),
                         .found = NEW_ARRAY(SpotList, tiling->tile_count)};
    pool_for(pool, canvas->band_count, tally_band, &adoption);
    pool_for(pool, tiling->tile_count, find_in_tile, &adoption);
    adoption.orphans = vicinity_create(adoption.found, tiling->tile_count, pool);
    spot_lists_free(adoption.found, tiling->tile_count);
    CopyList copies = find_hosts(&adoption, pool);
    vicinity_free(&adoption.orphans);
    free((void *)adoption.tallies);
    free(adoption.texel_sizes);
    return copies;
}
