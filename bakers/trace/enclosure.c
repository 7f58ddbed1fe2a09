#include "bakers/trace/enclosure.h"

#include "bakers/trace/byte_planes.h"
#include "bakers/trace/cell_map.h"
#include "bakers/trace/covers.h"

#include <assert.h>

// Texels are judged this far into a solid, which is as far as dilation reaches.
enum { RINGS = 3, UNJUDGED = UINT8_MAX };

enum { LINKS = TEXEL_OPEN_RIGHT | TEXEL_OPEN_DOWN, STORED_FLAGS = TEXEL_DIVIDED | TEXEL_HIDDEN };

// Unless the search is thorough, a zone may span a square of so many texels a side.
enum { ZONE_SIDE = 8 };

typedef enum Finding { NOT_ASKED, FOUND_CLOSED, FOUND_OPEN } Finding;

typedef struct Search {
    Tile *tile;
    const Tracer *tracer;
    const Enclosure *enclosure;
    const EarlierLight *earlier; // or NULL
    Zones zones;
    uint8_t *findings;    // by zone: a Finding, from its shape while verdicts are found, and then from light
    LIST(uint16_t) queue; // texels to judge, nearest to a wall first
    uint8_t *rings;       // by texel: how far into a solid it is taken to be, or UNJUDGED
    uint64_t *ray_count;
    bool thorough;
} Search;

static void start_search(Search *search) {
    const Enclosure *enclosure = search->enclosure;
    search->zones = zones_collect(search->tile, &enclosure->sides, enclosure->numbers, enclosure->zone_count);
    search->findings = NEW_ARRAY(uint8_t, enclosure->zone_count);
    search->findings[0] = FOUND_OPEN;
}

static void end_search(Search *search) {
    zones_free(&search->zones);
    free(search->findings);
}

static void enqueue(Search *search, const Texel *texel, uint8_t ring) {
    uint16_t index = (uint16_t)(texel - search->tile->texels);
    if (search->rings[index] == UNJUDGED && texel->valid && !(texel->flags & TEXEL_DIVIDED)) {
        search->rings[index] = ring;
        LIST_PUSH(search->queue, index);
    }
}

