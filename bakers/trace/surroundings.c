#include "bakers/trace/surroundings.h"

#include "bakers/trace/path.h"

enum { WALKS = 16, WALKS_FOR_A_GLANCE = 6, FURTHER_STEPS = 3, LEAST_BACKS = 2 };

// Metres. A space in which no ray rises so far from the surface is a crack, or the inside of a plinth.
static const float LEAST_HEADROOM = 0.2f;

typedef struct Examination {
    Path path;
    Rays rays;
    Hit fronts[WALKS]; // where the walks that can go on have landed
    int front_count, back_count;
    bool has_headroom;
} Examination;

static bool is_lit(Examination *examination, Vec3 position, Vec3 normal) {
    return vec3_largest(path_direct(&examination->path, position, normal)) > 0;
}

static Hit step(Examination *examination, Vec3 position, Vec3 direction) {
    examination->path.ray_count++;
    return rays_hit(&examination->rays, position, direction, 0);
}

// It has found the sky, or something that light comes through.
static bool finds_opening(const Examination *examination, const Hit *hit) {
    const WorldSurface *surface =
        hit->surface == NO_SURFACE ? NULL : &examination->path.tracer->world->surfaces[hit->surface];
    return !surface || !world_stops_light(surface) || surface->geometry->material->diffuse_transmission > 0;
}

// A twin is a back to one side and a front to the other, so only light can tell which side is the outside.
static void note_landing(Examination *examination, const Hit *hit, float rise) {
    const WorldSurface *surface = &examination->path.tracer->world->surfaces[hit->surface];
    examination->back_count += !hit->front || world_overlay(surface, hit->triangle) & OVERLAY_TWIN;
    examination->has_headroom |= hit->distance * rise > LEAST_HEADROOM;
    if (hit->front)
        examination->fronts[examination->front_count++] = *hit;
}

// A walk ends at a back, where no viewer can have come from.
static bool walk_finds_light(Examination *examination, Hit hit) {
    for (int i = 0; i < FURTHER_STEPS && hit.front; i++) {
        Facet facet = world_facet(&examination->path.tracer->world->surfaces[hit.surface], hit.triangle);
        Vec3 position = facet_point(&facet, hit.u, hit.v, 1);
        if (facet.area <= 0)
            return false;
        if (is_lit(examination, position, facet.normal))
            return true;
        float across = random_next(&examination->path.random);
        Vec2 square = {across, random_next(&examination->path.random)};
        hit = step(examination, position, square_to_cosine(square, facet.normal));
        if (finds_opening(examination, &hit))
            return true;
    }
    return false;
}

static bool is_room(const Examination *examination) {
    return examination->has_headroom && examination->back_count < LEAST_BACKS;
}

static Surroundings examine(Examination *examination, const Tile *tile, const Texel *texel, uint32_t points,
                            bool exact) {
    uint32_t left = points,
             shifts[2] = {hash_u32(examination->path.random + 1), hash_u32(examination->path.random + 2)};
    for (uint32_t walk = 0; walk < WALKS; walk++, left = left & (left - 1) ? left & (left - 1) : points) {
        TexelPoint point = tile_point(tile, texel, first_bit(left));
        Vec3 position = tile_position(tile, point), normal = tile_face_normal(tile, point);
        uint32_t even[3];
        sobol_point(walk, even);
        Vec2 square = {fraction_to_float(even[0] ^ shifts[0]), fraction_to_float(even[1] ^ shifts[1])};
        Vec3 direction = square_to_cosine(square, normal);
        Hit hit = step(examination, position, direction);
        if (finds_opening(examination, &hit) || (walk % 4 == 0 && is_lit(examination, position, normal)))
            return SURROUNDINGS_LIT;
        note_landing(examination, &hit, vec3_dot(direction, normal));
        if (!exact && walk + 1 >= WALKS_FOR_A_GLANCE && examination->has_headroom && !examination->back_count)
            return SURROUNDINGS_ROOM;
    }
    for (int i = 0; i < examination->front_count && (exact || !is_room(examination)); i++)
        if (walk_finds_light(examination, examination->fronts[i]))
            return SURROUNDINGS_LIT;
    return is_room(examination) ? SURROUNDINGS_ROOM : SURROUNDINGS_SOLID;
}

// The walks depend on the texel's place alone, so the two tiles that share a border agree on it.
Surroundings surroundings_examine(const Tracer *tracer, const Tile *tile, const Texel *texel, uint32_t points,
                                  bool exact, uint64_t *ray_count) {
    uint32_t key = hash_combine(texel->shift[0] | (uint32_t)texel->shift[1] << 16, points);
    Examination examination = {
        .path = {.tracer = tracer, .random = key, .lod = tracer_chart_lod(tracer, texel->chart)}};
    examination.rays = rays_leaving(tracer->rays, &examination.path.lod);
    Surroundings found = examine(&examination, tile, texel, points, exact);
    *ray_count += examination.path.ray_count;
    return found;
}
