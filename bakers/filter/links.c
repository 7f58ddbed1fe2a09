#include "bakers/filter/links.h"

#include "bakers/core/resident.h"
#include "bakers/filter/hash_grid.h"
#include "bakers/filter/texel_sizes.h"
#include "bakers/filter/visibility.h"

#include <float.h>

enum { SIDES = 4, MOST_CANDIDATES = 2, POINTS_PER_BATCH = 512 };

typedef struct Linking {
    Links *links;
    const Tracer *tracer;
    float *texel_sizes;
    GridPoints *borders; // by band
    HashGrid grid;       // of all the borders
    BridgeList *found;   // by batch of its points
} Linking;

static const float LEAST_COSINE = 2.f / 3; // between normals that likeness() gives more than 0

// From 1 where the normals agree to 0 at a crease.
static float likeness(Vec3 normal, Vec3 other) {
    float share = saturate(1 - (1 - vec3_dot(normal, other)) * 3);
    return share * share;
}

static bool can_link(const TexelRecord *texel) {
    return texel->weight && !texel_is_mixed(texel->flags);
}

static uint8_t link_strength(const TexelRecord *texel, const TexelRecord *other) {
    if (!can_link(other) || other->chart != texel->chart)
        return 0;
    if (normals_equal(texel->normal, other->normal))
        return FULL_STRENGTH;
    return (uint8_t)(FULL_STRENGTH * likeness(normal_unpack(texel->normal), normal_unpack(other->normal)));
}

// Tile by tile, since that is how the records lie.
static void link_tile(void *context, size_t number) {
    Links *links = ((Linking *)context)->links;
    const Canvas *canvas = links->canvas;
    const CanvasTile *tile = &canvas->tiles[number];
    const CanvasPage *page = canvas->pages;
    for (const uint32_t *at = tile->texels; at < tile->texels + tile->count; at++) {
        const uint32_t i = *at;
        const TexelRecord *texel = canvas_record(canvas, i);
        if (!can_link(texel))
            continue;
        if (i - page->first >= (size_t)page->width * page->height)
            page = canvas_band_of(canvas, i)->page;
        const uint32_t place = i - (uint32_t)page->first, width = page->width;
        const bool right = texel->flags & TEXEL_OPEN_RIGHT && (place + 1) % width,
                   down = texel->flags & TEXEL_OPEN_DOWN && place + width < width * page->height;
        links->pairs[i] = link_pair(right ? link_strength(texel, canvas_record(canvas, i + 1)) : 0,
                                    down ? link_strength(texel, canvas_record(canvas, i + width)) : 0);
    }
}

static int free_sides(const Links *links, const Band *band, size_t texel) {
    const LinkPair *pair = links->pairs + texel;
    bool top_row = texel < band->page->first + band->page->width;
    return !link_right(pair[0]) + !link_right(pair[-1]) + !link_down(pair[0]) +
           (top_row || !link_down(*(pair - band->page->width)));
}

// A mixed texel must not pass its light on, but it may take that of the neighbours which it is open to.
static void bridge_mixed(Links *links, size_t band, size_t index) {
    const CanvasPage *page = links->canvas->bands[band].page;
    const Canvas *canvas = links->canvas;
    size_t width = page->width, x = (index - page->first) % width, y = (index - page->first) / width;
    const size_t others[SIDES] = {index + 1, index - 1, index + width, index - width};
    const bool open[SIDES] = {x + 1 < width && canvas->texels[index].flags & TEXEL_OPEN_RIGHT,
                              x > 0 && canvas->texels[index - 1].flags & TEXEL_OPEN_RIGHT,
                              y + 1 < page->height && canvas->texels[index].flags & TEXEL_OPEN_DOWN,
                              y > 0 && canvas->texels[index - width].flags & TEXEL_OPEN_DOWN};
    uint8_t rank = 0;
    for (int side = 0; side < SIDES; side++) {
        uint8_t strength =
            open[side] ? link_strength(canvas_record(canvas, index), canvas_record(canvas, others[side])) : 0;
        if (strength)
            LIST_PUSH(links->bridges[band],
                      (Bridge){(uint32_t)index, (uint32_t)others[side], strength, rank++});
    }
}

