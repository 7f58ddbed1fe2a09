#include "bakers/trace/enclosure.h"

#include "bakers/trace/byte_planes.h"
#include "bakers/trace/cell_map.h"
#include "bakers/trace/covers.h"

#include <assert.h>

// Texels are judged this far into a solid, which is as far as dilation reaches.
enum { RINGS = 3, UNJUDGED = UINT8_MAX };

enum { STORED_FLAGS = TEXEL_OPEN_RIGHT | TEXEL_OPEN_DOWN | TEXEL_DIVIDED | TEXEL_HIDDEN };

typedef struct Search {
    Tile *tile;
    const Tracer *tracer;
    const Enclosure *enclosure;
    const EarlierLight *earlier; // or NULL
    LIST(uint16_t) queue;        // texels to judge, nearest to a wall first
    uint8_t *rings;              // by texel: how far into a solid it is taken to be, or UNJUDGED
    uint64_t *ray_count;
    bool thorough;
} Search;

static void enqueue(Search *search, const Texel *texel, uint8_t ring) {
    uint16_t index = (uint16_t)(texel - search->tile->texels);
    if (search->rings[index] == UNJUDGED && texel->valid && !(texel->flags & TEXEL_DIVIDED)) {
        search->rings[index] = ring;
        LIST_PUSH(search->queue, index);
    }
}

static void enqueue_around(Search *search, const Texel *texel, uint8_t ring) {
    const Tile *tile = search->tile;
    for (int i = 0; i < TEXELS_AROUND; i++) {
        uint16_t other = tile_around(tile, texel, i);
        if (other != NO_TEXEL)
            enqueue(search, &tile->texels[other], ring);
    }
}

// The search starts beside each wall and cover. It starts too where the tile cannot see a wall that is near,
// on its border, but goes one texel from there; and at a corner of each chart, since a small one may be sunk
// all but for a tip.
static void find_starts(Search *search) {
    enum { LEFT_AND_UP = 12 };
    const Tile *tile = search->tile;
    for (const Texel *texel = tile->texels; texel < tile->texels + tile->texel_count; texel++) {
        if (texel->flags & (TEXEL_DIVIDED | TEXEL_HIDDEN) || texel->valid != texel->covered)
            enqueue_around(search, texel, 0);
        for (int cut = texel_cut_links(texel); cut; cut &= cut - 1) {
            enqueue(search, texel, 0);
            enqueue(search, texel_beside(tile, texel, first_bit((uint32_t)cut)), 0);
        }
    }
    for (const Texel *texel = tile->texels; texel < tile->texels + tile->texel_count; texel++)
        if (texel >= tile->texels + tile->inner_count)
            enqueue(search, texel, RINGS - 2);
        else if (!(texel->beside & LEFT_AND_UP))
            enqueue(search, texel, 0);
}

// `by_a_solid` unless the search starts at the texel.
typedef bool SolidTest(Search *search, uint16_t index, bool by_a_solid);

// Empties the undivided texels that lie in solids.
static void search_solids(Search *search, SolidTest *is_solid) {
    Tile *tile = search->tile;
    search->rings = memset(NEW_ARRAY(uint8_t, tile->texel_count), UNJUDGED, tile->texel_count);
    find_starts(search);
    for (size_t i = 0, start_count = search->queue.count; i < search->queue.count; i++) {
        uint16_t index = search->queue.items[i];
        if (!is_solid(search, index, i >= start_count))
            continue;
        tile->texels[index].valid = 0;
        if (search->rings[index] + 1 < RINGS)
            enqueue_around(search, &tile->texels[index], search->rings[index] + 1);
    }
    free(search->queue.items);
    free(search->rings);
}

static bool looks_solid(Search *search, uint16_t index, bool by_a_solid) {
    (void)by_a_solid;
    const Texel *texel = &search->tile->texels[index];
    Surroundings *found = &search->enclosure->texels[index].surroundings;
    *found = surroundings_examine(search->tracer, search->tile, texel, texel->valid, search->thorough,
                                  search->ray_count);
    return found->space == SPACE_SOLID;
}

Enclosure enclosure_find(Tile *tile, const Tracer *tracer, bool thorough, uint64_t *ray_count) {
    Spans spans = {.tile = tile, .tracer = tracer};
    SideList sides = walls_find(tile, &spans, thorough);
    *ray_count += spans.ray_count + covers_find(tile, tracer);
    Enclosure enclosure = {NEW_ARRAY(TexelVerdict, tile->texel_count), NEW_ARRAY(SideVerdict, sides.count),
                           tile->texel_count, (uint32_t)sides.count};
    for (uint32_t i = 0; i < tile->texel_count; i++)
        enclosure.texels[i] =
            (TexelVerdict){tile->texels[i].valid, tile->texels[i].flags & STORED_FLAGS, {0}};
    for (size_t i = 0; i < sides.count; i++) {
        const Texel *texel = &tile->texels[sides.items[i].texel];
        uint32_t points = sides.items[i].points & texel->valid;
        enclosure.sides[i].side = sides.items[i];
        if (points)
            enclosure.sides[i].surroundings =
                surroundings_examine(tracer, tile, texel, points, thorough, ray_count);
    }
    free(sides.items);
    search_solids(&(Search){.tile = tile,
                            .tracer = tracer,
                            .enclosure = &enclosure,
                            .ray_count = ray_count,
                            .thorough = thorough},
                  looks_solid);
    return enclosure;
}

