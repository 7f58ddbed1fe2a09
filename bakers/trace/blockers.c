#include "bakers/trace/blockers.h"

#include "bakers/core/bounds.h"
#include "bakers/core/octahedral.h"
#include "protocol/alloc.h"

#include <float.h>

// All maps together take a ray for every few texels. A map that is coarser than the least stops too little.
enum { TEXELS_PER_RAY = 8, MOST_RAYS = 1 << 19, LEAST_SIDE = 16, MOST_SIDE = 192, BLOCK_SIDE = 4 };
enum { NO_BLOCKER = 0, MOST_TRIANGLES_MEASURED = 16384 };

typedef struct Blocker {
    _Alignas(64) Vec3 corner;
    Vec3 normal;
    Vec3 to_u, to_v; // dotted with a point's offset from the corner, these give its weights
    float margin;    // as Facet.margin
} Blocker;

// A placed lamp's directions are laid out as an unfolded octahedron, and a sun's rays on a rectangle.
typedef struct View {
    Vec3 centre;
    Vec3 across, up; // a sun's: dotted with an offset from the centre, these give a place from -1 to 1
    float depth;     // metres; a ray is tried for no more
    bool is_parallel;
} View;

typedef struct BlockerMap {
    View view;
    uint16_t *cells; // an index into `blockers`, whose first is NO_BLOCKER
    Blocker *blockers;
} BlockerMap;

struct Blockers {
    const Tracer *tracer; // while the maps are drawn
    BlockerMap *maps;     // by lamp's number
    uint32_t count, side;
};

static inline int32_t cell_at(Vec2 place, int32_t side) {
    float half = (float)side / 2, last = (float)side - 1;
    return (int32_t)clamp_f((place.y + 1) * half, 0, last) * side +
           (int32_t)clamp_f((place.x + 1) * half, 0, last);
}

static inline Vec2 place_in_view(const View *view, Vec3 point) {
    const Vec3 offset = vec3_sub(point, view->centre);
    const Vec2 folded = octahedral_fold(offset);
    const uint32_t is_parallel = view->is_parallel ? UINT32_MAX : 0; // a branch would keep this out of lanes
    return (Vec2){select_f(is_parallel, vec3_dot(offset, view->across), folded.x),
                  select_f(is_parallel, vec3_dot(offset, view->up), folded.y)};
}

// A map need not hold the whole world, so some of the triangles will do to find its extent.
static View view_of_sun(const World *world, Vec3 direction) {
    const uint32_t stride = (uint32_t)(world->triangle_count / MOST_TRIANGLES_MEASURED) + 1;
    Vec3 across, up;
    vec3_frame(direction, &across, &up);
    Bounds bounds = BOUNDS_EMPTY;
    for (const WorldSurface *surface = world->surfaces; surface < world->surfaces + world->surface_count;
         surface++)
        for (uint32_t triangle = 0; triangle < surface->geometry->triangle_count; triangle += stride) {
            Vec3 corners[3];
            world_corners(surface, triangle, corners);
            for (int i = 0; i < 3; i++)
                bounds = bounds_with(bounds, (Vec3){vec3_dot(corners[i], across), vec3_dot(corners[i], up),
                                                    vec3_dot(corners[i], direction)});
        }
    const Vec3 centre = bounds_centre(bounds), size = vec3_max(bounds_size(bounds), vec3_splat(1e-3f));
    return (View){vec3_add_scaled(vec3_add_scaled(vec3_scale(across, centre.x), up, centre.y), direction,
                                  centre.z - size.z),
                  vec3_scale(across, 2 / size.x), vec3_scale(up, 2 / size.y), 2 * size.z, true};
}

static Blocker blocker_of(const World *world, TriangleRef triangle) {
    Facet facet = world_facet(&world->surfaces[triangle.surface], triangle.triangle);
    Vec3 across_v = vec3_cross(facet.edge2, facet.normal), across_u = vec3_cross(facet.normal, facet.edge1);
    if (facet.area <= 0) // no ray crosses a plane without a normal
        return (Blocker){0};
    return (Blocker){facet.corner, facet.normal, vec3_scale(across_v, 1 / vec3_dot(across_v, facet.edge1)),
                     vec3_scale(across_u, 1 / vec3_dot(across_u, facet.edge2)), facet.margin};
}

