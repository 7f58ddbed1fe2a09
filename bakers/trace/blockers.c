#include "bakers/trace/blockers.h"

#include "bakers/core/octahedral.h"
#include "protocol/alloc.h"

#include <float.h>

// All maps together take a ray for every few texels. A map that is coarser than the least stops too little.
enum { TEXELS_PER_RAY = 8, MOST_RAYS = 1 << 19, LEAST_SIDE = 16, MOST_SIDE = 192, BLOCK_SIDE = 4 };
enum { NO_BLOCKER = 0 };

typedef struct Blocker {
    _Alignas(64) Vec3 corner;
    Vec3 normal;
    Vec3 to_u, to_v; // dotted with a point's offset from the corner, these give its weights
    float margin;    // as Facet.margin
} Blocker;

// Directions are laid out as an unfolded octahedron.
typedef struct BlockerMap {
    Vec3 centre;
    uint16_t *cells; // an index into `blockers`, whose first is NO_BLOCKER
    Blocker *blockers;
} BlockerMap;

struct Blockers {
    const Tracer *tracer; // while the maps are drawn
    BlockerMap *maps;     // by placed lamp
    uint32_t count, side;
};

static inline Vec3 direction_of_cell(uint32_t column, uint32_t row, uint32_t side) {
    float x = ((float)column + 0.5f) * 2 / (float)side - 1, y = ((float)row + 0.5f) * 2 / (float)side - 1;
    return octahedral_unfold((Vec2){x, y});
}

static inline int32_t cell_of_direction(Vec3 direction, int32_t side) {
    Vec2 place = octahedral_fold(direction);
    float half = (float)side / 2, last = (float)side - 1;
    return (int32_t)clamp_f((place.y + 1) * half, 0, last) * side +
           (int32_t)clamp_f((place.x + 1) * half, 0, last);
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

static void draw_block(const Blockers *blockers, size_t lamp, uint32_t left, uint32_t top, Found *found) {
    const Tracer *tracer = blockers->tracer;
    BlockerMap *map = &blockers->maps[lamp];
    RayPacket packet = {.bundled = true};
    HitPacket hits;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        Vec3 direction = direction_of_cell(left + lane % BLOCK_SIDE, top + lane / BLOCK_SIDE, blockers->side);
        lanes_set(&packet.origin, (int)lane, map->centre);
        lanes_set(&packet.direction, (int)lane, direction);
        packet.length[lane] = min_f(2 * tracer->lamps.placed[lamp].light->range, FAR_AWAY);
    }
    rays_hit_packet(tracer->rays, &packet, &hits);
    for (uint32_t lane = 0; lane < LANES; lane++) {
        Hit hit = hit_in_lane(&hits, (int)lane);
        map->cells[(top + lane / BLOCK_SIDE) * blockers->side + left + lane % BLOCK_SIDE] =
            note_hit(found, tracer->world, &hit);
    }
}

static void draw_map(void *context, size_t lamp) {
    const Blockers *blockers = context;
    BlockerMap *map = &blockers->maps[lamp];
    *map = (BlockerMap){.centre = blockers->tracer->lamps.placed[lamp].position,
                        .cells = NEW_ARRAY(uint16_t, (size_t)blockers->side * blockers->side)};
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
    uint32_t count = tracer->lamps.placed_count;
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
    for (uint32_t i = 0; i < blockers->count; i++) {
        free(blockers->maps[i].cells);
        free(blockers->maps[i].blockers);
    }
    free(blockers->maps);
    free(blockers);
}

// Both ends of a ray must be clear of the triangle's plane, whatever the rounding.
static inline uint32_t rays_through(const Blocker *shared, const RayPacket *packet) {
    const Blocker blocker = *shared;
    uint32_t through = 0;
    FOR_LANES (lane) {
        Vec3 start = vec3_sub(lanes_get(&packet->origin, lane), blocker.corner);
        Vec3 step = vec3_scale(lanes_get(&packet->direction, lane), packet->length[lane]);
        float first = vec3_dot(blocker.normal, start), last = first + vec3_dot(blocker.normal, step);
        float margin =
            4 * blocker.margin + 64 * FLT_EPSILON * (vec3_largest(vec3_abs(start)) + packet->length[lane]);
        Vec3 point = vec3_add_scaled(start, step, first / (first - last));
        float u = vec3_dot(blocker.to_u, point), v = vec3_dot(blocker.to_v, point);
        bool crosses = min_f(-min_f(first, last), max_f(first, last)) > margin;
        through |= ((crosses & (u > 0) & (v > 0) & (u + v < 1)) ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    return through;
}

VECTORISED uint32_t blockers_stop(const Blockers *blockers, uint32_t lamp, const RayPacket *packet,
                                  uint32_t lanes) {
    if (lamp >= blockers->count)
        return 0;
    const BlockerMap *map = &blockers->maps[lamp];
    const Vec3 centre = map->centre;
    const int32_t side = (int32_t)blockers->side;
    int32_t cells[LANES];
    FOR_LANES (lane)
        cells[lane] = cell_of_direction(vec3_sub(lanes_get(&packet->origin, lane), centre), side);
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
        stopped |= rays_through(&map->blockers[blocker], packet);
        left &= ~(alike | stopped);
    }
    return stopped & lanes;
}
