// Gives a World to Embree.
#include "bakers/rays/embree.h"
#include "bakers/scene/material.h"
#include "protocol/alloc.h"

#include <stdio.h>

static void *new_buffer(RTCGeometry triangles, enum RTCBufferType type, size_t count) {
    void *buffer = rtcSetNewGeometryBuffer(
        triangles, type, 0, type == RTC_BUFFER_TYPE_INDEX ? RTC_FORMAT_UINT3 : RTC_FORMAT_FLOAT3,
        sizeof(Vec3), count);
    if (!buffer)
        alloc_fail();
    return buffer;
}

static void give_exact_triangles(RTCGeometry triangles, const Geometry *geometry, const Transform *to_world) {
    Vec3 *positions = new_buffer(triangles, RTC_BUFFER_TYPE_VERTEX, geometry->vertex_count);
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        positions[i] = to_world ? transform_point(to_world, geometry->positions[i]) : geometry->positions[i];
    rtcSetSharedGeometryBuffer(triangles, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3, geometry->indices, 0,
                               3 * sizeof(uint32_t), geometry->triangle_count);
}

static void give_rimmed_triangles(RTCGeometry triangles, const RayScene *scene, uint32_t id) {
    const WorldSurface *surface = &scene->world->surfaces[id];
    const uint32_t count = surface->geometry->triangle_count;
    Vec3 *positions = new_buffer(triangles, RTC_BUFFER_TYPE_VERTEX, 3 * (size_t)count);
    uint32_t *indices = new_buffer(triangles, RTC_BUFFER_TYPE_INDEX, count);
    for (uint32_t i = 0; i < count; i++)
        scene->rims[id][i] = rim_create(surface, i, scene->room_size, &positions[3 * (size_t)i]);
    for (uint32_t i = 0; i < 3 * count; i++)
        indices[i] = i;
}

// With `to_world` NULL the triangles stay in their mesh's space.
static void attach_triangles(const RayScene *scene, RTCScene parent, uint32_t id, const WorldSurface *surface,
                             const Transform *to_world) {
    const Geometry *geometry = surface->geometry;
    RTCGeometry triangles = rtcNewGeometry(scene->device, RTC_GEOMETRY_TYPE_TRIANGLE);
    if (scene->rims)
        give_rimmed_triangles(triangles, scene, id);
    else
        give_exact_triangles(triangles, geometry, to_world);
    // Instances share their filters, and any of them may be a level of detail.
    bool varies = !material_is_solid(geometry->material) ||
                  (to_world ? surface->lod != NO_LOD : scene->world->has_lods);
    if (varies)
        rtcSetGeometryIntersectFilterFunction(triangles, filter_hit);
    if (varies || !surface->casts_shadows)
        rtcSetGeometryOccludedFilterFunction(triangles, filter_shadow);
    else if (scene->rims)
        rtcSetGeometryOccludedFilterFunction(triangles, filter_rim);
    rtcCommitGeometry(triangles);
    rtcAttachGeometryByID(parent, triangles, id);
    rtcReleaseGeometry(triangles);
}

// Between exact triangles a ray can slip without ROBUST, and one ray of sunlight shows in a sealed room. A
// robust tree never splits triangles, whatever its quality.
static RTCScene new_scene(const RayScene *scene) {
    const bool has_rims = scene->rims != NULL;
    RTCScene handle = rtcNewScene(scene->device);
    rtcSetSceneFlags(handle,
                     (has_rims ? RTC_SCENE_FLAG_NONE : RTC_SCENE_FLAG_ROBUST) | SCENE_FLAG_QUERY_FILTER);
    rtcSetSceneBuildQuality(handle, has_rims ? RTC_BUILD_QUALITY_HIGH : RTC_BUILD_QUALITY_MEDIUM);
    return handle;
}

static void attach_instance(const RayScene *scene, uint32_t id, RTCScene *mesh) {
    const WorldSurface *surface = &scene->world->surfaces[id];
    if (!*mesh) {
        *mesh = new_scene(scene);
        attach_triangles(scene, *mesh, 0, surface, NULL);
        rtcCommitScene(*mesh);
    }
    float matrix[12];
    for (int i = 0; i < 12; i++)
        matrix[i] = (float)surface->to_world.m[i / 4][i % 4];
    RTCGeometry instance = rtcNewGeometry(scene->device, RTC_GEOMETRY_TYPE_INSTANCE);
    rtcSetGeometryInstancedScene(instance, *mesh);
    rtcSetGeometryTransform(instance, 0, RTC_FORMAT_FLOAT3X4_ROW_MAJOR, matrix);
    rtcCommitGeometry(instance);
    rtcAttachGeometryByID(scene->handle, instance, id);
    rtcReleaseGeometry(instance);
}

