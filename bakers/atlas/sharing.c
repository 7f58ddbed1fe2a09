// A flat chart under half a texel wide has one row of texels. Those of a mesh that face alike, and start and
// end in the same cells of a grid, become strips of one such chart: they lie side by side, so none covers
// another.
#include "bakers/atlas/sharing.h"

#include "bakers/atlas/shrink.h"
#include "bakers/atlas/weld.h"

#include <string.h>

// Texels.
#define NARROW 0.5f
#define CELL 1.25f
#define ROW_WIDTH 0.25f // of all strips together, so that they stay in one row at a higher density
#define MOST_WIDTH 1.5f // of the widest strip in the scene, times their number
#define LIFT 0.1f       // of the line between two charts

#define NORMAL_STEPS 4.f  // along each axis: about 14 degrees each
#define LEAST_SAVING 0.02 // of a page
enum { KEY_WIDTH = 10, MOST_STRIPS = 16, MOST_ROWS = 4, MOST_MEMBERS = 16 };

typedef struct Strip {
    uint32_t chart;
    int axis;                   // of the chart, along which it is longer
    bool reversed;              // runs against the others
    float length, width, texel; // the first two in texels; the last in shape units, at the chart's share
    uint32_t triangle;          // its largest
    uint32_t next;              // in its row, or NO_INDEX
    bool follows;               // another one in a row
} Strip;

// Of one family.
typedef struct Strips {
    LIST(Strip) list;
    Buckets alike;
    uint32_t kind_count;
    double saving; // texels, if nothing stands between them
} Strips;

typedef struct Sharer {
    Family *families;
    const Scene *scene;
    const Clearance *clearance;
    double density;
    Strips *strips;
} Sharer;

static float along(Vec2 point, int axis) {
    return axis ? point.y : point.x;
}

// Finds the strip's largest triangle and its ends, which are in shape units, from the mesh's first vertex.
static void locate(const Shape *shape, const Face *faces, uint32_t count, Strip *strip, Vec3 ends[2]) {
    float low = INFINITY, high = -INFINITY, largest = -1;
    for (const Face *face = faces; face < faces + count; face++) {
        const uint32_t *vertices = shape->geometry->indices + 3 * (size_t)face->triangle;
        const float own = fabsf(face_signed_area(face));
        strip->triangle = own > largest ? face->triangle : strip->triangle;
        largest = max_f(largest, own);
        for (int i = 0; i < 3; i++) {
            const float at = along(face->corners[i], strip->axis);
            ends[0] = at < low ? shape_offset(shape, 0, vertices[i]) : ends[0];
            ends[1] = at > high ? shape_offset(shape, 0, vertices[i]) : ends[1];
            low = min_f(low, at);
            high = max_f(high, at);
        }
    }
}

// The ends are put in an order that strips of one direction agree on.
static void describe(const Shape *shape, const Face *faces, uint32_t count, Strip *strip,
                     float key[KEY_WIDTH]) {
    static const Vec3 FORWARD = {0.81f, 0.47f, 0.35f};
    Vec3 ends[2] = {0};
    locate(shape, faces, count, strip, ends);
    strip->reversed = vec3_dot(vec3_sub(ends[1], ends[0]), FORWARD) < 0;
    if (strip->length < NARROW)
        ends[0] = ends[1] = vec3_scale(vec3_add(ends[0], ends[1]), 0.5f);
    float share = 0;
    for (uint32_t i = 0; i < count; i++)
        share = max_f(share, shrink_share(shape->geometry, faces[i].triangle));
    strip->texel /= share;
    const Vec3 normal = shape_facet(shape, strip->triangle).normal;
    for (int axis = 0; axis < 3; axis++) {
        key[axis] = roundf(NORMAL_STEPS * vec3_axis(normal, axis)) + 0;
        key[3 + axis] = roundf(vec3_axis(ends[strip->reversed], axis) / (CELL * strip->texel)) + 0;
        key[6 + axis] = roundf(vec3_axis(ends[!strip->reversed], axis) / (CELL * strip->texel)) + 0;
    }
    key[9] = share;
}

