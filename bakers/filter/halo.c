#include "bakers/filter/halo.h"

#include "bakers/filter/buried_charts.h"
#include "bakers/filter/texel_sizes.h"

enum {
    DEEPEST = 8,       // texels into a chart: twice the widest blur's standard deviation
    PIECE_TEXELS = 16, // of a joint, so that the box around each piece is tight
    CHARTS_PER_BATCH = 1024
};

// Charts that the denoiser may bridge: about a texel apart at most, and at up to 48 degrees.
static const JointTolerance BRIDGED = {.gap = 1, .cosine = 0.67f};

// Some texels of a chart, which a block lies beside in the world.
typedef struct Contact {
    uint32_t block, chart;
    Region place;
    SquarePair squares; // in the middle of each side; a search for neighbours fills nothing else
} Contact;

typedef LIST(Contact) Contacts;
typedef LIST(HaloPatch) Patches;

typedef struct Chart {
    Region bounds;
    TriangleRef first;
    float area; // texels
} Chart;

typedef struct Search {
    const Blocks *blocks;
    const Tracer *tracer;
    bool finds_neighbours; // all contacts are kept, as block 0's
    Chart *charts;
    float *texel_sizes;
    Contacts *found;    // by batch of charts
    Contacts *contacts; // by block
    Patches *patches;   // by block
} Search;

static void add_triangle(const Tiling *tiling, TriangleRef triangle, Chart *charts) {
    const MappedSurface *surface = &tiling->surfaces[triangle.surface];
    Chart *chart = &charts[surface->first_chart + surface->charts[triangle.triangle]];
    Vec2 at[3];
    tiling_corners(surface, triangle.triangle, at);
    Region bounds = region_read_between(
        tiling, surface->page,
        (Vec2){min_f(at[0].x, min_f(at[1].x, at[2].x)), min_f(at[0].y, min_f(at[1].y, at[2].y))},
        (Vec2){max_f(at[0].x, max_f(at[1].x, at[2].x)) - 1, max_f(at[0].y, max_f(at[1].y, at[2].y)) - 1});
    if (!region_area(chart->bounds))
        *chart = (Chart){bounds, triangle, 0};
    chart->bounds = region_union(chart->bounds, bounds);
    chart->area += fabsf(vec2_cross(vec2_sub(at[1], at[0]), vec2_sub(at[2], at[0]))) / 2;
}

static Chart *measure_charts(const Tracer *tracer) {
    const Tiling *tiling = tracer->tiling;
    Chart *charts = NEW_ARRAY(Chart, tiling->chart_count);
    for (uint32_t surface = 0; surface < tiling->surface_count; surface++)
        for (uint32_t i = 0; tiling->surfaces[surface].page != NO_PAGE &&
                             i < tracer->world->surfaces[surface].geometry->triangle_count;
             i++)
            add_triangle(tiling, (TriangleRef){surface, i}, charts);
    return charts;
}

static Region patch_place(const Search *search, uint32_t chart, Region place, int depth) {
    return region_overlap(region_grow(search->blocks->tiling, place, depth), search->charts[chart].bounds);
}

static bool lies_within(Region inner, Region outer) {
    return inner.page == outer.page && region_area(region_overlap(inner, outer)) == region_area(inner);
}

static uint32_t middle_square(const Tiling *tiling, Region region) {
    return square_at(tiling, region.page, (region.left + region.right - 1) / 2,
                     (region.top + region.bottom - 1) / 2);
}

// Every block whose window has some of `here` needs what lies `there`.
static void add_contacts(const Search *search, uint32_t own_chart, Region here, uint32_t chart, Region there,
                         Contacts *list) {
    const Blocks *blocks = search->blocks;
    if (search->finds_neighbours) {
        LIST_PUSH(*list, (Contact){.squares = {middle_square(blocks->tiling, here),
                                               middle_square(blocks->tiling, there), own_chart, chart}});
        return;
    }
    Region near = region_grow(blocks->tiling, here, BLOCK_MARGIN);
    for (uint32_t i = 0, last = blocks->count; i < region_tile_count(near); i++) {
        uint32_t block = blocks->of_tile[region_tile(blocks->tiling, near, i)];
        if (block != last &&
            !lies_within(patch_place(search, chart, there, DEEPEST), block_window(blocks, block)))
            LIST_PUSH(*list, (Contact){block, chart, .place = there});
        last = block;
    }
}

