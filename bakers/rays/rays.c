#include "bakers/rays/embree.h"

static Query start_query(const Rays *rays) {
    Query query = {.rays = rays};
    INIT_CONTEXT(&query.context);
    return query;
}

static bool meets_front(const RayScene *scene, uint32_t index, Vec3 embree_normal, Vec3 direction) {
    if (scene->facing[index] != 0)
        return scene->facing[index] * vec3_dot(embree_normal, direction) < 0;
    return vec3_dot(transform_vector(&scene->world->surfaces[index].normal_to_world, embree_normal),
                    direction) < 0;
}

static struct RTCRayHit single_ray(Vec3 origin, Vec3 direction, float start, float length) {
    return (struct RTCRayHit){
        .ray = {.org_x = origin.x,
                .org_y = origin.y,
                .org_z = origin.z,
                .tnear = start,
                .dir_x = direction.x,
                .dir_y = direction.y,
                .dir_z = direction.z,
                .tfar = length,
                .mask = UINT32_MAX},
        .hit = {.geomID = RTC_INVALID_GEOMETRY_ID, .instID = {RTC_INVALID_GEOMETRY_ID}}};
}

static inline Hit intersect_rimmed(Query query, struct RTCRayHit ray, RTCFilterFunctionN filter) {
    const RayScene *scene = query.rays->scene;
    rtcIntersect1(scene->handle, INTERSECT_ARGUMENTS(query, &ray, filter));
    Hit hit = {surface_of(ray.hit.geomID, ray.hit.instID[0]),
               ray.hit.primID,
               ray.hit.u,
               ray.hit.v,
               ray.ray.tfar,
               false};
    if (hit.surface != NO_SURFACE)
        hit.front = meets_front(scene, hit.surface, (Vec3){ray.hit.Ng_x, ray.hit.Ng_y, ray.hit.Ng_z},
                                (Vec3){ray.ray.dir_x, ray.ray.dir_y, ray.ray.dir_z});
    return hit;
}

// The filter must keep no hit on a rim.
static Hit intersect(Query query, struct RTCRayHit ray, RTCFilterFunctionN filter) {
    Hit hit = intersect_rimmed(query, ray, filter);
    take_rim_off(query.rays->scene, &hit);
    return hit;
}

static inline bool has_front_twin(const Rays *rays, const Hit *hit) {
    return hit->surface != NO_SURFACE && !hit->front &&
           world_overlay(&rays->scene->world->surfaces[hit->surface], hit->triangle) & OVERLAY_TWIN;
}

// Embree returns either of two faces in one place. The back stays where its twin does not reach.
static Hit front_twin(const Rays *rays, Vec3 origin, Vec3 direction, Hit back) {
    const float rounding = 2e-5f;
    Hit front = intersect(
        start_query(rays),
        single_ray(origin, direction, back.distance * (1 - rounding), back.distance * (1 + rounding)),
        filter_front);
    front.distance = back.distance;
    return front.surface == NO_SURFACE ? back : front;
}

// So few hits are near a rim that tracing some of their rays again costs less than filtering all.
static Hit off_rims(const Rays *rays, Vec3 origin, Vec3 direction, float start, float length, Hit hit) {
    return rim_line_misses(&rays->scene->world->surfaces[hit.surface], hit.triangle, origin, direction)
               ? intersect(start_query(rays), single_ray(origin, direction, start, length), filter_rim)
               : hit;
}

Hit rays_hit(const Rays *rays, Vec3 origin, Vec3 direction, float start) {
    Hit hit = intersect_rimmed(start_query(rays), single_ray(origin, direction, start, INFINITY), NULL);
    if (take_rim_off(rays->scene, &hit))
        hit = off_rims(rays, origin, direction, start, INFINITY, hit);
    return has_front_twin(rays, &hit) ? front_twin(rays, origin, direction, hit) : hit;
}

Hit rays_find_front(const Rays *rays, Vec3 origin, Vec3 direction, float length) {
    Query query = start_query(rays);
    query.ignores_alpha = true;
    return intersect(query, single_ray(origin, direction, 0, length), filter_front);
}

static inline void start_shadow(Shadows *shadows, int lane) {
    lanes_set(&shadows->transmittance, lane, vec3_splat(1));
    shadows->dimmed[lane] = 0;
}