static Shape shape_of(const Sharer *sharer, const Family *family) {
    return shape_create(&sharer->scene->geometries[family->geometry],
                        &sharer->scene->surfaces[family->members[0].surface].to_world);
}

static void find_strips(void *context, size_t index) {
    const Sharer *sharer = context;
    const Family *family = &sharer->families[index];
    Strips *strips = &sharer->strips[index];
    const float scale = (float)(family->scale * sharer->density) * family_growth(family);
    if (family->member_count > MOST_MEMBERS || !(scale > 1e-20f && scale < 1e20f))
        return;
    const Shape shape = shape_of(sharer, family);
    float *keys = NEW_ARRAY(float, KEY_WIDTH * family->charts.charts.count);
    for (uint32_t i = 0; i < family->charts.charts.count; i++) {
        const Chart *chart = &family->charts.charts.items[i];
        Strip strip = {i, chart->size.y > chart->size.x, .texel = 1 / scale, .next = NO_INDEX};
        strip.length = along(chart->size, strip.axis) * scale;
        strip.width = along(chart->size, !strip.axis) * scale;
        if (!chart->is_plain || !(strip.width > 0 && strip.width < NARROW))
            continue;
        describe(&shape, family->charts.faces + chart->first, chart->count, &strip,
                 keys + KEY_WIDTH * strips->list.count);
        if (shape_facet(&shape, strip.triangle).kind == TRIANGLE_PLAIN)
            LIST_PUSH(strips->list, strip);
    }
    const uint32_t count = (uint32_t)strips->list.count;
    uint32_t *kinds = NEW_ARRAY(uint32_t, count);
    strips->kind_count = weld_keys(keys, KEY_WIDTH, count, kinds);
    strips->alike = buckets_create(kinds, count, strips->kind_count);
    for (uint32_t i = 0; i < count; i++)
        if (strips->alike.items[strips->alike.starts[kinds[i]]] != i)
            strips->saving += 2.0 * (strips->list.items[i].length + 2) * family->member_count;
    free(kinds);
    free(keys);
}

// In every instance.
static bool see_each_other(const Sharer *sharer, const Family *family, const Shape *shape, const Strip *first,
                           const Strip *second) {
    const Clearance *clearance = sharer->clearance;
    const uint32_t triangles[2] = {first->triangle, second->triangle};
    for (const Member *member = family->members; member < family->members + family->member_count; member++)
        if (!clearance->is_clear(clearance->context, member->surface, triangles,
                                 (float)(LIFT * first->texel * shape->unit)))
            return false;
    return true;
}

typedef struct Row {
    uint32_t first, last, count;
    float widest;
} Row;

// Each strip joins one of the last few rows of its kind, or starts one.
static void link_strips(const Sharer *sharer, const Family *family, const Shape *shape, Strip *strips,
                        const uint32_t *alike, uint32_t count) {
    Row rows[MOST_ROWS];
    uint32_t row_count = 0;
    for (const uint32_t *index = alike; index < alike + count; index++) {
        Strip *strip = &strips[*index];
        for (Row *row = rows; row < rows + min_i((int)row_count, MOST_ROWS) && !strip->follows; row++) {
            const float widest = max_f(row->widest, strip->width);
            if (row->count == MOST_STRIPS || widest * (float)(row->count + 1) > MOST_WIDTH ||
                !see_each_other(sharer, family, shape, &strips[row->first], strip))
                continue;
            strips[row->last].next = *index;
            strip->follows = true;
            *row = (Row){row->first, *index, row->count + 1, widest};
        }
        if (!strip->follows)
            rows[row_count++ % MOST_ROWS] = (Row){*index, *index, 1, strip->width};
    }
}

