#include "bakers/core/sampling.h"

void sobol_point(uint32_t index, uint32_t fractions[3]) {
    // Direction numbers by their recurrences, for the polynomials x + 1 and x^2 + x + 1.
    uint32_t first = 1u << 31, second = 1u << 31, third = 1u << 31, third_next = 3u << 30;
    fractions[0] = fractions[1] = fractions[2] = 0;
    for (; index; index >>= 1) {
        if (index & 1) {
            fractions[0] ^= first;
            fractions[1] ^= second;
            fractions[2] ^= third;
        }
        uint32_t following = third_next ^ third ^ (third >> 2);
        first >>= 1;
        second ^= second >> 1;
        third = third_next;
        third_next = following;
    }
}

// Gauss's reduction: leaves the lattice's shortest vector in basis[0], in units of 1 / count.
static int64_t reduce_basis(uint32_t count, uint32_t generator, int64_t basis[2][2]) {
    int64_t shorter[2] = {1, generator}, longer[2] = {0, count};
    for (;;) {
        int64_t length = shorter[0] * shorter[0] + shorter[1] * shorter[1];
        int64_t steps = llround((double)(shorter[0] * longer[0] + shorter[1] * longer[1]) / (double)length);
        for (int axis = 0; axis < 2; axis++) {
            basis[0][axis] = shorter[axis];
            basis[1][axis] = longer[axis] - steps * shorter[axis];
        }
        if (basis[1][0] * basis[1][0] + basis[1][1] * basis[1][1] >= length)
            return length;
        for (int axis = 0; axis < 2; axis++) {
            shorter[axis] = basis[1][axis];
            longer[axis] = basis[0][axis];
        }
    }
}

static uint32_t greatest_common_divisor(uint32_t a, uint32_t b) {
    while (b) {
        uint32_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

Lattice lattice_create(uint32_t count) {
    enum { MOST_CANDIDATES = 4096 };
    Lattice best = {.count = count, .generator = 1, .basis = {{1, 0}, {0, 1}}};
    int64_t best_length = 0;
    for (uint32_t generator = 1; generator <= count / 2 && generator <= MOST_CANDIDATES; generator++) {
        int64_t basis[2][2], length = reduce_basis(count, generator, basis);
        // A generator that shares a factor with the count would put several points on each row. For 4 and 6
        // points that is still better than the only other choice, the diagonal.
        if (length <= best_length || (count > 6 && greatest_common_divisor(count, generator) != 1))
            continue;
        best_length = length;
        best.generator = generator;
        for (int i = 0; i < 2; i++)
            best.basis[i] = (Vec2){(float)basis[i][0] / (float)count, (float)basis[i][1] / (float)count};
    }
    return best;
}

// The squared distance between its closest points, over the area that each has. Hexagons have 1.15.
static float evenness(const Lattice *lattice) {
    const Vec2 *basis = lattice->basis;
    return min_f(vec2_dot(basis[0], basis[0]), vec2_dot(basis[1], basis[1])) * (float)lattice->count;
}

Lattice lattice_create_up_to(uint32_t most) {
    enum { MOST_SPARED = 3 };
    const float even_enough = 0.8f;
    Lattice best = lattice_create(most);
    for (uint32_t spared = 1; spared <= MOST_SPARED && spared <= most / 10 && evenness(&best) < even_enough;
         spared++) {
        const Lattice other = lattice_create(most - spared);
        if (evenness(&other) > evenness(&best))
            best = other;
    }
    return best;
}