Vec3 rays_shadow(const Rays *rays, Vec3 origin, Vec3 direction, float length) {
    Shadows shadows;
    start_shadow(&shadows, 0);
    Query query = start_query(rays);
    query.shadows = &shadows;
    struct RTCRayHit ray = single_ray(origin, direction, 0, length);
    rtcOccluded1(rays->scene->handle, OCCLUDED_ARGUMENTS(query, &ray.ray));
    return ray.ray.tfar < 0 ? vec3_splat(0) : lanes_get(&shadows.transmittance, 0);
}

bool rays_leave_solid(const Rays *rays, Vec3 origin, Vec3 direction, uint32_t surface) {
    Crossing crossings[MOST_CROSSINGS + 1];
    Query query = start_query(rays);
    query.crossings = crossings;
    struct RTCRayHit ray = single_ray(origin, direction, 0, INFINITY);
    rtcIntersect1(rays->scene->handle, INTERSECT_ARGUMENTS(query, &ray, filter_crossing));
    int depth = 0, own_depth = 0;
    for (const Crossing *crossing = crossings; crossing < crossings + query.crossing_count; crossing++) {
        int step = crossing->front ? 1 : -1;
        depth += step;
        own_depth += crossing->surface == surface ? step : 0;
        if (depth < 0 || own_depth < 0)
            return true;
    }
    return false;
}

static inline void fill_packet(const RayPacket *packet, struct RTCRay16 *rays, int valid[LANES]) {
    FOR_LANES (lane) {
        valid[lane] = packet->length[lane] > 0 ? -1 : 0;
        rays->org_x[lane] = packet->origin.x[lane];
        rays->org_y[lane] = packet->origin.y[lane];
        rays->org_z[lane] = packet->origin.z[lane];
        rays->dir_x[lane] = packet->direction.x[lane];
        rays->dir_y[lane] = packet->direction.y[lane];
        rays->dir_z[lane] = packet->direction.z[lane];
        rays->tnear[lane] = rays->time[lane] = 0;
        rays->tfar[lane] = max_f(packet->length[lane], 0);
        rays->mask[lane] = UINT32_MAX;
        rays->id[lane] = (unsigned)lane;
        rays->flags[lane] = 0;
    }
}

