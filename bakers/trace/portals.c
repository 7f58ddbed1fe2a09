// Rays leave points spread over the lightmaps. Where only a few of a point's rays escape, the rim of the
// opening is sought on four sides of one of them; and boxes around rims that overlap are merged.
#include "bakers/trace/portals.h"

#include "bakers/core/sampling.h"
#include "bakers/core/sort.h"
#include "protocol/alloc.h"

enum { TEXELS_PER_START = 128, LEAST_STARTS = 1024, MOST_STARTS = 16384, STARTS_PER_BATCH = 64 };
enum { RAYS_PER_START = 4 * LANES, MOST_ESCAPES = 5, RIM_SIDES = 4, MOST_PORTALS = 512 };

typedef struct Start {
    Vec3 position, normal;
    Portal found; // without votes where there is none
} Start;

typedef struct Search {
    const Rays *rays;
    LIST(Start) starts;
} Search;

static float texel_area(const MappedSurface *mapped, uint32_t triangle) {
    Vec2 corners[3];
    tiling_corners(mapped, triangle, corners);
    return fabsf(vec2_cross(vec2_sub(corners[1], corners[0]), vec2_sub(corners[2], corners[0]))) / 2;
}

static void add_start(Search *search, const WorldSurface *surface, uint32_t triangle) {
    Facet facet = world_facet(surface, triangle);
    Fraction3 place = dither_at((uint32_t)search->starts.count, 0);
    Vec2 at = square_to_triangle((Vec2){fraction_to_float(place.x), fraction_to_float(place.y)});
    if (facet.area > 0)
        LIST_PUSH(search->starts,
                  (Start){.position = facet_point(&facet, at.x, at.y, 1), .normal = facet.normal});
}

static void place_starts(Search *search, const Tiling *tiling, const World *world) {
    double texels = 0;
    for (uint32_t i = 0; i < tiling->page_count; i++)
        texels += (double)tiling->pages[i].width * tiling->pages[i].height;
    double step = texels / fmin(fmax(texels / TEXELS_PER_START, LEAST_STARTS), MOST_STARTS), left = step / 2;
    for (uint32_t i = 0; i < world->surface_count; i++) {
        const WorldSurface *surface = &world->surfaces[i];
        if (tiling->surfaces[i].page == NO_PAGE || !lod_is_finest(surface->lod))
            continue;
        for (uint32_t triangle = 0; triangle < surface->geometry->triangle_count; triangle++)
            for (left -= texel_area(&tiling->surfaces[i], triangle);
                 left < 0 && search->starts.count < MOST_STARTS; left += step)
                add_start(search, surface, triangle);
    }
}

// False where none escapes, or so many that the place is in the open.
static bool find_escape(const Rays *rays, const Start *start, uint32_t key, Vec3 *escape) {
    int count = 0;
    for (uint32_t first = 0; first < RAYS_PER_START && count <= MOST_ESCAPES; first += LANES) {
        RayPacket packet = {0};
        for (int lane = 0; lane < LANES; lane++) {
            uint32_t even[3];
            sobol_point(first + (uint32_t)lane, even);
            Vec2 square = {fraction_to_float(even[0] ^ key), fraction_to_float(even[1] ^ hash_u32(key))};
            lanes_set(&packet.origin, lane, start->position);
            lanes_set(&packet.direction, lane, square_to_cosine(square, start->normal));
            packet.length[lane] = FAR_AWAY;
        }
        float passed[LANES];
        rays_transmittance_packet(rays, &packet, passed);
        for (int lane = 0; lane < LANES; lane++)
            if (passed[lane] > 0 && !count++)
                *escape = lanes_get(&packet.direction, lane);
    }
    return count > 0 && count <= MOST_ESCAPES;
}

// Leans an escaping ray towards `aside` until it is just stopped. Returns the distance to what stops it, or
// 0.
static float find_rim(const Rays *rays, Vec3 origin, Vec3 escape, Vec3 aside, Vec3 *way) {
    enum { DOUBLINGS = 7, HALVINGS = 3 };
    float open = 0, shut = 1.f / 64;
    for (int i = 0; rays_transmittance(rays, origin, vec3_add_scaled(escape, aside, shut), FAR_AWAY) > 0;
         i++) {
        if (i == DOUBLINGS)
            return 0;
        open = shut;
        shut *= 2;
    }
    for (int i = 0; i < HALVINGS; i++) {
        float middle = (open + shut) / 2;
        *(rays_transmittance(rays, origin, vec3_add_scaled(escape, aside, middle), FAR_AWAY) > 0 ? &open
                                                                                                 : &shut) =
            middle;
    }
    *way = vec3_add_scaled(escape, aside, shut);
    Hit hit = rays_hit(rays, origin, *way, 0);
    return hit.surface == NO_SURFACE ? 0 : hit.distance;
}

