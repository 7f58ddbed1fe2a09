// Points are in cells, as in pieces.h: texel centres lie at whole numbers.
#include "bakers/atlas/footprint.h"

#define LEAST_FILL 0.4 // of a compact box
#define ROUNDING 0.01f // texels

static Box2 bound_unwrap(const Unwrap *unwrap) {
    Box2 box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (size_t i = 0; i < 3 * (size_t)unwrap->triangle_count; i++)
        box = box2_union(box, (Box2){unwrap->uvs[unwrap->indices[i]], unwrap->uvs[unwrap->indices[i]]});
    return box;
}

Box2 *footprint_bound_unwraps(const Atlas *atlas) {
    Box2 *bounds = NEW_ARRAY(Box2, atlas->unwrap_count);
    for (uint32_t i = 0; i < atlas->unwrap_count; i++)
        bounds[i] = bound_unwrap(&atlas->unwraps[i]);
    return bounds;
}

static Vec2 to_cells(const Atlas *atlas, const Placement *placement, Vec2 uv) {
    const AtlasPage page = atlas->pages[placement->page];
    const float *numbers = placement->scale_offset;
    return (Vec2){(float)(((double)uv.x * numbers[0] + numbers[2]) * page.width - 0.5),
                  (float)(((double)uv.y * numbers[1] + numbers[3]) * page.height - 0.5)};
}

static Face place_face(const Atlas *atlas, const Placement *placement, uint32_t triangle) {
    const Unwrap *unwrap = &atlas->unwraps[placement->unwrap];
    Face face = {.triangle = triangle};
    for (size_t i = 0; i < 3; i++)
        face.corners[i] = to_cells(atlas, placement, unwrap->uvs[unwrap->indices[3 * (size_t)triangle + i]]);
    return face;
}

// The texels that lookups between two points read.
static Footprint texels_read(AtlasPage page, Box2 cells) {
    const float right = (float)page.width - 1, bottom = (float)page.height - 1;
    const uint32_t x = (uint32_t)clamp_f(cells.low.x, 0, right),
                   y = (uint32_t)clamp_f(cells.low.y, 0, bottom);
    return (Footprint){x, y, (uint32_t)clamp_f(ceilf(cells.high.x), 0, right) + 1 - x,
                       (uint32_t)clamp_f(ceilf(cells.high.y), 0, bottom) + 1 - y};
}

static Box2 box_in_cells(const Atlas *atlas, const Placement *placement, Box2 bounds) {
    return (Box2){to_cells(atlas, placement, bounds.low), to_cells(atlas, placement, bounds.high)};
}

Footprint footprint_box(const Atlas *atlas, const Placement *placement, Box2 bounds) {
    return texels_read(atlas->pages[placement->page], box_in_cells(atlas, placement, bounds));
}

bool footprint_is_block(const Placement *placement) {
    const float *numbers = placement->scale_offset;
    return numbers[0] != 1 || numbers[1] != 1 || numbers[2] != 0 || numbers[3] != 0;
}

static void reserve_box(Footprint box, uint32_t gap, Sheet *sheet) {
    for (uint32_t y = box.y; y < box.y + box.height + gap; y++)
        sheet_reserve(sheet, box.x, y, box.width + gap);
}

static void reserve_face(AtlasPage page, const Face *face, uint32_t gap, Sheet *sheet) {
    const Footprint box = texels_read(page, face_bounds(face));
    if (box.width <= 2 || box.height <= 2) {
        reserve_box(box, gap, sheet);
        return;
    }
    for (uint32_t row = box.y; row <= box.y + box.height; row++) {
        const float y = (float)row - 1;
        const Vec2 range = face_range_between(face, y, y + 1);
        if (range.x <= range.y)
            reserve_box(texels_read(page, (Box2){{range.x, y}, {range.y, y + 1}}), gap, sheet);
    }
}

void footprint_reserve(const Atlas *atlas, const Placement *placement, Box2 bounds, uint32_t gap,
                       Sheet *sheet) {
    if (footprint_is_block(placement)) {
        reserve_box(footprint_box(atlas, placement, bounds), gap, sheet);
        return;
    }
    for (uint32_t i = 0; i < atlas->unwraps[placement->unwrap].triangle_count; i++) {
        const Face face = place_face(atlas, placement, i);
        reserve_face(atlas->pages[placement->page], &face, gap, sheet);
    }
}

bool footprint_is_compact(const Atlas *atlas, uint32_t first, uint32_t count) {
    const Placement *placements = atlas->placements + first;
    Box2 box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    double area = 0;
    for (const Placement *placement = placements; placement < placements + count; placement++) {
        const Unwrap *unwrap = &atlas->unwraps[placement->unwrap];
        if (footprint_is_block(placement))
            return true;
        if (placement->page != placements->page)
            return false;
        box = box2_union(box, box_in_cells(atlas, placement, bound_unwrap(unwrap)));
        for (uint32_t i = 0; i < unwrap->triangle_count; i++) {
            const Face face = place_face(atlas, placement, i);
            area += fabsf(face_signed_area(&face));
        }
    }
    return area >= LEAST_FILL * (box.high.x - box.low.x) * (box.high.y - box.low.y);
}

