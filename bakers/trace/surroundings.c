#include "bakers/trace/surroundings.h"

#include "bakers/trace/path.h"

#include <assert.h>

enum { WALKS = 16, MOST_ROUNDS = 4, FURTHER_STEPS = 3, LEAST_BACKS = 2, LEAST_RISES = 5 };

// Sets of walks, a bit each. Each is spread evenly.
enum { ALL_WALKS = 0xFFFF, EVERY_SECOND = 0xAAAA, EVERY_FOURTH = 0x8888, ONE_WALK = 0x0800 };

// Metres. A space in which few rays rise so far from the surface is a crack, or the inside of a plinth.
static const float LEAST_HEADROOM = 0.2f;

typedef struct FirstStep {
    Vec3 origin, normal, direction;
} FirstStep;

static const Texel *first_texel(const Tile *tile, Zone zone) {
    return &tile->texels[zone.parts->texel];
}

// The walks depend on the zone's place alone, so an edit elsewhere leaves them as they are.
static uint32_t walks_key(const Tile *tile, Zone zone, uint32_t round) {
    const Texel *texel = first_texel(tile, zone);
    return hash_combine(texel->shift[0] | (uint32_t)texel->shift[1] << 16, zone.parts->points | round << 16);
}

// The walks take turns among the parts and their points.
static TexelPoint walk_start(const Tile *tile, Zone zone, int walk) {
    const Side part = zone.parts[(uint32_t)walk * zone.count / WALKS];
    uint32_t left = part.points;
    for (int skipped = walk % count_bits(left); skipped > 0; skipped--)
        left &= left - 1;
    return tile_point(tile, &tile->texels[part.texel], first_bit(left));
}

// The walks' directions are spread evenly.
static FirstStep aim_step(const Tile *tile, Zone zone, uint32_t key, int walk) {
    const TexelPoint point = walk_start(tile, zone, walk);
    const Vec3 normal = tile_face_normal(tile, point);
    return (FirstStep){tile_position(tile, point), normal,
                       square_to_cosine(even_point((uint32_t)walk, WALKS, key), normal)};
}

// No one looks up from under the world, and a prop that is sunk through the ground has a part down there.
static bool finds_way_out(const World *world, uint32_t surface, Vec3 direction) {
    return surface == NO_SURFACE ? direction.y > 0 : world_admits_light(world, surface);
}

// Of the first steps.
typedef struct Tally {
    bool has_way_out;
    int backs, twins, escapes, rises;
    uint16_t fronts; // a bit each
    uint8_t round;   // that those are of
} Tally;

typedef struct Look {
    const Tracer *tracer;
    const Tile *tile;
    Zone zone;
    uint64_t *ray_count;
} Look;

// Stops at a way out, which settles the matter.
static void take_first_steps(const Look *look, uint32_t key, uint32_t walks, Tally *tally) {
    const Tracer *tracer = look->tracer;
    const Lod lod = tracer_chart_lod(tracer, first_texel(look->tile, look->zone)->chart);
    const Rays rays = rays_leaving(tracer->rays, &lod);
    for (; walks && !tally->has_way_out; walks &= walks - 1) {
        const int walk = first_bit(walks);
        const FirstStep step = aim_step(look->tile, look->zone, key, walk);
        const Hit hit = rays_hit(&rays, step.origin, step.direction, 0);
        ++*look->ray_count;
        tally->has_way_out = finds_way_out(tracer->world, hit.surface, step.direction);
        tally->escapes += hit.surface == NO_SURFACE;
        if (hit.surface == NO_SURFACE)
            continue;
        tally->backs += !hit.front;
        tally->fronts |= (uint16_t)(hit.front << walk);
        tally->twins +=
            hit.front && world_overlay(&tracer->world->surfaces[hit.surface], hit.triangle) & OVERLAY_TWIN;
        tally->rises += hit.distance * vec3_dot(step.direction, step.normal) > LEAST_HEADROOM;
    }
}

// A twin is a back to one side and a front to the other, so only light can tell which side is the outside.
static Space judge_by_shape(Tally tally) {
    if (tally.has_way_out)
        return SPACE_OPEN;
    if (tally.backs + tally.twins >= LEAST_BACKS)
        return SPACE_SOLID;
    return tally.escapes ? SPACE_OPEN : tally.rises ? SPACE_ROOM : SPACE_SOLID;
}

// A few rays would miss a hole that lights much of a large zone, so it gets about one for each of its parts.
// Among backs, a front may be seen through such a hole. The round with most of them is kept for the walks.
static void seek_hole(const Look *look, Tally *tally) {
    for (uint8_t round = 1; round < MOST_ROUNDS && (uint32_t)round * WALKS + WALKS / 2 <= look->zone.count &&
                            !tally->has_way_out;
         round++) {
        Tally further = {0};
        take_first_steps(look, walks_key(look->tile, look->zone, round), ALL_WALKS, &further);
        tally->has_way_out = further.has_way_out;
        if (count_bits(further.fronts) > count_bits(tally->fronts)) {
            tally->fronts = further.fronts;
            tally->round = round;
        }
    }
}

