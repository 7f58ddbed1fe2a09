#include "bakers/atlas/pieces.h"

// A side may shrink by this share, up to half a texel, to save a row of texels.
#define SHRINK_SHARE 0.04
// The least side of a piece that is not stretched to whole cells.
#define LEAST_CELLS 0.25
// Along one side of a cell, in a chart whose faces are in danger of collapsing.
#define MOST_FACES_A_CELL 32
// A longer side gains little by half a cell, and in whole cells it is in step with its neighbours' texels.
#define SHORT_CELLS 16

typedef struct Cutter {
    const PieceRules *rules;
    Pieces pieces;
    uint32_t chart_faces; // in the chart being cut
    bool may_run_on;      // likewise
} Cutter;

// Faces, with the texels a shape unit that they get along each axis.
typedef struct Part {
    Face *faces;
    uint32_t count;
    double scale_x, scale_y;
} Part;

static float fit_side(const PieceRules *rules, double length, double scale, bool may_run_on,
                      float *fitted_scale) {
    double margins = 4 * rules->precision, cells = length * scale;
    double wanted = rules->fill_cells ? cells - fmin(0.5, SHRINK_SHARE * cells) : cells;
    double side = may_run_on && cells < SHORT_CELLS ? ceil(wanted - 0.5) + 0.5
                                                    : fmin(fmax(ceil(wanted), 1), rules->most_cells);
    double span = rules->fill_cells ? side : fmin(fmax(cells, LEAST_CELLS), side);
    *fitted_scale = length > 1e-30 ? (float)((span - margins) / length) : 0;
    return (float)side;
}

static void add_piece(Cutter *cutter, Part part, Box2 box, bool needle) {
    Piece piece = {part.faces, part.count, .origin = box.low, .margin = 2 * cutter->rules->precision,
                   .needle = needle};
    Vec2 size = vec2_sub(box.high, box.low);
    // A piece that runs on keeps a texel away from the page's far edges, so it cannot be as long as a page.
    bool may_run_on = cutter->may_run_on &&
                      fmax(size.x * part.scale_x, size.y * part.scale_y) + 2 < cutter->rules->most_cells;
    piece.size.x = fit_side(cutter->rules, size.x, part.scale_x, may_run_on, &piece.scale.x);
    piece.size.y = fit_side(cutter->rules, size.y, part.scale_y, may_run_on, &piece.scale.y);
    double area = 0;
    for (uint32_t i = 0; i < part.count; i++)
        area += fabsf(face_signed_area(&part.faces[i]));
    piece.area = needle ? piece.size.x : (float)(area * piece.scale.x * piece.scale.y);
    LIST_PUSH(cutter->pieces.list, piece);
}

// What is left of a chart after a cut may have fallen apart, and each bit needs a gap of its own.
static void add_islands(Cutter *cutter, Part part) {
    uint32_t *starts = faces_sort_islands(part.faces, part.count);
    for (const uint32_t *start = starts; *start < part.count; start++) {
        Part island = {part.faces + *start, start[1] - *start, part.scale_x, part.scale_y};
        add_piece(cutter, island, faces_bounds(island.faces, island.count), false);
    }
    free(starts);
}

// Moves the faces whose measure is below a bound to the front, as a part of their own; `part` keeps the rest.
static Part take_below(Part *part, double (*measure)(const Part *, const Face *), double bound) {
    Part front = *part;
    front.count = 0;
    for (uint32_t i = 0; i < part->count; i++) {
        Face face = part->faces[i];
        if (measure(part, &face) < bound) {
            part->faces[i] = part->faces[front.count];
            part->faces[front.count++] = face;
        }
    }
    part->faces += front.count;
    part->count -= front.count;
    return front;
}

static double middle_x(const Part *part, const Face *face) {
    (void)part;
    Box2 box = face_bounds(face);
    return ((double)box.low.x + box.high.x) / 2;
}

static double middle_y(const Part *part, const Face *face) {
    (void)part;
    Box2 box = face_bounds(face);
    return ((double)box.low.y + box.high.y) / 2;
}

static double longest_side(const Part *part, const Face *face) {
    Box2 box = face_bounds(face);
    return fmax((box.high.x - box.low.x) * part->scale_x, (box.high.y - box.low.y) * part->scale_y);
}

static double thickness(const Part *part, const Face *face) {
    (void)part;
    return face_height(face);
}