// Takes the centres between two points of a row, or only tests that they are free.
static bool claim_row(Sheet *sheet, int y, Vec2 range, bool takes) {
    const float first = ceilf(range.x + ROUNDING), last = floorf(range.y - ROUNDING);
    if (!(first <= last))
        return true;
    if (takes)
        sheet_reserve(sheet, (uint32_t)first, (uint32_t)y, (uint32_t)(last - first) + 1);
    return takes || sheet_is_free(sheet, (uint32_t)first, (uint32_t)y, (uint32_t)(last - first) + 1);
}

// `face` is NULL for all of the box.
static bool claim_rows(Sheet *sheet, Box2 box, const Face *face, bool takes) {
    for (int y = max_i((int)ceilf(box.low.y + ROUNDING), 0); (float)y <= box.high.y - ROUNDING; y++)
        if (!claim_row(sheet, y,
                       face ? face_range_between(face, (float)y, (float)y) : (Vec2){box.low.x, box.high.x},
                       takes))
            return false;
    return true;
}

static bool claim(const Atlas *atlas, const Placement *placement, Box2 box, Sheet *sheet, bool takes) {
    if (footprint_is_block(placement))
        return claim_rows(sheet, box, NULL, takes);
    for (uint32_t i = 0; i < atlas->unwraps[placement->unwrap].triangle_count; i++) {
        const Face face = place_face(atlas, placement, i);
        if (!claim_rows(sheet, face_bounds(&face), &face, takes))
            return false;
    }
    return true;
}

static bool lies_on(AtlasPage page, Box2 box) {
    const float edge = 0.5f + ROUNDING;
    return box.low.x >= -edge && box.low.y >= -edge && box.high.x <= (float)page.width - 1 + edge &&
           box.high.y <= (float)page.height - 1 + edge;
}

// Whether two placements lie in one rectangle, within which their boxes may overlap.
static bool share_a_box(const Scene *scene, const Placement *a, const Placement *b) {
    return footprint_is_block(a) && footprint_is_block(b) &&
           scene->surfaces[a->surface].node == scene->surfaces[b->surface].node;
}

static bool claim_all(const Atlas *atlas, const Box2 *bounds, const uint32_t *placements, uint32_t count,
                      Sheet *sheet, bool takes) {
    for (uint32_t i = 0; i < count; i++) {
        const Placement *placement = &atlas->placements[placements[i]];
        const Box2 box = box_in_cells(atlas, placement, bounds[placement->unwrap]);
        if (!lies_on(atlas->pages[placement->page], box) || !claim(atlas, placement, box, sheet, takes))
            return false;
    }
    return true;
}

// A placement's own charts may share texels, so each is tested whole before it is taken.
static bool is_page_apart(const Atlas *atlas, const Scene *scene, const Box2 *bounds, const Buckets *by_page,
                          uint32_t page) {
    Sheet *sheet = sheet_create(atlas->pages[page].width, atlas->pages[page].height);
    const uint32_t *first = by_page->items + by_page->starts[page],
                   *end = by_page->items + by_page->starts[page + 1];
    bool apart = true;
    for (uint32_t count; first < end && apart; first += count) {
        count = 1;
        while (first + count < end &&
               share_a_box(scene, &atlas->placements[*first], &atlas->placements[first[count]]))
            count++;
        apart = claim_all(atlas, bounds, first, count, sheet, false) &&
                claim_all(atlas, bounds, first, count, sheet, true);
    }
    sheet_free(sheet);
    return apart;
}

Buckets footprint_sort_by_page(const Atlas *atlas, const bool *left_out) {
    uint32_t *pages = NEW_ARRAY(uint32_t, atlas->placement_count);
    for (uint32_t i = 0; i < atlas->placement_count; i++)
        pages[i] = left_out && left_out[i] ? NO_INDEX : atlas->placements[i].page;
    const Buckets by_page = buckets_create(pages, atlas->placement_count, atlas->page_count);
    free(pages);
    return by_page;
}

bool footprints_are_apart(const Atlas *atlas, const Scene *scene) {
    Box2 *bounds = footprint_bound_unwraps(atlas);
    Buckets by_page = footprint_sort_by_page(atlas, NULL);
    bool apart = true;
    for (uint32_t page = 0; page < atlas->page_count && apart; page++)
        apart = is_page_apart(atlas, scene, bounds, &by_page, page);
    buckets_free(&by_page);
    free(bounds);
    return apart;
}