enum { RECENT_COUNT = 2048 };

// The triangles of a map that is being drawn. The latest are hashed, so that each is listed about once.
typedef struct Found {
    LIST(TriangleRef) triangles;
    uint16_t recent[RECENT_COUNT];
} Found;

static uint16_t note_hit(Found *found, const World *world, const Hit *hit) {
    const WorldSurface *surface = hit->surface == NO_SURFACE ? NULL : &world->surfaces[hit->surface];
    if (!surface || !surface->casts_shadows || !material_is_solid(surface->geometry->material) ||
        surface->lod != NO_LOD)
        return NO_BLOCKER;
    uint16_t *entry = &found->recent[(hit->surface * 0x9e3779b9u + hit->triangle) % RECENT_COUNT];
    TriangleRef known = found->triangles.items[*entry];
    if (known.surface != hit->surface || known.triangle != hit->triangle) {
        *entry = (uint16_t)found->triangles.count;
        LIST_PUSH(found->triangles, (TriangleRef){hit->surface, hit->triangle});
    }
    return *entry;
}

static void draw_block(const Blockers *blockers, const Lamp *lamp, uint32_t left, uint32_t top,
                       Found *found) {
    const Tracer *tracer = blockers->tracer;
    BlockerMap *map = &blockers->maps[lamp->number];
    const View *view = &map->view;
    const float step = 2 / (float)blockers->side;
    RayPacket packet = {.bundled = true};
    HitPacket hits;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        const uint32_t column = left + lane % BLOCK_SIDE, row = top + lane / BLOCK_SIDE;
        const Vec2 place = {((float)column + 0.5f) * step - 1, ((float)row + 0.5f) * step - 1};
        Vec3 origin = view->centre;
        if (view->is_parallel)
            origin = vec3_add_scaled(
                vec3_add_scaled(origin, view->across, place.x / vec3_dot(view->across, view->across)),
                view->up, place.y / vec3_dot(view->up, view->up));
        lanes_set(&packet.origin, (int)lane, origin);
        lanes_set(&packet.direction, (int)lane,
                  view->is_parallel ? lamp->direction : octahedral_unfold(place));
        packet.length[lane] = view->depth;
    }
    rays_hit_packet(tracer->rays, &packet, &hits);
    for (uint32_t lane = 0; lane < LANES; lane++) {
        Hit hit = hit_in_lane(&hits, (int)lane);
        map->cells[(top + lane / BLOCK_SIDE) * blockers->side + left + lane % BLOCK_SIDE] =
            note_hit(found, tracer->world, &hit);
    }
}

static void draw_map(void *context, size_t number) {
    const Blockers *blockers = context;
    const Lamp *lamp = lamps_at(&blockers->tracer->lamps, (uint32_t)number);
    BlockerMap *map = &blockers->maps[number];
    map->view = lamp->light->type == LIGHT_DIRECTIONAL
                    ? view_of_sun(blockers->tracer->world, lamp->direction)
                    : (View){lamp->position, .depth = min_f(2 * lamp->light->range, FAR_AWAY)};
    map->cells = NEW_ARRAY(uint16_t, (size_t)blockers->side * blockers->side);
    Found found = {0};
    LIST_PUSH(found.triangles, (TriangleRef){NO_SURFACE, 0});
    for (uint32_t top = 0; top < blockers->side; top += BLOCK_SIDE)
        for (uint32_t left = 0; left < blockers->side; left += BLOCK_SIDE)
            draw_block(blockers, lamp, left, top, &found);
    map->blockers = alloc_aligned(found.triangles.count, sizeof(Blocker));
    for (size_t i = NO_BLOCKER + 1; i < found.triangles.count; i++)
        map->blockers[i] = blocker_of(blockers->tracer->world, found.triangles.items[i]);
    free(found.triangles.items);
}

