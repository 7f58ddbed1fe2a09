// The one place where Kiln meets Embree.
#include "bakers/trace/rays.h"

#include "bakers/core/sampling.h"
#include "bakers/scene/material.h"
#include "protocol/alloc.h"

#include <stdio.h>
#include <string.h>

// The Makefile picks the library by the same test.
#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
typedef struct RTCRayQueryContext QueryContext;
#define INIT_CONTEXT rtcInitRayQueryContext
#define SCENE_FLAG_QUERY_FILTER RTC_SCENE_FLAG_FILTER_FUNCTION_IN_ARGUMENTS
#else
#include <embree3/rtcore.h>
typedef struct RTCIntersectContext QueryContext;
#define INIT_CONTEXT rtcInitIntersectContext
#define SCENE_FLAG_QUERY_FILTER RTC_SCENE_FLAG_CONTEXT_FILTER_FUNCTION
#endif

struct Rays {
    const World *world;
    RTCDevice device;
    RTCScene scene; // a surface's index is its geometry's or its instance's id
    float *facing;  // by surface: 1 where Embree's normal is the front's, -1 where it is the back's, 0 for an
                    // instance
    bool has_turned_surfaces; // some facing is not 1
};

enum { MOST_CROSSINGS = 24 };

typedef struct Crossing {
    float distance;
    uint32_t surface;
    bool front;
} Crossing;

// What Embree hands back to the filters.
typedef struct Query {
    QueryContext context;
    const Rays *rays;
    float *transmittance; // by ray id
    Crossing *crossings;  // the nearest ones, in order; only where they are asked for
    int crossing_count;
    const Sight *sight; // only for a camera's rays
    bool coherent;
} Query;

static Query start_query(const Rays *rays) {
    Query query = {.rays = rays};
    INIT_CONTEXT(&query.context);
    return query;
}

// The last two arguments of rtcIntersect*() and rtcOccluded*(), which the versions order and type
// differently. `own_filter` may be NULL, and sees the hits that their geometry's filter has kept.
#if RTC_VERSION_MAJOR >= 4
#define COHERENCE(query) ((query).coherent ? RTC_RAY_QUERY_FLAG_COHERENT : RTC_RAY_QUERY_FLAG_NONE)
#define INTERSECT_ARGUMENTS(query, ray, own_filter)                                               \
    (ray), &(struct RTCIntersectArguments) {                                                      \
        .flags = RTC_RAY_QUERY_FLAG_INVOKE_ARGUMENT_FILTER | COHERENCE(query),                    \
        .feature_mask = RTC_FEATURE_FLAG_ALL, .context = &(query).context, .filter = (own_filter) \
    }
#define OCCLUDED_ARGUMENTS(query, ray)                                                               \
    (ray), &(struct RTCOccludedArguments) {                                                          \
        .flags = COHERENCE(query), .feature_mask = RTC_FEATURE_FLAG_ALL, .context = &(query).context \
    }
#else
#define CONTEXT(query)                                                                             \
    ((query).context.flags =                                                                       \
         (query).coherent ? RTC_INTERSECT_CONTEXT_FLAG_COHERENT : RTC_INTERSECT_CONTEXT_FLAG_NONE, \
     &(query).context)
#define INTERSECT_ARGUMENTS(query, ray, own_filter) \
    ((query).context.filter = (own_filter), CONTEXT(query)), (ray)
#define OCCLUDED_ARGUMENTS(query, ray) CONTEXT(query), (ray)
#endif

static uint32_t surface_of(uint32_t geometry_id, uint32_t instance_id) {
    return instance_id == RTC_INVALID_GEOMETRY_ID ? geometry_id : instance_id;
}

static bool meets_front(const Rays *rays, uint32_t index, Vec3 embree_normal, Vec3 direction) {
    if (rays->facing[index] != 0)
        return rays->facing[index] * vec3_dot(embree_normal, direction) < 0;
    return vec3_dot(transform_vector(&rays->world->surfaces[index].normal_to_world, embree_normal),
                    direction) < 0;
}

