#include "bakers/atlas/extend.h"

#include "bakers/atlas/allowance.h"
#include "bakers/atlas/footprint.h"
#include "bakers/atlas/layout_warnings.h"
#include "bakers/atlas/rectangles.h"
#include "bakers/atlas/shrink.h"

#include <string.h>

enum { LEAST_NEW_SIDE = 64 };

// A placement that lies where another does. Those in one rectangle of a node move together.
typedef struct Copy {
    Placement *placement;
    size_t item; // among the layout's
    Footprint box;
} Copy;

typedef struct Extender {
    Atlas *atlas;
    const Extension *extension;
    LayoutRequest request;
    Layout layout;
    Box2 *bounds; // by unwrap
    LIST(Copy) copies;
} Extender;

static double page_texels(AtlasPage page) {
    return (double)page.width * page.height;
}

// False for one that no new page could hold, as only a base that was tampered with has.
static bool add_copy(Extender *extender, Placement *placements, const NodeParts *parts, uint32_t part) {
    const uint32_t gap = layout_page_gap(&extender->request);
    const Placement *any = placements;
    Box2 bounds = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (uint32_t i = 0; i < parts->placement_count; i++)
        if (parts->numbers[i] == part) {
            any = &placements[i];
            bounds = box2_union(bounds, extender->bounds[any->unwrap]);
        }
    const Footprint box = footprint_box(extender->atlas, any, bounds);
    for (uint32_t i = 0; i < parts->placement_count; i++)
        if (parts->numbers[i] == part)
            LIST_PUSH(extender->copies, (Copy){&placements[i], extender->layout.items.count, box});
    LIST_PUSH(extender->layout.items,
              (PackItem){.stencil = stencil_of_rectangle(box.width + gap, box.height + gap),
                         .group = extender->extension->scene->surfaces[any->surface].node});
    return box.width <= extender->request.side && box.height <= extender->request.side;
}

static bool add_copies(Extender *extender) {
    Atlas *atlas = extender->atlas;
    bool sound = true;
    for (uint32_t first = 0; first < atlas->placement_count;) {
        if (!extender->extension->are_copies[first]) {
            first++;
            continue;
        }
        const NodeParts parts = atlas_node_parts(atlas, extender->extension->scene, first);
        for (uint32_t part = 0; part < parts.count; part++)
            sound &= add_copy(extender, atlas->placements + first, &parts, part);
        first += parts.placement_count;
        free(parts.numbers);
    }
    return sound;
}

// By whole texels, so that the charts stay in step with them.
static void move_copy(const Extender *extender, const Copy *copy) {
    const PackItem *item = &extender->layout.items.items[copy->item];
    Placement *placement = copy->placement;
    const Footprint box = copy->box;
    const AtlasPage from = extender->atlas->pages[placement->page],
                    to = extender->layout.pages.items[item->page];
    const double sides[2][2] = {{from.width, to.width}, {from.height, to.height}};
    const double shifts[2] = {(double)item->place.x - box.x, (double)item->place.y - box.y};
    for (int axis = 0; axis < 2; axis++) {
        float *scale = &placement->scale_offset[axis], *offset = scale + 2;
        *scale = (float)(*scale * sides[axis][0] / sides[axis][1]);
        *offset = (float)((*offset * sides[axis][0] + shifts[axis]) / sides[axis][1]);
    }
    placement->page = item->page;
}