static void add_joint(const Search *search, const Joint *joint, Contacts *list) {
    const Tracer *tracer = search->tracer;
    const JointPath paths[2] = {joint_path(joint, 0, tracer->tiling, tracer->world),
                                joint_path(joint, 1, tracer->tiling, tracer->world)};
    const int texels = search->finds_neighbours ? SQUARE_SIDE : PIECE_TEXELS,
              count = max_i(path_count_pieces(&paths[0], texels), path_count_pieces(&paths[1], texels));
    for (int piece = 0; piece < count; piece++) {
        const Region read[2] = {path_piece(&paths[0], tracer->tiling, piece, count),
                                path_piece(&paths[1], tracer->tiling, piece, count)};
        for (int side = 0; side < (search->finds_neighbours ? 1 : 2); side++)
            add_contacts(search, paths[side].chart, read[side], paths[!side].chart, read[!side], list);
    }
}

static Region texels_at(const Tiling *tiling, TriangleRef triangle, float u, float v) {
    const MappedSurface *surface = &tiling->surfaces[triangle.surface];
    Vec2 at[3];
    tiling_corners(surface, triangle.triangle, at);
    Vec2 place = vec2_add(vec2_scale(at[0], 1 - u - v), vec2_add(vec2_scale(at[1], u), vec2_scale(at[2], v)));
    place = vec2_sub(place, (Vec2){0.5f, 0.5f});
    return region_read_between(tiling, surface->page, place, place);
}

// A small chart that looks at the back of a surface close by may be buried under it.
static void add_host(const Search *search, uint32_t chart, Contacts *list) {
    const Tracer *tracer = search->tracer;
    const Tiling *tiling = tracer->tiling;
    const TriangleRef own = search->charts[chart].first;
    const WorldSurface *surface = &tracer->world->surfaces[own.surface];
    Facet facet = world_facet(surface, own.triangle);
    if (!(facet.area > 0))
        return;
    const Rays rays = rays_leaving(tracer->rays, &surface->lod);
    Hit hit = rays_hit(&rays, facet_point(&facet, 1.f / 3, 1.f / 3, 1), facet.normal, 0);
    if (hit.surface == NO_SURFACE || hit.front || tiling->surfaces[hit.surface].page == NO_PAGE ||
        hit.distance > 2 * HOST_REACH * search->texel_sizes[chart]) // twice, for a chart that is aslant
        return;
    const MappedSurface *host = &tiling->surfaces[hit.surface];
    add_contacts(search, chart, texels_at(tiling, own, 1.f / 3, 1.f / 3),
                 host->first_chart + host->charts[hit.triangle],
                 texels_at(tiling, (TriangleRef){hit.surface, hit.triangle}, hit.u, hit.v), list);
}

static void add_hosts(void *context, size_t batch) {
    const Search *search = context;
    for (size_t i = batch * CHARTS_PER_BATCH;
         i < (batch + 1) * CHARTS_PER_BATCH && i < search->blocks->tiling->chart_count; i++)
        if (region_area(search->charts[i].bounds) && search->charts[i].area <= MOST_BURIED_TEXELS)
            add_host(search, (uint32_t)i, &search->found[batch]);
}

// Moves them to their blocks' lists.
static void file_contacts(const Search *search, Contacts found) {
    for (size_t i = 0; i < found.count; i++)
        LIST_PUSH(search->contacts[found.items[i].block], found.items[i]);
    free(found.items);
}

static void find_contacts(Search *search, Borders borders, bool is_denoised) {
    Pool *pool = search->tracer->pool;
    Contacts bridged = {0};
    Joints joints = is_denoised ? joints_find(borders, BRIDGED, pool) : (Joints){0};
    for (size_t i = 0; i < joints.count; i++)
        add_joint(search, &joints.items[i], &bridged);
    free(joints.items);
    file_contacts(search, bridged);
    size_t batches = (search->blocks->tiling->chart_count + CHARTS_PER_BATCH - 1) / CHARTS_PER_BATCH;
    search->found = NEW_ARRAY(Contacts, batches);
    pool_for(pool, batches, add_hosts, search);
    for (size_t i = 0; i < batches; i++)
        file_contacts(search, search->found[i]);
    free(search->found);
}