// A filter gets its rays and hits with each 32-bit member spread into an array of one a lane.
static void read_lane(const void *lanes, unsigned width, unsigned lane, void *single, size_t size) {
    for (size_t offset = 0; offset < size; offset += sizeof(uint32_t))
        memcpy((char *)single + offset, (const char *)lanes + offset * width + lane * sizeof(uint32_t),
               sizeof(uint32_t));
}

// The hit that a filter is asked about in one of its lanes, but for its side.
static Hit candidate(const struct RTCFilterFunctionNArguments *arguments, unsigned lane, struct RTCRay *ray) {
    struct RTCHit hit;
    read_lane(arguments->ray, arguments->N, lane, ray, sizeof *ray);
    read_lane(arguments->hit, arguments->N, lane, &hit,
              offsetof(struct RTCHit, instID) + sizeof hit.instID[0]);
    return (Hit){surface_of(hit.geomID, hit.instID[0]), hit.primID, hit.u, hit.v, ray->tfar, false};
}

static void filter_hit(const struct RTCFilterFunctionNArguments *arguments) {
    const Query *query = (const Query *)arguments->context;
    for (unsigned lane = 0; lane < arguments->N; lane++) {
        if (!arguments->valid[lane])
            continue;
        struct RTCRay ray;
        Hit hit = candidate(arguments, lane, &ray);
        const Geometry *geometry = query->rays->world->surfaces[hit.surface].geometry;
        if (query->sight && material_is_blended(geometry->material))
            continue;
        float coverage = material_coverage(geometry, hit.triangle, hit.u, hit.v);
        uint32_t chance =
            hash_combine(hash_combine(float_bits(hit.u), float_bits(hit.v)), float_bits(hit.distance));
        if (fraction_to_float(chance) >= coverage)
            arguments->valid[lane] = 0;
    }
}

static void filter_shadow(const struct RTCFilterFunctionNArguments *arguments) {
    const Query *query = (const Query *)arguments->context;
    for (unsigned lane = 0; lane < arguments->N; lane++) {
        if (!arguments->valid[lane])
            continue;
        struct RTCRay ray;
        Hit hit = candidate(arguments, lane, &ray);
        const WorldSurface *surface = &query->rays->world->surfaces[hit.surface];
        float coverage =
            surface->casts_shadows ? material_coverage(surface->geometry, hit.triangle, hit.u, hit.v) : 0;
        if (coverage < 1) {
            query->transmittance[ray.id] *= 1 - coverage;
            arguments->valid[lane] = 0;
        }
    }
}

static void insert_crossing(Query *query, Crossing crossing) {
    int place = query->crossing_count;
    for (; place > 0 && query->crossings[place - 1].distance > crossing.distance; place--)
        query->crossings[place] = query->crossings[place - 1];
    query->crossings[place] = crossing;
    query->crossing_count = min_i(query->crossing_count + 1, MOST_CROSSINGS);
}

// In a filter, the ray is in the same space as the normal, also inside an instance.
static bool candidate_is_front(const WorldSurface *surface,
                               const struct RTCFilterFunctionNArguments *arguments, unsigned lane) {
    const unsigned width = arguments->N;
    const float *normal =
        (const float *)arguments->hit + offsetof(struct RTCHit, Ng_x) / sizeof(float) * width + lane;
    const float *direction =
        (const float *)arguments->ray + offsetof(struct RTCRay, dir_x) / sizeof(float) * width + lane;
    float along = 0;
    for (size_t axis = 0; axis < 3; axis++)
        along += normal[axis * width] * direction[axis * width];
    return (along < 0) != (surface->mirrored && !surface->instanced);
}