static void enqueue_around(Search *search, const Texel *texel, uint8_t ring) {
    const Tile *tile = search->tile;
    for (int y = max_i(texel->y - 1, 0); y <= min_i(texel->y + 1, GRID_SIDE - 1); y++)
        for (int x = max_i(texel->x - 1, 0); x <= min_i(texel->x + 1, GRID_SIDE - 1); x++) {
            const uint16_t other = tile->grid[y * GRID_SIDE + x];
            if (other != NO_TEXEL && search->rings[other] == UNJUDGED &&
                tile->texels[other].chart == texel->chart)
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

// `by_a_solid` unless the search starts at the part.
typedef bool SolidTest(Search *search, uint32_t part, bool by_a_solid);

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

static bool looks_solid(Search *search, uint32_t part, bool by_a_solid) {
    (void)by_a_solid;
    const uint32_t number = search->enclosure->numbers[part];
    Surroundings *found = &search->enclosure->surroundings[number];
    if (search->findings[number] == NOT_ASKED) {
        *found = surroundings_examine(search->tracer, search->tile, zones_get(&search->zones, number),
                                      search->thorough, search->ray_count);
        search->findings[number] = found->space == SPACE_OPEN ? FOUND_OPEN : FOUND_CLOSED;
    }
    return found->space == SPACE_SOLID;
}

static size_t part_count(const Enclosure *enclosure) {
    return enclosure->texel_count + enclosure->sides.count;
}

// The rest all become number 0, which takes next to no room in the store.
static void keep_closed_zones(Enclosure *enclosure) {
    uint32_t *renumbered = NEW_ARRAY(uint32_t, enclosure->zone_count), count = 1;
    for (uint32_t number = 1; number < enclosure->zone_count; number++)
        if (enclosure->surroundings[number].space != SPACE_OPEN) {
            enclosure->surroundings[count] = enclosure->surroundings[number];
            renumbered[number] = count++;
        }
    for (size_t part = 0; part < part_count(enclosure); part++)
        enclosure->numbers[part] = renumbered[enclosure->numbers[part]];
    enclosure->zone_count = count;
    free(renumbered);
}

static TexelVerdict texel_verdict(const Texel *texel) {
    return (TexelVerdict){texel->covered & ~texel->valid, (uint8_t)texel_cut_links(texel),
                          texel->flags & STORED_FLAGS};
}

Enclosure enclosure_find(Tile *tile, const Tracer *tracer, bool thorough, uint64_t *ray_count) {
    Spans spans = {.tile = tile, .tracer = tracer};
    Enclosure enclosure = {.texels = NEW_ARRAY(TexelVerdict, tile->texel_count),
                           .sides = walls_find(tile, &spans, thorough),
                           .texel_count = tile->texel_count};
    *ray_count += covers_find(tile, tracer);
    for (uint32_t i = 0; i < tile->texel_count; i++)
        enclosure.texels[i] = texel_verdict(&tile->texels[i]);
    enclosure.numbers =
        zones_number(tile, &enclosure.sides, &spans, thorough ? 1 : ZONE_SIDE, &enclosure.zone_count);
    enclosure.surroundings = NEW_ARRAY(Surroundings, enclosure.zone_count);
    Search search = {tile, tracer, &enclosure, .ray_count = ray_count, .thorough = thorough};
    start_search(&search);
    for (uint32_t part = tile->texel_count; part < part_count(&enclosure); part++)
        looks_solid(&search, part, false);
    search_solids(&search, looks_solid);

    end_search(&search);
    keep_closed_zones(&enclosure);
    *ray_count += spans.ray_count;
    return enclosure;
}

// Whether earlier light left some part out, or hid its texel where no cover does. A texel that straddles a
// wall leaves out lit points too.
static bool stayed_dark(const Search *search, Zone zone) {
    for (const Side *part = zone.parts; part < zone.parts + zone.count; part++) {
        const TexelRecord *old = search->earlier->records[part->texel];
        if (old && !(old->flags & TEXEL_STRADDLES) &&
            (!(old->valid & part->points) ||
             old->flags & ~search->enclosure->texels[part->texel].flags & TEXEL_HIDDEN))
            return true;
    }
    return false;
}

static bool new_lamps_come_near(const Search *search, Zone zone) {
    const Tile *tile = search->tile;
    for (const Side *part = zone.parts; part < zone.parts + zone.count; part++)
        if (part->texel < tile->inner_count &&
            !search->earlier->is_unreached[block_at(texel_place(&tile->texels[part->texel]))])
            return true;
    return false;
}

static bool light_reaches(const Search *search, Zone zone, const Surroundings *examined) {
    if (search->earlier && stayed_dark(search, zone)) {
        const Tracer *lamps = search->earlier->new_lamps;
        if (!lamps->lamps.placed_count || !new_lamps_come_near(search, zone) ||
            !surroundings_find_light(lamps, search->tile, zone, examined, search->ray_count))
            return false;
    }
    return surroundings_find_light(search->tracer, search->tile, zone, examined, search->ray_count);
}

// The space of a part with valid points, which is open if it is `doubted` and light reaches its zone. Next to
// a place that is known to be solid, backs are proof enough to spare the walks.
static Space space_of_part(Search *search, uint32_t part, Space doubted, bool by_a_solid) {
    const uint32_t number = search->enclosure->numbers[part];
    const Surroundings *examined = &search->enclosure->surroundings[number];
    if (examined->space != doubted)
        return examined->space;
    if (search->findings[number] == NOT_ASKED) {
        const Zone zone = zones_get(&search->zones, number);
        const bool is_lit = light_reaches(search, zone, by_a_solid && examined->sees_backs ? NULL : examined);
        search->findings[number] = is_lit ? FOUND_OPEN : FOUND_CLOSED;
    }
    return search->findings[number] == FOUND_OPEN ? SPACE_OPEN : doubted;
}

static bool stays_solid(Search *search, uint32_t part, bool by_a_solid) {
    return space_of_part(search, part, SPACE_SOLID, by_a_solid) == SPACE_SOLID;
}

// One texel cannot serve both sides of a wall. Where one side is an unlit room it serves that one, since
// light in there is a worse fault than a dark rim outside.
static void choose_sides(Search *search, size_t first, size_t count) {
    const Side *sides = search->enclosure->sides.items + first;
    const uint32_t part = search->enclosure->texel_count + (uint32_t)first;
    assert(count <= TEXEL_POINTS);
    Texel *texel = &search->tile->texels[sides->texel];
    uint16_t lit = 0, rooms = 0;
    Space spaces[TEXEL_POINTS];
    int open_count = 0, room_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        spaces[i] = sides[i].points & texel->valid ? space_of_part(search, part + i, SPACE_SOLID, false)
                                                   : SPACE_SOLID;
        open_count += spaces[i] != SPACE_SOLID;
    }
    for (uint32_t i = 0; i < count; i++) {
        uint16_t points = sides[i].points & texel->valid;
        if (open_count > 1 && spaces[i] == SPACE_ROOM)
            spaces[i] = space_of_part(search, part + i, SPACE_ROOM, false);
        lit |= spaces[i] == SPACE_OPEN ? points : 0;
        rooms |= spaces[i] == SPACE_ROOM ? points : 0;
        room_count += spaces[i] == SPACE_ROOM;
    }
    tile_keep_points(search->tile, texel, rooms ? rooms : lit);
    if (open_count > 1)
        texel->flags |= TEXEL_STRADDLES | (room_count == 1 ? 0 : TEXEL_TWO_SIDED);
}

static void judge_divided(Search *search) {
    const Side *sides = search->enclosure->sides.items;
    for (size_t first = 0, end = 0; first < search->enclosure->sides.count; first = end) {
        while (end < search->enclosure->sides.count && sides[end].texel == sides[first].texel)
            end++;
        choose_sides(search, first, end - first);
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
        const TexelVerdict verdict = enclosure->texels[i];
        texel->flags = (uint8_t)((texel->flags & ~(LINKS | STORED_FLAGS)) | (verdict.flags & STORED_FLAGS) |
                                 (texel->beside & LINKS & ~verdict.cut_links));
        tile_keep_points(tile, texel, texel->covered & ~verdict.under_covers);
    }
}

void enclosure_apply_again(const Enclosure *enclosure, Tile *tile, const Tracer *tracer,
                           const EarlierLight *earlier, uint64_t *ray_count) {
    assert(enclosure->texel_count == tile->texel_count);
    Search search = {tile, tracer, enclosure, earlier, .ray_count = ray_count};
    Spans spans = {.tile = tile, .tracer = tracer};
    restore_walls_and_covers(enclosure, tile);
    start_search(&search);
    judge_divided(&search);
    search_solids(&search, stays_solid);
    end_search(&search);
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
        const uint16_t texel = (uint16_t)((2 * i + 1) * tile->inner_count / (2 * SAMPLES));
        const Zone zone = {&(Side){texel, tile->texels[texel].valid}, 1};
        const Surroundings found = surroundings_examine(tracer, tile, zone, true, ray_count);
        buried +=
            found.space == SPACE_SOLID && !surroundings_find_light(tracer, tile, zone, &found, ray_count);
    }
    return buried * tile->inner_count / SAMPLES;
}

