#include "bakers/mixed/graph.h"

#include "protocol/alloc.h"

#include <string.h>

static int compare_lights(const void *a, const void *b) {
    uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

void lights_sort(uint32_t *lights, size_t count) {
    if (count > 1)
        qsort(lights, count, sizeof *lights, compare_lights);
}

Graph graph_create(uint32_t count, const Edge *edges, size_t edge_count) {
    Graph graph = {count, NEW_ARRAY(uint32_t, count + 1), NEW_ARRAY(uint32_t, 2 * edge_count)};
    for (size_t i = 0; i < edge_count; i++) {
        graph.starts[edges[i].a]++;
        graph.starts[edges[i].b]++;
    }
    for (uint32_t i = 0; i < count; i++)
        graph.starts[i + 1] += graph.starts[i];
    for (size_t i = 0; i < edge_count; i++) {
        graph.neighbours[--graph.starts[edges[i].a]] = edges[i].b;
        graph.neighbours[--graph.starts[edges[i].b]] = edges[i].a;
    }
    for (uint32_t i = 0; i < count; i++)
        lights_sort(graph.neighbours + graph.starts[i], graph_degree(&graph, i));
    return graph;
}

void graph_free(Graph *graph) {
    free(graph->starts);
    free(graph->neighbours);
}

bool assignment_is_better(const Channel *a, const Channel *b, uint32_t count) {
    int64_t lead = 0;
    int first_difference = 0;
    for (uint32_t i = 0; i < count; i++) {
        int difference = (a[i] != NO_CHANNEL) - (b[i] != NO_CHANNEL);
        lead += difference;
        first_difference = first_difference ? first_difference : difference;
    }
    return lead ? lead > 0 : first_difference > 0;
}

void assignment_keep_better(Channel *best, const Channel *candidate, uint32_t count) {
    if (assignment_is_better(candidate, best, count))
        memcpy(best, candidate, count);
}