static void filter_sight(const struct RTCFilterFunctionNArguments *arguments) {
    const Query *query = (const Query *)arguments->context;
    for (unsigned lane = 0; lane < arguments->N; lane++) {
        if (!arguments->valid[lane] || *query->sight == SIGHT_ANY_SIDE)
            continue;
        const uint32_t *ids = (const uint32_t *)arguments->hit +
                              offsetof(struct RTCHit, geomID) / sizeof(uint32_t) * arguments->N + lane;
        uint32_t index = surface_of(ids[0], ids[arguments->N]); // the instance's id follows the geometry's
        const WorldSurface *surface = &query->rays->world->surfaces[index];
        const Material *material = surface->geometry->material;
        if (material_is_blended(material) != (*query->sight == SIGHT_BLENDED) ||
            !(material->double_sided || candidate_is_front(surface, arguments, lane)))
            arguments->valid[lane] = 0;
    }
}

// Notes every hit and accepts none.
static void filter_crossing(const struct RTCFilterFunctionNArguments *arguments) {
    Query *query = (Query *)arguments->context;
    const struct RTCRay *ray = (const struct RTCRay *)arguments->ray;
    const struct RTCHit *found = (const struct RTCHit *)arguments->hit;
    uint32_t index = surface_of(found->geomID, found->instID[0]);
    const WorldSurface *surface = &query->rays->world->surfaces[index];
    bool front = candidate_is_front(surface, arguments, 0);
    // Of two faces in one place the front counts first, so that a wall faced both ways encloses nothing.
    if (surface->casts_shadows)
        insert_crossing(query, (Crossing){ray->tfar * (front ? 0.9999f : 1), index, front});
    arguments->valid[0] = 0;
}

// With `to_world` NULL the triangles stay in their mesh's space.
static void attach_triangles(const Rays *rays, RTCScene scene, uint32_t id, const WorldSurface *surface,
                             const Transform *to_world) {
    const Geometry *geometry = surface->geometry;
    RTCGeometry triangles = rtcNewGeometry(rays->device, RTC_GEOMETRY_TYPE_TRIANGLE);
    Vec3 *positions = rtcSetNewGeometryBuffer(triangles, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                                              sizeof(Vec3), geometry->vertex_count);
    if (!positions)
        alloc_fail();
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        positions[i] = to_world ? transform_point(to_world, geometry->positions[i]) : geometry->positions[i];
    rtcSetSharedGeometryBuffer(triangles, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, geometry->indices, 0,
                               3 * sizeof(uint32_t), geometry->triangle_count);
    bool opaque = geometry->material->alpha_mode == ALPHA_OPAQUE;
    if (!opaque)
        rtcSetGeometryIntersectFilterFunction(triangles, filter_hit);
    if (!opaque || !surface->casts_shadows)
        rtcSetGeometryOccludedFilterFunction(triangles, filter_shadow);
    rtcCommitGeometry(triangles);
    rtcAttachGeometryByID(scene, triangles, id);
    rtcReleaseGeometry(triangles);
}

static RTCScene new_scene(const Rays *rays) {
    RTCScene scene = rtcNewScene(rays->device);
    // Without ROBUST a ray can slip between two triangles, and one ray of sunlight shows in a sealed room.
    rtcSetSceneFlags(scene, RTC_SCENE_FLAG_ROBUST | SCENE_FLAG_QUERY_FILTER);
    return scene;
}

static void attach_instance(const Rays *rays, uint32_t id, RTCScene *mesh) {
    const WorldSurface *surface = &rays->world->surfaces[id];
    if (!*mesh) {
        *mesh = new_scene(rays);
        attach_triangles(rays, *mesh, 0, surface, NULL);
        rtcCommitScene(*mesh);
    }
    float matrix[12];
    for (int i = 0; i < 12; i++)
        matrix[i] = (float)surface->to_world.m[i / 4][i % 4];
    RTCGeometry instance = rtcNewGeometry(rays->device, RTC_GEOMETRY_TYPE_INSTANCE);
    rtcSetGeometryInstancedScene(instance, *mesh);
    rtcSetGeometryTransform(instance, 0, RTC_FORMAT_FLOAT3X4_ROW_MAJOR, matrix);
    rtcCommitGeometry(instance);
    rtcAttachGeometryByID(rays->scene, instance, id);
    rtcReleaseGeometry(instance);
}

