#include "bakers/trace/walls.h"

// Longer spans would be blocked too often, and cost more than they save.
enum { MOST_LINKS_IN_A_RUN = 16 };

// What is known of a texel while walls are sought. IN_RUN is shifted by the axis.
enum Marks { IN_RUN = 1, SUSPECT = 4 };

// A row or column of links on a flat surface, for all of which one span stands.
typedef struct Run {
    uint16_t first;
    uint8_t axis, links, open;
} Run;

// A spare column and two spare rows stand for what is off the grid.
void walls_find_neighbours(Tile *tile) {
    enum { ROW = GRID_SIDE + 1, ALONE = 0 };
    uint32_t *padded = NEW_ARRAY(uint32_t, (size_t)ROW * (GRID_SIDE + 2)), *charts = padded + ROW;
    for (const Texel *texel = tile->texels; texel < tile->texels + tile->texel_count; texel++)
        charts[texel->y * ROW + texel->x] = texel->covered ? texel->chart + 1 : ALONE;
    for (Texel *texel = tile->texels; texel < tile->texels + tile->texel_count; texel++) {
        const uint32_t *here = &charts[texel->y * ROW + texel->x];
        int beside = (here[1] == *here) | (here[ROW] == *here) << 1 | (here[-1] == *here) << 2 |
                     (here[-ROW] == *here) << 3;
        texel->beside = *here == ALONE ? 0 : (uint8_t)beside;
    }
    free(padded);
}

static inline bool are_level(const Tile *tile, const Texel *texel, const Texel *other) {
    if (texel->lead.triangle == other->lead.triangle)
        return true;
    Vec3 first = tile_face_normal(tile, texel->lead), second = tile_face_normal(tile, other->lead);
    return first.x == second.x && first.y == second.y && first.z == second.z;
}

// The texels from one on along an axis are entries of this, a stride apart.
static inline const uint16_t *grid_from(const Tile *tile, const Texel *texel) {
    return &tile->grid[texel->y * GRID_SIDE + texel->x];
}

static inline size_t grid_stride(int axis) {
    return axis ? GRID_SIDE : 1;
}

// Takes links that no run has yet. Returns the last texel.
static inline const Texel *extend_run(const Tile *tile, Run *run, uint8_t *marks) {
    const Texel *first = &tile->texels[run->first];
    const uint16_t *last = grid_from(tile, first);
    const int axis = run->axis;
    int links = 0;
    for (; links < MOST_LINKS_IN_A_RUN; links++, last += grid_stride(axis)) {
        const Texel *texel = &tile->texels[*last];
        if (marks[*last] & IN_RUN << axis || !(texel->beside >> axis & 1))
            break;
        if (links && !(texel->covered == ALL_POINTS && are_level(tile, first, texel) &&
                       are_level(tile, first, &tile->texels[last[grid_stride(axis)]])))
            break;
        marks[*last] |= (uint8_t)(IN_RUN << axis);
    }
    run->links = (uint8_t)links;
    return &tile->texels[*last];
}

static inline void queue_link(Spans *spans, Texel *texel, const Texel *other, int axis) {
    spans_queue(spans, texel->lead, other->lead, (SpanAnswer){&texel->flags, link_along(axis), 0});
}

// Where a run is blocked, each of its links is traced.
static inline void resolve_run(Tile *tile, Spans *spans, Run run) {
    const uint16_t *at = grid_from(tile, &tile->texels[run.first]);
    for (int link = 0; link < run.links; link++, at += grid_stride(run.axis))
        if (run.open)
            tile->texels[*at].flags |= link_along(run.axis);
        else if (run.links > 1)
            queue_link(spans, &tile->texels[*at], &tile->texels[at[grid_stride(run.axis)]], run.axis);
}

static void trace_links(Tile *tile, Spans *spans, uint8_t *marks) {
    Run *runs = alloc_resize(NULL, 2 * (size_t)tile->texel_count, sizeof *runs), *end = runs;
    for (uint32_t index = 0; index < tile->texel_count; index++)
        for (uint8_t axis = 0; axis < 2; axis++) {
            if (marks[index] & IN_RUN << axis)
                continue;
            *end = (Run){.first = (uint16_t)index, .axis = axis};
            const Texel *last = extend_run(tile, end, marks);
            if (end->links)
                spans_queue(spans, tile->texels[index].lead, last->lead, (SpanAnswer){&end++->open, true, 0});
        }
    spans_flush(spans);
    for (const Run *run = runs; run < end; run++)
        resolve_run(tile, spans, *run);
    spans_flush(spans);
    free(runs);
}

// A bit for each covered point that lies farthest towards one of the `sides`.
static inline uint32_t outermost_points(const Texel *texel, int sides) {
    uint32_t points = 0;
    for (int axis = 0; axis < 2; axis++) {
        int32_t least = INT32_MAX, most = 0;
        FOR_LANES (point) {
            int32_t key = texel_point_place(texel, point, axis) * TEXEL_POINTS + point;
            int32_t covered = texel->covered & LANE_BITS[point] ? -1 : 0;
            least = min_i(key | (INT32_MAX & ~covered), least);
            most = max_i(key & covered, most);
        }
        points |= sides >> axis & 1 ? LANE_BITS[most % TEXEL_POINTS] : 0;
        points |= sides >> (2 + axis) & 1 ? LANE_BITS[least % TEXEL_POINTS] : 0;
    }
    return points;
}