void enclosure_write(const Enclosure *enclosure, Buffer *out) {
    const uint32_t counts[2] = {(uint32_t)enclosure->sides.count, enclosure->zone_count};
    buffer_append(out, counts, sizeof counts);
    byte_planes_write(out, enclosure->texels, enclosure->texel_count, sizeof(TexelVerdict));
    byte_planes_write(out, enclosure->sides.items, enclosure->sides.count, sizeof(Side));
    byte_planes_write(out, enclosure->numbers, part_count(enclosure), sizeof(uint32_t));
    byte_planes_write(out, enclosure->surroundings, enclosure->zone_count, sizeof(Surroundings));
}

// In order, and no more for a texel than it has points.
static bool sides_fit(const Enclosure *enclosure) {
    const Side *sides = enclosure->sides.items;
    bool fit = true;
    for (uint32_t i = 0; i < enclosure->sides.count && fit; i++)
        fit = sides[i].texel < enclosure->texel_count && (i == 0 || sides[i - 1].texel <= sides[i].texel) &&
              (i < TEXEL_POINTS || sides[i - TEXEL_POINTS].texel < sides[i].texel);
    return fit;
}

static bool numbers_fit(const Enclosure *enclosure) {
    bool fit = enclosure->zone_count > 0;
    for (size_t part = 0; part < part_count(enclosure); part++)
        fit &= enclosure->numbers[part] < enclosure->zone_count;
    return fit;
}

bool enclosure_read(Bytes stored, const Tile *tile, Enclosure *enclosure) {
    *enclosure = (Enclosure){.texel_count = tile->texel_count};
    uint32_t counts[2]; // of sides, and of zones
    const void *header = bytes_take(&stored, 1, sizeof counts);
    if (header)
        memcpy(counts, header, sizeof counts);
    if (!header || counts[0] > tile->texel_count * TEXEL_POINTS ||
        counts[1] > tile->texel_count + counts[0] + 1)
        return false;
    enclosure->texels = NEW_ARRAY(TexelVerdict, tile->texel_count);
    enclosure->sides = (SideList){NEW_ARRAY(Side, counts[0]), counts[0], counts[0]};
    enclosure->numbers = NEW_ARRAY(uint32_t, part_count(enclosure));
    enclosure->surroundings = NEW_ARRAY(Surroundings, counts[1]);
    enclosure->zone_count = counts[1];
    return byte_planes_read(&stored, enclosure->texels, tile->texel_count, sizeof(TexelVerdict)) &&
           byte_planes_read(&stored, enclosure->sides.items, counts[0], sizeof(Side)) &&
           byte_planes_read(&stored, enclosure->numbers, part_count(enclosure), sizeof(uint32_t)) &&
           byte_planes_read(&stored, enclosure->surroundings, counts[1], sizeof(Surroundings)) &&
           stored.size == 0 && sides_fit(enclosure) && numbers_fit(enclosure);
}

void enclosure_free(Enclosure *enclosure) {
    free(enclosure->surroundings);
    free(enclosure->numbers);
    free(enclosure->sides.items);
    free(enclosure->texels);
}