// Cuts a part, each of whose faces fits a page, into strips of about equal width that do.
static void cut_to_fit(Cutter *cutter, Part part) {
    if (!part.count)
        return;
    Box2 box = faces_bounds(part.faces, part.count);
    double width = (box.high.x - box.low.x) * part.scale_x, height = (box.high.y - box.low.y) * part.scale_y;
    double pages = fmax(width, height) / cutter->rules->most_cells;
    if (pages <= 1.01 || part.count == 1) {
        if (part.count == cutter->chart_faces)
            add_piece(cutter, part, box, false);
        else
            add_islands(cutter, part);
        return;
    }
    double strips = ceil(pages), share = floor(strips / 2) / strips;
    Part front = width > height ? take_below(&part, middle_x, box.low.x + share * (box.high.x - box.low.x))
                                : take_below(&part, middle_y, box.low.y + share * (box.high.y - box.low.y));
    if (!front.count || !part.count) { // large faces that all have their middles on one side
        part = front.count ? front : part;
        front.count = part.count / 2;
        part.faces += front.count;
        part.count -= front.count;
    }
    cut_to_fit(cutter, front);
    cut_to_fit(cutter, part);
}

// Lowers the density, along each axis alone, until the largest face fits a page.
static void shrink_to_fit(Cutter *cutter, Part *part) {
    double most = cutter->rules->most_cells;
    for (uint32_t i = 0; i < part->count; i++) {
        Box2 box = face_bounds(&part->faces[i]);
        part->scale_x = fmin(part->scale_x, most / (box.high.x - box.low.x));
        part->scale_y = fmin(part->scale_y, most / (box.high.y - box.low.y));
    }
    float share = (float)(fmin(part->scale_x, part->scale_y) / cutter->rules->scale);
    cutter->pieces.least_share = min_f(cutter->pieces.least_share, share);
}

// Faces that would collapse when their coordinates are rounded get a row of cells each. A chart that is tiny
// for its number of faces is first magnified, so that only the odd ones out are left.
static void set_needles_apart(Cutter *cutter, Part *part, const Chart *chart) {
    double precision = cutter->rules->precision, side = max_f(chart->size.x, chart->size.y);
    double scale = fmax(cutter->rules->scale, LEAST_CELLS / side);
    if (chart->count < 2 || chart->thinnest * scale >= precision)
        return;
    double cells = fmin(sqrt(chart->count) / MOST_FACES_A_CELL, cutter->rules->most_cells);
    part->scale_x = part->scale_y = fmax(scale, cells / side);
    double least_height = precision / part->scale_x;
    Part needles = take_below(part, thickness, least_height);
    for (uint32_t i = 0; i < needles.count; i++) {
        float length;
        face_longest_edge(&needles.faces[i], &length);
        length = max_f(length, 1e-12f);
        add_piece(cutter, (Part){needles.faces + i, 1, part->scale_x, part->scale_y},
                  (Box2){.high = {length, length * 1e-6f}}, true);
    }
}

static void cut_chart(Cutter *cutter, Face *faces, const Chart *chart) {
    const PieceRules *rules = cutter->rules;
    Part part = {faces, chart->count, rules->scale, rules->scale};
    if (!chart->count) {
        add_piece(cutter, part, (Box2){0}, false);
        return;
    }
    cutter->chart_faces = chart->count;
    cutter->may_run_on = chart->is_plain && rules->fill_cells && rules->has_gap;
    set_needles_apart(cutter, &part, chart);
    if (max_f(chart->size.x, chart->size.y) * rules->scale > rules->most_cells) {
        cut_to_fit(cutter, take_below(&part, longest_side, 1.01 * rules->most_cells));
        shrink_to_fit(cutter, &part);
    }
    cut_to_fit(cutter, part);
}

Pieces pieces_cut(ChartSet *set, const PieceRules *rules) {
    Cutter cutter = {.rules = rules, .pieces = {.least_share = 1}};
    for (size_t i = 0; i < set->charts.count; i++)
        cut_chart(&cutter, set->faces + set->charts.items[i].first, &set->charts.items[i]);
    return cutter.pieces;
}

// The face with its longest edge along the x axis, and the height that set_needles_apart() gave it.
static Face needle_face(const Face *face) {
    float length;
    int base = face_longest_edge(face, &length);
    length = max_f(length, 1e-12f);
    Vec2 edge = vec2_sub(face->corners[(base + 1) % 3], face->corners[base]);
    float foot = vec2_dot(vec2_sub(face->corners[(base + 2) % 3], face->corners[base]), edge) / length;
    Face needle = {0};
    needle.corners[(base + 1) % 3] = (Vec2){length, 0};
    needle.corners[(base + 2) % 3] = (Vec2){clamp_f(foot, 0, length), length * 1e-6f};
    return needle;
}

void piece_corners(const Piece *piece, uint32_t face, Vec2 corners[3]) {
    Face source = piece->needle ? needle_face(&piece->faces[face]) : piece->faces[face];
    for (int i = 0; i < 3; i++) {
        Vec2 offset = vec2_sub(source.corners[i], piece->origin);
        corners[i] =
            (Vec2){offset.x * piece->scale.x + piece->margin, offset.y * piece->scale.y + piece->margin};
    }
}
