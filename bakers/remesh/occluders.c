#include "bakers/remesh/occluders.h"

#include "bakers/rays/embree.h"
#include "protocol/alloc.h"

struct Occluders {
    World world; // with nothing in the place of what can be seen through, and so with none of the tracer's
                 // filters
    Rays *rays;
    bool has_levels;
};

// What Embree passes on to the filter.
typedef struct Glance {
    QueryContext context;
    const Outlook *outlook;
    Vec3 direction;
    bool culls;              // passes through backs
    bool coherent;           // never
    const uint32_t *regions; // with `region`, as for outlook_hit_region(); or NULL
    uint32_t region;
} Glance;

Occluders *occluders_create(const World *world, unsigned threads, Error *error) {
    static const Material SOLID = {.alpha_mode = ALPHA_OPAQUE};
    static uint32_t no_indices[4];
    static Vec3 no_positions[2];
    static const Geometry NOTHING = {
        .vertex_count = 1, .indices = no_indices, .positions = no_positions, .material = &SOLID};
    Occluders *occluders = NEW(Occluders);
    *occluders = (Occluders){.world = *world, .has_levels = world->has_lods};
    occluders->world.has_lods = false;
    occluders->world.surfaces = NEW_ARRAY(WorldSurface, world->surface_count);
    for (uint32_t i = 0; i < world->surface_count; i++) {
        const WorldSurface *surface = &world->surfaces[i];
        occluders->world.surfaces[i] = material_stops_the_eye(surface->geometry->material)
                                           ? *surface
                                           : (WorldSurface){.geometry = &NOTHING};
        occluders->world.surfaces[i].lod = NO_LOD;
    }
    occluders->rays = rays_create(&occluders->world, FEW_RAYS, threads, error);
    if (occluders->rays)
        return occluders;
    occluders_free(occluders);
    return NULL;
}

void occluders_free(Occluders *occluders) {
    if (!occluders)
        return;
    rays_free(occluders->rays);
    free(occluders->world.surfaces);
    free(occluders);
}

static bool meets_front(const World *world, const struct RTCHit *hit, Vec3 direction) {
    const WorldSurface *surface = &world->surfaces[surface_of(hit->geomID, hit->instID[0])];
    Vec3 normal = {hit->Ng_x, hit->Ng_y, hit->Ng_z};
    if (surface->instanced)
        return vec3_dot(transform_vector(&surface->normal_to_world, normal), direction) < 0;
    return (vec3_dot(normal, direction) < 0) != surface->mirrored;
}

static bool is_there(const Outlook *outlook, uint32_t other) {
    const Surface *surfaces = outlook->scene->surfaces;
    if (outlook->alone)
        return surfaces[other].node == surfaces[outlook->surface].node;
    return lod_is_seen(outlook->world->surfaces[other].lod, outlook->world->surfaces[outlook->surface].lod);
}

static void filter(const struct RTCFilterFunctionNArguments *arguments) {
    const Glance *glance = (const Glance *)arguments->context;
    const Outlook *outlook = glance->outlook;
    const struct RTCHit *hit = (const struct RTCHit *)arguments->hit;
    const uint32_t surface = surface_of(hit->geomID, hit->instID[0]);
    bool culled = glance->culls && !meets_front(outlook->world, hit, glance->direction);
    bool strays =
        glance->regions && (surface != outlook->surface || glance->regions[hit->primID] != glance->region);
    if (culled || strays || !is_there(outlook, surface))
        arguments->valid[0] = 0;
}

static Hit cast(Glance glance, Vec3 origin, Vec3 direction, float length) {
    struct RTCRayHit ray = {.ray = {origin.x, origin.y, origin.z, 0, direction.x, direction.y, direction.z, 0,
                                    length, UINT32_MAX, 0, 0},
                            .hit = {.geomID = RTC_INVALID_GEOMETRY_ID, .instID = {RTC_INVALID_GEOMETRY_ID}}};
    glance.direction = direction;
    const Occluders *occluders = glance.outlook->occluders;
    const bool filters = glance.culls || glance.regions || glance.outlook->alone || occluders->has_levels;
    INIT_CONTEXT(&glance.context);
    rtcIntersect1(occluders->rays->scene->handle, INTERSECT_ARGUMENTS(glance, &ray, filters ? filter : NULL));
    if (ray.hit.geomID == RTC_INVALID_GEOMETRY_ID)
        return (Hit){.surface = NO_SURFACE, .distance = INFINITY};
    return (Hit){.surface = surface_of(ray.hit.geomID, ray.hit.instID[0]),
                 .triangle = ray.hit.primID,
                 .u = ray.hit.u,
                 .v = ray.hit.v,
                 .distance = ray.ray.tfar,
                 .front = meets_front(glance.outlook->world, &ray.hit, direction)};
}

Hit outlook_hit(const Outlook *outlook, Vec3 origin, Vec3 direction, float length) {
    return cast((Glance){.outlook = outlook}, origin, direction, length);
}

Hit outlook_hit_front(const Outlook *outlook, Vec3 origin, Vec3 direction, float length) {
    return cast((Glance){.outlook = outlook, .culls = true}, origin, direction, length);
}

Hit outlook_hit_region(const Outlook *outlook, Vec3 origin, Vec3 direction, float length,
                       const uint32_t *regions, uint32_t region) {
    return cast((Glance){.outlook = outlook, .regions = regions, .region = region}, origin, direction,
                length);
}

bool outlook_draws(const Outlook *outlook, Vec3 origin, Vec3 direction, Hit hit) {
    return hit.front || surface_shows_back(outlook->scene, &outlook->scene->surfaces[hit.surface]) ||
           outlook_hit_front(outlook, origin, direction, hit.distance * 1.0002f).surface != NO_SURFACE;
}