// Embree traces a coherent packet as one beam: in half the time where the beam is narrow, and in twice the
// time where it is not.
static inline bool is_narrow_beam(const RayPacket *packet) {
    enum { LEAST_RAYS = 3 };
    const float least_squared_cosine = 0.5f;
    uint32_t active = 0, astray = 0;
    FOR_LANES (lane)
        active |= (packet->length[lane] > 0 ? UINT32_MAX : 0) & LANE_BITS[lane];
    if (!packet->bundled || count_bits(active) < LEAST_RAYS)
        return false;
    Vec3 first = lanes_get(&packet->direction, first_bit(active));
    FOR_LANES (lane) {
        Vec3 direction = lanes_get(&packet->direction, lane);
        float along = max_f(vec3_dot(direction, first), 0);
        bool wide =
            along * along < least_squared_cosine * vec3_dot(first, first) * vec3_dot(direction, direction);
        astray |= (wide ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    return !(astray & active);
}

// `starts` and `drawn` are both NULL but for a camera's rays.
static inline void intersect_packet(const Rays *rays, const RayPacket *packet, const float *starts,
                                    const DrawSet *drawn, HitPacket *hits) {
    _Alignas(64) int valid[LANES];
    struct RTCRayHit16 found;
    fill_packet(packet, &found.ray, valid);
    FOR_LANES (lane) {
        found.hit.geomID[lane] = found.hit.instID[0][lane] = RTC_INVALID_GEOMETRY_ID;
        found.hit.Ng_x[lane] = found.hit.Ng_y[lane] = found.hit.Ng_z[lane] = 0;
        found.hit.u[lane] = found.hit.v[lane] = 0;
    }
    Query query = start_query(rays);
    query.drawn = drawn;
    query.coherent = is_narrow_beam(packet);
    if (starts)
        memcpy(found.ray.tnear, starts, sizeof found.ray.tnear);
    rtcIntersect16(valid, rays->scene->handle,
                   INTERSECT_ARGUMENTS(query, &found, drawn ? filter_drawn : NULL));
    FOR_LANES (lane) {
        hits->surface[lane] = surface_of(found.hit.geomID[lane], found.hit.instID[0][lane]);
        hits->triangle[lane] = found.hit.primID[lane];
        hits->u[lane] = found.hit.u[lane];
        hits->v[lane] = found.hit.v[lane];
        hits->distance[lane] = found.ray.tfar[lane];
        Vec3 normal = {found.hit.Ng_x[lane], found.hit.Ng_y[lane], found.hit.Ng_z[lane]};
        hits->front[lane] = vec3_dot(normal, lanes_get(&packet->direction, lane)) < 0;
    }
    for (int lane = 0; lane < LANES && rays->scene->has_turned_surfaces; lane++) {
        Vec3 normal = {found.hit.Ng_x[lane], found.hit.Ng_y[lane], found.hit.Ng_z[lane]};
        if (hits->surface[lane] != NO_SURFACE)
            hits->front[lane] =
                meets_front(rays->scene, hits->surface[lane], normal, lanes_get(&packet->direction, lane));
    }
}

// Returns the lanes that may be on one.
static inline uint32_t take_rims_off(const RayScene *scene, HitPacket *hits) {
    Rim rims[LANES];
    uint32_t doubtful = 0;
    if (!scene->rims)
        return 0;
    for (int lane = 0; lane < LANES; lane++)
        rims[lane] =
            hits->surface[lane] == NO_SURFACE ? 0 : scene->rims[hits->surface[lane]][hits->triangle[lane]];
    FOR_LANES (lane) {
        const bool is_near = rim_take_off(rims[lane], &hits->u[lane], &hits->v[lane]);
        doubtful |= ((is_near & (hits->surface[lane] != NO_SURFACE)) ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    return doubtful;
}

static __attribute__((noinline)) void settle_hits(const Rays *rays, const RayPacket *packet, uint32_t by_rims,
                                                  HitPacket *hits) {
    for (int lane = 0; lane < LANES; lane++) {
        Hit hit = hit_in_lane(hits, lane);
        if (!(by_rims & LANE_BITS[lane]) && !has_front_twin(rays, &hit))
            continue;
        const Rays single = rays_in_lane(rays, lane);
        const Vec3 origin = lanes_get(&packet->origin, lane), direction = lanes_get(&packet->direction, lane);
        if (by_rims & LANE_BITS[lane])
            hit = off_rims(&single, origin, direction, 0, packet->length[lane], hit);
        if (has_front_twin(rays, &hit))
            hit = front_twin(&single, origin, direction, hit);
        hits->surface[lane] = hit.surface;
        hits->triangle[lane] = hit.triangle;
        hits->u[lane] = hit.u;
        hits->v[lane] = hit.v;
        hits->distance[lane] = hit.distance;
        hits->front[lane] = hit.front;
    }
}

VECTORISED void rays_hit_packet(const Rays *rays, const RayPacket *packet, HitPacket *hits) {
    intersect_packet(rays, packet, NULL, NULL, hits);
    const uint32_t by_rims = take_rims_off(rays->scene, hits);
    if (by_rims || rays->scene->world->has_twins)
        settle_hits(rays, packet, by_rims, hits);
}

VECTORISED void rays_see_packet(const Rays *rays, const RayPacket *packet, const float starts[LANES],
                                DrawSet drawn, HitPacket *hits) {
    intersect_packet(rays, packet, starts, &drawn, hits);
    take_rims_off(rays->scene, hits);
}

VECTORISED void rays_shadow_packet(const Rays *rays, const RayPacket *packet, Vec3Lanes *transmittance) {
    _Alignas(64) int valid[LANES];
    struct RTCRay16 filled;
    Shadows shadows;
    fill_packet(packet, &filled, valid);
    FOR_LANES (lane)
        start_shadow(&shadows, lane);
    Query query = start_query(rays);
    query.shadows = &shadows;
    // Debian 12's Embree is miscompiled for AVX-512: a beam of shadow rays among instances takes stale bytes
    // of the stack for further lanes, and may never end.
    query.coherent = !rays->scene->has_instances && is_narrow_beam(packet);
    rtcOccluded16(valid, rays->scene->handle, OCCLUDED_ARGUMENTS(query, &filled));
    FOR_LANES (lane)
        lanes_set(transmittance, lane,
                  vec3_scale(lanes_get(&shadows.transmittance, lane), filled.tfar[lane] < 0 ? 0 : 1));
}

VECTORISED void rays_transmittance_packet(const Rays *rays, const RayPacket *packet,
                                          float transmittance[LANES]) {
    Vec3Lanes colors;
    rays_shadow_packet(rays, packet, &colors);
    FOR_LANES (lane)
        transmittance[lane] = vec3_largest(lanes_get(&colors, lane));
}
