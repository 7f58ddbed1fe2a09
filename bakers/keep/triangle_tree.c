#include "bakers/keep/triangle_tree.h"

#include "bakers/core/morton.h"

#include <float.h>

#define SLACK (32 * FLT_EPSILON) // of the largest coordinate
#define LEAST_WEIGHT 1e-12       // keeps a point that is not quite a corner from counting as its copy

Bounds triangle_bounds(const Geometry *geometry, uint32_t triangle) {
    Bounds box = BOUNDS_EMPTY;
    for (int i = 0; i < 3; i++)
        box = bounds_with(box, triangle_corner(geometry, triangle, i));
    return box;
}

float triangle_slack(const Geometry *geometry, uint32_t triangle) {
    const Bounds box = triangle_bounds(geometry, triangle);
    return SLACK * vec3_largest(vec3_max(vec3_abs(box.low), vec3_abs(box.high)));
}

TriangleTree triangle_tree_create(const Geometry *geometry, TriangleList triangles) {
    TriangleTree tree = {.triangles = NEW_ARRAY(uint32_t, triangles.count), .leaf_count = 1};
    while (tree.leaf_count < triangles.count)
        tree.leaf_count *= 2;
    tree.boxes = NEW_ARRAY(Bounds, 2 * tree.leaf_count);
    Bounds *own = NEW_ARRAY(Bounds, triangles.count);
    for (size_t i = 0; i < triangles.count; i++)
        own[i] = triangle_bounds(geometry, triangles.items[i]);
    MortonPlace *order = morton_sort(own, triangles.count);
    for (size_t i = triangles.count; i < tree.leaf_count; i++)
        tree.boxes[tree.leaf_count + i] = BOUNDS_EMPTY;
    for (size_t i = 0; i < triangles.count; i++) {
        tree.triangles[i] = triangles.items[order[i].item];
        tree.boxes[tree.leaf_count + i] =
            bounds_grow(own[order[i].item], triangle_slack(geometry, tree.triangles[i]));
    }
    for (size_t i = tree.leaf_count; --i > 0;)
        tree.boxes[i] = bounds_union(tree.boxes[2 * i], tree.boxes[2 * i + 1]);
    free(order);
    free(own);
    return tree;
}

void triangle_tree_free(TriangleTree *tree) {
    free(tree->triangles);
    free(tree->boxes);
}

static size_t find_below(const TriangleTree *tree, size_t node, const Bounds *box, TriangleList *found) {
    const Bounds *own = &tree->boxes[node];
    if (!(vec3_largest(vec3_max(vec3_sub(own->low, box->low), vec3_sub(box->high, own->high))) <= 0))
        return 1;
    if (node >= tree->leaf_count) {
        LIST_PUSH(*found, tree->triangles[node - tree->leaf_count]);
        return 1;
    }
    const size_t tested = find_below(tree, 2 * node, box, found);
    return 1 + tested + find_below(tree, 2 * node + 1, box, found);
}

size_t triangle_tree_find(const TriangleTree *tree, Bounds box, TriangleList *found) {
    return find_below(tree, 1, &box, found);
}

typedef struct Offset {
    double x, y, z;
} Offset;

static Offset offset_between(Vec3 from, Vec3 to) {
    return (Offset){(double)to.x - from.x, (double)to.y - from.y, (double)to.z - from.z};
}

static double dot(Offset a, Offset b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static Offset cross(Offset a, Offset b) {
    return (Offset){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static double locate_on_edge(const Geometry *geometry, uint32_t from, uint32_t to, Vec3 point,
                             VertexSource *source) {
    const Offset edge = offset_between(geometry->positions[from], geometry->positions[to]);
    const Offset way = offset_between(geometry->positions[from], point);
    const double share = dot(edge, edge) > 0 ? fmin(fmax(dot(way, edge) / dot(edge, edge), 0), 1) : 0;
    const uint32_t near = share <= 0.5 ? from : to, far = from ^ to ^ near;
    *source = (VertexSource){{near, far, near}, .u = (float)fmax(fmin(share, 1 - share), LEAST_WEIGHT)};
    const Offset miss = {way.x - share * edge.x, way.y - share * edge.y, way.z - share * edge.z};
    return sqrt(dot(miss, miss));
}

// INFINITY where the point lies beside the triangle.
static double locate_within(const Geometry *geometry, const uint32_t *vertices, Vec3 point,
                            VertexSource *source) {
    const Vec3 *at = geometry->positions;
    const Offset u = offset_between(at[vertices[0]], at[vertices[1]]),
                 v = offset_between(at[vertices[0]], at[vertices[2]]),
                 way = offset_between(at[vertices[0]], point), normal = cross(u, v);
    const double squared = dot(normal, normal);
    double weights[3] = {0, dot(cross(way, v), normal) / squared, dot(cross(u, way), normal) / squared};
    weights[0] = 1 - weights[1] - weights[2];
    if (!(weights[0] > LEAST_WEIGHT && weights[1] > LEAST_WEIGHT && weights[2] > LEAST_WEIGHT))
        return INFINITY;
    int first = weights[1] > weights[0];
    first = weights[2] > weights[first] ? 2 : first;
    const int second = (first + 1) % 3, third = (first + 2) % 3;
    *source = (VertexSource){{vertices[first], vertices[second], vertices[third]},
                             .u = (float)weights[second],
                             .v = (float)weights[third]};
    return fabs(dot(way, normal)) / sqrt(squared);
}

double triangle_locate(const Geometry *geometry, uint32_t triangle, Vec3 point, VertexSource *source) {
    const uint32_t *vertices = geometry->indices + 3 * (size_t)triangle;
    double least = INFINITY;
    for (int i = 0; i < 3; i++) {
        const Offset way = offset_between(geometry->positions[vertices[i]], point);
        if (dot(way, way) == 0) {
            *source = (VertexSource){.vertices = {vertices[i], vertices[i], vertices[i]}};
            return 0;
        }
        VertexSource on_edge;
        const double distance = locate_on_edge(geometry, vertices[i], vertices[(i + 1) % 3], point, &on_edge);
        if (distance < least) {
            least = distance;
            *source = on_edge;
        }
    }
    return least <= triangle_slack(geometry, triangle) ? least
                                                       : locate_within(geometry, vertices, point, source);
}