static void build_scene(RayScene *scene) {
    const World *world = scene->world;
    RTCScene *meshes = NEW_ARRAY(RTCScene, world->geometry_count);
    scene->handle = new_scene(scene);
    for (uint32_t i = 0; i < world->surface_count; i++) {
        const WorldSurface *surface = &world->surfaces[i];
        if (surface->instanced)
            attach_instance(scene, i, &meshes[surface->geometry_index]);
        else
            attach_triangles(scene, scene->handle, i, surface, &surface->to_world);
        scene->facing[i] = surface->instanced ? 0 : surface->mirrored ? -1 : 1;
        scene->has_instances |= surface->instanced;
        scene->has_turned_surfaces |= scene->facing[i] != 1;
    }
    rtcCommitScene(scene->handle);
    for (uint32_t i = 0; i < world->geometry_count; i++)
        if (meshes[i])
            rtcReleaseScene(meshes[i]);
    free(meshes);
}

// All in one array, which the first entry owns.
static Rim **allocate_rims(const World *world) {
    Rim **rims = NEW_ARRAY(Rim *, world->surface_count + 1);
    rims[0] = NEW_ARRAY(Rim, world->triangle_count);
    for (uint32_t i = 0; i < world->surface_count; i++)
        rims[i + 1] = rims[i] + world->surfaces[i].geometry->triangle_count;
    return rims;
}

// Left to itself, Embree builds narrower trees on some models of CPU, which ray_tracer_id() could not tell
// apart.
RTCDevice embree_new_device(unsigned threads) {
    char configuration[64];
    snprintf(configuration, sizeof configuration, "threads=%u,frequency_level=simd256", threads);
    return rtcNewDevice(configuration);
}

// Beyond so many triangles, the slower build and the further memory are not worth the faster rays.
bool rays_have_fast_tree(const World *world) {
    enum { MOST_TRIANGLES = 500000 };
    bool has = world->triangle_count <= MOST_TRIANGLES;
    for (uint32_t i = 0; i < world->surface_count; i++)
        has &= !world->surfaces[i].instanced;
    return has;
}

Rays *rays_create(const World *world, RayLoad load, unsigned threads, Error *error) {
    // Starting Embree's own threads takes longer than a small build. ThreadSanitizer cannot follow them.
    enum { LEAST_TRIANGLES_FOR_THREADS = 20000 };
#ifdef __SANITIZE_THREAD__
    threads = 1;
#endif
    // Where a node runs out of room for splits, the threads' timing would choose the triangles that get them.
    const bool is_fast = load == MANY_RAYS && rays_have_fast_tree(world);
    if (is_fast || world->triangle_count < LEAST_TRIANGLES_FOR_THREADS)
        threads = 1;
    RayScene *scene = NEW(RayScene);
    *scene = (RayScene){.world = world,
                        .device = embree_new_device(threads),
                        .facing = NEW_ARRAY(float, world->surface_count)};
    if (is_fast) {
        scene->rims = allocate_rims(world);
        scene->room_size = rim_room_size(world);
    }
    if (scene->device)
        build_scene(scene);
    enum RTCError status = rtcGetDeviceError(scene->device);
    if (status == RTC_ERROR_OUT_OF_MEMORY)
        alloc_fail();
    Rays *rays = NEW(Rays);
    rays->scene = scene;
    if (scene->device && status == RTC_ERROR_NONE)
        return rays;
    error_set(error, ERROR_INTERNAL, "Embree could not build the scene (its error %d)", (int)status);
    rays_free(rays);
    return NULL;
}

void rays_free(Rays *rays) {
    if (!rays)
        return;
    if (rays->scene->handle)
        rtcReleaseScene(rays->scene->handle);
    if (rays->scene->device)
        rtcReleaseDevice(rays->scene->device);
    free(rays->scene->rims ? rays->scene->rims[0] : NULL);
    free((void *)rays->scene->rims);
    free(rays->scene->facing);
    free(rays->scene);
    free(rays);
}