static void find_borders(void *context, size_t index) {
    Linking *linking = context;
    const Canvas *canvas = linking->links->canvas;
    const Band *band = &canvas->bands[index];
    GridPoints borders = {0};
    for (size_t i = band->first; i < band->end; i++) {
        const CanvasTexel *texel = &canvas->texels[i];
        if (texel->weight && texel_is_mixed(texel->flags))
            bridge_mixed(linking->links, index, i);
        else if (texel->weight && free_sides(linking->links, band, i))
            LIST_PUSH(borders, (GridPoint){.texel = (uint32_t)i});
    }
    // Apart from the branches above, so that many records are on their way from memory at once.
    for (GridPoint *point = borders.items; point && point < borders.items + borders.count; point++) {
        const TexelRecord *record = canvas_record(canvas, point->texel);
        *point = (GridPoint){record->position, 1.5f * linking->texel_sizes[record->chart],
                             normal_unpack(record->normal), record->chart, point->texel};
    }
    linking->borders[index] = borders;
}

typedef struct Candidate {
    const GridPoint *point;
    float score, strength;
} Candidate;

// A surface above or below this one has other light, however near it is.
static Candidate judge(const GridPoint *point, const GridPoint *other, Vec3 step) {
    float reach_squared = point->reach * point->reach;
    float rise = vec3_dot(step, vec3_add(point->normal, other->normal)) / 2;
    float strength = likeness(point->normal, other->normal) * saturate(1 - 8 * rise * rise / reach_squared);
    return (Candidate){other, strength * (1 - vec3_dot(step, step) / reach_squared), strength};
}

// The best two, best first.
static void find_candidates(const HashGrid *grid, const GridPoint *point, Candidate best[MOST_CANDIDATES]) {
    const GridPoint *found[MOST_POINTS_FOUND];
    int count = hash_grid_search(grid, point, LEAST_COSINE, found);
    for (int i = 0; i < count; i++) {
        const GridPoint *other = found[i];
        Candidate candidate = judge(point, other, vec3_sub(other->position, point->position));
        if (candidate.score > best[0].score) {
            best[1] = best[0];
            best[0] = candidate;
        } else if (candidate.score > best[1].score && other != best[0].point) {
            best[1] = candidate;
        }
    }
}

// A border texel that has candidates.
typedef struct Bridgehead {
    uint32_t texel;
    uint8_t wanted, built;
    Candidate best[MOST_CANDIDATES];
} Bridgehead;

static bool wants_bridge(const Bridgehead *head, int choice) {
    return head->best[choice].point && head->built < head->wanted;
}

// Joins each of them to its candidate of that rank, where they see each other.
static void build_bridges(const Linking *linking, Bridgehead *heads, size_t count, int choice,
                          BridgeList *found) {
    const Canvas *canvas = linking->links->canvas;
    TexelPair pairs[POINTS_PER_BATCH], *next = pairs;
    for (const Bridgehead *head = heads; head < heads + count; head++)
        if (wants_bridge(head, choice))
            *next++ = (TexelPair){canvas_record(canvas, head->texel),
                                  canvas_record(canvas, head->best[choice].point->texel), false};
    texel_pairs_look(linking->tracer, pairs, (size_t)(next - pairs));
    next = pairs;
    for (Bridgehead *head = heads; head < heads + count; head++)
        if (wants_bridge(head, choice) && next++->is_open)
            LIST_PUSH(*found,
                      (Bridge){head->texel, head->best[choice].point->texel,
                               (uint8_t)(FULL_STRENGTH * head->best[choice].strength), head->built++});
}

static void bridge_batch(void *context, size_t batch) {
    const Linking *linking = context;
    Bridgehead heads[POINTS_PER_BATCH];
    size_t count = 0;
    for (size_t i = batch * POINTS_PER_BATCH; i < (batch + 1) * POINTS_PER_BATCH && i < linking->grid.count;
         i++) {
        const GridPoint *point = &linking->grid.points[i];
        Bridgehead *head = &heads[count];
        *head = (Bridgehead){.texel = point->texel};
        find_candidates(&linking->grid, point, head->best);
        if (!head->best->point)
            continue;
        const Band *band = canvas_band_of(linking->links->canvas, point->texel);
        head->wanted = (uint8_t)free_sides(linking->links, band, point->texel);
        count++;
        __builtin_prefetch(canvas_record(linking->links->canvas, point->texel));
    }
    for (int choice = 0; choice < MOST_CANDIDATES; choice++)
        build_bridges(linking, heads, count, choice, &linking->found[batch]);
}

// In the grid's order, where one search reads what the last one did.
static void bridge_borders(Linking *linking) {
    const Links *links = linking->links;
    size_t batches = (linking->grid.count + POINTS_PER_BATCH - 1) / POINTS_PER_BATCH;
    linking->found = NEW_ARRAY(BridgeList, batches);
    pool_for(links->pool, batches, bridge_batch, linking);
    for (BridgeList *found = linking->found; found < linking->found + batches; found++) {
        for (size_t i = 0; i < found->count; i++) {
            ptrdiff_t band = canvas_band_of(links->canvas, found->items[i].texel) - links->canvas->bands;
            LIST_PUSH(links->bridges[band], found->items[i]);
        }
        free(found->items);
    }
    free(linking->found);
}