static int compare_patches(const void *a, const void *b) {
    const HaloPatch *first = a, *second = b;
    if (first->block != second->block)
        return first->block < second->block ? -1 : 1;
    if (first->tile != second->tile)
        return first->tile < second->tile ? -1 : 1;
    return (first->chart > second->chart) - (first->chart < second->chart);
}

static Region patch_region(const HaloPatch *patch) {
    return (Region){0, patch->left, patch->top, patch->right, patch->bottom};
}

static size_t patch_area(const HaloPatch *patch) {
    return region_area(patch_region(patch));
}

static void cut_patches(const Search *search, Contact contact, int depth, Patches *patches) {
    const Tiling *tiling = search->blocks->tiling;
    Region place = patch_place(search, contact.chart, contact.place, depth);
    for (uint32_t i = 0; region_area(place) && i < region_tile_count(place); i++) {
        uint32_t index = region_tile(tiling, place, i);
        Region tile = region_of_tile(tiling, index), part = region_overlap(place, tile);
        if (!lies_within(part, block_window(search->blocks, contact.block)))
            LIST_PUSH(*patches,
                      (HaloPatch){contact.block, index, contact.chart, (uint8_t)(part.left - tile.left),
                                  (uint8_t)(part.top - tile.top), (uint8_t)(part.right - tile.left),
                                  (uint8_t)(part.bottom - tile.top)});
    }
}

// Returns their area.
static size_t merge_patches(Patches *patches) {
    size_t count = 0, area = 0;
    if (patches->count)
        qsort(patches->items, patches->count, sizeof *patches->items, compare_patches);
    for (size_t i = 0; i < patches->count; count++) {
        HaloPatch merged = patches->items[i];
        for (; i < patches->count && compare_patches(&merged, &patches->items[i]) == 0; i++) {
            const HaloPatch *next = &patches->items[i];
            merged.left = (uint8_t)min_i(merged.left, next->left);
            merged.top = (uint8_t)min_i(merged.top, next->top);
            merged.right = (uint8_t)max_i(merged.right, next->right);
            merged.bottom = (uint8_t)max_i(merged.bottom, next->bottom);
        }
        patches->items[count] = merged;
        area += patch_area(&merged);
    }
    patches->count = count;
    return area;
}

// Where the patches are too large they are made shallower, and in the end some are left out.
static void make_patches(void *context, size_t block) {
    const Search *search = context;
    const Contacts contacts = search->contacts[block];
    Patches *patches = &search->patches[block];
    size_t area = SIZE_MAX;
    for (int depth = DEEPEST; depth > 0 && area > MOST_HALO_TEXELS; depth /= 2) {
        patches->count = 0;
        for (size_t i = 0; i < contacts.count; i++)
            cut_patches(search, contacts.items[i], depth, patches);
        area = merge_patches(patches);
    }
    while (area > MOST_HALO_TEXELS)
        area -= patch_area(&patches->items[--patches->count]);
    free(contacts.items);
}

Buffer halo_find(const Blocks *blocks, const Tracer *tracer, Borders borders, bool is_denoised) {
    Search search = {.blocks = blocks,
                     .tracer = tracer,
                     .charts = measure_charts(tracer),
                     .texel_sizes = texel_sizes_by_chart(tracer),
                     .contacts = NEW_ARRAY(Contacts, blocks->count),
                     .patches = NEW_ARRAY(Patches, blocks->count)};
    find_contacts(&search, borders, is_denoised);
    pool_for(tracer->pool, blocks->count, make_patches, &search);
    Buffer stored = {0};
    for (const Patches *patches = search.patches; patches < search.patches + blocks->count; patches++) {
        if (patches->count)
            buffer_append(&stored, patches->items, patches->count * sizeof(HaloPatch));
        free(patches->items);
    }
    free(search.patches);
    free(search.contacts);
    free(search.texel_sizes);
    free(search.charts);
    return stored;
}

