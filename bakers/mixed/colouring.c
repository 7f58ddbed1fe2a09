// Cuts a graph down to its hard cores, and searches each.
#include "bakers/mixed/colouring.h"

#include "protocol/alloc.h"

#include <assert.h>
#include <string.h>

// Budgets of the local search. The hopeful ones are spent only while it seems that every light could be
// served.
enum { VISITS_PER_LIGHT = 3000, HOPEFUL_VISITS_PER_LIGHT = 10000, HOPEFUL_VISITS = 2000000 };
enum { GREEDY_TRIES = 4 };

// Looks, greedily, for more lights than channels that all overlap each other. One of those must fall back, so
// the hopeful budget, which can take ten times as long, would be spent in vain.
static bool finds_clique(const Graph *graph, int channel_count) {
    uint8_t *met = NEW_ARRAY(uint8_t, graph->count); // how many members each light overlaps
    bool found = false;
    for (uint32_t light = 0; light < graph->count && !found; light++) {
        uint32_t members[CHANNEL_COUNT];
        int size = 0;
        FOR_NEIGHBOURS (member, graph, light) {
            if (met[*member] < size || size == channel_count)
                continue;
            members[size++] = *member;
            FOR_NEIGHBOURS (other, graph, *member)
                met[*other]++;
        }
        found = size == channel_count;
        while (size--)
            FOR_NEIGHBOURS (other, graph, members[size])
                met[*other] = 0;
    }
    free(met);
    return found;
}

static bool serves_all(const Graph *graph, const Channel *channels) {
    return !memchr(channels, NO_CHANNEL, graph->count);
}

static void solve_core(const Graph *core, int channel_count, Channel *channels) {
    memset(channels, NO_CHANNEL, core->count);
    Channel *candidate = NEW_ARRAY(Channel, core->count);
    for (uint32_t first = 0; first < GREEDY_TRIES && first < core->count && !serves_all(core, channels);
         first++) {
        colouring_greedy(core, channel_count, first, candidate);
        assignment_keep_better(channels, candidate, core->count);
    }
    free(candidate);
    if (serves_all(core, channels))
        return;
    const int64_t budget = finds_clique(core, channel_count)
                               ? (int64_t)VISITS_PER_LIGHT * core->count
                               : HOPEFUL_VISITS + (int64_t)HOPEFUL_VISITS_PER_LIGHT * core->count;
    colouring_improve(core, channel_count, budget, channels);
    if (!serves_all(core, channels))
        colouring_exact(core, channel_count, channels);
}

typedef struct Reduction {
    const Graph *graph;
    int channel_count;
    bool *taken;      // set aside, or in a core that has been found
    uint32_t *places; // each light's number within its core
    bool *easy;
    uint32_t *aside, aside_count;
} Reduction;

// A light with fewer neighbours than channels always finds one, so it can wait until they have theirs.
static void set_easy_lights_aside(Reduction *reduction) {
    const Graph *graph = reduction->graph;
    uint32_t *degrees = NEW_ARRAY(uint32_t, graph->count), enough = (uint32_t)reduction->channel_count;
    for (uint32_t light = graph->count; light--;)
        if ((degrees[light] = graph_degree(graph, light)) < enough)
            reduction->aside[reduction->aside_count++] = light;
    for (uint32_t i = 0; i < reduction->aside_count; i++) {
        uint32_t light = reduction->aside[i];
        reduction->easy[light] = reduction->taken[light] = true;
        FOR_NEIGHBOURS (other, graph, light)
            if (degrees[*other]-- == enough)
                reduction->aside[reduction->aside_count++] = *other;
    }
    free(degrees);
}

// The core that holds members[0]. Lists the rest of its members too.
static Graph extract_core(Reduction *reduction, uint32_t *members) {
    uint32_t count = 1;
    reduction->taken[members[0]] = true;
    for (uint32_t i = 0; i < count; i++)
        FOR_NEIGHBOURS (other, reduction->graph, members[i])
            if (!reduction->taken[*other]) {
                reduction->taken[*other] = true;
                members[count++] = *other;
            }
    lights_sort(members, count);
    LIST(Edge) edges = {0};
    for (uint32_t i = 0; i < count; i++) {
        reduction->places[members[i]] = i;
        FOR_NEIGHBOURS (other, reduction->graph, members[i])
            if (*other < members[i] && !reduction->easy[*other])
                LIST_PUSH(edges, (Edge){reduction->places[*other], i});
    }
    Graph core = graph_create(count, edges.items, edges.count);
    free(edges.items);
    return core;
}

static void solve_cores(Reduction *reduction, Channel *channels) {
    uint32_t count = reduction->graph->count, *members = NEW_ARRAY(uint32_t, count);
    Channel *solved = NEW_ARRAY(Channel, count);
    for (uint32_t light = 0; light < count; light++) {
        if (reduction->taken[light])
            continue;
        members[0] = light;
        Graph core = extract_core(reduction, members);
        solve_core(&core, reduction->channel_count, solved);
        for (uint32_t i = 0; i < core.count; i++)
            channels[members[i]] = solved[i];
        graph_free(&core);
    }
    free(solved);
    free(members);
}

static bool is_proper(const Graph *graph, int channel_count, const Channel *channels) {
    for (uint32_t light = 0; light < graph->count; light++) {
        if (channels[light] >= channel_count)
            return false;
        FOR_NEIGHBOURS (other, graph, light)
            if (channels[light] != NO_CHANNEL && channels[light] == channels[*other])
                return false;
    }
    return true;
}

void colouring_solve(const Graph *graph, int channel_count, Channel *channels) {
    Reduction reduction = {.graph = graph,
                           .channel_count = channel_count,
                           .taken = NEW_ARRAY(bool, graph->count),
                           .places = NEW_ARRAY(uint32_t, graph->count),
                           .easy = NEW_ARRAY(bool, graph->count),
                           .aside = NEW_ARRAY(uint32_t, graph->count)};
    memset(channels, NO_CHANNEL, graph->count);
    set_easy_lights_aside(&reduction);
    solve_cores(&reduction, channels);
    while (reduction.aside_count) {
        uint32_t light = reduction.aside[--reduction.aside_count], used = 0;
        FOR_NEIGHBOURS (other, graph, light)
            used |= channels[*other] == NO_CHANNEL ? 0 : 1u << channels[*other];
        channels[light] = (Channel)__builtin_ctz(~used);
    }
    assert(is_proper(graph, channel_count, channels));
    free(reduction.taken);
    free(reduction.places);
    free(reduction.easy);
    free(reduction.aside);
}
