// Rays skim the floor. Where one meets a wall, and the floor goes on just behind it, the wall is followed
// both ways. So it does not matter how a wall is tessellated, or of how many meshes it is made.
#include "bakers/remesh/thin_walls.h"

#include "bakers/atlas/shrink.h"
#include "bakers/core/sampling.h"
#include "bakers/remesh/viewers.h"
#include "protocol/alloc.h"

// In texels.
#define MOST_THICKNESS 2.1f
#define LEAST_LENGTH 6.f
#define LEAST_HEIGHT 2.f
#define SKIM_HEIGHT 0.25f
#define STAND_OFF 1.f // before the wall
#define FLATNESS 0.01f
// In metres, as well: anything less is a prop.
#define WALL_LENGTH 0.9f
#define WALL_HEIGHT 0.4f

#define STRIDES_PER_SPACING 2.7f // along a wall
enum { MOST_STRIDES = 4096, MOST_STUMBLES = 3, MOST_TRAILS = 4 * MOST_WALLS, WALK_COUNT = 4 };

typedef struct Finder {
    const Stage *stage;
    const Floor *floor;
    Outlook outlook;
    LIST(ThinWall) trails; // the short ones too, so that they are not followed again
    uint32_t random;
    float spacing; // in texels
} Finder;

// A place at the foot of a wall.
typedef struct Foot {
    Vec3 at; // on the wall's plane, at the height of a skimming ray
    Vec3 up;
    Hit sides[2];    // the floor before and behind
    float depth;     // metres behind the plane, at which the floor is felt for
    float low, high; // the wall's faces, from its plane along its normal
} Foot;

static Vec3 flattened(Vec3 direction, Vec3 up) {
    return vec3_normalize(vec3_add_scaled(direction, up, -vec3_dot(direction, up)));
}

// Finds the floor under a point, and moves the point to the height of a skimming ray.
static bool drop(const Finder *finder, float texel, Vec3 up, Vec3 *point, Hit *hit) {
    const Floor *floor = finder->floor;
    *hit = outlook_hit_region(&finder->outlook, *point, vec3_scale(up, -1), 4 * SKIM_HEIGHT * texel,
                              floor->regions, floor->region);
    if (hit->surface == NO_SURFACE)
        return false;
    *point = vec3_add_scaled(*point, up, SKIM_HEIGHT * texel - hit->distance);
    return true;
}

// Where the first face on the way lies, from the wall's plane along its normal. Not finite if there is none.
static float find_face(const Finder *finder, const ThinWall *wall, Vec3 origin, Vec3 direction) {
    Hit hit = outlook_hit(&finder->outlook, origin, direction, (STAND_OFF + MOST_THICKNESS) * wall->texel);
    return vec3_dot(vec3_sub(origin, wall->point), wall->normal) +
           hit.distance * vec3_dot(direction, wall->normal);
}

// Fills the rest of a foot from `at` and `up`. False where there is no wall, or no floor on one of its sides.
static bool feel(const Finder *finder, const ThinWall *wall, Foot *foot) {
    const Vec3 across = flattened(wall->normal, foot->up);
    Vec3 before = vec3_add_scaled(foot->at, across, STAND_OFF * wall->texel);
    Vec3 behind = vec3_add_scaled(foot->at, across, -foot->depth);
    if (!drop(finder, wall->texel, foot->up, &behind, &foot->sides[1]) ||
        !drop(finder, wall->texel, foot->up, &before, &foot->sides[0]))
        return false;
    foot->high = find_face(finder, wall, before, vec3_scale(across, -1));
    foot->low = find_face(finder, wall, behind, across);
    foot->up = finder->floor->adjacency->normals[foot->sides[0].triangle];
    foot->at = vec3_add_scaled(before, wall->normal, -vec3_dot(vec3_sub(before, wall->point), wall->normal));
    return isfinite(foot->high) && isfinite(foot->low);
}

// Whether the floor there is in the open or in a room of any size, and so not inside a solid.
static bool is_exposed(Finder *finder, Hit point) {
    int fronts = 0;
    for (int i = 0; i < WALK_COUNT; i++) {
        Walk walk = viewers_walk(finder->stage, &finder->outlook, point, WALK_PLAIN, &finder->random);
        if (walk.space == SPACE_OPEN)
            return true;
        fronts += walk.clear && walk.first.front;
    }
    return fronts == WALK_COUNT;
}