static int compare_pairs(const void *a, const void *b) {
    const SquarePair *first = a, *second = b;
    if (first->from != second->from)
        return first->from < second->from ? -1 : 1;
    if (first->to != second->to)
        return first->to < second->to ? -1 : 1;
    if (first->from_chart != second->from_chart)
        return first->from_chart < second->from_chart ? -1 : 1;
    return (first->to_chart > second->to_chart) - (first->to_chart < second->to_chart);
}

static Buffer store_pairs(Contacts contacts) {
    const size_t count = 2 * contacts.count;
    SquarePair *pairs = NEW_ARRAY(SquarePair, count);
    for (size_t i = 0; i < contacts.count; i++) {
        const SquarePair pair = pairs[2 * i] = contacts.items[i].squares;
        pairs[2 * i + 1] = (SquarePair){pair.to, pair.from, pair.to_chart, pair.from_chart};
    }
    qsort(pairs, count, sizeof *pairs, compare_pairs);
    Buffer stored = {0};
    for (size_t i = 0; i < count; i++)
        if (i == 0 || compare_pairs(&pairs[i - 1], &pairs[i]) != 0)
            buffer_append(&stored, &pairs[i], sizeof *pairs);
    free(pairs);
    return stored;
}

Buffer halo_find_neighbours(const Blocks *blocks, const Tracer *tracer, bool is_denoised) {
    Contacts all = {0};
    Search search = {.blocks = blocks,
                     .tracer = tracer,
                     .finds_neighbours = true,
                     .charts = measure_charts(tracer),
                     .texel_sizes = texel_sizes_by_chart(tracer),
                     .contacts = &all};
    const Borders borders =
        is_denoised ? borders_find(tracer->tiling, tracer->world, tracer->pool) : (Borders){0};
    find_contacts(&search, borders, is_denoised);
    const Buffer stored = store_pairs(all);
    free(all.items);
    free(borders.items);
    free(search.texel_sizes);
    free(search.charts);
    return stored;
}

bool halo_read_neighbours(Bytes stored, const Tiling *tiling, SquarePairs *pairs) {
    *pairs = (SquarePairs){(const SquarePair *)stored.data, stored.size / sizeof(SquarePair)};
    for (size_t i = 0; i < pairs->count; i++)
        if (pairs->items[i].to >= square_count(tiling))
            return false;
    return true;
}

static bool patch_is_sound(const Blocks *blocks, const HaloPatch *patch) {
    return patch->block < blocks->count && patch->tile < blocks->tiling->tile_count && patch_area(patch) &&
           patch->right <= TILE_SIDE && patch->bottom <= TILE_SIDE;
}

bool halo_read(Bytes stored, const Blocks *blocks, Halo *all) {
    const HaloPatch *items = (const HaloPatch *)stored.data;
    *all = (Halo){items, stored.size / sizeof *items};
    for (size_t i = 0, area = 0; i < all->count; i++) {
        area = (i && items[i - 1].block == items[i].block ? area : 0) + patch_area(&items[i]);
        if (!patch_is_sound(blocks, &items[i]) || area > MOST_HALO_TEXELS ||
            (i && compare_patches(&items[i - 1], &items[i]) >= 0))
            return false;
    }
    return true;
}

Halo halo_of_block(Halo all, uint32_t block) {
    Halo own = {0};
    for (size_t i = 0; i < all.count; i++)
        if (all.items[i].block == block && !own.count++)
            own.items = &all.items[i];
    return own;
}

size_t halo_area(Halo halo) {
    size_t area = 0;
    for (size_t i = 0; i < halo.count; i++)
        area += patch_area(&halo.items[i]);
    return area;
}

static int compare_charts(const void *chart, const void *patch) {
    uint32_t wanted = *(const uint32_t *)chart, found = ((const HaloPatch *)patch)->chart;
    return (wanted > found) - (wanted < found);
}

const HaloPatch *halo_patch_of(Halo patches, const TexelRecord *texel) {
    const HaloPatch *patch =
        patches.count ? bsearch(&texel->chart, patches.items, patches.count, sizeof *patch, compare_charts)
                      : NULL;
    return patch && region_holds(patch_region(patch), texel->place % TILE_SIDE, texel->place / TILE_SIDE)
               ? patch
               : NULL;
}
