// Charts from a geometry's own TEXCOORD_1: their outlines are kept, their size and place are not.
#include "bakers/atlas/chart_set.h"

#include "bakers/atlas/charts.h"
#include "bakers/atlas/overlap.h"
#include "bakers/atlas/weld.h"

#define STRAY_SHARE 0.001 // of the area: so few bad triangles get charts of their own, and the rest is kept
#define LARGEST_UV 1e6f

static Face authored_face(const Geometry *geometry, uint32_t triangle) {
    Face face = {.triangle = triangle};
    for (int i = 0; i < 3; i++)
        face.corners[i] = geometry->lightmap_uvs[geometry->indices[3 * (size_t)triangle + i]];
    return face;
}

static bool is_collapsed(const Face *face) {
    float length;
    face_longest_edge(face, &length);
    return !(length > 1e-9f && length < LARGEST_UV &&
             fabsf(face_signed_area(face)) > 1e-6f * length * length);
}

// The two faces of a sheet have the same coordinates, and differ in this.
static bool is_clockwise(const Face *face) {
    return face_signed_area(face) < 0;
}

// Marks the triangles of one winding that keep their coordinates. `faces` is scratch space for every
// triangle.
static void mark_sound_triangles(const Shape *shape, bool clockwise, Face *faces, bool *sound) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < shape->geometry->triangle_count; i++) {
        Face face = authored_face(shape->geometry, i);
        if (is_clockwise(&face) == clockwise && !is_collapsed(&face) &&
            shape_facet(shape, i).kind == TRIANGLE_PLAIN)
            faces[count++] = face;
    }
    bool *covering = NEW_ARRAY(bool, count);
    overlap_find(faces, count, covering);
    for (uint32_t i = 0; i < count; i++)
        sound[faces[i].triangle] = !covering[i];
    free(covering);
}

static bool is_nearly_all_sound(const Shape *shape, const bool *sound) {
    double area = 0, stray_area = 0;
    for (uint32_t i = 0; i < shape->geometry->triangle_count; i++) {
        float own = shape_facet(shape, i).area;
        area += own;
        stray_area += sound[i] ? 0 : own;
    }
    return stray_area <= STRAY_SHARE * area;
}

// The surface's first fundamental form over a chart's coordinates, summed by area.
typedef struct Metric {
    double uu, uv, vv, area;
} Metric;

static void metric_add(Metric *metric, const Shape *shape, const Face *face, float area) {
    const uint32_t *vertices = shape->geometry->indices + 3 * (size_t)face->triangle;
    Vec3 first = shape_offset(shape, vertices[0], vertices[1]);
    Vec3 second = shape_offset(shape, vertices[0], vertices[2]);
    Vec2 a = vec2_sub(face->corners[1], face->corners[0]), b = vec2_sub(face->corners[2], face->corners[0]);
    Vec3 along_u = vec3_add_scaled(vec3_scale(first, b.y), second, -a.y);
    Vec3 along_v = vec3_add_scaled(vec3_scale(second, a.x), first, -b.x);
    // Weighted so that a triangle's form has determinant 1: one squeezed triangle cannot decide the sum.
    double weight = 0.5 / fabsf(vec2_cross(a, b));
    metric->uu += weight * vec3_dot(along_u, along_u);
    metric->uv += weight * vec3_dot(along_u, along_v);
    metric->vv += weight * vec3_dot(along_v, along_v);
    metric->area += area;
}

// Undoes the chart's mean stretch, which a stretched node or an oblong source page leaves.
static void even_out(Face *faces, uint32_t count, Metric metric) {
    double determinant = metric.uu * metric.vv - metric.uv * metric.uv;
    if (!(determinant > 0))
        return;
    // The Cholesky factor of the form, scaled to determinant 1.
    double root = sqrt(determinant), along = sqrt(metric.uu / root), shear = metric.uv / root / along;
    Vec2 origin = faces[0].corners[0];
    for (uint32_t i = 0; i < count; i++)
        for (int corner = 0; corner < 3; corner++) {
            Vec2 point = vec2_sub(faces[i].corners[corner], origin);
            faces[i].corners[corner] =
                (Vec2){(float)(along * point.x + shear * point.y), (float)(point.y / along)};
        }
}