static LinkPair *allocate_pairs(const Canvas *canvas, Pool *pool) {
    LinkPair *pairs = alloc_resident(canvas->texel_count + canvas->widest, sizeof *pairs, pool);
    return pairs + canvas->widest;
}

static Links allocate_links(const Canvas *canvas, Pool *pool) {
    return (Links){canvas, pool, allocate_pairs(canvas, pool), NEW_ARRAY(BridgeList, canvas->band_count)};
}

Links links_create(const Canvas *canvas, const Tracer *tracer, Pool *pool) {
    Links links = allocate_links(canvas, pool);
    Linking linking = {.links = &links,
                       .tracer = tracer,
                       .texel_sizes = texel_sizes_by_chart(tracer),
                       .borders = NEW_ARRAY(GridPoints, canvas->band_count)};
    pool_for(pool, canvas->tile_count, link_tile, &linking);
    pool_for(pool, canvas->band_count, find_borders, &linking);
    linking.grid = hash_grid_create(linking.borders, canvas->band_count, pool);
    bridge_borders(&linking);
    hash_grid_free(&linking.grid);
    grid_points_free(linking.borders, canvas->band_count);
    free(linking.texel_sizes);
    return links;
}

typedef struct Selection {
    const Links *all;
    Links kept;
    const uint16_t *owners;
    size_t stride;
} Selection;

static bool share_owner(const Selection *selection, size_t texel, size_t other) {
    return selection->owners[texel * selection->stride] == selection->owners[other * selection->stride];
}

static void select_band(void *context, size_t index) {
    const Selection *selection = context;
    const Links *all = selection->all, *kept = &selection->kept;
    const Band band = all->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        uint8_t right = (uint8_t)link_right(all->pairs[i]), down = (uint8_t)link_down(all->pairs[i]);
        kept->pairs[i] = link_pair(right && share_owner(selection, i, i + 1) ? right : 0,
                                   down && share_owner(selection, i, i + band.page->width) ? down : 0);
    }
    for (size_t i = 0; i < all->bridges[index].count; i++) {
        Bridge bridge = all->bridges[index].items[i];
        if (share_owner(selection, bridge.texel, bridge.source))
            LIST_PUSH(kept->bridges[index], bridge);
    }
}

Links links_within_owners(const Links *links, const uint16_t *owners, size_t stride) {
    Selection selection = {links, allocate_links(links->canvas, links->pool), owners, stride};
    pool_for(links->pool, links->canvas->band_count, select_band, &selection);
    return selection.kept;
}

typedef struct Guiding {
    const Links *links;
    LinkGuide guide;
    LinkPair *pairs;
} Guiding;

static inline LinkPair weakened(int32_t strength, LinkGuide guide, const float *light, size_t texel,
                                size_t other) {
    const float step = light[texel] - light[other],
                explained = max_f(guide.noise * (guide.variance[texel] + guide.variance[other]), FLT_MIN);
    return (LinkPair)(int32_t)((float)strength * (explained / (explained + step * step)) + 0.5f);
}

VECTORISED static void guide_band(void *context, size_t index) {
    const Guiding *guiding = context;
    const LinkGuide guide = guiding->guide;
    const Band band = guiding->links->canvas->bands[index];
    const size_t width = band.page->width;
    const LinkPair *restrict from = guiding->links->pairs;
    LinkPair *restrict to = guiding->pairs;
    for (size_t i = band.first; i < band.end; i++)
        to[i] = weakened(link_right(from[i]), guide, guide.for_right, i, i + 1) |
                weakened(link_down(from[i]), guide, guide.for_down, i, i + width) << 8;
}

void links_guide(const Links *links, LinkGuide guide, Links *guided) {
    LinkPair *pairs = guided->pairs ? guided->pairs : allocate_pairs(links->canvas, links->pool);
    pool_for(links->pool, links->canvas->band_count, guide_band, &(Guiding){links, guide, pairs});
    *guided = *links;
    guided->pairs = pairs;
}

void links_free_guided(Links *guided) {
    if (guided->pairs)
        free(guided->pairs - guided->canvas->widest);
}

void links_free(Links *links) {
    if (!links->canvas)
        return;
    for (uint32_t i = 0; i < links->canvas->band_count; i++)
        free(links->bridges[i].items);
    free(links->bridges);
    free(links->pairs - links->canvas->widest);
}