// Whether earlier light left these points out, or hid their texel where no cover does. A texel that straddles
// a wall leaves out lit points too.
static bool stayed_dark(const Search *search, const Texel *texel, uint32_t points) {
    const ptrdiff_t index = texel - search->tile->texels;
    const TexelRecord *old = search->earlier->records[index];
    return old && !(old->flags & TEXEL_STRADDLES) &&
           (!(old->valid & points) || old->flags & ~search->enclosure->texels[index].flags & TEXEL_HIDDEN);
}

static bool light_reaches(Search *search, const Texel *texel, uint32_t points, const Surroundings *examined) {
    if (search->earlier && stayed_dark(search, texel, points)) {
        const Tracer *lamps = search->earlier->new_lamps;
        if (!lamps->lamps.placed_count || search->earlier->is_unreached[block_at(texel_place(texel))] ||
            !surroundings_find_light(lamps, search->tile, texel, points, examined, search->ray_count))
            return false;
    }
    return surroundings_find_light(search->tracer, search->tile, texel, points, examined, search->ray_count);
}

// Next to a place that is known to be solid, backs are proof enough to spare the walks.
static bool stays_solid(Search *search, uint16_t index, bool by_a_solid) {
    const Texel *texel = &search->tile->texels[index];
    const Surroundings *found = &search->enclosure->texels[index].surroundings;
    return found->space == SPACE_SOLID &&
           !light_reaches(search, texel, texel->valid, by_a_solid && found->sees_backs ? NULL : found);
}

// A side's space, which is open if it is `doubted` and light reaches it.
static Space space_of_side(Search *search, const SideVerdict *verdict, Space doubted) {
    const Texel *texel = &search->tile->texels[verdict->side.texel];
    uint32_t points = verdict->side.points & texel->valid;
    Space space = points ? verdict->surroundings.space : SPACE_SOLID;
    return points && space == doubted && light_reaches(search, texel, points, &verdict->surroundings)
               ? SPACE_OPEN
               : space;
}

// One texel cannot serve both sides of a wall. Where one side is an unlit room it serves that one, since
// light in there is a worse fault than a dark rim outside.
static void choose_sides(Search *search, const SideVerdict *sides, size_t count) {
    assert(count <= TEXEL_POINTS);
    Texel *texel = &search->tile->texels[sides->side.texel];
    uint16_t lit = 0, rooms = 0;
    Space spaces[TEXEL_POINTS];
    int open_count = 0, room_count = 0;
    for (size_t i = 0; i < count; i++) {
        spaces[i] = space_of_side(search, &sides[i], SPACE_SOLID);
        open_count += spaces[i] != SPACE_SOLID;
    }
    for (size_t i = 0; i < count; i++) {
        uint16_t points = sides[i].side.points & texel->valid;
        if (open_count > 1 && spaces[i] == SPACE_ROOM)
            spaces[i] = space_of_side(search, &sides[i], SPACE_ROOM);
        lit |= spaces[i] == SPACE_OPEN ? points : 0;
        rooms |= spaces[i] == SPACE_ROOM ? points : 0;
        room_count += spaces[i] == SPACE_ROOM;
    }
    tile_keep_points(search->tile, texel, rooms ? rooms : lit);
    if (open_count > 1)
        texel->flags |= TEXEL_STRADDLES | (room_count == 1 ? 0 : TEXEL_TWO_SIDED);
}

static void judge_divided(Search *search) {
    const SideVerdict *sides = search->enclosure->sides;
    for (size_t first = 0, end = 0; first < search->enclosure->side_count; first = end) {
        while (end < search->enclosure->side_count && sides[end].side.texel == sides[first].side.texel)
            end++;
        choose_sides(search, &sides[first], end - first);
    }
}

static bool has_open_neighbour(const Tile *tile, const Texel *texel) {
    for (int i = 0; i < TEXELS_AROUND; i++) {
        uint16_t index = tile_around(tile, texel, i);
        const Texel *other = index == NO_TEXEL ? NULL : &tile->texels[index];
        if (other && other->valid && !(other->flags & TEXEL_HIDDEN))
            return true;
    }
    return false;
}

// Where all that shows of a face is a rim at a cover's edge, the points there are the best that it has.
static void keep_rims(Tile *tile) {
    LIST(Texel *) rims = {0};
    for (Texel *texel = tile->texels; texel < tile->texels + tile->texel_count; texel++)
        if (texel->flags & TEXEL_HIDDEN && texel->valid && !has_open_neighbour(tile, texel))
            LIST_PUSH(rims, texel);
    for (size_t i = 0; i < rims.count; i++)
        rims.items[i]->flags &= (uint8_t)~TEXEL_HIDDEN;
    free(rims.items);
}