// Closes the next `count` faces as a chart.
static void close_chart(ChartSet *set, const Shape *shape, uint32_t count) {
    Face *faces = set->faces + set->face_count;
    Metric metric = {0};
    for (uint32_t i = 0; i < count; i++)
        metric_add(&metric, shape, &faces[i], shape_facet(shape, faces[i].triangle).area);
    even_out(faces, count, metric);
    chart_set_close_chart(set, count, metric.area);
}

// Adds the sound triangles of one group, which may fall apart without the rest of their authored chart.
static void add_group(ChartSet *set, const Shape *shape, const uint32_t *triangles, uint32_t count) {
    Face *faces = set->faces + set->face_count;
    for (uint32_t i = 0; i < count; i++)
        faces[i] = authored_face(shape->geometry, triangles[i]);
    uint32_t *starts = faces_sort_islands(faces, count);
    for (const uint32_t *start = starts; *start < count; start++)
        close_chart(set, shape, start[1] - *start);
    free(starts);
}

// Numbers the sound triangles by their authored chart, their part and their winding.
static uint32_t find_groups(const Shape *shape, const bool *sound, uint32_t *groups) {
    enum { KEY_WIDTH = 4 };
    uint32_t count = shape->geometry->triangle_count;
    charts_find(shape->geometry, groups);
    float *keys = NEW_ARRAY(float, KEY_WIDTH *(size_t)count);
    for (size_t i = 0; i < count; i++) {
        Face face = authored_face(shape->geometry, (uint32_t)i);
        uint32_t part = shape_part(shape, (uint32_t)i);
        uint32_t halves[KEY_WIDTH] = {groups[i] >> 16, groups[i] & 0xffff, part >> 16,
                                      (part & 0xffff) << 1 | is_clockwise(&face)};
        for (size_t k = 0; k < KEY_WIDTH; k++)
            keys[KEY_WIDTH * i + k] = (float)halves[k];
    }
    uint32_t group_count = weld_keys(keys, KEY_WIDTH, count, groups);
    for (uint32_t i = 0; i < count; i++)
        groups[i] = sound[i] ? groups[i] : NO_INDEX;
    free(keys);
    return group_count;
}

static void add_charts(ChartSet *set, const Shape *shape, const bool *sound) {
    uint32_t count = shape->geometry->triangle_count, *triangle_groups = NEW_ARRAY(uint32_t, count);
    uint32_t group_count = find_groups(shape, sound, triangle_groups);
    Buckets groups = buckets_create(triangle_groups, count, group_count);
    for (uint32_t i = 0; i < group_count; i++)
        add_group(set, shape, groups.items + groups.starts[i], groups.starts[i + 1] - groups.starts[i]);
    for (uint32_t i = 0; i < count; i++)
        if (!sound[i] && shape_facet(shape, i).kind != TRIANGLE_EMPTY)
            chart_set_add_lone_triangle(set, shape, i);
    chart_set_end(set);
    buckets_free(&groups);
    free(triangle_groups);
}

bool chart_set_from_uvs(const Shape *shape, ChartSet *set) {
    *set = chart_set_begin(shape);
    bool *sound = NEW_ARRAY(bool, shape->geometry->triangle_count);
    mark_sound_triangles(shape, false, set->faces, sound);
    mark_sound_triangles(shape, true, set->faces, sound);
    bool usable = is_nearly_all_sound(shape, sound);
    if (usable)
        add_charts(set, shape, sound);
    else
        chart_set_free(set);
    free(sound);
    return usable;
}