// Furniture before the opening, or the land beyond it, may make part of its outline. Those parts are moved to
// the depth of the others.
static Portal box_around(const Rays *rays, Vec3 origin, Vec3 escape) {
    Vec3 across[2], ways[RIM_SIDES];
    float depths[RIM_SIDES], sorted[RIM_SIDES];
    vec3_frame(escape, &across[0], &across[1]);
    for (int i = 0; i < RIM_SIDES; i++) {
        sorted[i] = depths[i] =
            find_rim(rays, origin, escape, vec3_scale(across[i / 2], i % 2 ? 1 : -1), &ways[i]);
        if (depths[i] == 0)
            return (Portal){0};
    }
    sort_floats(sorted, RIM_SIDES);
    Portal portal = {vec3_splat(FAR_AWAY), vec3_splat(-FAR_AWAY), 1};
    for (int i = 0; i < RIM_SIDES; i++) {
        bool agrees = depths[i] < 1.5f * sorted[1] && sorted[1] < 1.5f * depths[i];
        Vec3 rim = vec3_add_scaled(origin, ways[i], agrees ? depths[i] : sorted[1]);
        portal.low = vec3_min(portal.low, rim);
        portal.high = vec3_max(portal.high, rim);
    }
    // Four points miss an opening's corners, and a flat box has no density.
    Vec3 margin = vec3_splat(0.05f * vec3_largest(vec3_sub(portal.high, portal.low)) +
                             1e-5f * vec3_largest(vec3_abs(portal.low)));
    return (Portal){vec3_sub(portal.low, margin), vec3_add(portal.high, margin), 1};
}

static void search_batch(void *context, size_t batch) {
    const Search *search = context;
    for (size_t i = batch * STARTS_PER_BATCH; i < (batch + 1) * STARTS_PER_BATCH && i < search->starts.count;
         i++) {
        Start *start = &search->starts.items[i];
        Vec3 escape;
        if (find_escape(search->rays, start, hash_u32((uint32_t)i + 1), &escape))
            start->found = box_around(search->rays, start->position, escape);
    }
}

static float box_area(Vec3 low, Vec3 high) {
    Vec3 size = vec3_sub(high, low);
    return size.x * size.y + size.y * size.z + size.z * size.x;
}

// They must overlap, and be so alike that neither is lost in the box around both.
static bool merge(Portal *kept, const Portal *other) {
    Vec3 low = vec3_min(kept->low, other->low), high = vec3_max(kept->high, other->high);
    if (vec3_largest(vec3_sub(vec3_max(kept->low, other->low), vec3_min(kept->high, other->high))) > 0 ||
        box_area(low, high) > 3 * box_area(kept->low, kept->high))
        return false;
    *kept = (Portal){low, high, kept->votes + other->votes};
    return true;
}

// Single precision must hold its volume, and that of the cones through it.
static bool is_sound(const Portal *portal) {
    float size = vec3_largest(vec3_sub(portal->high, portal->low));
    return portal->votes && size > 1e-6f && size < 1e6f;
}

Portals portals_find(const Tiling *tiling, const World *world, const Rays *rays, Pool *pool) {
    Search search = {.rays = rays};
    place_starts(&search, tiling, world);
    pool_for(pool, (search.starts.count + STARTS_PER_BATCH - 1) / STARTS_PER_BATCH, search_batch, &search);
    Portals portals = {.items = NEW_ARRAY(Portal, MOST_PORTALS)};
    for (size_t i = 0; i < search.starts.count; i++) {
        const Portal *found = &search.starts.items[i].found;
        bool taken = !is_sound(found);
        for (uint32_t other = 0; other < portals.count && !taken; other++)
            taken = merge(&portals.items[other], found);
        if (!taken && portals.count < MOST_PORTALS)
            portals.items[portals.count++] = *found;
    }
    free(search.starts.items);
    return portals;
}
