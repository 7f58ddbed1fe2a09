#include "bakers/keep/likeness.h"

#include "bakers/core/keys.h"
#include "bakers/keep/recovery.h"
#include "bakers/remesh/stage.h"
#include "bakers/scene/uv_mark.h"

#include <string.h>

#define SAME_STRETCH 1e-3 // in squared lengths: more than a rotation that was saved with four digits gives
#define SAME_UV 1e-6f     // an editor that turns v over rounds it
enum { MOST_REMEMBERED = 64 }; // descents that are looked through; beyond them one is only found again

// No step of remeshing changes them.
static Bounds *measure_geometries(const Scene *scene) {
    Bounds *boxes = NEW_ARRAY(Bounds, scene->geometry_count);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        boxes[i] = geometry_bounds(&scene->geometries[i]);
    return boxes;
}

static uint64_t bounds_key(Bounds box) {
    return key_mix(key_of_point(box.low)) + key_of_point(box.high);
}

static uint64_t surface_key(const Surface *surface, uint64_t of_bounds) {
    return key_with(key_with(of_bounds, surface->primitive), surface->sides);
}

// The placements from one on that are consecutive primitives of a node.
typedef struct Tail {
    Bounds box;
    uint32_t count;
} Tail;

// Only the user's mesh tells whether the placements after one were added to it, so both runs are listed.
static void list_runs(Likeness *likeness) {
    const BaseLayout *base = likeness->base;
    Bounds *boxes = measure_geometries(base->scene);
    Tail tail = {0};
    for (uint32_t i = base->atlas.placement_count; i-- > 0;) {
        const Surface *surface = base_layout_surface(base, i),
                      *next = tail.count ? base_layout_surface(base, i + 1) : NULL;
        const Bounds box = boxes[surface->geometry];
        const bool goes_on = next && next->node == surface->node && next->primitive > surface->primitive;
        const Bounds with_tail = goes_on ? bounds_union(box, tail.box) : box;
        LIST_PUSH(likeness->runs, (Run){i, 1, goes_on ? next->primitive + 1 : 0, UINT32_MAX,
                                        surface_key(surface, bounds_key(box))});
        if (goes_on)
            LIST_PUSH(likeness->runs, (Run){i, 1 + tail.count, 0, next->primitive,
                                            surface_key(surface, bounds_key(with_tail))});
        tail = goes_on && next->primitive == surface->primitive + 1 ? (Tail){with_tail, 1 + tail.count}
                                                                    : (Tail){box, 1};
    }
    free(boxes);
}

Likeness likeness_create(const Scene *scene, float density, const BaseLayout *base) {
    Likeness likeness = {scene, base, density, .keys = NEW_ARRAY(uint64_t, scene->geometry_count),
                         .descents = NEW_ARRAY(Descent *, base->scene->geometry_count)};
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        likeness.keys[i] = bounds_key(geometry_bounds(&scene->geometries[i]));
    list_runs(&likeness);
    return likeness;
}

void likeness_free(Likeness *likeness) {
    for (uint32_t i = 0; i < likeness->base->scene->geometry_count; i++)
        for (Descent *descent = likeness->descents[i], *older; descent; descent = older) {
            older = descent->older;
            recovery_free(descent->edits, descent->run->count);
            free(descent);
        }
    free((void *)likeness->descents);
    free(likeness->keys);
    free(likeness->runs.items);
}

uint64_t likeness_key(const Likeness *likeness, const Surface *surface) {
    return surface_key(surface, likeness->keys[surface->geometry]);
}

// The product of two of the mesh's axes, in texels. Moving, turning and mirroring leave it alone.
static double axes_product(const Surface *surface, double density, int a, int b) {
    const double(*m)[4] = surface->to_world.m;
    return (m[0][a] * m[0][b] + m[1][a] * m[1][b] + m[2][a] * m[2][b]) *
           pow(density * surface->density_scale, 2);
}

static bool has_density(const Likeness *likeness, const Surface *surface, const Surface *old) {
    const double density = likeness->density, old_density = likeness->base->atlas.texels_per_unit;
    for (int a = 0; a < 3; a++)
        for (int b = a; b < 3; b++)
            if (!(fabs(axes_product(surface, density, a, b) - axes_product(old, old_density, a, b)) <=
                  SAME_STRETCH *
                      sqrt(axes_product(old, old_density, a, a) * axes_product(old, old_density, b, b))))
                return false;
    return true;
}

// A material that has become double-sided may need faces that nobody has looked for.
static bool has_sides(const Likeness *likeness, const Surface *surface, const Geometry *part) {
    return surface->sides != SIDES_AUTO ||
           !likeness->scene->geometries[surface->geometry].material->double_sided ||
           scene_had_two_sides(likeness->base->scene, part->material);
}

