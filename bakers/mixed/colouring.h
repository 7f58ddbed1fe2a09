// Gives neighbours in a graph different channels, out of the first `channel_count`. All budgets are counted,
// so the outcome is a function of the graph.
#ifndef KILN_BAKERS_MIXED_COLOURING_H
#define KILN_BAKERS_MIXED_COLOURING_H

#include "bakers/mixed/graph.h"

// The best assignment that it can find, as assignment_is_better() judges.
void colouring_solve(const Graph *graph, int channel_count, Channel *channels);

// The steps of that, each for a connected graph. Colouring is NP-hard, and each step mends what the one
// before cannot. The figures are from tests/bakers/mixed/test_channels.c and tests/bench/bench_channels.c.

// Never goes back, and carries a regular pattern outwards from the light `first`. In Brélaz's plain order,
// even with backtracking, 2,234 lights of the chain of 10,000 fall back in place of 1,999, and so do three of
// a grid with gaps that four channels can serve.
void colouring_greedy(const Graph *graph, int channel_count, uint32_t first, Channel *channels);

// Improves an assignment by local search, within a budget of visits to neighbours. Without it up to a third
// more lights of a large, irregular group fall back.
void colouring_improve(const Graph *graph, int channel_count, int64_t budget, Channel *channels);

// Replaces an assignment with the best of all. False, with no change, where the graph is too large for that.
// Without it 9 of 450 layouts of 13 lights lose more lights, or more important ones, than they must.
bool colouring_exact(const Graph *graph, int channel_count, Channel *channels);

#endif
