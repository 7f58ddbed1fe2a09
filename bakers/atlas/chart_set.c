#include "bakers/atlas/chart_set.h"

#include "bakers/atlas/weld.h"

#include <string.h>

enum { DIRECTION_BINS = 64, TRIED_DIRECTIONS = 6 };

Box2 faces_bounds(const Face *faces, uint32_t count) {
    Box2 box = count ? face_bounds(faces) : (Box2){0};
    for (uint32_t i = 1; i < count; i++)
        box = box2_union(box, face_bounds(&faces[i]));
    return box;
}

uint32_t *faces_sort_islands(Face *faces, uint32_t count) {
    Vec2 *corners = NEW_ARRAY(Vec2, 3 * (size_t)count);
    for (size_t i = 0; i < count; i++)
        memcpy(corners + 3 * i, faces[i].corners, sizeof faces[i].corners);
    uint32_t *points = NEW_ARRAY(uint32_t, 3 * (size_t)count), *islands = NEW_ARRAY(uint32_t, count);
    uint32_t point_count = weld_keys((const float *)corners, 2, 3 * count, points);
    free(corners);
    uint32_t island_count = weld_islands(points, count, point_count, islands);
    Buckets sorted = buckets_create(islands, count, island_count);
    Face *before = memcpy(NEW_ARRAY(Face, count), faces, count * sizeof *faces);
    for (uint32_t i = 0; i < count; i++)
        faces[i] = before[sorted.items[i]];
    free(before);
    free(sorted.items);
    free(islands);
    free(points);
    return sorted.starts;
}

static Vec2 face_edge(const Face *face, int corner) {
    return vec2_sub(face->corners[(corner + 1) % 3], face->corners[corner]);
}

int face_longest_edge(const Face *face, float *length) {
    int longest = 0;
    float squared = 0;
    for (int i = 0; i < 3; i++) {
        Vec2 edge = face_edge(face, i);
        if (vec2_dot(edge, edge) > squared) {
            squared = vec2_dot(edge, edge);
            longest = i;
        }
    }
    *length = sqrtf(squared);
    return longest;
}

float face_height(const Face *face) {
    float length;
    face_longest_edge(face, &length);
    return length > 0 ? 2 * fabsf(face_signed_area(face)) / length : 0;
}

static Vec2 turn_onto_x(Vec2 point, Vec2 axis) {
    return (Vec2){vec2_dot(axis, point), vec2_cross(axis, point)};
}

static float box_area_along(const Face *faces, uint32_t count, Vec2 axis) {
    Box2 box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (uint32_t i = 0; i < count; i++)
        for (int corner = 0; corner < 3; corner++) {
            Vec2 point = turn_onto_x(faces[i].corners[corner], axis);
            box = box2_union(box, (Box2){point, point});
        }
    return (box.high.x - box.low.x) * (box.high.y - box.low.y);
}

// Edges that run the same way, give or take quarter turns.
typedef struct DirectionBin {
    float total, longest;
    Vec2 axis; // of the longest
} DirectionBin;

static void bin_edge(DirectionBin *bins, Vec2 edge) {
    float length = sqrtf(vec2_dot(edge, edge));
    if (!(length > 0))
        return;
    Vec2 axis =
        edge.x * edge.y >= 0 ? (Vec2){fabsf(edge.x), fabsf(edge.y)} : (Vec2){fabsf(edge.y), fabsf(edge.x)};
    DirectionBin *bin = &bins[(int)(axis.y / (axis.x + axis.y) * DIRECTION_BINS + 0.5f) % DIRECTION_BINS];
    bin->total += length;
    if (length > bin->longest) {
        bin->longest = length;
        bin->axis = vec2_scale(axis, 1 / length);
    }
}

// Of the directions that most edges take, the one with the least bounding box. Walls then follow texel rows.
static Vec2 choose_axis(const Face *faces, uint32_t count) {
    DirectionBin bins[DIRECTION_BINS] = {0};
    for (uint32_t i = 0; i < count; i++)
        for (int corner = 0; corner < 3; corner++)
            bin_edge(bins, face_edge(&faces[i], corner));
    Vec2 best = {1, 0};
    float least = INFINITY;
    for (int tried = 0; tried < TRIED_DIRECTIONS; tried++) {
        DirectionBin *bin = bins;
        for (int i = 1; i < DIRECTION_BINS; i++)
            bin = bins[i].total > bin->total ? &bins[i] : bin;
        if (bin->total == 0)
            break;
        bin->total = 0;
        float area = box_area_along(faces, count, bin->axis);
        if (area < least * 0.99f) {
            least = area;
            best = bin->axis;
        }
    }
    return best;
}

static void push_chart(ChartSet *set, uint32_t count, float area) {
    Face *faces = set->faces + set->face_count;
    Box2 box = faces_bounds(faces, count);
    Chart chart = {set->face_count, count, vec2_sub(box.high, box.low), area, INFINITY, false};
    for (uint32_t i = 0; i < count; i++) {
        for (int corner = 0; corner < 3; corner++)
            faces[i].corners[corner] = vec2_sub(faces[i].corners[corner], box.low);
        chart.thinnest = min_f(chart.thinnest, face_height(&faces[i]));
    }
    LIST_PUSH(set->charts, chart);
    set->face_count += count;
}

void chart_set_close_chart(ChartSet *set, uint32_t count, double true_area) {
    Face *faces = set->faces + set->face_count;
    double area = 0;
    for (uint32_t i = 0; i < count; i++)
        area += fabsf(face_signed_area(&faces[i]));
    Vec2 axis = vec2_scale(choose_axis(faces, count), area > 0 ? (float)sqrt(true_area / area) : 1);
    for (uint32_t i = 0; i < count; i++)
        for (int corner = 0; corner < 3; corner++)
            faces[i].corners[corner] = turn_onto_x(faces[i].corners[corner], axis);
    push_chart(set, count, (float)true_area);
}

void chart_set_add_lone_triangle(ChartSet *set, const Shape *shape, uint32_t triangle) {
    const uint32_t *vertices = shape->geometry->indices + 3 * (size_t)triangle;
    Vec3 edges[3];
    int base = 0;
    for (int i = 0; i < 3; i++) {
        edges[i] = shape_offset(shape, vertices[i], vertices[(i + 1) % 3]);
        base = vec3_length(edges[i]) > vec3_length(edges[base]) ? i : base;
    }
    float length = max_f(vec3_length(edges[base]), 1e-12f);
    float foot = clamp_f(-vec3_dot(edges[(base + 2) % 3], edges[base]) / length, 0, length);
    float height = max_f(2 * shape_facet(shape, triangle).area / length, length * 1e-6f);
    Face *face = &set->faces[set->face_count];
    *face = (Face){.triangle = triangle};
    face->corners[(base + 1) % 3] = (Vec2){length, 0};
    face->corners[(base + 2) % 3] = (Vec2){foot, height};
    push_chart(set, 1, length * height / 2);
}

ChartSet chart_set_begin(const Shape *shape) {
    return (ChartSet){.faces = NEW_ARRAY(Face, shape->geometry->triangle_count)};
}

void chart_set_end(ChartSet *set) {
    if (!set->charts.count)
        push_chart(set, 0, 0);
}

void chart_set_free(ChartSet *set) {
    free(set->faces);
    free(set->charts.items);
    *set = (ChartSet){0};
}