Surroundings surroundings_examine(const Tracer *tracer, const Tile *tile, Zone zone, bool thorough,
                                  uint64_t *ray_count) {
    assert(zone.count);
    const Look look = {tracer, tile, zone, ray_count};
    const uint32_t key = walks_key(tile, zone, 0);
    Tally tally = {0};
    take_first_steps(&look, key, EVERY_FOURTH, &tally);
    if (tally.has_way_out)
        return (Surroundings){0};
    // Most places are plainly a room or plainly a solid. Walks will still find the way out of such a room.
    if (!thorough && tally.backs + tally.twins == 0 && 2 * tally.rises >= WALKS / 4)
        return (Surroundings){.fronts = ALL_WALKS, .space = SPACE_ROOM};
    if (!thorough && tally.backs == WALKS / 4 && zone.count < WALKS / 2)
        return (Surroundings){.space = SPACE_SOLID, .sees_backs = true};
    take_first_steps(&look, key, ALL_WALKS & ~EVERY_FOURTH, &tally);
    if (tally.backs >= LEAST_BACKS)
        seek_hole(&look, &tally);
    Space space = judge_by_shape(tally);
    // A room darkens the texels that it shares, so one that is in any doubt gets a second look. In a slit a
    // ray or two runs far, and in the very corner of a room a quarter of them do.
    if (space == SPACE_ROOM && (tally.backs || tally.rises < LEAST_RISES)) {
        Tally second = {0};
        take_first_steps(&look, hash_u32(key), ALL_WALKS, &second);
        if (!second.has_way_out && (second.backs >= LEAST_BACKS || tally.rises + second.rises < LEAST_RISES))
            space = SPACE_SOLID;
    }
    return space == SPACE_OPEN
               ? (Surroundings){0}
               : (Surroundings){tally.fronts, (uint8_t)space, tally.backs >= LEAST_BACKS, tally.round};
}

static bool is_lit(Path *path, Vec3 position, Vec3 normal) {
    return vec3_largest(path_direct(path, position, normal)) > 0;
}

// A walk ends at a back, where no viewer can have come from. It asks for direct light only once it has gone
// `least_way` metres, since that was tried where it starts.
static bool walk_finds_light(Path *path, Vec3 position, Vec3 direction, float least_way) {
    const World *world = path->tracer->world;
    Rays rays = rays_leaving(path->tracer->rays, &path->lod);
    for (int step = 0;; step++) {
        Hit hit = rays_hit(&rays, position, direction, 0);
        path->ray_count++;
        if (finds_way_out(world, hit.surface, direction))
            return true;
        if (step == FURTHER_STEPS || hit.surface == NO_SURFACE || !hit.front)
            return false;
        Facet facet = world_facet(&world->surfaces[hit.surface], hit.triangle);
        position = facet_point(&facet, hit.u, hit.v, 1);
        if (facet.area <= 0)
            return false;
        least_way -= hit.distance;
        if (least_way < 0 && is_lit(path, position, facet.normal))
            return true;
        float across = random_next(&path->random);
        direction = square_to_cosine((Vec2){across, random_next(&path->random)}, facet.normal);
    }
}

// Walks in a solid nearly all run their full length in vain. One that is left out may miss light so faint
// that it is lost in the noise of few samples. Where few first steps met a front, those are the hole.
static uint32_t walks_to_take(const Settings *settings, const Surroundings *examined) {
    if (examined->space != SPACE_SOLID || settings->samples >= 64 ||
        count_bits(examined->fronts) <= WALKS / 4)
        return ALL_WALKS;
    return settings->samples >= 8 ? EVERY_SECOND : EVERY_FOURTH;
}

// Every fourth walk tries its start too, or only one in a solid at few samples.
static bool some_walk_finds_light(Path *path, const Tile *tile, Zone zone, const Surroundings *examined) {
    const Settings *settings = path->tracer->settings;
    const uint32_t taken = walks_to_take(settings, examined), fronts = examined->fronts & taken;
    const uint32_t starts = examined->space == SPACE_SOLID && settings->samples < 8 ? ONE_WALK : EVERY_FOURTH;
    const float least_way = enclosure_is_thorough(settings)
                                ? 0
                                : tile->triangles[first_texel(tile, zone)->lead.triangle].texel_size;
    for (uint32_t walks = starts | fronts; walks; walks &= walks - 1) {
        const int walk = first_bit(walks);
        const FirstStep step = aim_step(tile, zone, walks_key(tile, zone, examined->round), walk);
        if ((starts >> walk & 1 && is_lit(path, step.origin, step.normal)) ||
            (fronts >> walk & 1 && walk_finds_light(path, step.origin, step.direction, least_way)))
            return true;
    }
    return false;
}

bool surroundings_find_light(const Tracer *tracer, const Tile *tile, Zone zone, const Surroundings *examined,
                             uint64_t *ray_count) {
    assert(zone.count);
    Path path = {.tracer = tracer,
                 .random = ~walks_key(tile, zone, 0),
                 .lod = tracer_chart_lod(tracer, first_texel(tile, zone)->chart)};
    TexelPoint first = walk_start(tile, zone, 0);
    bool found = is_lit(&path, tile_position(tile, first), tile_face_normal(tile, first)) ||
                 (examined && some_walk_finds_light(&path, tile, zone, examined));
    *ray_count += path.ray_count;
    return found;
}
