// The exact search. Lights are decided one by one, and all that a partial assignment means for the rest is
// which of them each channel is closed to. Of those that agree in that, only the best is carried on.
#include "bakers/mixed/colouring.h"

#include "protocol/alloc.h"

#include <string.h>

enum { MOST_LIGHTS = 64, STATES_PER_LIGHT = 4000 };

// The most important light has the highest bit, so the smaller of two sets spares it.
typedef uint64_t LightSet;

typedef struct State {
    LightSet closed[CHANNEL_COUNT];  // sorted, since channels are alike
    LightSet holders[CHANNEL_COUNT]; // in the same order
    LightSet fallen;
} State;

typedef struct Frontier {
    LIST(State) states;
    uint32_t *slots; // a hash table of indices into them, plus one
    size_t slot_count;
} Frontier;

static LightSet only(uint32_t light) {
    return (LightSet)1 << (MOST_LIGHTS - 1 - light);
}

static bool is_smaller_loss(LightSet a, LightSet b) {
    int excess = __builtin_popcountll(a) - __builtin_popcountll(b);
    return excess ? excess < 0 : a < b;
}

static void frontier_clear(Frontier *frontier, size_t most_states) {
    for (frontier->slot_count = 16; frontier->slot_count < 2 * most_states;)
        frontier->slot_count *= 2;
    free(frontier->slots);
    frontier->slots = NEW_ARRAY(uint32_t, frontier->slot_count);
    frontier->states.count = 0;
}

static void sort_channels(State *state, int channel_count) {
    for (int i = 1; i < channel_count; i++) {
        LightSet closed = state->closed[i], holders = state->holders[i];
        int place = i;
        for (; place && state->closed[place - 1] > closed; place--) {
            state->closed[place] = state->closed[place - 1];
            state->holders[place] = state->holders[place - 1];
        }
        state->closed[place] = closed;
        state->holders[place] = holders;
    }
}

static void frontier_add(Frontier *frontier, const State *state) {
    uint64_t hash = 0;
    for (int i = 0; i < CHANNEL_COUNT; i++) {
        hash = (hash ^ __builtin_bswap64(state->closed[i])) * 0x9e3779b97f4a7c15u;
        hash ^= hash >> 32;
    }
    for (;; hash++) {
        uint32_t *slot = &frontier->slots[hash & (frontier->slot_count - 1)];
        if (!*slot) {
            LIST_PUSH(frontier->states, *state);
            *slot = (uint32_t)frontier->states.count;
            return;
        }
        State *known = &frontier->states.items[*slot - 1];
        if (memcmp(known->closed, state->closed, sizeof state->closed) == 0) {
            if (is_smaller_loss(state->fallen, known->fallen))
                *known = *state;
            return;
        }
    }
}

typedef struct Sweep {
    uint32_t count;
    int channel_count;
    LightSet neighbours[MOST_LIGHTS];
    LightSet undecided, touched; // the touched have a decided neighbour
    LightSet loss_to_beat;
} Sweep;

// The light that leaves the fewest undecided ones touched, which keeps the states few.
static uint32_t choose_light(const Sweep *sweep) {
    uint32_t best = 0;
    int fewest = MOST_LIGHTS + 1;
    for (uint32_t light = 0; light < sweep->count; light++) {
        int touched = __builtin_popcountll((sweep->touched | sweep->neighbours[light]) & sweep->undecided &
                                           ~only(light));
        if (sweep->undecided & only(light) && touched < fewest) {
            fewest = touched;
            best = light;
        }
    }
    return best;
}

// Lights that every channel is closed to are counted as fallen at once, which prunes sooner.
static void offer(const Sweep *sweep, State state, Frontier *next) {
    LightSet doomed = sweep->undecided;
    for (int i = 0; i < sweep->channel_count; i++)
        doomed &= state.closed[i] &= sweep->undecided;
    state.fallen |= doomed;
    if (!is_smaller_loss(state.fallen, sweep->loss_to_beat))
        return;
    sort_channels(&state, sweep->channel_count);
    frontier_add(next, &state);
}

static void branch(const Sweep *sweep, uint32_t light, State state, Frontier *next) {
    for (int i = 0; i < sweep->channel_count; i++) {
        if (state.closed[i] & only(light) || (i && state.closed[i] == state.closed[i - 1]))
            continue;
        State served = state;
        served.closed[i] |= sweep->neighbours[light];
        served.holders[i] |= only(light);
        offer(sweep, served, next);
    }
    state.fallen |= only(light);
    offer(sweep, state, next);
}

static Sweep sweep_create(const Graph *graph, int channel_count, const Channel *channels) {
    Sweep sweep = {.count = graph->count, .channel_count = channel_count};
    for (uint32_t light = 0; light < graph->count; light++) {
        sweep.undecided |= only(light);
        sweep.loss_to_beat |= channels[light] == NO_CHANNEL ? only(light) : 0;
        FOR_NEIGHBOURS (other, graph, light)
            sweep.neighbours[light] |= only(*other);
    }
    return sweep;
}

static void read_channels(const State *state, uint32_t count, Channel *channels) {
    memset(channels, NO_CHANNEL, count);
    for (int channel = 0; channel < CHANNEL_COUNT; channel++)
        for (uint32_t light = 0; light < count; light++)
            if (state->holders[channel] & only(light))
                channels[light] = channel;
}

bool colouring_exact(const Graph *graph, int channel_count, Channel *channels) {
    if (graph->count > MOST_LIGHTS)
        return false;
    Sweep sweep = sweep_create(graph, channel_count, channels);
    Frontier frontiers[2] = {0}, *now = frontiers, *next = frontiers + 1;
    LIST_PUSH(now->states, (State){0});
    int64_t budget = (int64_t)STATES_PER_LIGHT * graph->count;
    while (sweep.undecided && (budget -= (int64_t)now->states.count) >= 0) {
        uint32_t light = choose_light(&sweep);
        sweep.undecided &= ~only(light);
        sweep.touched |= sweep.neighbours[light];
        frontier_clear(next, now->states.count * (size_t)(channel_count + 1));
        for (size_t i = 0; i < now->states.count; i++)
            branch(&sweep, light, now->states.items[i], next);
        Frontier *spent = now;
        now = next;
        next = spent;
    }
    if (!sweep.undecided && now->states.count) // with none left, what was given is the best
        read_channels(now->states.items, graph->count, channels);
    for (int i = 0; i < 2; i++) {
        free(frontiers[i].states.items);
        free(frontiers[i].slots);
    }
    return !sweep.undecided;
}