// Their own light serves where no neighbour has any to give.
static void restore_hidden(Tile *tile) {
    for (Texel *texel = tile->texels; texel < tile->texels + tile->texel_count; texel++)
        if (!texel->valid) {
            texel->flags |= TEXEL_HIDDEN;
            tile_keep_points(tile, texel, texel->covered);
        }
}

// Whatever was stored, no texel gets a point that is off its surface, or a link to a texel that is not there.
static void restore_walls_and_covers(const Enclosure *enclosure, Tile *tile) {
    walls_find_neighbours(tile);
    for (uint32_t i = 0; i < tile->texel_count; i++) {
        Texel *texel = &tile->texels[i];
        int possible = TEXEL_DIVIDED | TEXEL_HIDDEN | texel->beside;
        texel->flags = (uint8_t)((texel->flags & ~STORED_FLAGS) |
                                 (enclosure->texels[i].flags & STORED_FLAGS & possible));
        tile_keep_points(tile, texel, enclosure->texels[i].uncovered & texel->covered);
    }
}

void enclosure_apply_again(const Enclosure *enclosure, Tile *tile, const Tracer *tracer,
                           const EarlierLight *earlier, uint64_t *ray_count) {
    assert(enclosure->texel_count == tile->texel_count);
    Search search = {tile, tracer, enclosure, earlier, .ray_count = ray_count};
    Spans spans = {.tile = tile, .tracer = tracer};
    restore_walls_and_covers(enclosure, tile);
    judge_divided(&search);
    search_solids(&search, stays_solid);
    keep_rims(tile);
    walls_settle(tile, &spans);
    restore_hidden(tile);
    *ray_count += spans.ray_count;
}

void enclosure_apply(const Enclosure *enclosure, Tile *tile, const Tracer *tracer, uint64_t *ray_count) {
    enclosure_apply_again(enclosure, tile, tracer, NULL, ray_count);
}

void enclosure_find_and_apply(Tile *tile, const Tracer *tracer, uint64_t *ray_count) {
    Enclosure enclosure = enclosure_find(tile, tracer, enclosure_is_thorough(tracer->settings), ray_count);
    enclosure_apply(&enclosure, tile, tracer, ray_count);
    enclosure_free(&enclosure);
}

uint32_t enclosure_count_buried(const Tile *tile, const Tracer *tracer, uint64_t *ray_count) {
    enum { SAMPLES = 32 };
    uint32_t buried = 0;
    for (uint32_t i = 0; i < SAMPLES && tile->inner_count; i++) {
        const Texel *texel = &tile->texels[(2 * i + 1) * tile->inner_count / (2 * SAMPLES)];
        Surroundings found = surroundings_examine(tracer, tile, texel, texel->valid, true, ray_count);
        buried += found.space == SPACE_SOLID &&
                  !surroundings_find_light(tracer, tile, texel, texel->valid, &found, ray_count);
    }
    return buried * tile->inner_count / SAMPLES;
}

void enclosure_write(const Enclosure *enclosure, Buffer *out) {
    buffer_append(out, &enclosure->side_count, sizeof enclosure->side_count);
    byte_planes_write(out, enclosure->texels, enclosure->texel_count, sizeof(TexelVerdict));
    byte_planes_write(out, enclosure->sides, enclosure->side_count, sizeof(SideVerdict));
}

// In order, and no more for a texel than it has points.
static bool sides_fit(const Enclosure *enclosure) {
    const SideVerdict *sides = enclosure->sides;
    bool fit = true;
    for (uint32_t i = 0; i < enclosure->side_count && fit; i++)
        fit = sides[i].side.texel < enclosure->texel_count &&
              (i == 0 || sides[i - 1].side.texel <= sides[i].side.texel) &&
              (i < TEXEL_POINTS || sides[i - TEXEL_POINTS].side.texel < sides[i].side.texel);
    return fit;
}

bool enclosure_read(Bytes stored, const Tile *tile, Enclosure *enclosure) {
    *enclosure = (Enclosure){.texel_count = tile->texel_count};
    const void *header = bytes_take(&stored, 1, sizeof enclosure->side_count);
    if (header)
        memcpy(&enclosure->side_count, header, sizeof enclosure->side_count);
    if (!header || enclosure->side_count > tile->texel_count * TEXEL_POINTS)
        return false;
    enclosure->texels = NEW_ARRAY(TexelVerdict, tile->texel_count);
    enclosure->sides = NEW_ARRAY(SideVerdict, enclosure->side_count);
    return byte_planes_read(&stored, enclosure->texels, tile->texel_count, sizeof(TexelVerdict)) &&
           byte_planes_read(&stored, enclosure->sides, enclosure->side_count, sizeof(SideVerdict)) &&
           stored.size == 0 && sides_fit(enclosure);
}

void enclosure_free(Enclosure *enclosure) {
    free(enclosure->sides);
    free(enclosure->texels);
}
