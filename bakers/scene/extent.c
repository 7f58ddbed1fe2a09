#include "bakers/scene/extent.h"

#include "protocol/alloc.h"

void extent_add(Extent *extent, const Extent *other) {
    for (int axis = 0; axis < 3; axis++) {
        extent->low[axis] = fmin(extent->low[axis], other->low[axis]);
        extent->high[axis] = fmax(extent->high[axis], other->high[axis]);
    }
}

double extent_diagonal(const Extent *extent) {
    const double *low = extent->low, *high = extent->high;
    return extent_is_empty(extent) ? 0 : hypot(hypot(high[0] - low[0], high[1] - low[1]), high[2] - low[2]);
}

bool extent_holds(const Extent *outer, const Extent *inner, double margin) {
    for (int axis = 0; axis < 3; axis++)
        if (inner->low[axis] < outer->low[axis] - margin || inner->high[axis] > outer->high[axis] + margin)
            return false;
    return true;
}

bool extents_meet(const Extent *a, const Extent *b, double margin) {
    for (int axis = 0; axis < 3; axis++)
        if (a->low[axis] > b->high[axis] + margin || b->low[axis] > a->high[axis] + margin)
            return false;
    return true;
}

// By its triangles, since scene.glb drops the vertices that none of them uses.
static Extent extent_of_geometry(const Geometry *geometry) {
    Vec3 low = vec3_splat(INFINITY), high = vec3_splat(-INFINITY);
    for (size_t i = 0; i < 3 * (size_t)geometry->triangle_count; i++) {
        low = vec3_min(low, geometry->positions[geometry->indices[i]]);
        high = vec3_max(high, geometry->positions[geometry->indices[i]]);
    }
    return (Extent){{low.x, low.y, low.z}, {high.x, high.y, high.z}};
}

static Extent transform_extent(const Transform *transform, const Extent *extent) {
    Extent moved;
    for (int axis = 0; axis < 3; axis++) {
        const double *row = transform->m[axis];
        moved.low[axis] = moved.high[axis] = row[3];
        for (int from = 0; from < 3; from++) {
            moved.low[axis] += fmin(row[from] * extent->low[from], row[from] * extent->high[from]);
            moved.high[axis] += fmax(row[from] * extent->low[from], row[from] * extent->high[from]);
        }
    }
    return moved;
}

Extent extent_of_surface(const Scene *scene, const Surface *surface) {
    const Extent local = extent_of_geometry(&scene->geometries[surface->geometry]);
    return extent_is_empty(&local) ? local : transform_extent(&surface->to_world, &local);
}

Extent *extents_of_surfaces(const Scene *scene, const Surface *surfaces, uint32_t count) {
    Extent *local = NEW_ARRAY(Extent, scene->geometry_count), *extents = NEW_ARRAY(Extent, count);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        local[i] = EXTENT_EMPTY;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t geometry = surfaces[i].geometry;
        if (extent_is_empty(&local[geometry]))
            local[geometry] = extent_of_geometry(&scene->geometries[geometry]);
        extents[i] = transform_extent(&surfaces[i].to_world, &local[geometry]);
    }
    free(local);
    return extents;
}
