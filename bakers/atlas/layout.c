#include "bakers/atlas/layout.h"

#include <float.h>

enum { SIDE_MULTIPLE = 4 };     // of pages, for block compression
enum { LEAST_SQUARE_SIDE = 8 }; // PVRTC stores no less

typedef struct Builder {
    const LayoutRequest *request;
    Layout *layout;
} Builder;

uint32_t layout_page_side(uint32_t atlas_size) {
    return atlas_size - atlas_size % SIDE_MULTIPLE;
}

LayoutRequest layout_request(Families *families, const Settings *settings, uint64_t most_texels, Pool *pool) {
    LayoutRequest request = {
        families, layout_page_side(settings->atlas_size), settings->padding, most_texels, pool, 0};
    if (settings->square_pages) {
        request.side = settings_square_side(settings);
        request.square_parts = settings->directional == DIRECTIONAL_SPECULAR ? 2 : 1;
    }
    return request;
}

// Stencils that do not overlap already leave one texel between their charts.
uint32_t layout_page_gap(const LayoutRequest *request) {
    return request->padding > 1 ? request->padding - 1 : 0;
}

// A magnified block is out of step with the texels, and then only charts two texels apart share none.
uint32_t layout_gap(const LayoutRequest *request, const Family *family) {
    return family_growth(family) > 1 && request->padding < 2 ? 1 : layout_page_gap(request);
}

PieceRules layout_piece_rules(const LayoutRequest *request, const Family *family, double density) {
    float growth = family_growth(family);
    return (PieceRules){.scale = family->scale * density,
                        .most_cells = (uint32_t)fmax(1, (request->side - 1) / (double)growth),
                        .precision = 2 * FLT_EPSILON * (float)request->side,
                        .fill_cells = growth == 1,
                        .has_gap = layout_page_gap(request) > 0};
}

static void cut_family(void *context, size_t index) {
    const Builder *builder = context;
    Family *family = &builder->request->families->list.items[index];
    PieceRules rules = layout_piece_rules(builder->request, family, builder->layout->density);
    builder->layout->families[index].pieces = pieces_cut(&family->charts, &rules);
}

// A lower bound on the texels that the pieces need.
static double least_texels(const Builder *builder) {
    double texels = 0;
    for (size_t i = 0; i < builder->layout->family_count; i++) {
        const Family *family = &builder->request->families->list.items[i];
        const Pieces *pieces = &builder->layout->families[i].pieces;
        double area = 0;
        for (size_t k = 0; k < pieces->list.count; k++)
            area += max_f(pieces->list.items[k].area, 4);
        for (uint32_t k = 0; k < family->member_count; k++)
            texels += area * family->members[k].growth * family->members[k].growth;
    }
    return texels;
}

enum { PIECES_A_JOB = 64 };

typedef struct Tracing {
    FamilyLayout *family;
    uint32_t gap;
    const Member *first;
} Tracing;

static void trace_pieces(void *context, size_t job) {
    const Tracing *tracing = context;
    const Pieces *pieces = &tracing->family->pieces;
    for (size_t i = job * PIECES_A_JOB; i < (job + 1) * PIECES_A_JOB && i < pieces->list.count; i++)
        tracing->family->items[i] =
            (PackItem){.stencil = stencil_of_piece(&pieces->list.items[i], tracing->gap),
                       .may_turn = true,
                       .group = tracing->first->node,
                       .subgroup = tracing->first->surface,
                       .locale = tracing->first->locale};
}

static void prepare_family(void *context, size_t index) {
    const Builder *builder = context;
    const LayoutRequest *request = builder->request;
    const Family *family = &request->families->list.items[index];
    FamilyLayout *laid = &builder->layout->families[index];
    uint32_t count = (uint32_t)laid->pieces.list.count, gap = layout_gap(request, family);
    laid->items = NEW_ARRAY(PackItem, count);
    pool_for(count > PIECES_A_JOB ? request->pool : NULL, (count + PIECES_A_JOB - 1) / PIECES_A_JOB,
             trace_pieces, &(Tracing){laid, gap, family->members});
}

