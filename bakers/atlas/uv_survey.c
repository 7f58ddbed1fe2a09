#include "bakers/atlas/uv_survey.h"

// Overlap is measured on a grid of points over the bounds. A triangle that is tested exactly would fail for
// the slivers that every unwrapper leaves.
enum { GRID_SIDE = 256, GRID_POINTS = GRID_SIDE * GRID_SIDE };
#define GRID_PHASE 0.38196f // keeps the points off edges at round coordinates
#define LEAST_SPAN 1e-7f    // of the bounds; a narrower set would need a scale that no manifest may hold

typedef struct Triangle {
    Face face;
    Vec3 edges[2]; // in the world, from the first corner
} Triangle;

typedef void Visit(void *context, const Surface *surface, const Triangle *triangle);

static void visit_triangles(const Scene *scene, const Surface *surfaces, uint32_t count, Visit *visit,
                            void *context) {
    for (const Surface *surface = surfaces; surface < surfaces + count; surface++) {
        const Geometry *geometry = &scene->geometries[surface->geometry];
        for (size_t i = 0; surface_needs_layout(surface) && i < geometry->triangle_count; i++) {
            const uint32_t *corners = geometry->indices + 3 * i;
            Triangle triangle = {0};
            for (int k = 0; k < 3; k++)
                triangle.face.corners[k] = geometry->lightmap_uvs[corners[k]];
            for (int k = 0; k < 2; k++)
                triangle.edges[k] =
                    transform_vector(&surface->to_world, vec3_sub(geometry->positions[corners[k + 1]],
                                                                  geometry->positions[corners[0]]));
            visit(context, surface, &triangle);
        }
    }
}

static double length_of(Vec3 vector) {
    return sqrt((double)vector.x * vector.x + (double)vector.y * vector.y + (double)vector.z * vector.z);
}

static double world_area(const Triangle *triangle) {
    return length_of(vec3_cross(triangle->edges[0], triangle->edges[1])) / 2;
}

typedef struct Extents {
    Box2 bounds;
    double area, collapsed_area;
} Extents;

static void add_extents(void *context, const Surface *surface, const Triangle *triangle) {
    (void)surface;
    Extents *extents = context;
    const double area = world_area(triangle);
    extents->bounds = box2_union(extents->bounds, face_bounds(&triangle->face));
    extents->area += area;
    extents->collapsed_area += isnormal(face_signed_area(&triangle->face)) ? 0 : area;
}

typedef struct Grid {
    Box2 bounds;
    bool *taken;
    uint32_t hits, repeats;
} Grid;

static float to_grid(float value, float low, float high) {
    return (float)(GRID_SIDE * ((double)value - low) / ((double)high - low)) - GRID_PHASE;
}

static void mark_points(void *context, const Surface *surface, const Triangle *triangle) {
    (void)surface;
    Grid *grid = context;
    if (grid->repeats > GRID_POINTS) // over half of all hits: the rest would only take time
        return;
    Face face = triangle->face;
    for (Vec2 *corner = face.corners; corner < face.corners + 3; corner++)
        *corner = (Vec2){to_grid(corner->x, grid->bounds.low.x, grid->bounds.high.x),
                         to_grid(corner->y, grid->bounds.low.y, grid->bounds.high.y)};
    const Box2 box = face_bounds(&face);
    for (int y = (int)ceilf(box.low.y); (float)y < box.high.y; y++) {
        const Vec2 range = face_range_between(&face, (float)y, (float)y);
        for (int x = (int)ceilf(range.x); (float)x < range.y; x++) {
            grid->hits++;
            grid->repeats += grid->taken[y * GRID_SIDE + x];
            grid->taken[y * GRID_SIDE + x] = true;
        }
    }
}

UvSurvey uv_survey(const Scene *scene, const Surface *surfaces, uint32_t count) {
    for (const Surface *surface = surfaces; surface < surfaces + count; surface++)
        if (surface_needs_layout(surface) && !scene->geometries[surface->geometry].lightmap_uvs)
            return (UvSurvey){.is_missing = true};
    Extents extents = {.bounds = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}}};
    visit_triangles(scene, surfaces, count, add_extents, &extents);
    if (!(extents.bounds.low.x <= extents.bounds.high.x)) // no triangles
        extents.bounds.low = extents.bounds.high = (Vec2){0, 0};
    const Vec2 span = vec2_sub(extents.bounds.high, extents.bounds.low);
    if (min_f(span.x, span.y) < LEAST_SPAN)
        extents.collapsed_area = extents.area;
    UvSurvey survey = {.bounds = extents.bounds,
                       .collapsed = extents.area > 0 ? extents.collapsed_area / extents.area : 0};
    if (!(extents.collapsed_area < extents.area))
        return survey;
    Grid grid = {.bounds = survey.bounds, .taken = NEW_ARRAY(bool, GRID_POINTS)};
    visit_triangles(scene, surfaces, count, mark_points, &grid);
    survey.covered = grid.hits ? (double)grid.repeats / grid.hits : 0;
    free(grid.taken);
    return survey;
}

typedef struct Stretch {
    double texels, uv_area;
    double lengths[2]; // in the world, of a unit of u and of v, summed by area in the set
} Stretch;

static void add_stretch(void *context, const Surface *surface, const Triangle *triangle) {
    Stretch *stretch = context;
    const Vec2 *corners = triangle->face.corners;
    if (!isnormal(face_signed_area(&triangle->face)))
        return;
    const Vec2 a = vec2_sub(corners[1], corners[0]), b = vec2_sub(corners[2], corners[0]);
    stretch->texels += world_area(triangle) * surface->density_scale * surface->density_scale;
    stretch->uv_area += fabsf(face_signed_area(&triangle->face));
    stretch->lengths[0] +=
        length_of(vec3_add_scaled(vec3_scale(triangle->edges[0], b.y), triangle->edges[1], -a.y));
    stretch->lengths[1] +=
        length_of(vec3_add_scaled(vec3_scale(triangle->edges[1], a.x), triangle->edges[0], -b.x));
}

// An editor stretches an oblong layout over the unit square, and a node may stretch the mesh.
void uv_survey_scale(const Scene *scene, const Surface *surfaces, uint32_t count, double scale[2]) {
    Stretch stretch = {0};
    visit_triangles(scene, surfaces, count, add_stretch, &stretch);
    const double product = stretch.texels / stretch.uv_area, ratio = stretch.lengths[0] / stretch.lengths[1];
    const bool has_area = isnormal(product) && isnormal(ratio);
    scale[0] = has_area ? sqrt(product * ratio) : 0;
    scale[1] = has_area ? sqrt(product / ratio) : 0;
}