static void fill_old_pages(Extender *extender) {
    const Atlas *atlas = extender->atlas;
    Layout *layout = &extender->layout;
    const uint32_t gap = layout_page_gap(&extender->request);
    Buckets by_page = footprint_sort_by_page(atlas, extender->extension->are_copies);
    size_t waiting = layout->items.count;
    for (size_t i = 0; i < waiting; i++)
        layout->items.items[i].page = NO_INDEX;
    for (uint32_t page = 0; page < atlas->page_count; page++) {
        LIST_PUSH(layout->pages, atlas->pages[page]);
        if (!waiting)
            continue;
        Sheet *sheet = sheet_create(atlas->pages[page].width + gap, atlas->pages[page].height + gap);
        for (uint32_t i = by_page.starts[page]; i < by_page.starts[page + 1]; i++) {
            const Placement *placement = &atlas->placements[by_page.items[i]];
            footprint_reserve(atlas, placement, extender->bounds[placement->unwrap], gap, sheet);
        }
        waiting = pack_into(layout->items.items, (uint32_t)layout->items.count, sheet, page);
        sheet_free(sheet);
    }
    buckets_free(&by_page);
}

// A new page has room for later edits: as much again as it holds, and a sixteenth of the first page. One that
// follows a small page is four times as large, so that many edits leave few pages.
static AtlasPage make_roomy(const Extender *extender, AtlasPage used) {
    const Atlas *atlas = extender->atlas;
    const double side = extender->request.side, last = page_texels(atlas->pages[atlas->page_count - 1]);
    double texels = fmax(2 * page_texels(used), page_texels(atlas->pages[0]) / 16);
    if (atlas->page_count > 1 && 2 * last <= side * side)
        texels = fmax(texels, 4 * last);
    const uint32_t wanted = (uint32_t)fmin(fmax(ceil(sqrt(texels)), LEAST_NEW_SIDE), side);
    return layout_round_page(&extender->request, (AtlasPage){used.width > wanted ? used.width : wanted,
                                                             used.height > wanted ? used.height : wanted});
}

static void add_new_pages(Extender *extender) {
    Layout *layout = &extender->layout;
    const LayoutRequest *request = &extender->request;
    LIST(PackItem) rest = {0};
    for (size_t i = 0; i < layout->items.count; i++)
        if (layout->items.items[i].page == NO_INDEX)
            LIST_PUSH(rest, layout->items.items[i]);
    PageList added = {0};
    pack_items(rest.items, (uint32_t)rest.count, &(PackRules){request->side, layout_page_gap(request), false},
               &added);
    for (size_t i = 0, next = 0; next < rest.count; i++)
        if (layout->items.items[i].page == NO_INDEX) {
            layout->items.items[i] = rest.items[next++];
            layout->items.items[i].page += extender->atlas->page_count;
        }
    for (size_t i = 0; i < added.count; i++)
        LIST_PUSH(layout->pages, layout_round_page(request, added.items[i]));
    layout->texels = 0;
    for (size_t i = 0; i < layout->pages.count; i++)
        layout->texels += page_texels(layout->pages.items[i]);
    if (added.count) {
        AtlasPage *last = &layout->pages.items[layout->pages.count - 1], roomy = make_roomy(extender, *last);
        if (layout->texels + page_texels(roomy) - page_texels(*last) <= (double)request->most_texels)
            *last = roomy;
    }
    free(added.items);
    free(rest.items);
}

// Takes `added`, whose pages begin with the atlas's.
static void merge(Atlas *atlas, Atlas *added) {
    atlas->unwraps = alloc_resize(atlas->unwraps, atlas->unwrap_count + added->unwrap_count, sizeof(Unwrap));
    memcpy(atlas->unwraps + atlas->unwrap_count, added->unwraps, added->unwrap_count * sizeof(Unwrap));
    uint32_t old = atlas->placement_count, left = added->placement_count;
    atlas->placement_count += left;
    Placement *all = atlas->placements = alloc_resize(atlas->placements, old + left, sizeof(Placement));
    while (left) {
        Placement *place = &all[old + left - 1];
        if (old && all[old - 1].surface > added->placements[left - 1].surface) {
            *place = all[--old];
        } else {
            *place = added->placements[--left];
            place->unwrap += atlas->unwrap_count;
        }
    }
    atlas->unwrap_count += added->unwrap_count;
    free(atlas->pages);
    atlas->pages = added->pages;
    atlas->page_count = added->page_count;
    atlas->keeps_meshes = added->keeps_meshes;
    free(added->unwraps);
    free(added->placements);
    free(added);
}

