// A complete binary tree of boxes over the pieces in Morton order, searched by branch and bound.
#include "bakers/atlas/detail.h"

#include "bakers/atlas/topology.h"
#include "bakers/core/morton.h"
#include "bakers/core/sets.h"

#include <float.h>

#define SHADOW_LENGTH 3.0f // over its height: the sun is 18 degrees up
#define PENUMBRA 0.008f    // the width of the sun's over the distance from what casts it
#define FADING 0.125f      // growth of the texel over the distance from the shadow

// One piece, or the bounds and the least size of many.
typedef struct Node {
    Vec3 low, high;
    float size; // the diagonal
} Node;

#define NO_NODE ((Node){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}, INFINITY})

struct Detail {
    Node *nodes; // node n has the children 2n and 2n + 1
    size_t first_leaf;
    float texels_across, coarsest;
};

static Node node_union(Node a, Node b) {
    return (Node){vec3_min(a.low, b.low), vec3_max(a.high, b.high), min_f(a.size, b.size)};
}

static Node node_with(Node node, Vec3 point) {
    return node_union(node, (Node){point, point, INFINITY});
}

// The smooth pieces of one geometry.
typedef struct Regions {
    uint32_t *of_triangle; // NULL where it counts as a whole
    uint32_t count;
    Node bounds; // in the mesh's space
} Regions;

typedef struct RegionSearch {
    const Scene *scene;
    const bool *as_wholes;
    Regions *regions;
} RegionSearch;

static void find_regions(void *context, size_t index) {
    const RegionSearch *search = context;
    const Geometry *geometry = &search->scene->geometries[index];
    Regions *regions = &search->regions[index];
    *regions = (Regions){.count = geometry->triangle_count > 0, .bounds = NO_NODE};
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        regions->bounds = node_with(regions->bounds, geometry->positions[i]);
    if (search->as_wholes[index])
        return;
    Shape shape = shape_create(geometry, &TRANSFORM_IDENTITY);
    Topology topology = topology_create(&shape);
    regions->of_triangle = sets_create(geometry->triangle_count);
    for (uint32_t edge = 0; edge < 3 * geometry->triangle_count; edge++)
        if (topology.twins[edge] != NO_INDEX)
            sets_join(regions->of_triangle, edge / 3, topology.twins[edge] / 3);
    regions->count = sets_number(regions->of_triangle, geometry->triangle_count);
    for (uint32_t i = 0; i < geometry->triangle_count; i++)
        if (topology.facets[i].kind != TRIANGLE_PLAIN)
            regions->of_triangle[i] = NO_INDEX;
    topology_free(&topology);
}

static void place_regions(const Surface *surface, const Geometry *geometry, const Regions *regions,
                          Node *pieces) {
    for (uint32_t i = 0; i < regions->count; i++)
        pieces[i] = NO_NODE;
    const Node *box = &regions->bounds;
    for (int i = 0; i < 8 && !regions->of_triangle && regions->count; i++) {
        Vec3 corner = {(i & 1 ? box->high : box->low).x, (i & 2 ? box->high : box->low).y,
                       (i & 4 ? box->high : box->low).z};
        pieces[0] = node_with(pieces[0], transform_point(&surface->to_world, corner));
    }
    for (size_t i = 0; regions->of_triangle && i < 3 * (size_t)geometry->triangle_count; i++) {
        uint32_t region = regions->of_triangle[i / 3];
        if (region != NO_INDEX)
            pieces[region] =
                node_with(pieces[region],
                          transform_point(&surface->to_world, geometry->positions[geometry->indices[i]]));
    }
    for (uint32_t i = 0; i < regions->count; i++)
        pieces[i].size = vec3_length(vec3_sub(pieces[i].high, pieces[i].low));
}

static Node *find_pieces(const Scene *scene, const bool *as_wholes, Pool *pool, size_t *count) {
    Regions *regions = NEW_ARRAY(Regions, scene->geometry_count);
    pool_for(pool, scene->geometry_count, find_regions, &(RegionSearch){scene, as_wholes, regions});
    size_t total = 0;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        total += regions[scene->surfaces[i].geometry].count;
    Node *pieces = NEW_ARRAY(Node, total), *next = pieces;
    for (const Surface *surface = scene->surfaces; surface < scene->surfaces + scene->surface_count;
         surface++) {
        place_regions(surface, &scene->geometries[surface->geometry], &regions[surface->geometry], next);
        next += regions[surface->geometry].count;
    }
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        free(regions[i].of_triangle);
    free(regions);
    *count = 0;
    for (size_t i = 0; i < total; i++)
        if (isfinite(pieces[i].size))
            pieces[(*count)++] = pieces[i];
    return pieces;
}

