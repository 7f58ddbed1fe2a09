// Disjoint sets of small numbers: each is its own parent until it is joined. A set's root is its least
// member.
#ifndef KILN_BAKERS_CORE_SETS_H
#define KILN_BAKERS_CORE_SETS_H

#include "protocol/alloc.h"

#include <stdint.h>

// Release the result with free().
static inline uint32_t *sets_create(uint32_t count) {
    uint32_t *parents = NEW_ARRAY(uint32_t, count);
    for (uint32_t i = 0; i < count; i++)
        parents[i] = i;
    return parents;
}

static inline uint32_t sets_root(uint32_t *parents, uint32_t member) {
    while (parents[member] != member) {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    return member;
}

// Returns the root of the joined set.
static inline uint32_t sets_join_root(uint32_t *parents, uint32_t root, uint32_t member) {
    uint32_t other = sets_root(parents, member), least = root < other ? root : other;
    parents[root < other ? other : root] = least;
    return least;
}

static inline void sets_join(uint32_t *parents, uint32_t a, uint32_t b) {
    sets_join_root(parents, sets_root(parents, a), b);
}

// Replaces each member's parent by the number of its set, counted in the order of their roots. Returns how
// many there are.
static inline uint32_t sets_number(uint32_t *parents, uint32_t count) {
    uint32_t sets = 0;
    for (uint32_t i = 0; i < count; i++)
        parents[i] = parents[i] == i ? sets++ : parents[parents[i]];
    return sets;
}

#endif
