// Finds the triangles near a point.
#include "bakers/rays/embree.h"

typedef struct Search {
    const World *world;
    NearVisitor *visit;
    void *context;
} Search;

static bool offer_triangle(struct RTCPointQueryFunctionArguments *arguments) {
    const Search *search = arguments->userPtr;
    const struct RTCPointQueryContext *stack = arguments->context;
    const WorldSurface *surface =
        &search->world->surfaces[stack->instStackSize ? stack->instID[0] : arguments->geomID];
    if (!lod_is_finest(surface->lod))
        return false;
    const float radius = search->visit(search->context, surface, arguments->primID);
    if (!(radius < arguments->query->radius))
        return false;
    arguments->query->radius = radius;
    return true;
}

void rays_visit_near(const Rays *rays, Vec3 centre, float radius, NearVisitor *visit, void *context) {
    struct RTCPointQuery query = {.x = centre.x, .y = centre.y, .z = centre.z, .radius = radius};
    struct RTCPointQueryContext stack;
    rtcInitPointQueryContext(&stack);
    rtcPointQuery(rays->scene->handle, &query, &stack, offer_triangle,
                  &(Search){rays->scene->world, visit, context});
}