static void pack_blocks(void *context, size_t index) {
    const Builder *builder = context;
    const Family *family = &builder->request->families->list.items[index];
    if (family->member_count == 1 || family->eldest != index)
        return;
    FamilyLayout *eldest = &builder->layout->families[index], *end = eldest + family->sibling_count;
    LIST(PackItem) items = {0};
    for (const FamilyLayout *laid = eldest; laid < end; laid++)
        for (size_t i = 0; i < laid->pieces.list.count; i++)
            LIST_PUSH(items, laid->items[i]);
    const PackRules rules = {.side = layout_piece_rules(builder->request, family, 0).most_cells + 1,
                             .gap = layout_gap(builder->request, family)};
    pack_items(items.items, (uint32_t)items.count, &rules, &eldest->blocks);
    size_t next = 0;
    for (FamilyLayout *laid = eldest; laid < end; laid++)
        for (size_t i = 0; i < laid->pieces.list.count && next < items.count; i++)
            laid->items[i] = items.items[next++];
    free(items.items);
}

static uint32_t magnified_side(const LayoutRequest *request, uint32_t texels, float growth) {
    return (uint32_t)fmin(ceil((texels - 1) * (double)growth) + 1, request->side) + layout_page_gap(request);
}

static void add_items(const Builder *builder, size_t index) {
    const Family *family = &builder->request->families->list.items[index];
    Layout *layout = builder->layout;
    FamilyLayout *laid = &layout->families[index];
    laid->first_item = (uint32_t)layout->items.count;
    for (size_t i = 0; i < laid->pieces.list.count && family->member_count == 1; i++)
        LIST_PUSH(layout->items, laid->items[i]);
    for (const Member *member = family->members; member < family->members + family->member_count; member++)
        for (size_t i = 0; i < laid->blocks.count; i++) {
            uint32_t width = magnified_side(builder->request, laid->blocks.items[i].width, member->growth);
            uint32_t height = magnified_side(builder->request, laid->blocks.items[i].height, member->growth);
            LIST_PUSH(layout->items, (PackItem){.stencil = stencil_of_rectangle(width, height),
                                                .group = member->node,
                                                .locale = member->locale});
        }
}

// The one place that decides a page's size from what lies on it.
AtlasPage layout_round_page(const LayoutRequest *request, AtlasPage used) {
    if (request->square_parts) {
        uint32_t side = LEAST_SQUARE_SIDE;
        while (side < used.width * request->square_parts || side < used.height)
            side *= 2;
        return (AtlasPage){side / request->square_parts, side};
    }
    return (AtlasPage){layout_page_side(used.width + SIDE_MULTIPLE - 1),
                       layout_page_side(used.height + SIDE_MULTIPLE - 1)};
}

LayoutResult layout_begin(const LayoutRequest *request, double density, bool one_page, Layout *layout) {
    size_t count = request->families->list.count;
    *layout = (Layout){.families = NEW_ARRAY(FamilyLayout, count), .family_count = count, .density = density};
    Builder builder = {request, layout};
    pool_for(request->pool, count, cut_family, &builder);
    layout->texels = least_texels(&builder);
    if (one_page && layout->texels > (double)request->side * request->side)
        return LAYOUT_NEEDS_PAGES;
    if (layout->texels > (double)request->most_texels)
        return LAYOUT_TOO_LARGE;
    pool_for(request->pool, count, prepare_family, &builder);
    pool_for(request->pool, count, pack_blocks, &builder);
    for (size_t i = 0; i < count; i++)
        add_items(&builder, i);
    return LAYOUT_DONE;
}

LayoutResult layout_pack(const LayoutRequest *request, bool one_page, Layout *layout) {
    PackRules rules = {request->side, layout_page_gap(request), one_page};
    if (!pack_items(layout->items.items, (uint32_t)layout->items.count, &rules, &layout->pages))
        return LAYOUT_NEEDS_PAGES;
    layout->texels = 0;
    for (AtlasPage *page = layout->pages.items;
         page != NULL && page < layout->pages.items + layout->pages.count; page++) {
        layout->used += (double)page->width * page->height;
        *page = layout_round_page(request, *page);
        layout->texels += (double)page->width * page->height;
    }
    return layout->texels > (double)request->most_texels ? LAYOUT_TOO_LARGE : LAYOUT_DONE;
}

LayoutResult layout_create(const LayoutRequest *request, double density, bool one_page, Layout *layout) {
    const LayoutResult begun = layout_begin(request, density, one_page, layout);
    return begun == LAYOUT_DONE ? layout_pack(request, one_page, layout) : begun;
}

void layout_free(Layout *layout) {
    for (size_t i = 0; i < layout->family_count; i++) {
        FamilyLayout *family = &layout->families[i];
        for (size_t k = 0; family->items && k < family->pieces.list.count; k++)
            free(family->items[k].stencil.spans);
        free(family->items);
        free(family->pieces.list.items);
        free(family->blocks.items);
    }
    free(layout->families);
    free(layout->items.items);
    free(layout->pages.items);
    *layout = (Layout){0};
}