// Gives the layout's items, and the copies, their places.
static bool place_all(Extender *extender, Error *error) {
    Layout *layout = &extender->layout;
    const double most = (double)extender->request.most_texels;
    if (layout->texels <= most && add_copies(extender)) {
        fill_old_pages(extender);
        add_new_pages(extender);
        for (size_t i = 0; i < extender->copies.count; i++)
            move_copy(extender, &extender->copies.items[i]);
        if (layout->texels <= most)
            return true;
    }
    return error_set_field(
        error, ERROR_LIMIT, "texels_per_unit",
        "beside the base's layout, the new and changed objects take the lightmaps to at least "
        "%.0f texels, and limits.texels allows %.0f; lower their `scale`, or bake without a base",
        layout->texels, most);
}

// What is new on a node that is partly kept goes to that one's page, if there is room.
static void join_kept_siblings(Extender *extender) {
    const Atlas *atlas = extender->atlas;
    const Scene *scene = extender->extension->scene;
    if (!scene->surface_count)
        return;
    uint32_t *pages = NEW_ARRAY(uint32_t, (size_t)scene->surfaces[scene->surface_count - 1].node + 1);
    for (uint32_t i = atlas->placement_count; i-- > 0;)
        pages[scene->surfaces[atlas->placements[i].surface].node] = atlas->placements[i].page;
    for (size_t i = 0; i < extender->layout.items.count; i++)
        extender->layout.items.items[i].least_page = pages[extender->layout.items.items[i].group];
    free(pages);
}

static Atlas *add_charts(Extender *extender, Error *error) {
    const Extension *extension = extender->extension;
    const Scene *scene = extension->scene;
    const double density = extender->atlas->texels_per_unit;
    Families families = families_create(scene, extension->settings->uvs, extension->pool);
    if (extension->settings->texels_per_unit == 0)
        families_shrink_at(&families, scene, density, extension->pool);
    LayoutRequest request = extender->request;
    request.families = &families;
    Layout *layout = &extender->layout;
    layout->texels = allowance_asked(&request, density).texels;
    if (layout->texels <= (double)request.most_texels)
        layout_begin(&request, density, false, layout);
    join_kept_siblings(extender);
    Atlas *added = NULL;
    if (place_all(extender, error)) {
        layout_warn(layout, &families, scene, extension->warnings);
        added = layout_to_atlas(layout, &families, scene, extension->pool);
    }
    families_free(&families);
    return added;
}

static Atlas *add_rectangles(Extender *extender, Error *error) {
    const Extension *extension = extender->extension;
    Rectangles rectangles;
    if (!rectangles_measure(extension->scene, &rectangles, extension->warnings, error))
        return NULL;
    rectangles_widen(&rectangles, &extender->request, extender->atlas->texels_per_unit);
    rectangles_begin(&rectangles, &extender->request, extender->atlas->texels_per_unit, &extender->layout);
    Atlas *added = NULL;
    if (place_all(extender, error))
        added = rectangles_to_atlas(&rectangles, &extender->request, &extender->layout, extension->warnings);
    rectangles_free(&rectangles);
    return added;
}

bool atlas_extend(Atlas *atlas, const Extension *extension, Error *error) {
    Extender extender = {atlas, extension,
                         layout_request(NULL, extension->settings, extension->most_texels, extension->pool),
                         .bounds = footprint_bound_unwraps(atlas)};
    Atlas *added = (extension->settings->uvs == UVS_KEEP ? add_rectangles : add_charts)(&extender, error);
    const bool done = added;
    if (done)
        merge(atlas, added);
    layout_free(&extender.layout);
    free(extender.copies.items);
    free(extender.bounds);
    return done;
}
