#include "bakers/remesh/occluders.h"

#include "protocol/alloc.h"

#include <stdio.h>

// The Makefile picks the library by the same test.
#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
typedef struct RTCRayQueryContext QueryContext;
#define SCENE_FLAG_QUERY_FILTER RTC_SCENE_FLAG_FILTER_FUNCTION_IN_ARGUMENTS
#else
#include <embree3/rtcore.h>
typedef struct RTCIntersectContext QueryContext;
#define SCENE_FLAG_QUERY_FILTER RTC_SCENE_FLAG_CONTEXT_FILTER_FUNCTION
#endif

struct Occluders {
    RTCDevice device;
    RTCScene scene; // a surface's index is its geometry's or its instance's id
    bool has_levels;
};

typedef struct Query {
    QueryContext context;
    const Outlook *outlook;
    Vec3 direction;
    bool culls;              // passes through backs
    const uint32_t *regions; // with `region`, as for outlook_hit_region(); or NULL
    uint32_t region;
} Query;

static RTCScene new_scene(const Occluders *occluders) {
    RTCScene scene = rtcNewScene(occluders->device);
    rtcSetSceneFlags(scene, RTC_SCENE_FLAG_ROBUST | SCENE_FLAG_QUERY_FILTER);
    return scene;
}

static void attach(RTCScene scene, RTCGeometry geometry, uint32_t id) {
    rtcCommitGeometry(geometry);
    rtcAttachGeometryByID(scene, geometry, id);
    rtcReleaseGeometry(geometry);
}

static RTCGeometry new_triangles(const Occluders *occluders, const Geometry *geometry,
                                 const Transform *transform) {
    RTCGeometry triangles = rtcNewGeometry(occluders->device, RTC_GEOMETRY_TYPE_TRIANGLE);
    Vec3 *positions = rtcSetNewGeometryBuffer(triangles, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                                              sizeof(Vec3), geometry->vertex_count);
    if (!positions)
        alloc_fail();
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        positions[i] = transform_point(transform, geometry->positions[i]);
    rtcSetSharedGeometryBuffer(triangles, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, geometry->indices, 0,
                               3 * sizeof(uint32_t), geometry->triangle_count);
    return triangles;
}

static RTCGeometry new_instance(const Occluders *occluders, const WorldSurface *surface, RTCScene *mesh) {
    if (!*mesh) {
        *mesh = new_scene(occluders);
        attach(*mesh, new_triangles(occluders, surface->geometry, &TRANSFORM_IDENTITY), 0);
        rtcCommitScene(*mesh);
    }
    float matrix[12];
    for (int i = 0; i < 12; i++)
        matrix[i] = (float)surface->to_world.m[i / 4][i % 4];
    RTCGeometry instance = rtcNewGeometry(occluders->device, RTC_GEOMETRY_TYPE_INSTANCE);
    rtcSetGeometryInstancedScene(instance, *mesh);
    rtcSetGeometryTransform(instance, 0, RTC_FORMAT_FLOAT3X4_ROW_MAJOR, matrix);
    return instance;
}

static void build(Occluders *occluders, const Scene *scene, const World *world) {
    RTCScene *meshes = NEW_ARRAY(RTCScene, world->geometry_count);
    occluders->scene = new_scene(occluders);
    for (uint32_t i = 0; i < world->surface_count; i++) {
        const WorldSurface *surface = &world->surfaces[i];
        occluders->has_levels |= scene->surfaces[i].lod_level > 0;
        if (material_stops_the_eye(surface->geometry->material))
            attach(occluders->scene,
                   surface->instanced ? new_instance(occluders, surface, &meshes[surface->geometry_index])
                                      : new_triangles(occluders, surface->geometry, &surface->to_world),
                   i);
    }
    rtcCommitScene(occluders->scene);
    for (uint32_t i = 0; i < world->geometry_count; i++)
        if (meshes[i])
            rtcReleaseScene(meshes[i]);
    free(meshes);
}

Occluders *occluders_create(const Scene *scene, const World *world, unsigned threads, Error *error) {
    // Starting Embree's own threads takes longer than a small build. ThreadSanitizer cannot follow them.
    enum { LEAST_TRIANGLES_FOR_THREADS = 20000 };
#ifdef __SANITIZE_THREAD__
    threads = 1;
#endif
    char configuration[32];
    snprintf(configuration, sizeof configuration, "threads=%u",
             world->triangle_count < LEAST_TRIANGLES_FOR_THREADS ? 1 : threads);
    Occluders *occluders = NEW(Occluders);
    occluders->device = rtcNewDevice(configuration);
    if (occluders->device)
        build(occluders, scene, world);
    enum RTCError status = rtcGetDeviceError(occluders->device);
    if (status == RTC_ERROR_OUT_OF_MEMORY)
        alloc_fail();
    if (occluders->device && status == RTC_ERROR_NONE)
        return occluders;
    error_set(error, ERROR_INTERNAL, "Embree could not build the scene (its error %d)", (int)status);
    occluders_free(occluders);
    return NULL;
}