static void build_scene(Rays *rays) {
    const World *world = rays->world;
    RTCScene *meshes = NEW_ARRAY(RTCScene, world->geometry_count);
    rays->scene = new_scene(rays);
    for (uint32_t i = 0; i < world->surface_count; i++) {
        const WorldSurface *surface = &world->surfaces[i];
        if (surface->instanced)
            attach_instance(rays, i, &meshes[surface->geometry_index]);
        else
            attach_triangles(rays, rays->scene, i, surface, &surface->to_world);
        rays->facing[i] = surface->instanced ? 0 : surface->mirrored ? -1 : 1;
        rays->has_turned_surfaces |= rays->facing[i] != 1;
    }
    rtcCommitScene(rays->scene);
    for (uint32_t i = 0; i < world->geometry_count; i++)
        if (meshes[i])
            rtcReleaseScene(meshes[i]);
    free(meshes);
}

Rays *rays_create(const World *world, unsigned threads, Error *error) {
    // Starting Embree's own threads takes longer than a small build. ThreadSanitizer cannot follow them.
    enum { LEAST_TRIANGLES_FOR_THREADS = 20000 };
#ifdef __SANITIZE_THREAD__
    threads = 1;
#endif
    char configuration[32];
    snprintf(configuration, sizeof configuration, "threads=%u",
             world->triangle_count < LEAST_TRIANGLES_FOR_THREADS ? 1 : threads);
    Rays *rays = NEW(Rays);
    *rays = (Rays){.world = world,
                   .device = rtcNewDevice(configuration),
                   .facing = NEW_ARRAY(float, world->surface_count)};
    if (rays->device)
        build_scene(rays);
    enum RTCError status = rtcGetDeviceError(rays->device);
    if (status == RTC_ERROR_OUT_OF_MEMORY)
        alloc_fail();
    if (rays->device && status == RTC_ERROR_NONE)
        return rays;
    error_set(error, ERROR_INTERNAL, "Embree could not build the scene (its error %d)", (int)status);
    rays_free(rays);
    return NULL;
}

