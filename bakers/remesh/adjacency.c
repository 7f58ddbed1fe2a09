#include "bakers/remesh/adjacency.h"

#include "bakers/core/sampling.h"
#include "bakers/core/sets.h"

#define SMOOTH_COSINE 0.8f
#define FOLD_COSINE (-0.99f)   // faces further apart are the two sides of one sheet
enum { MOST_CANDIDATES = 32 }; // for a neighbour, where many faces share one edge

static void measure_triangles(const WorldSurface *surface, Adjacency *adjacency) {
    const Geometry *geometry = surface->geometry;
    for (size_t i = 0; i < geometry->triangle_count; i++) {
        const uint32_t *corners = geometry->indices + 3 * i;
        Vec3 edges[2];
        for (int k = 0; k < 2; k++)
            edges[k] = transform_vector(&surface->to_world, vec3_sub(geometry->positions[corners[k + 1]],
                                                                     geometry->positions[corners[0]]));
        Vec3 cross = vec3_cross(edges[0], edges[1]);
        float length = vec3_length(cross);
        if (!(length > 0 && isfinite(length)))
            continue;
        adjacency->normals[i] = vec3_scale(cross, (surface->mirrored ? -1.f : 1.f) / length);
        adjacency->areas[i] = length / 2;
    }
}

// Edges by their two ends, in chains.
typedef struct EdgeTable {
    uint32_t *places;        // by corner: equal where positions are
    uint32_t *heads, *links; // an edge plus one
    uint32_t mask;
} EdgeTable;

static uint32_t *chain_of(const EdgeTable *table, uint32_t from, uint32_t to) {
    return &table->heads[hash_combine(from, to) & table->mask];
}

static EdgeTable list_edges(const Geometry *geometry, const Adjacency *adjacency) {
    const uint32_t count = 3 * geometry->triangle_count;
    uint32_t *places = NEW_ARRAY(uint32_t, geometry->vertex_count);
    weld_keys((const float *)geometry->positions, 3, geometry->vertex_count, places);
    EdgeTable table = {.places = NEW_ARRAY(uint32_t, count), .links = NEW_ARRAY(uint32_t, count), .mask = 3};
    while (table.mask < count / 2)
        table.mask = 2 * table.mask + 1;
    table.heads = NEW_ARRAY(uint32_t, (size_t)table.mask + 1);
    for (uint32_t i = 0; i < count; i++)
        table.places[i] = places[geometry->indices[i]];
    free(places);
    for (uint32_t edge = 0; edge < count; edge++) {
        if (adjacency->areas[edge / 3] == 0)
            continue;
        uint32_t *head = chain_of(&table, table.places[edge], table.places[next_corner(edge)]);
        table.links[edge] = *head;
        *head = edge + 1;
    }
    return table;
}

static uint32_t find_neighbour(const EdgeTable *table, const Adjacency *adjacency, uint32_t edge) {
    uint32_t from = table->places[edge], to = table->places[next_corner(edge)], best = NO_INDEX;
    uint32_t link = adjacency->areas[edge / 3] > 0 ? *chain_of(table, to, from) : 0;
    float best_cosine = FOLD_COSINE;
    for (int tried = 0; link && tried < MOST_CANDIDATES; tried++, link = table->links[link - 1]) {
        uint32_t other = link - 1;
        if (table->places[other] != to || table->places[next_corner(other)] != from)
            continue;
        float cosine = vec3_dot(adjacency->normals[edge / 3], adjacency->normals[other / 3]);
        if (cosine > best_cosine) {
            best = other / 3;
            best_cosine = cosine;
        }
    }
    return best;
}

Adjacency adjacency_create(const WorldSurface *surface) {
    const uint32_t count = surface->geometry->triangle_count;
    Adjacency adjacency = {count, NEW_ARRAY(Vec3, count), NEW_ARRAY(float, count),
                           NEW_ARRAY(uint32_t, 3 * (size_t)count)};
    measure_triangles(surface, &adjacency);
    EdgeTable table = list_edges(surface->geometry, &adjacency);
    for (uint32_t edge = 0; edge < 3 * count; edge++)
        adjacency.neighbours[edge] = find_neighbour(&table, &adjacency, edge);
    free(table.places);
    free(table.heads);
    free(table.links);
    return adjacency;
}

void adjacency_free(Adjacency *adjacency) {
    free(adjacency->normals);
    free(adjacency->areas);
    free(adjacency->neighbours);
}

bool adjacency_is_smooth(const Adjacency *adjacency, uint32_t edge) {
    const uint32_t other = adjacency->neighbours[edge];
    return other != NO_INDEX &&
           vec3_dot(adjacency->normals[edge / 3], adjacency->normals[other]) >= SMOOTH_COSINE;
}

uint32_t *adjacency_find_regions(const Adjacency *adjacency, uint32_t *region_count) {
    uint32_t *regions = sets_create(adjacency->triangle_count);
    for (uint32_t edge = 0; edge < 3 * adjacency->triangle_count; edge++)
        if (adjacency_is_smooth(adjacency, edge))
            sets_join(regions, edge / 3, adjacency->neighbours[edge]);
    *region_count = sets_number(regions, adjacency->triangle_count);
    return regions;
}