void occluders_free(Occluders *occluders) {
    if (!occluders)
        return;
    if (occluders->scene)
        rtcReleaseScene(occluders->scene);
    if (occluders->device)
        rtcReleaseDevice(occluders->device);
    free(occluders);
}

static uint32_t surface_of(const struct RTCHit *hit) {
    return hit->instID[0] == RTC_INVALID_GEOMETRY_ID ? hit->geomID : hit->instID[0];
}

static bool meets_front(const World *world, const struct RTCHit *hit, Vec3 direction) {
    const WorldSurface *surface = &world->surfaces[surface_of(hit)];
    Vec3 normal = {hit->Ng_x, hit->Ng_y, hit->Ng_z};
    if (surface->instanced)
        return vec3_dot(transform_vector(&surface->normal_to_world, normal), direction) < 0;
    return (vec3_dot(normal, direction) < 0) != surface->mirrored;
}

static bool is_there(const Outlook *outlook, const Surface *other) {
    const Surface *own = outlook->surface;
    if (outlook->alone)
        return other->node == own->node;
    return other->lod_level == (other->lod_group == own->lod_group ? own->lod_level : 0);
}

static void filter(const struct RTCFilterFunctionNArguments *arguments) {
    const Query *query = (const Query *)arguments->context;
    const Outlook *outlook = query->outlook;
    const struct RTCHit *hit = (const struct RTCHit *)arguments->hit;
    const Surface *surface = &outlook->scene->surfaces[surface_of(hit)];
    bool culled = query->culls && !meets_front(outlook->world, hit, query->direction);
    bool strays =
        query->regions && (surface != outlook->surface || query->regions[hit->primID] != query->region);
    if (culled || strays || !is_there(outlook, surface))
        arguments->valid[0] = 0;
}

static void intersect(Query *query, struct RTCRayHit *ray) {
    const Occluders *occluders = query->outlook->occluders;
    RTCFilterFunctionN chosen =
        query->culls || query->regions || query->outlook->alone || occluders->has_levels ? filter : NULL;
#if RTC_VERSION_MAJOR >= 4
    rtcInitRayQueryContext(&query->context);
    rtcIntersect1(occluders->scene, ray,
                  &(struct RTCIntersectArguments){.flags = RTC_RAY_QUERY_FLAG_INVOKE_ARGUMENT_FILTER,
                                                  .feature_mask = RTC_FEATURE_FLAG_ALL,
                                                  .context = &query->context,
                                                  .filter = chosen});
#else
    rtcInitIntersectContext(&query->context);
    query->context.filter = chosen;
    rtcIntersect1(occluders->scene, &query->context, ray);
#endif
}

static Hit cast(Query query, Vec3 origin, Vec3 direction, float length) {
    struct RTCRayHit ray = {.ray = {origin.x, origin.y, origin.z, 0, direction.x, direction.y, direction.z, 0,
                                    length, UINT32_MAX, 0, 0},
                            .hit = {.geomID = RTC_INVALID_GEOMETRY_ID, .instID = {RTC_INVALID_GEOMETRY_ID}}};
    query.direction = direction;
    intersect(&query, &ray);
    if (ray.hit.geomID == RTC_INVALID_GEOMETRY_ID)
        return (Hit){.surface = NO_SURFACE, .distance = INFINITY};
    return (Hit){.surface = surface_of(&ray.hit),
                 .triangle = ray.hit.primID,
                 .u = ray.hit.u,
                 .v = ray.hit.v,
                 .distance = ray.ray.tfar,
                 .front = meets_front(query.outlook->world, &ray.hit, direction)};
}

Hit outlook_hit(const Outlook *outlook, Vec3 origin, Vec3 direction, float length) {
    return cast((Query){.outlook = outlook}, origin, direction, length);
}

Hit outlook_hit_front(const Outlook *outlook, Vec3 origin, Vec3 direction, float length) {
    return cast((Query){.outlook = outlook, .culls = true}, origin, direction, length);
}

Hit outlook_hit_region(const Outlook *outlook, Vec3 origin, Vec3 direction, float length,
                       const uint32_t *regions, uint32_t region) {
    return cast((Query){.outlook = outlook, .regions = regions, .region = region}, origin, direction, length);
}

bool outlook_draws(const Outlook *outlook, Vec3 origin, Vec3 direction, Hit hit) {
    return hit.front || surface_shows_back(outlook->scene, &outlook->scene->surfaces[hit.surface]) ||
           outlook_hit_front(outlook, origin, direction, hit.distance * 1.0002f).surface != NO_SURFACE;
}