Blockers *blockers_find(const Tracer *tracer) {
    _Static_assert(MOST_SIDE * MOST_SIDE <= UINT16_MAX, "a cell can name any blocker");
    float rays = min_f((float)tracer->tiling->tile_count * TILE_TEXELS / TEXELS_PER_RAY, MOST_RAYS);
    uint32_t count = tracer->lamps.sun_count + tracer->lamps.placed_count;
    uint32_t side =
        (uint32_t)min_f(sqrtf(rays / max_f((float)count, 1)), MOST_SIDE) / BLOCK_SIDE * BLOCK_SIDE;
    Blockers *blockers = NEW(Blockers);
    *blockers = (Blockers){.tracer = tracer, .count = side < LEAST_SIDE ? 0 : count, .side = side};
    blockers->maps = NEW_ARRAY(BlockerMap, blockers->count);
    pool_for(tracer->pool, blockers->count, draw_map, blockers);
    blockers->tracer = NULL;
    return blockers;
}

void blockers_free(Blockers *blockers) {
    if (!blockers)
        return;
    for (uint32_t i = 0; i < blockers->count; i++) {
        free(blockers->maps[i].cells);
        free(blockers->maps[i].blockers);
    }
    free(blockers->maps);
    free(blockers);
}

// Both ends of the ray must be clear of the triangle's plane, whatever the rounding.
static inline bool passes_through(const Blocker *blocker, Vec3 origin, Vec3 direction, float length) {
    Vec3 start = vec3_sub(origin, blocker->corner), step = vec3_scale(direction, length);
    float first = vec3_dot(blocker->normal, start), last = first + vec3_dot(blocker->normal, step);
    float margin = 4 * blocker->margin + 64 * FLT_EPSILON * (vec3_largest(vec3_abs(start)) + length);
    Vec3 point = vec3_add_scaled(start, step, first / (first - last));
    float u = vec3_dot(blocker->to_u, point), v = vec3_dot(blocker->to_v, point);
    bool crosses = min_f(-min_f(first, last), max_f(first, last)) > margin;
    return crosses & (u > 0) & (v > 0) & (u + v < 1);
}

static inline uint32_t rays_through(const Blocker *shared, const RayPacket *packet, float depth) {
    const Blocker blocker = *shared;
    uint32_t through = 0;
    FOR_LANES (lane) {
        const bool passes =
            passes_through(&blocker, lanes_get(&packet->origin, lane), lanes_get(&packet->direction, lane),
                           min_f(packet->length[lane], depth));
        through |= (passes ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    return through;
}

bool blockers_stop_ray(const Blockers *blockers, Vec3 origin, const LightRay *ray) {
    if (!blockers || ray->lamp - 1 >= blockers->count)
        return false;
    const BlockerMap *map = &blockers->maps[ray->lamp - 1];
    const Blocker *blocker =
        &map->blockers[map->cells[cell_at(place_in_view(&map->view, origin), (int32_t)blockers->side)]];
    return passes_through(blocker, origin, vec3_add(ray->direction, ray->jitter),
                          min_f(ray->distance, map->view.depth));
}

VECTORISED uint32_t blockers_stop(const Blockers *blockers, uint32_t lamp, const RayPacket *packet,
                                  uint32_t lanes) {
    if (lamp >= blockers->count)
        return 0;
    const BlockerMap *map = &blockers->maps[lamp];
    const View view = map->view;
    const int32_t side = (int32_t)blockers->side;
    int32_t cells[LANES];
    FOR_LANES (lane)
        cells[lane] = cell_at(place_in_view(&view, lanes_get(&packet->origin, lane)), side);
    // All are looked up before any is tried, so that their misses of the processor's cache overlap.
    uint32_t found[LANES], left = 0, stopped = 0;
    for (int lane = 0; lane < LANES; lane++) {
        found[lane] = map->cells[cells[lane]];
        left |= (uint32_t)(found[lane] != NO_BLOCKER) << lane;
        __builtin_prefetch(&map->blockers[found[lane]]);
    }
    for (left &= lanes; left;) {
        uint32_t blocker = found[first_bit(left)], alike = 0;
        FOR_LANES (lane)
            alike |= (found[lane] == blocker ? UINT32_MAX : 0) & LANE_BITS[lane];
        stopped |= rays_through(&map->blockers[blocker], packet, view.depth);
        left &= ~(alike | stopped);
    }
    return stopped & lanes;
}