// Turns and stretches a strip's faces to fill a box, and appends them to a chart that is being made.
static void add_strip(const ChartSet *old, const Strip *strip, Box2 box, Face *faces, Chart *row) {
    const Chart *chart = &old->charts.items[strip->chart];
    for (uint32_t i = 0; i < chart->count; i++) {
        Face *face = &faces[row->first + row->count++];
        *face = old->faces[chart->first + i];
        for (Vec2 *corner = face->corners; corner < face->corners + 3; corner++) {
            Vec2 at = {corner->x / chart->size.x, corner->y / chart->size.y};
            at = strip->axis ? (Vec2){at.y, 1 - at.x} : at;
            at = strip->reversed ? (Vec2){1 - at.x, 1 - at.y} : at;
            *corner = (Vec2){at.x * box.high.x, box.low.y + at.y * (box.high.y - box.low.y)};
        }
        row->area += fabsf(face_signed_area(face));
        row->thinnest = min_f(row->thinnest, face_height(face));
    }
}

// `texel` is in the charts' units.
static void add_row(const ChartSet *old, const Strip *strips, uint32_t first, float texel, ChartSet *set) {
    Chart row = {set->face_count, .size = {ROW_WIDTH * texel, ROW_WIDTH * texel}, .thinnest = INFINITY,
                 .is_plain = true};
    float count = 0, nth = 0;
    for (uint32_t i = first; i != NO_INDEX; i = strips[i].next, count++)
        row.size.x = max_f(row.size.x, strips[i].length * texel);
    const float pitch = row.size.y / count;
    // The sliver between two strips keeps rounding from laying one over the other.
    for (uint32_t i = first; i != NO_INDEX; i = strips[i].next, nth++)
        add_strip(old, &strips[i], (Box2){{0, nth * pitch}, {row.size.x, (nth + 0.9f) * pitch}}, set->faces,
                  &row);
    LIST_PUSH(set->charts, row);
    set->face_count += row.count;
}

static void keep_chart(const ChartSet *old, Chart chart, ChartSet *set) {
    memcpy(set->faces + set->face_count, old->faces + chart.first, chart.count * sizeof(Face));
    chart.first = set->face_count;
    LIST_PUSH(set->charts, chart);
    set->face_count += chart.count;
}

static void share_strips(void *context, size_t index) {
    const Sharer *sharer = context;
    Family *family = &sharer->families[index];
    const Strips *strips = &sharer->strips[index];
    if (strips->saving == 0)
        return;
    const Shape shape = shape_of(sharer, family);
    for (const uint32_t *start = strips->alike.starts; start < strips->alike.starts + strips->kind_count;
         start++)
        link_strips(sharer, family, &shape, strips->list.items, strips->alike.items + *start,
                    start[1] - *start);
    const float texel = 1 / ((float)(family->scale * sharer->density) * family_growth(family));
    ChartSet set = chart_set_begin(&shape);
    for (uint32_t i = 0, next = 0; i < family->charts.charts.count; i++) {
        const Strip *strip = next < strips->list.count && strips->list.items[next].chart == i
                                 ? &strips->list.items[next++]
                                 : NULL;
        if (strip && strip->follows)
            continue;
        if (strip && strip->next != NO_INDEX)
            add_row(&family->charts, strips->list.items, next - 1, texel, &set);
        else
            keep_chart(&family->charts, family->charts.charts.items[i], &set);
    }
    chart_set_free(&family->charts);
    family->charts = set;
}

Sharing families_share(Families *families, const Scene *scene, const Clearance *clearance, double density,
                       double page_texels, Pool *pool, Error *error) {
    const size_t count = families->list.count;
    Sharer sharer = {families->list.items, scene, clearance, density, NEW_ARRAY(Strips, count)};
    pool_for(pool, count, find_strips, &sharer);
    double saving = 0;
    for (size_t i = 0; i < count; i++)
        saving += sharer.strips[i].saving;
    const bool pays = saving >= LEAST_SAVING * page_texels;
    const bool done = !pays || clearance->prepare(clearance->context, error);
    if (pays && done)
        pool_for(pool, count, share_strips, &sharer);
    for (size_t i = 0; i < count; i++) {
        free(sharer.strips[i].list.items);
        buckets_free(&sharer.strips[i].alike);
    }
    free(sharer.strips);
    return !pays ? SHARING_NEEDLESS : done ? SHARING_DONE : SHARING_FAILED;
}
