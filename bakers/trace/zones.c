#include "bakers/trace/zones.h"

#include "bakers/core/sets.h"

// Two parts of one texel or of neighbouring ones.
typedef struct Pair {
    uint32_t parts[2];
    uint8_t is_open;
} Pair;

typedef struct Joiner {
    const Tile *tile;
    const SideList *sides;
    uint32_t *first_parts; // by texel: itself, or its first side
    uint32_t *sets;
    LIST(Pair) unknown; // of which one is a side, and so no link tells of them
    LIST(Pair) parted;  // by a wall
} Joiner;

// With its valid points alone, and so perhaps with none.
static inline Side part_at(const Tile *tile, const SideList *sides, uint32_t part) {
    if (part < tile->texel_count)
        return (Side){(uint16_t)part,
                      tile->texels[part].flags & TEXEL_DIVIDED ? 0 : tile->texels[part].valid};
    const Side side = sides->items[part - tile->texel_count];
    return (Side){side.texel, side.points & tile->texels[side.texel].valid};
}

static bool has_points(const Joiner *joiner, uint32_t part) {
    return part_at(joiner->tile, joiner->sides, part).points;
}

// One past the last part of the same texel.
static uint32_t end_of_parts(const Joiner *joiner, uint32_t part) {
    const uint32_t texel_count = joiner->tile->texel_count;
    const Side *sides = joiner->sides->items;
    uint32_t end = part + 1;
    while (part >= texel_count && end - texel_count < joiner->sides->count &&
           sides[end - texel_count].texel == sides[part - texel_count].texel)
        end++;
    return end;
}

static void pair_parts(Joiner *joiner, uint32_t texel, uint32_t other_texel) {
    const uint32_t first = joiner->first_parts[texel], end = end_of_parts(joiner, first);
    const uint32_t other_first = joiner->first_parts[other_texel],
                   other_end = end_of_parts(joiner, other_first);
    for (uint32_t part = first; part < end; part++)
        for (uint32_t other = other_first; other < other_end; other++)
            if (has_points(joiner, part) && has_points(joiner, other))
                LIST_PUSH(joiner->unknown, (Pair){{part, other}, false});
}

// The ring belongs to the squares that it borders.
static inline bool ends_square(int place, int side) {
    return (place & (side - 1)) == 0 && place > 0 && place < TILE_SIDE;
}

static void join_links(Joiner *joiner, int side) {
    const Tile *tile = joiner->tile;
    for (uint32_t index = 0; index < tile->texel_count; index++) {
        const Texel *texel = &tile->texels[index];
        for (int axis = 0; axis < 2 && texel->valid; axis++) {
            const Texel *other = texel_beside(tile, texel, axis);
            if (!other || !other->valid || ends_square(axis ? texel->y : texel->x, side))
                continue;
            const uint32_t other_index = (uint32_t)(other - tile->texels);
            if ((texel->flags | other->flags) & TEXEL_DIVIDED)
                pair_parts(joiner, index, other_index);
            else if (texel->flags & link_along(axis))
                sets_join(joiner->sets, index, other_index);
            else
                LIST_PUSH(joiner->parted, (Pair){{index, other_index}, false});
        }
    }
}

static TexelPoint first_point(const Joiner *joiner, uint32_t part) {
    const Side side = part_at(joiner->tile, joiner->sides, part);
    return tile_point(joiner->tile, &joiner->tile->texels[side.texel], first_bit(side.points));
}

static void join_sides(Joiner *joiner, Spans *spans) {
    Pair *pairs = joiner->unknown.items;
    for (size_t i = 0; i < joiner->unknown.count; i++)
        spans_queue(spans, first_point(joiner, pairs[i].parts[0]), first_point(joiner, pairs[i].parts[1]),
                    (SpanAnswer){&pairs[i].is_open, true, 0});
    spans_flush(spans);
    for (size_t i = 0; i < joiner->unknown.count; i++)
        if (pairs[i].is_open)
            sets_join(joiner->sets, pairs[i].parts[0], pairs[i].parts[1]);
}

// A zone that reaches round a wall, or through a gap in it, may be lit on one side and dark on the other. So
// the parts that face each other across that wall are judged alone. Returns a flag for each part.
static bool *find_loners(Joiner *joiner, uint32_t part_count) {
    bool *is_alone = NEW_ARRAY(bool, part_count);
    for (uint32_t side = joiner->tile->texel_count; side < part_count; side++)
        for (uint32_t other = side + 1, end = end_of_parts(joiner, side); other < end; other++)
            LIST_PUSH(joiner->parted, (Pair){{side, other}, false});
    for (size_t i = 0; i < joiner->parted.count; i++) {
        const uint32_t *parts = joiner->parted.items[i].parts;
        if (sets_root(joiner->sets, parts[0]) == sets_root(joiner->sets, parts[1]))
            is_alone[parts[0]] = is_alone[parts[1]] = true;
    }
    return is_alone;
}

uint32_t *zones_number(const Tile *tile, const SideList *sides, Spans *spans, int side, uint32_t *count) {
    const uint32_t part_count = tile->texel_count + (uint32_t)sides->count;
    Joiner joiner = {tile, sides, sets_create(tile->texel_count), sets_create(part_count), {0}, {0}};
    for (uint32_t part = part_count; part-- > tile->texel_count;)
        joiner.first_parts[part_at(tile, sides, part).texel] = part;
    if (side > 1) {
        join_links(&joiner, side);
        join_sides(&joiner, spans);
    }
    bool *is_alone = find_loners(&joiner, part_count);
    uint32_t *numbers = joiner.sets;
    *count = sets_number(numbers, part_count) + 1;
    for (uint32_t part = 0; part < part_count; part++)
        numbers[part] = !has_points(&joiner, part) ? 0 : is_alone[part] ? (*count)++ : numbers[part] + 1;
    free(is_alone);
    free(joiner.parted.items);
    free(joiner.unknown.items);
    free(joiner.first_parts);
    return numbers;
}

Zones zones_collect(const Tile *tile, const SideList *sides, const uint32_t *numbers, uint32_t count) {
    const uint32_t part_count = tile->texel_count + (uint32_t)sides->count;
    uint32_t *ends = NEW_ARRAY(uint32_t, count + 1);
    for (uint32_t part = 0; part < part_count; part++)
        if (numbers[part] && part_at(tile, sides, part).points)
            ends[numbers[part] + 1]++;
    for (uint32_t number = 1; number <= count; number++)
        ends[number] += ends[number - 1];
    Zones zones = {alloc_resize(NULL, ends[count], sizeof(Side)), ends};
    for (uint32_t part = 0; part < part_count; part++)
        if (numbers[part] && part_at(tile, sides, part).points)
            zones.parts[ends[numbers[part]]++] = part_at(tile, sides, part);
    return zones;
}

void zones_free(Zones *zones) {
    free(zones->parts);
    free(zones->ends);
}
