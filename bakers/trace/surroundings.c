#include "bakers/trace/surroundings.h"

#include "bakers/trace/path.h"

enum { WALKS = LANES, WALKS_PER_LIGHT_RAY = 4, FURTHER_STEPS = 3, LEAST_BACKS = 2 };

// Metres. A space in which no ray rises so far from the surface is a crack, or the inside of a plinth.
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

static bool finds_light_at_once(Walks *walks) {
    for (int walk = 0; walk < WALKS; walk++)
        if (world_admits_light(walks->path.tracer->world, walks->hits.surface[walk]))
            return true;
    for (int walk = WALKS_PER_LIGHT_RAY; walk < WALKS; walk += WALKS_PER_LIGHT_RAY)
        if (is_lit(walks, lanes_get(&walks->steps.origin, walk), walks->normals[walk]))
            return true;
    return false;
}

// A twin is a back to one side and a front to the other, so only light can tell which side is the outside.
static bool is_room(const Walks *walks) {
    int backs = 0;
    bool has_headroom = false;
    for (int walk = 0; walk < WALKS; walk++) {
        Hit hit = hit_in_lane(&walks->hits, walk);
        const WorldSurface *surface = &walks->path.tracer->world->surfaces[hit.surface];
        backs += !hit.front || world_overlay(surface, hit.triangle) & OVERLAY_TWIN;
        has_headroom |=
            hit.distance * vec3_dot(lanes_get(&walks->steps.direction, walk), walks->normals[walk]) >
            LEAST_HEADROOM;
    }
    return has_headroom && backs < LEAST_BACKS;
}

// A walk ends at a back, where no viewer can have come from.
static bool walk_finds_light(Walks *walks, Hit hit) {
    const World *world = walks->path.tracer->world;
    for (int i = 0; i < FURTHER_STEPS && hit.front; i++) {
        Facet facet = world_facet(&world->surfaces[hit.surface], hit.triangle);
        Vec3 position = facet_point(&facet, hit.u, hit.v, 1);
        if (facet.area <= 0)
            return false;
        if (is_lit(walks, position, facet.normal))
            return true;
        float across = random_next(&walks->path.random);
        Vec2 square = {across, random_next(&walks->path.random)};
        hit = rays_hit(&walks->rays, position, square_to_cosine(square, facet.normal), 0);
        walks->path.ray_count++;
        if (world_admits_light(world, hit.surface))
            return true;
    }
    return false;
}

static Surroundings examine(Walks *walks, const Tile *tile, const Texel *texel, uint32_t points, bool exact) {
    TexelPoint first = tile_point(tile, texel, first_bit(points));
    if (is_lit(walks, tile_position(tile, first), tile_face_normal(tile, first)))
        return SURROUNDINGS_LIT;
    take_first_steps(walks, tile, texel, points);
    if (finds_light_at_once(walks))
        return SURROUNDINGS_LIT;
    bool room = is_room(walks);
    for (int walk = 0; walk < WALKS && (exact || !room); walk++)
        if (walk_finds_light(walks, hit_in_lane(&walks->hits, walk)))
            return SURROUNDINGS_LIT;
    return room ? SURROUNDINGS_ROOM : SURROUNDINGS_SOLID;
}

// The walks depend on the texel's place alone, so the two tiles that share a border agree on it.
Surroundings surroundings_examine(const Tracer *tracer, const Tile *tile, const Texel *texel, uint32_t points,
                                  bool exact, uint64_t *ray_count) {
    Walks walks; // not zeroed: most examinations end at their first ray
    walks.path = (Path){.tracer = tracer,
                        .random = hash_combine(texel->shift[0] | (uint32_t)texel->shift[1] << 16, points),
                        .lod = tracer_chart_lod(tracer, texel->chart)};
    walks.rays = rays_leaving(tracer->rays, walks.lods);
    Surroundings found = examine(&walks, tile, texel, points, exact);
    *ray_count += walks.path.ray_count;
    return found;
}