// As it is where the base's scene.glb itself is baked again.
static bool has_atlas_as_uvs(const Geometry *source, const Geometry *part, const GeometryEdit *edit) {
    for (uint32_t i = 0; source->lightmap_uvs && i < part->vertex_count; i++) {
        const Vec2 miss = vec2_sub(source->lightmap_uvs[edit->sources[i].vertices[0]], part->lightmap_uvs[i]);
        if (max_f(fabsf(miss.x), fabsf(miss.y)) > SAME_UV)
            return false;
    }
    return source->lightmap_uvs;
}

// Whether the mesh's own TEXCOORD_1 is as it was, where that gives it its charts.
static bool has_charts(const Likeness *likeness, uint32_t geometry, uint32_t part, const GeometryEdit *edit) {
    const Scene *old = likeness->base->scene;
    if (likeness->base->settings.uvs == UVS_UNWRAP)
        return true;
    const UvMark mark = uv_mark_compute(likeness->scene, geometry);
    return !uv_mark_differs(old, part, &mark) ||
           has_atlas_as_uvs(&likeness->scene->geometries[geometry], &old->geometries[part], edit);
}

static bool are_same(const void *a, const void *b, size_t count, size_t size) {
    return a && b ? memcmp(a, b, count * size) == 0 : a == b;
}

static bool is_same_mesh(const Geometry *a, const Geometry *b) {
    return a->vertex_count == b->vertex_count && a->triangle_count == b->triangle_count &&
           are_same(a->indices, b->indices, a->triangle_count, 3 * sizeof(uint32_t)) &&
           are_same(a->positions, b->positions, a->vertex_count, sizeof(Vec3)) &&
           are_same(a->normals, b->normals, a->vertex_count, sizeof(Vec3)) &&
           are_same(a->lightmap_uvs, b->lightmap_uvs, a->vertex_count, sizeof(Vec2));
}

// Under `uvs: keep` the base has the user's own mesh, so the only edit is the one that changes nothing.
static GeometryEdit *recover_unchanged(const Likeness *likeness, const Surface *surface, const Run *run) {
    const Geometry *geometry = &likeness->scene->geometries[surface->geometry],
                   *old = &likeness->base->scene
                               ->geometries[base_layout_surface(likeness->base, run->first)->geometry];
    const bool has_same_sides =
        surface->sides != SIDES_AUTO || geometry->material->double_sided == old->material->double_sided;
    return run->count == 1 && has_same_sides && is_same_mesh(geometry, old) ? NEW(GeometryEdit) : NULL;
}

static GeometryEdit *recover(const Likeness *likeness, const Surface *surface, const Run *run) {
    if (likeness->base->settings.uvs == UVS_KEEP)
        return recover_unchanged(likeness, surface, run);
    const Scene *old = likeness->base->scene;
    const Geometry **parts = NEW_ARRAY(const Geometry *, run->count);
    for (uint32_t i = 0; i < run->count; i++)
        parts[i] = &old->geometries[base_layout_surface(likeness->base, run->first + i)->geometry];
    GeometryEdit *edits = has_sides(likeness, surface, parts[0])
                              ? recovery_find(likeness->scene, surface, parts, run->count)
                              : NULL;
    free((void *)parts);
    if (!edits || has_charts(likeness, surface->geometry,
                             base_layout_surface(likeness->base, run->first)->geometry, edits))
        return edits;
    recovery_free(edits, run->count);
    return NULL;
}

Descent *likeness_test(Likeness *likeness, const Surface *surface, const Run *run) {
    const Surface *old = base_layout_surface(likeness->base, run->first);
    const uint32_t primitives = scene_count_primitives(likeness->scene, surface->geometry);
    if (primitives < run->least_primitives || primitives > run->most_primitives ||
        surface->sides != old->sides || !has_density(likeness, surface, old))
        return NULL;
    const uint32_t last_part = base_layout_surface(likeness->base, run->first + run->count - 1)->geometry;
    Descent **newest = &likeness->descents[old->geometry], *descent = *newest;
    for (int i = 0; descent && i < MOST_REMEMBERED; i++, descent = descent->older)
        if (descent->geometry == surface->geometry && descent->last_part == last_part &&
            descent->run->count == run->count && descent->sides == surface->sides)
            return descent->edits ? descent : NULL;
    descent = NEW(Descent);
    *descent = (Descent){surface->geometry, last_part, surface->sides, run, recover(likeness, surface, run),
                         .older = *newest};
    *newest = descent;
    return descent->edits ? descent : NULL;
}