// A wall that crosses a texel cuts one of its links, unless it passes between the texel's first point and a
// side that has no neighbour. So toward each such side the outermost point is tried too.
static inline void try_outermost_points(const Tile *tile, Spans *spans, const Texel *texel, uint8_t *mark) {
    enum { ALL_SIDES = 15 };
    int sides = texel->covered == ALL_POINTS ? ALL_SIDES & ~texel->beside : ALL_SIDES;
    if (!sides || !texel->covered)
        return;
    uint32_t points = texel->flags & TEXEL_SLIVER ? texel->covered : outermost_points(texel, sides);
    for (points &= texel->covered - 1u; points; points &= points - 1)
        spans_queue(spans, texel->lead, tile_point(tile, texel, first_bit(points)),
                    (SpanAnswer){mark, 0, SUSPECT});
}

VECTORISED static void mark_suspects(const Tile *tile, Spans *spans, uint8_t *marks) {
    for (uint32_t index = 0; index < tile->texel_count; index++)
        for (int cut = texel_cut_links(&tile->texels[index]); cut; cut &= cut - 1) {
            marks[index] |= SUSPECT;
            marks[texel_beside(tile, &tile->texels[index], first_bit((uint32_t)cut)) - tile->texels] |=
                SUSPECT;
        }
    for (uint32_t index = 0; index < tile->texel_count; index++)
        if (!(marks[index] & SUSPECT))
            try_outermost_points(tile, spans, &tile->texels[index], &marks[index]);
    spans_flush(spans);
}

static void divide_texel(Tile *tile, Spans *spans, uint32_t index, SideList *sides) {
    Texel *texel = &tile->texels[index];
    for (uint32_t left = texel->covered; left;) {
        int anchor = first_bit(left);
        uint32_t hidden = left == LANE_BITS[anchor] ? 0 : spans_hidden_points(spans, texel, anchor, left);
        if (!hidden && left == texel->covered)
            return;
        texel->flags |= TEXEL_DIVIDED;
        LIST_PUSH(*sides, (Side){(uint16_t)index, (uint16_t)(left & ~hidden)});
        left = hidden;
    }
}

// A wall goes on from a texel that it divides, and may cut a mere corner off the next.
static void follow_walls(Tile *tile, Spans *spans, uint8_t *marks, SideList *sides) {
    for (size_t i = 0; i < sides->count; i++) {
        const uint16_t texel = sides->items[i].texel;
        for (int place = 0; place < TEXELS_AROUND && (i == 0 || sides->items[i - 1].texel != texel);
             place++) {
            const uint16_t other = tile_around(tile, &tile->texels[texel], place);
            if (other != NO_TEXEL && !(marks[other] & SUSPECT)) {
                marks[other] |= SUSPECT;
                divide_texel(tile, spans, other, sides);
            }
        }
    }
}

// By texel, and within one as they were found.
static int compare_sides(const void *a, const void *b) {
    const Side *first = a, *second = b;
    return first->texel != second->texel ? first->texel - second->texel
                                         : first_bit(first->points) - first_bit(second->points);
}

SideList walls_find(Tile *tile, Spans *spans, bool thorough) {
    uint8_t *marks = NEW_ARRAY(uint8_t, tile->texel_count);
    SideList sides = {0};
    walls_find_neighbours(tile);
    trace_links(tile, spans, marks);
    if (!thorough)
        mark_suspects(tile, spans, marks);
    for (uint32_t index = 0; index < tile->texel_count; index++)
        if (thorough || marks[index] & SUSPECT)
            divide_texel(tile, spans, index, &sides);
    if (!thorough && sides.count) {
        follow_walls(tile, spans, marks, &sides);
        qsort(sides.items, sides.count, sizeof(Side), compare_sides);
    }
    free(marks);
    return sides;
}

// A divided texel's lead may have changed, so its links are traced again.
static void renew_links(Tile *tile, Spans *spans, Texel *texel) {
    for (int side = 0; side < 4; side++) {
        Texel *other = texel_beside(tile, texel, side);
        if (!other || (side >= 2 && other->flags & TEXEL_DIVIDED))
            continue;
        Texel *from = side < 2 ? texel : other;
        from->flags &= (uint8_t)~link_along(side % 2);
        if (texel->valid && other->valid)
            queue_link(spans, from, side < 2 ? other : texel, side % 2);
    }
}

void walls_settle(Tile *tile, Spans *spans) {
    Texel *end = tile->texels + tile->texel_count;
    for (Texel *texel = tile->texels; texel < end; texel++)
        if (texel->flags & TEXEL_DIVIDED)
            renew_links(tile, spans, texel);
    spans_flush(spans);
    for (Texel *texel = tile->texels; texel < end; texel++)
        for (int side = 0; side < 4 && !texel->valid; side++) {
            Texel *other = texel_beside(tile, texel, side);
            if (other)
                (side < 2 ? texel : other)->flags &= (uint8_t)~link_along(side % 2);
        }
    for (Texel *texel = tile->texels; texel < end; texel++)
        for (int cut = texel->valid ? texel_cut_links(texel) : 0; cut; cut &= cut - 1) {
            Texel *other = texel_beside(tile, texel, first_bit((uint32_t)cut));
            if (other->valid) {
                texel->flags |= TEXEL_STRADDLES;
                other->flags |= TEXEL_STRADDLES;
            }
        }
}

bool walls_are_far(const Tile *tile, const Texel *texel) {
    for (int i = 0; i < TEXELS_AROUND; i++) {
        const uint16_t index = tile_around(tile, texel, i);
        const Texel *other = index == NO_TEXEL ? NULL : &tile->texels[index];
        const int links = (i % 3 < 2 ? TEXEL_OPEN_RIGHT : 0) | (i / 3 < 2 ? TEXEL_OPEN_DOWN : 0);
        if (!other || other->valid != ALL_POINTS || (other->flags & (links | TEXEL_DIVIDED)) != links)
            return false;
    }
    return true;
}
