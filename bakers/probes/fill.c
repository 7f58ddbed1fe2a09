#include "bakers/probes/fill.h"

#include "protocol/alloc.h"

enum { NEIGHBOURS = 6 };

// The valid probes form a k-d tree: the middle of each stretch of `order` divides it, along its `axes` entry.
typedef struct Filling {
    const ProbePosition *positions;
    Probe *probes;
    uint32_t *order;
    uint8_t *axes;
    ptrdiff_t valid_count;
} Filling;

typedef struct Neighbour {
    uint32_t probe;
    double squared; // distance; infinite for none
} Neighbour;

static double coordinate(const Filling *filling, ptrdiff_t place, int axis) {
    return filling->positions[filling->order[place]].at[axis];
}

static int widest_axis(const Filling *filling, ptrdiff_t first, ptrdiff_t end) {
    double extents[3];
    for (int axis = 0; axis < 3; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (ptrdiff_t place = first; place < end; place++) {
            double value = coordinate(filling, place, axis);
            low = value < low ? value : low;
            high = value > high ? value : high;
        }
        extents[axis] = high - low;
    }
    int wider = extents[1] > extents[0];
    return extents[2] > extents[wider] ? 2 : wider;
}

// Hoare's selection: nothing before `middle` ends up above it, and nothing after it below.
static void select_middle(Filling *filling, ptrdiff_t first, ptrdiff_t middle, ptrdiff_t last, int axis) {
    while (first < last) {
        double pivot = coordinate(filling, middle, axis);
        ptrdiff_t up = first, down = last;
        while (up <= down) {
            while (coordinate(filling, up, axis) < pivot)
                up++;
            while (coordinate(filling, down, axis) > pivot)
                down--;
            if (up > down)
                break;
            uint32_t held = filling->order[up];
            filling->order[up++] = filling->order[down];
            filling->order[down--] = held;
        }
        first = down < middle ? up : first;
        last = middle < up ? down : last;
    }
}

static void build_tree(Filling *filling, ptrdiff_t first, ptrdiff_t end) {
    if (end - first < 2)
        return;
    ptrdiff_t middle = (first + end) / 2;
    filling->axes[middle] = (uint8_t)widest_axis(filling, first, end);
    select_middle(filling, first, middle, end - 1, filling->axes[middle]);
    build_tree(filling, first, middle);
    build_tree(filling, middle + 1, end);
}

// `nearest` is kept in order, the nearest first.
static void search(const Filling *filling, ptrdiff_t first, ptrdiff_t end, const double point[3],
                   Neighbour nearest[NEIGHBOURS]) {
    if (first == end)
        return;
    ptrdiff_t middle = (first + end) / 2;
    double offset[3];
    for (int axis = 0; axis < 3; axis++)
        offset[axis] = point[axis] - coordinate(filling, middle, axis);
    Neighbour found = {filling->order[middle],
                       offset[0] * offset[0] + offset[1] * offset[1] + offset[2] * offset[2]};
    for (int i = 0; i < NEIGHBOURS; i++)
        if (found.squared < nearest[i].squared) {
            Neighbour displaced = nearest[i];
            nearest[i] = found;
            found = displaced;
        }
    double beyond = offset[filling->axes[middle]];
    search(filling, beyond < 0 ? first : middle + 1, beyond < 0 ? middle : end, point, nearest);
    if (beyond * beyond < nearest[NEIGHBOURS - 1].squared)
        search(filling, beyond < 0 ? middle + 1 : first, beyond < 0 ? end : middle, point, nearest);
}

static void fill_one(void *context, size_t index) {
    const Filling *filling = context;
    Probe *probe = &filling->probes[index];
    if (probe->valid)
        return;
    Neighbour nearest[NEIGHBOURS];
    for (int i = 0; i < NEIGHBOURS; i++)
        nearest[i] = (Neighbour){filling->order[0], INFINITY};
    search(filling, 0, filling->valid_count, filling->positions[index].at, nearest);
    double weights[NEIGHBOURS], total = 0;
    for (int i = 0; i < NEIGHBOURS; i++) {
        // A probe over twice as far as the nearest is no neighbour.
        weights[i] = nearest[i].squared <= 4 * nearest[0].squared ? 1 / fmax(nearest[i].squared, 1e-20) : 0;
        total += weights[i];
    }
    for (int i = 0; i < NEIGHBOURS; i++) {
        const Probe *source = &filling->probes[nearest[i].probe];
        float share = (float)(weights[i] / total);
        harmonics_add_scaled(&probe->sh, &source->sh, share);
        for (int channel = 0; channel < PROBE_CHANNELS; channel++)
            probe->occlusion[channel] =
                saturate(probe->occlusion[channel] + share * source->occlusion[channel]);
    }
}

void probes_fill_buried(Pool *pool, const ProbePosition *positions, Probe *probes, size_t count) {
    Filling filling = {positions, probes, NEW_ARRAY(uint32_t, count), NEW_ARRAY(uint8_t, count), 0};
    for (uint32_t i = 0; i < count; i++)
        if (probes[i].valid)
            filling.order[filling.valid_count++] = i;
    if (filling.valid_count > 0 && (size_t)filling.valid_count < count) {
        build_tree(&filling, 0, filling.valid_count);
        pool_for(pool, count, fill_one, &filling);
    }
    free(filling.axes);
    free(filling.order);
}