static MortonPlace *sort_pieces(const Node *pieces, size_t count) {
    Bounds *boxes = NEW_ARRAY(Bounds, count);
    for (size_t i = 0; i < count; i++)
        boxes[i] = (Bounds){pieces[i].low, pieces[i].high};
    MortonPlace *places = morton_sort(boxes, count);
    free(boxes);
    return places;
}

Detail *detail_create(const Scene *scene, const bool *as_wholes, float texels_across, float coarsest,
                      Pool *pool) {
    size_t count;
    Node *pieces = find_pieces(scene, as_wholes, pool, &count);
    MortonPlace *places = sort_pieces(pieces, count);
    Detail *detail = NEW(Detail);
    *detail = (Detail){.first_leaf = 1, .texels_across = texels_across, .coarsest = coarsest};
    while (detail->first_leaf < count)
        detail->first_leaf *= 2;
    detail->nodes = NEW_ARRAY(Node, 2 * detail->first_leaf);
    for (size_t i = 0; i < detail->first_leaf; i++)
        detail->nodes[detail->first_leaf + i] = i < count ? pieces[places[i].item] : NO_NODE;
    for (size_t node = detail->first_leaf - 1; node > 0; node--)
        detail->nodes[node] = node_union(detail->nodes[2 * node], detail->nodes[2 * node + 1]);
    free(places);
    free(pieces);
    return detail;
}

void detail_free(Detail *detail) {
    free(detail->nodes);
    free(detail);
}

// A triangle that light falls on.
typedef struct Receiver {
    Node bounds;
    Vec3 point, normal;
    float rounding; // of its coordinates
} Receiver;

// What a piece asks for, or no more than any piece of an inner node does.
static float texel_asked(const Detail *detail, size_t index, const Receiver *receiver) {
    const Node *node = &detail->nodes[index];
    if (isinf(node->size))
        return INFINITY;
    Vec3 gap =
        vec3_max(vec3_sub(node->low, receiver->bounds.high), vec3_sub(receiver->bounds.low, node->high));
    float distance = vec3_length(vec3_max(gap, vec3_splat(0)));
    Vec3 rise = vec3_max(vec3_mul(vec3_sub(node->low, receiver->point), receiver->normal),
                         vec3_mul(vec3_sub(node->high, receiver->point), receiver->normal));
    float height = rise.x + rise.y + rise.z;
    float texel = node->size / detail->texels_across;
    if (height > receiver->rounding)
        return texel + max_f(PENUMBRA * distance, FADING * (distance - SHADOW_LENGTH * height));
    // It casts no shadow here, but may be the triangle's own piece. A wide, flat one is ground, and asks for
    // little.
    return distance > receiver->rounding ? INFINITY : texel * max_f(1, node->size / detail->coarsest);
}

float detail_texel(const Detail *detail, const Vec3 corners[3], Vec3 normal, float finest) {
    Receiver receiver = {node_with(node_with(node_with(NO_NODE, corners[0]), corners[1]), corners[2]),
                         corners[0], normal, 0};
    receiver.rounding = 16 * FLT_EPSILON *
                        vec3_largest(vec3_max(vec3_abs(receiver.bounds.low), vec3_abs(receiver.bounds.high)));
    struct {
        size_t node;
        float texel;
    } stack[66] = {{1, texel_asked(detail, 1, &receiver)}};
    float best = detail->coarsest;
    for (int depth = 1; depth > 0 && best > finest;) {
        size_t node = stack[--depth].node;
        if (!(stack[depth].texel < best))
            continue;
        if (node >= detail->first_leaf) {
            best = stack[depth].texel;
            continue;
        }
        float texels[2] = {texel_asked(detail, 2 * node, &receiver),
                           texel_asked(detail, 2 * node + 1, &receiver)};
        for (size_t i = 0, coarser = texels[1] > texels[0]; i < 2; i++, depth++) {
            stack[depth].node = 2 * node + (coarser ^ i);
            stack[depth].texel = texels[coarser ^ i];
        }
    }
    return max_f(best, finest);
}