// Texels behind a face's back are buried, and take their light from the other side without a cut.
static bool has_two_sides(Finder *finder, const ThinWall *wall, const Foot *foot) {
    const Vec3 behind = vec3_add_scaled(foot->at, wall->normal, -foot->depth);
    const float reach = foot->depth + foot->low + FLATNESS * wall->texel;
    const bool fronted =
        outlook_hit_front(&finder->outlook, behind, wall->normal, reach).surface != NO_SURFACE;
    return (fronted || is_exposed(finder, foot->sides[1])) && is_exposed(finder, foot->sides[0]);
}

static bool is_tall(const Finder *finder, const ThinWall *wall, const Foot *foot) {
    const float height = max_f(LEAST_HEIGHT * wall->texel, WALL_HEIGHT * viewers_closeness(finder->stage));
    const Vec3 before = vec3_add_scaled(foot->at, wall->normal, STAND_OFF * wall->texel);
    for (int i = 1; i <= 2; i++) {
        Vec3 origin = vec3_add_scaled(before, flattened(foot->up, wall->normal), height * (float)i / 2);
        if (!isfinite(find_face(finder, wall, origin, vec3_scale(wall->normal, -1))))
            return false;
    }
    return true;
}

// Returns how far the wall goes on that way. `core` is narrowed to what lies inside it all along. A few
// stumbles in a row may be a wall that joins it, or something that stands beside it.
static float follow(const Finder *finder, const ThinWall *wall, float way, Foot *core) {
    const float step = finder->spacing / STRIDES_PER_SPACING * wall->texel;
    Foot last = *core;
    for (int stride = 0, stumbles = 0; stride < MOST_STRIDES && stumbles <= MOST_STUMBLES; stride++) {
        Foot foot = last;
        stumbles++;
        foot.at = vec3_add_scaled(foot.at, vec3_normalize(vec3_cross(foot.up, wall->normal)),
                                  way * step * (float)stumbles);
        if (!feel(finder, wall, &foot) ||
            max_f(core->low, foot.low) > min_f(core->high, foot.high) + FLATNESS * wall->texel)
            continue;
        core->low = max_f(core->low, foot.low);
        core->high = min_f(core->high, foot.high);
        last = foot;
        stumbles = 0;
    }
    return vec3_dot(vec3_sub(last.at, wall->point), wall->along) + way * (step - 0.75f * wall->texel);
}

static bool is_known(const Finder *finder, const ThinWall *wall) {
    for (const ThinWall *trail = finder->trails.items; trail < finder->trails.items + finder->trails.count;
         trail++) {
        const Vec3 offset = vec3_sub(wall->point, trail->point);
        const float along = vec3_dot(offset, trail->along);
        if (fabsf(vec3_dot(offset, trail->normal)) < MOST_THICKNESS * trail->texel && along > trail->start &&
            along < trail->end && fabsf(vec3_dot(trail->normal, wall->normal)) > 0.9f)
            return true;
    }
    return false;
}

// The floor may end, or meet something else, close behind the wall.
static bool find_foot(Finder *finder, const ThinWall *wall, Vec3 up, Foot *foot) {
    static const float DEPTHS[] = {MOST_THICKNESS, 0.9f, 0.25f};
    for (size_t i = 0; i < COUNT_OF(DEPTHS); i++) {
        *foot = (Foot){.at = wall->point, .up = up, .depth = DEPTHS[i] * wall->texel};
        if (!feel(finder, wall, foot))
            continue;
        if (is_known(finder, wall) || !is_tall(finder, wall, foot))
            return false;
        if (has_two_sides(finder, wall, foot))
            return true;
    }
    return false;
}

