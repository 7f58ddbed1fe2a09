#include "bakers/filter/flood.h"

// In squares. It is as deep as a halo: twice the standard deviation of the widest blur.
enum { REACH = 2 };

Flood flood_create(const Tiling *tiling) {
    return (Flood){tiling, .charts = NEW_ARRAY(ChartBits, square_count(tiling))};
}

void flood_add(Flood *flood, uint32_t square, ChartBits charts) {
    const ChartBits gained = charts & ~flood->charts[square];
    if (!gained)
        return;
    if (!flood->charts[square])
        LIST_PUSH(flood->squares, square);
    LIST_PUSH(flood->steps, (FloodStep){square, gained});
    flood->charts[square] |= gained;
}

void flood_free(Flood *flood) {
    free(flood->charts);
    free(flood->squares.items);
    free(flood->steps.items);
}

int squares_around(const Tiling *tiling, uint32_t square, uint32_t around[MOST_AROUND]) {
    const Region own = region_of_square(tiling, square), near = region_grow(tiling, own, SQUARE_SIDE);
    int count = 0;
    for (int y = near.top; y < near.bottom && region_area(own); y += SQUARE_SIDE)
        for (int x = near.left; x < near.right; x += SQUARE_SIDE)
            around[count++] = square_at(tiling, near.page, x, y);
    return count;
}

static size_t first_pair_from(SquarePairs pairs, uint32_t square) {
    size_t first = 0;
    for (size_t end = pairs.count; first < end;) {
        const size_t middle = (first + end) / 2;
        if (pairs.items[middle].from < square)
            first = middle + 1;
        else
            end = middle;
    }
    return first;
}

static void step_from(Flood *flood, FloodStep step, SquarePairs pairs) {
    uint32_t around[MOST_AROUND];
    for (int i = squares_around(flood->tiling, step.square, around); i-- > 0;)
        flood_add(flood, around[i], step.charts);
    for (size_t i = first_pair_from(pairs, step.square);
         i < pairs.count && pairs.items[i].from == step.square; i++)
        if (step.charts & chart_bit(pairs.items[i].from_chart))
            flood_add(flood, pairs.items[i].to, chart_bit(pairs.items[i].to_chart));
}

void flood_spread(Flood *flood, SquarePairs neighbours) {
    size_t next = 0;
    for (int distance = 0; distance < REACH; distance++)
        for (const size_t end = flood->steps.count; next < end; next++)
            step_from(flood, flood->steps.items[next], neighbours);
}
