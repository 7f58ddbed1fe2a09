#include "bakers/trace/enclosure.h"

#include "bakers/trace/covers.h"
#include "bakers/trace/surroundings.h"
#include "bakers/trace/walls.h"

// With fewer samples, examining every texel point by point would be most of the bake.
enum { LEAST_SAMPLES_FOR_EVERY_TEXEL = 128 };

// Texels are judged this far into a solid, which is as far as dilation reaches.
enum { RINGS = 3, UNJUDGED = UINT8_MAX };

typedef struct Survey {
    Tile *tile;
    const Tracer *tracer;
    LIST(uint16_t) queue; // texels to judge, nearest to a wall first
    uint8_t *rings;       // by texel: how far into a solid it is taken to be, or UNJUDGED
    uint64_t ray_count;
} Survey;

static Surroundings examine(Survey *survey, const Texel *texel, uint32_t points, Search search) {
    return points
               ? surroundings_examine(survey->tracer, survey->tile, texel, points, search, &survey->ray_count)
               : SURROUNDINGS_SOLID;
}

// One texel cannot serve both sides of a wall. Where one side is an unlit room it serves that one, since
// light in there is a worse fault than a dark rim outside.
static void choose_sides(Survey *survey, const Side *sides, size_t count) {
    Texel *texel = &survey->tile->texels[sides->texel];
    uint16_t lit = 0, rooms = 0;
    Surroundings found[TEXEL_POINTS];
    int open_count = 0, room_count = 0;
    for (size_t i = 0; i < count; i++) {
        found[i] = examine(survey, texel, sides[i].points & texel->valid, SEARCH_IF_SOLID);
        open_count += found[i] != SURROUNDINGS_SOLID;
    }
    for (size_t i = 0; i < count; i++) {
        uint16_t points = sides[i].points & texel->valid;
        if (open_count > 1 && found[i] == SURROUNDINGS_ROOM)
            found[i] = examine(survey, texel, points, SEARCH_ALWAYS);
        lit |= found[i] == SURROUNDINGS_LIT ? points : 0;
        rooms |= found[i] == SURROUNDINGS_ROOM ? points : 0;
        room_count += found[i] == SURROUNDINGS_ROOM;
    }
    tile_keep_points(survey->tile, texel, rooms ? rooms : lit);
    if (open_count > 1)
        texel->flags |= TEXEL_STRADDLES | (room_count == 1 ? 0 : TEXEL_TWO_SIDED);
}

static void judge_divided(Survey *survey, const SideList *sides) {
    for (size_t first = 0, end = 0; first < sides->count; first = end) {
        while (end < sides->count && sides->items[end].texel == sides->items[first].texel)
            end++;
        choose_sides(survey, &sides->items[first], end - first);
    }
}

static void enqueue(Survey *survey, const Texel *texel, uint8_t ring) {
    uint16_t index = (uint16_t)(texel - survey->tile->texels);
    if (survey->rings[index] == UNJUDGED && texel->valid && !(texel->flags & TEXEL_DIVIDED)) {
        survey->rings[index] = ring;
        LIST_PUSH(survey->queue, index);
    }
}

static void enqueue_around(Survey *survey, const Texel *texel, uint8_t ring) {
    const Tile *tile = survey->tile;
    for (int i = 0; i < TEXELS_AROUND; i++) {
        uint16_t other = tile_around(tile, texel, i);
        if (other != NO_TEXEL)
            enqueue(survey, &tile->texels[other], ring);
    }
}

// The search starts beside each wall and cover. It starts too where the tile cannot see a wall that is near,
// on its border, but goes one texel from there; and at a corner of each chart, since a small one may be sunk
// all but for a tip.
static void find_starts(Survey *survey) {
    enum { LEFT_AND_UP = 12 };
    const Tile *tile = survey->tile;
    for (const Texel *texel = tile->texels; texel < tile->texels + tile->texel_count; texel++) {
        if (texel->flags & (TEXEL_DIVIDED | TEXEL_HIDDEN) || texel->valid != texel->covered)
            enqueue_around(survey, texel, 0);
        for (int cut = texel_cut_links(texel); cut; cut &= cut - 1) {
            enqueue(survey, texel, 0);
            enqueue(survey, texel_beside(tile, texel, first_bit((uint32_t)cut)), 0);
        }
    }
    for (const Texel *texel = tile->texels; texel < tile->texels + tile->texel_count; texel++)
        if (texel >= tile->texels + tile->inner_count)
            enqueue(survey, texel, RINGS - 2);
        else if (!(texel->beside & LEFT_AND_UP))
            enqueue(survey, texel, 0);
}

static void judge_whole(Survey *survey) {
    Tile *tile = survey->tile;
    survey->rings = memset(NEW_ARRAY(uint8_t, tile->texel_count), UNJUDGED, tile->texel_count);
    find_starts(survey);
    for (size_t i = 0, start_count = survey->queue.count; i < survey->queue.count; i++) {
        uint16_t index = survey->queue.items[i];
        Texel *texel = &tile->texels[index];
        Search search = i < start_count ? SEARCH_IF_SOLID : SEARCH_UNLESS_BACKS;
        if (examine(survey, texel, texel->valid, search) != SURROUNDINGS_SOLID)
            continue;
        texel->valid = 0;
        if (survey->rings[index] + 1 < RINGS)
            enqueue_around(survey, texel, survey->rings[index] + 1);
    }
    free(survey->queue.items);
    free(survey->rings);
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

uint64_t enclosure_survey(Tile *tile, const Tracer *tracer) {
    Survey survey = {.tile = tile, .tracer = tracer};
    Spans spans = {.tile = tile, .tracer = tracer};
    SideList sides = walls_find(tile, &spans, tracer->settings->samples >= LEAST_SAMPLES_FOR_EVERY_TEXEL);
    survey.ray_count += covers_find(tile, tracer);
    judge_divided(&survey, &sides);
    judge_whole(&survey);
    keep_rims(tile);
    walls_settle(tile, &spans);
    restore_hidden(tile);
    free(sides.items);
    return survey.ray_count + spans.ray_count;
}

uint32_t enclosure_count_buried(const Tile *tile, const Tracer *tracer, uint64_t *ray_count) {
    enum { SAMPLES = 32 };
    uint32_t buried = 0;
    for (uint32_t i = 0; i < SAMPLES && tile->inner_count; i++) {
        const Texel *texel = &tile->texels[(2 * i + 1) * tile->inner_count / (2 * SAMPLES)];
        buried += !texel->valid || surroundings_examine(tracer, tile, texel, texel->valid, SEARCH_IF_SOLID,
                                                        ray_count) == SURROUNDINGS_SOLID;
    }
    return buried * tile->inner_count / SAMPLES;
}
