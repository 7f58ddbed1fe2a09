// Which lights overlap which. Lights are numbered by importance, the most important first.
#ifndef KILN_BAKERS_MIXED_GRAPH_H
#define KILN_BAKERS_MIXED_GRAPH_H

#include "bakers/scene/scene.h"

typedef int8_t Channel; // or NO_CHANNEL

typedef struct Graph {
    uint32_t count;
    uint32_t *starts;     // count + 1 indices into `neighbours`
    uint32_t *neighbours; // each light's, in rising order
} Graph;

#define FOR_NEIGHBOURS(other, graph, light)                                                \
    for (const uint32_t *other = (graph)->neighbours + (graph)->starts[light],             \
                        *other##_end = (graph)->neighbours + (graph)->starts[(light) + 1]; \
         other < other##_end; other++)

static inline uint32_t graph_degree(const Graph *graph, uint32_t light) {
    return graph->starts[light + 1] - graph->starts[light];
}

typedef struct Edge {
    uint32_t a, b;
} Edge;

// Each pair is given once, in any order.
Graph graph_create(uint32_t count, const Edge *edges, size_t edge_count);
void graph_free(Graph *graph);

void lights_sort(uint32_t *lights, size_t count);

// Whether `a` leaves fewer lights without a channel than `b`, or as many but keeps a more important one.
bool assignment_is_better(const Channel *a, const Channel *b, uint32_t count);
// Copies `candidate` over `best` where it is better.
void assignment_keep_better(Channel *best, const Channel *candidate, uint32_t count);

#endif
