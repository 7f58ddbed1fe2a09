#include "bakers/atlas/topology.h"

#include "protocol/alloc.h"

#define HARD_EDGE_COSINE 0.985f // shading normals 10 degrees apart
#define FOLD_COSINE (-0.5f)     // faces further apart are a knife's edge, or the two sides of one sheet
enum { MOST_CANDIDATES = 16 };  // for a twin, where many faces share one edge

// Zero where the file gives none, and the surface is flat-shaded.
static Vec3 shading_normal(const Geometry *geometry, uint32_t corner) {
    return geometry->normals ? vec3_normalize(geometry->normals[geometry->indices[corner]]) : (Vec3){0};
}

static bool is_smooth_at(const Geometry *geometry, uint32_t corner, uint32_t other, float face_cosine) {
    Vec3 a = shading_normal(geometry, corner), b = shading_normal(geometry, other);
    bool given = vec3_dot(a, a) > 0 && vec3_dot(b, b) > 0;
    return (given ? vec3_dot(a, b) : face_cosine) >= HARD_EDGE_COSINE;
}

typedef struct EdgeEntry {
    uint32_t far_place, edge;
} EdgeEntry;

static int compare_entries(const void *a, const void *b) {
    const EdgeEntry *first = a, *second = b;
    if (first->far_place != second->far_place)
        return first->far_place < second->far_place ? -1 : 1;
    return first->edge < second->edge ? -1 : 1;
}

// Pairs up edges between the same two places, each with the flattest smooth continuation in its part.
static void pair_edges(Topology *topology, const uint32_t *places, const EdgeEntry *entries, size_t count) {
    const Geometry *geometry = topology->shape->geometry;
    for (size_t i = 0; i < count; i++) {
        uint32_t edge = entries[i].edge, best = NO_INDEX;
        float best_cosine = FOLD_COSINE;
        for (size_t k = i + 1; k < count && k <= i + MOST_CANDIDATES && topology->twins[edge] == NO_INDEX &&
                               entries[k].far_place == entries[i].far_place;
             k++) {
            uint32_t other = entries[k].edge;
            float cosine = vec3_dot(topology->facets[edge / 3].normal, topology->facets[other / 3].normal);
            if (topology->twins[other] == NO_INDEX && cosine > best_cosine &&
                shape_part(topology->shape, edge / 3) == shape_part(topology->shape, other / 3) &&
                places[geometry->indices[edge]] != places[geometry->indices[other]] &&
                is_smooth_at(geometry, edge, edge_next(other), cosine) &&
                is_smooth_at(geometry, edge_next(edge), other, cosine)) {
                best = other;
                best_cosine = cosine;
            }
        }
        if (best != NO_INDEX) {
            topology->twins[edge] = best;
            topology->twins[best] = edge;
        }
    }
}

// Edges by the lesser of their two places. Leaves every edge without a twin.
static Buckets sort_edges(Topology *topology, const uint32_t *places, uint32_t place_count) {
    const uint32_t *indices = topology->shape->geometry->indices;
    uint32_t edge_count = 3 * topology->triangle_count, *keys = topology->twins;
    for (uint32_t edge = 0; edge < edge_count; edge++) {
        uint32_t from = places[indices[edge]], to = places[indices[edge_next(edge)]];
        bool usable = from != to && topology->facets[edge / 3].kind == TRIANGLE_PLAIN;
        keys[edge] = !usable ? NO_INDEX : from < to ? from : to;
    }
    Buckets edges = buckets_create(keys, edge_count, place_count);
    for (uint32_t edge = 0; edge < edge_count; edge++)
        topology->twins[edge] = NO_INDEX;
    return edges;
}

static void find_twins(Topology *topology) {
    const Geometry *geometry = topology->shape->geometry;
    uint32_t *places = NEW_ARRAY(uint32_t, geometry->vertex_count);
    uint32_t place_count = shape_weld(topology->shape, places);
    Buckets edges = sort_edges(topology, places, place_count);
    LIST(EdgeEntry) entries = {0};
    for (uint32_t place = 0; place < place_count; place++) {
        entries.count = 0;
        for (uint32_t i = edges.starts[place]; i < edges.starts[place + 1]; i++) {
            uint32_t edge = edges.items[i];
            uint32_t far =
                places[geometry->indices[edge]] ^ places[geometry->indices[edge_next(edge)]] ^ place;
            LIST_PUSH(entries, (EdgeEntry){far, edge});
        }
        if (entries.count < 2)
            continue;
        qsort(entries.items, entries.count, sizeof *entries.items, compare_entries);
        pair_edges(topology, places, entries.items, entries.count);
    }
    free(entries.items);
    buckets_free(&edges);
    free(places);
}

Topology topology_create(const Shape *shape) {
    uint32_t count = shape->geometry->triangle_count;
    Topology topology = {shape, count, NEW_ARRAY(Facet, count), NEW_ARRAY(uint32_t, 3 * (size_t)count)};
    for (uint32_t i = 0; i < count; i++)
        topology.facets[i] = shape_facet(shape, i);
    find_twins(&topology);
    return topology;
}

void topology_free(Topology *topology) {
    free(topology->facets);
    free(topology->twins);
}