static void skim(Finder *finder, Vec3 origin, Vec3 direction, Vec3 up, float texel, float length) {
    const Hit hit = outlook_hit(&finder->outlook, origin, direction, length);
    if (hit.surface == NO_SURFACE)
        return;
    const Facet facet = world_facet(&finder->stage->world->surfaces[hit.surface], hit.triangle);
    ThinWall wall = {.normal = vec3_scale(facet.normal, hit.front ? 1 : -1), .texel = texel};
    if (!(facet.area > 0) || fabsf(vec3_dot(wall.normal, up)) > 0.7f)
        return;
    wall.point = facet_point(&facet, hit.u, hit.v, 0);
    wall.along = vec3_normalize(vec3_cross(up, wall.normal));
    Foot foot;
    if (!find_foot(finder, &wall, up, &foot))
        return;
    wall.start = follow(finder, &wall, -1, &foot);
    wall.end = follow(finder, &wall, 1, &foot);
    wall.slack = max_f(foot.high - foot.low, 0) / 2;
    if (wall.slack > FLATNESS * texel) // a sheet's own plane is more exact than any ray
        wall.point = vec3_add_scaled(wall.point, wall.normal, (foot.low + foot.high) / 2);
    LIST_PUSH(finder->trails, wall);
}

// `due` carries the fraction of a point from one triangle to the next.
static void skim_triangle(Finder *finder, uint32_t triangle, double *due) {
    const Floor *floor = finder->floor;
    const WorldSurface *surface = &finder->stage->world->surfaces[floor->surface];
    if (surface->geometry->seen && surface->geometry->seen[triangle] == 0)
        return;
    const float texel = floor->texel / shrink_share(surface->geometry, triangle),
                gap = finder->spacing * texel;
    *due += floor->adjacency->areas[triangle] / ((double)gap * gap);
    if (*due < 1)
        return;
    const Facet facet = world_facet(surface, triangle);
    if (!(facet.area > 0 && isfinite(*due)))
        *due = 0;
    for (uint32_t i = 0; *due >= 1 && finder->trails.count < MOST_TRAILS; i++, *due -= 1) {
        uint32_t fractions[3];
        sobol_point(i, fractions);
        float shares[3];
        for (uint32_t k = 0; k < 3; k++)
            shares[k] = fraction_to_float(fractions[k] + hash_combine(triangle, k));
        const Vec2 at = square_to_triangle((Vec2){shares[0], shares[1]});
        Vec3 x, y;
        vec3_frame(facet.normal, &x, &y);
        Vec3 direction =
            vec3_add_scaled(vec3_scale(x, cosf(2 * PI_F * shares[2])), y, sinf(2 * PI_F * shares[2]));
        skim(finder, vec3_add_scaled(facet_point(&facet, at.x, at.y, 1), facet.normal, SKIM_HEIGHT * texel),
             direction, facet.normal, texel, 2 * gap * finder->spacing);
    }
}

static int compare_lengths(const void *a, const void *b) {
    const ThinWall *first = a, *second = b;
    const float lengths[2] = {first->end - first->start, second->end - second->start};
    if (lengths[0] != lengths[1])
        return lengths[0] > lengths[1] ? -1 : 1;
    for (int axis = 0; axis < 3; axis++)
        if (vec3_axis(first->point, axis) != vec3_axis(second->point, axis))
            return vec3_axis(first->point, axis) < vec3_axis(second->point, axis) ? -1 : 1;
    return 0;
}

ThinWall *thin_walls_find(const Stage *stage, const Floor *floor, float spacing, uint32_t *count) {
    Finder finder = {.stage = stage,
                     .floor = floor,
                     .outlook = stage_outlook(stage, floor->surface, false),
                     .spacing = spacing};
    double due = 0.5;
    for (uint32_t i = 0; i < floor->triangle_count; i++)
        skim_triangle(&finder, floor->triangles[i], &due);
    if (finder.trails.count)
        qsort(finder.trails.items, finder.trails.count, sizeof(ThinWall), compare_lengths);
    *count = 0;
    for (size_t i = 0; i < finder.trails.count && *count < MOST_WALLS; i++) {
        const ThinWall *wall = &finder.trails.items[i];
        if (wall->end - wall->start >=
            max_f(LEAST_LENGTH * wall->texel, WALL_LENGTH * viewers_closeness(stage)))
            finder.trails.items[(*count)++] = *wall;
    }
    return finder.trails.items;
}
