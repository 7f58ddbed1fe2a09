#include "bakers/trace/surroundings.h"

#include "bakers/trace/path.h"

enum { WALKS = LANES, WALKS_PER_LIGHT_RAY = 4, FURTHER_STEPS = 3, LEAST_BACKS = 2, LEAST_RISES = 5 };

// Metres. A space in which few rays rise so far from the surface is a crack, or the inside of a plinth.
static const float LEAST_HEADROOM = 0.2f;

// The walks' first steps are traced together.
typedef struct Walks {
    Path path;
    Rays rays;
    Lod lods[WALKS];
    Vec3 normals[WALKS];
    RayPacket steps;
    HitPacket hits;
} Walks;

static bool is_lit(Walks *walks, Vec3 position, Vec3 normal) {
    return vec3_largest(path_direct(&walks->path, position, normal)) > 0;
}

// The walks take turns among the points, and their directions are spread evenly.
static void take_first_steps(Walks *walks, const Tile *tile, const Texel *texel, uint32_t points) {
    uint32_t left = points;
    for (int walk = 0; walk < WALKS; walk++, left = left & (left - 1) ? left & (left - 1) : points) {
        TexelPoint point = tile_point(tile, texel, first_bit(left));
        walks->normals[walk] = tile_face_normal(tile, point);
        walks->lods[walk] = walks->path.lod;
        lanes_set(&walks->steps.origin, walk, tile_position(tile, point));
        lanes_set(
            &walks->steps.direction, walk,
            square_to_cosine(even_point((uint32_t)walk, WALKS, walks->path.random), walks->normals[walk]));
        walks->steps.length[walk] = FAR_AWAY;
    }
    walks->steps.bundled = false;
    rays_hit_packet(&walks->rays, &walks->steps, &walks->hits);
    walks->path.ray_count += WALKS;
}

// No one looks up from under the world, and a prop that is sunk through the ground has a part down there.
static bool finds_way_out(const Walks *walks, uint32_t surface, Vec3 direction) {
    return surface == NO_SURFACE ? direction.y > 0 : world_admits_light(walks->path.tracer->world, surface);
}

static bool some_step_gets_out(const Walks *walks) {
    for (int walk = 0; walk < WALKS; walk++)
        if (finds_way_out(walks, walks->hits.surface[walk], lanes_get(&walks->steps.direction, walk)))
            return true;
    return false;
}

// Of the first steps.
typedef struct Tally {
    int backs, twins, escapes, rises;
} Tally;

static Tally tally_steps(const Walks *walks) {
    Tally tally = {0};
    for (int walk = 0; walk < WALKS; walk++) {
        Hit hit = hit_in_lane(&walks->hits, walk);
        tally.escapes += hit.surface == NO_SURFACE;
        if (hit.surface == NO_SURFACE)
            continue;
        float rise = hit.distance * vec3_dot(lanes_get(&walks->steps.direction, walk), walks->normals[walk]);
        tally.backs += !hit.front;
        tally.twins +=
            hit.front &&
            world_overlay(&walks->path.tracer->world->surfaces[hit.surface], hit.triangle) & OVERLAY_TWIN;
        tally.rises += rise > LEAST_HEADROOM;
    }
    return tally;
}

// A twin is a back to one side and a front to the other, so only light can tell which side is the outside.
static Surroundings judge_by_shape(Tally tally) {
    if (tally.backs + tally.twins >= LEAST_BACKS)
        return SURROUNDINGS_SOLID;
    return tally.escapes ? SURROUNDINGS_LIT : tally.rises ? SURROUNDINGS_ROOM : SURROUNDINGS_SOLID;
}

// A walk ends at a back, where no viewer can have come from.
static bool walk_finds_light(Walks *walks, Hit hit) {
    const World *world = walks->path.tracer->world;
    for (int i = 0; i < FURTHER_STEPS && hit.surface != NO_SURFACE && hit.front; i++) {
        Facet facet = world_facet(&world->surfaces[hit.surface], hit.triangle);
        Vec3 position = facet_point(&facet, hit.u, hit.v, 1);
        if (facet.area <= 0)
            return false;
        if (is_lit(walks, position, facet.normal))
            return true;
        float across = random_next(&walks->path.random);
        Vec3 direction = square_to_cosine((Vec2){across, random_next(&walks->path.random)}, facet.normal);
        hit = rays_hit(&walks->rays, position, direction, 0);
        walks->path.ray_count++;
        if (finds_way_out(walks, hit.surface, direction))
            return true;
    }
    return false;
}

static bool some_walk_finds_light(Walks *walks) {
    int step = is_sketch(walks->path.tracer->settings) ? WALKS_PER_LIGHT_RAY : 1;
    for (int walk = step - 1; walk < WALKS; walk += step) {
        bool tries_start = walk % WALKS_PER_LIGHT_RAY == WALKS_PER_LIGHT_RAY - 1;
        if ((tries_start && is_lit(walks, lanes_get(&walks->steps.origin, walk), walks->normals[walk])) ||
            walk_finds_light(walks, hit_in_lane(&walks->hits, walk)))
            return true;
    }
    return false;
}

static Surroundings examine(Walks *walks, const Tile *tile, const Texel *texel, uint32_t points,
                            Search search) {
    TexelPoint first = tile_point(tile, texel, first_bit(points));
    if (is_lit(walks, tile_position(tile, first), tile_face_normal(tile, first)))
        return SURROUNDINGS_LIT;
    take_first_steps(walks, tile, texel, points);
    if (some_step_gets_out(walks))
        return SURROUNDINGS_LIT;
    Tally tally = tally_steps(walks);
    Surroundings shape = judge_by_shape(tally);
    // A room darkens the texels that it shares, so it gets a second look. In a slit a ray or two runs far,
    // and in the very corner of a room a quarter of them do.
    if (shape == SURROUNDINGS_ROOM) {
        walks->path.random = hash_u32(walks->path.random);
        take_first_steps(walks, tile, texel, points);
        Tally second = tally_steps(walks);
        if (second.backs >= LEAST_BACKS || tally.rises + second.rises < LEAST_RISES)
            shape = SURROUNDINGS_SOLID;
    }
    bool is_in_doubt = shape == SURROUNDINGS_SOLID
                           ? search != SEARCH_UNLESS_BACKS || tally.backs < LEAST_BACKS
                           : shape == SURROUNDINGS_ROOM && search == SEARCH_ALWAYS;
    return is_in_doubt && some_walk_finds_light(walks) ? SURROUNDINGS_LIT : shape;
}

// The walks depend on the texel's place alone, so the two tiles that share a border agree on it.
Surroundings surroundings_examine(const Tracer *tracer, const Tile *tile, const Texel *texel, uint32_t points,
                                  Search search, uint64_t *ray_count) {
    Walks walks; // not zeroed: most examinations end at their first ray
    walks.path = (Path){.tracer = tracer,
                        .random = hash_combine(texel->shift[0] | (uint32_t)texel->shift[1] << 16, points),
                        .lod = tracer_chart_lod(tracer, texel->chart)};
    walks.rays = rays_leaving(tracer->rays, walks.lods);
    Surroundings found = examine(&walks, tile, texel, points, search);
    *ray_count += walks.path.ray_count;
    return found;
}
