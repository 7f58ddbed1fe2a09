// Gives neighbours in a graph different channels, out of the first `channel_count`. All budgets are counted,
// so the outcome is a function of the graph.
#ifndef KILN_BAKERS_MIXED_COLOURING_H
#define KILN_BAKERS_MIXED_COLOURING_H

#include "bakers/mixed/graph.h"

// The best assignment that it can find, as assignment_is_better() judges.
void colouring_solve(const Graph *graph, int channel_count, Channel *channels);

// The steps of that, each for a connected graph. A budget counts visits to neighbours.

// Serves the most hemmed-in light first, and never goes back.
void colouring_greedy(const Graph *graph, int channel_count, Channel *channels);

// Carries a regular pattern outwards from the light `first`.
void colouring_pattern(const Graph *graph, int channel_count, uint32_t first, Channel *channels);

typedef enum Verdict { ALL_SERVED, SOME_MUST_FALL, UNDECIDED } Verdict;

// colouring_greedy() with backtracking. Writes `channels` only for ALL_SERVED.
Verdict colouring_backtrack(const Graph *graph, int channel_count, int64_t budget, Channel *channels);

// Improves an assignment by passing channels between neighbours.
void colouring_trade(const Graph *graph, int channel_count, int64_t budget, Channel *channels);

// Replaces an assignment with the best of all. False, with no change, where the graph is too large for that.
bool colouring_optimise(const Graph *graph, int channel_count, Channel *channels);

#endif