void rays_free(Rays *rays) {
    if (!rays)
        return;
    if (rays->scene)
        rtcReleaseScene(rays->scene);
    if (rays->device)
        rtcReleaseDevice(rays->device);
    free(rays->facing);
    free(rays);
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

Hit rays_hit(const Rays *rays, Vec3 origin, Vec3 direction, float start) {
    Query query = start_query(rays);
    struct RTCRayHit ray = single_ray(origin, direction, start, INFINITY);
    rtcIntersect1(rays->scene, INTERSECT_ARGUMENTS(query, &ray, NULL));
    Hit hit = {surface_of(ray.hit.geomID, ray.hit.instID[0]),
               ray.hit.primID,
               ray.hit.u,
               ray.hit.v,
               ray.ray.tfar,
               false};
    if (hit.surface != NO_SURFACE)
        hit.front =
            meets_front(rays, hit.surface, (Vec3){ray.hit.Ng_x, ray.hit.Ng_y, ray.hit.Ng_z}, direction);
    return hit;
}

float rays_transmittance(const Rays *rays, Vec3 origin, Vec3 direction, float length) {
    float transmittance = 1;
    Query query = start_query(rays);
    query.transmittance = &transmittance;
    struct RTCRayHit ray = single_ray(origin, direction, 0, length);
    rtcOccluded1(rays->scene, OCCLUDED_ARGUMENTS(query, &ray.ray));
    return ray.ray.tfar < 0 ? 0 : transmittance;
}

static Exits count_exits(const Crossing *crossings, int count) {
    Exits exits = {0};
    int depth = 0;
    for (int i = 0; i < count; i++) {
        uint64_t bit = (uint64_t)1 << crossings[i].surface % 64;
        int own_depth = 0;
        for (int before = 0; before <= i; before++)
            if (crossings[before].surface == crossings[i].surface)
                own_depth += crossings[before].front ? 1 : -1;
        exits.surfaces |= own_depth < 0 ? bit : 0;
        depth += crossings[i].front ? 1 : -1;
        exits.leaves_something |= depth < 0;
        exits.first_surface |= i == 0 && depth < 0 ? bit : 0;
    }
    return exits;
}

Exits rays_find_exits(const Rays *rays, Vec3 origin, Vec3 direction) {
    Crossing crossings[MOST_CROSSINGS + 1];
    Query query = start_query(rays);
    query.crossings = crossings;
    struct RTCRayHit ray = single_ray(origin, direction, 0, INFINITY);
    rtcIntersect1(rays->scene, INTERSECT_ARGUMENTS(query, &ray, filter_crossing));
    return count_exits(crossings, query.crossing_count);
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

// `starts` and `sight` are both NULL but for a camera's rays.
static inline void intersect_packet(const Rays *rays, const RayPacket *packet, const float *starts,
                                    const Sight *sight, HitPacket *hits) {
    _Alignas(64) int valid[LANES];
    struct RTCRayHit16 found;
    fill_packet(packet, &found.ray, valid);
    FOR_LANES (lane) {
        found.hit.geomID[lane] = found.hit.instID[0][lane] = RTC_INVALID_GEOMETRY_ID;
        found.hit.Ng_x[lane] = found.hit.Ng_y[lane] = found.hit.Ng_z[lane] = 0;
    }
    Query query = start_query(rays);
    query.sight = sight;
    query.coherent = is_narrow_beam(packet);
    if (starts)
        memcpy(found.ray.tnear, starts, sizeof found.ray.tnear);
    rtcIntersect16(valid, rays->scene, INTERSECT_ARGUMENTS(query, &found, sight ? filter_sight : NULL));
    FOR_LANES (lane) {
        hits->surface[lane] = surface_of(found.hit.geomID[lane], found.hit.instID[0][lane]);
        hits->triangle[lane] = found.hit.primID[lane];
        hits->u[lane] = found.hit.u[lane];
        hits->v[lane] = found.hit.v[lane];
        hits->distance[lane] = found.ray.tfar[lane];
        Vec3 normal = {found.hit.Ng_x[lane], found.hit.Ng_y[lane], found.hit.Ng_z[lane]};
        hits->front[lane] = vec3_dot(normal, lanes_get(&packet->direction, lane)) < 0;
    }
    for (int lane = 0; lane < LANES && rays->has_turned_surfaces; lane++) {
        Vec3 normal = {found.hit.Ng_x[lane], found.hit.Ng_y[lane], found.hit.Ng_z[lane]};
        if (hits->surface[lane] != NO_SURFACE)
            hits->front[lane] =
                meets_front(rays, hits->surface[lane], normal, lanes_get(&packet->direction, lane));
    }
}

VECTORISED void rays_hit_packet(const Rays *rays, const RayPacket *packet, HitPacket *hits) {
    intersect_packet(rays, packet, NULL, NULL, hits);
}

VECTORISED void rays_see_packet(const Rays *rays, const RayPacket *packet, const float starts[LANES],
                                Sight sight, HitPacket *hits) {
    intersect_packet(rays, packet, starts, &sight, hits);
}

VECTORISED void rays_transmittance_packet(const Rays *rays, const RayPacket *packet,
                                          float transmittance[LANES]) {
    _Alignas(64) int valid[LANES];
    struct RTCRay16 shadows;
    fill_packet(packet, &shadows, valid);
    FOR_LANES (lane)
        transmittance[lane] = 1;
    Query query = start_query(rays);
    query.transmittance = transmittance;
    query.coherent = is_narrow_beam(packet);
    rtcOccluded16(valid, rays->scene, OCCLUDED_ARGUMENTS(query, &shadows));
    FOR_LANES (lane)
        transmittance[lane] = shadows.tfar[lane] < 0 ? 0 : transmittance[lane];
}
