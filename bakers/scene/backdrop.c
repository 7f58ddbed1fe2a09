// Finds the unlit domes and boxes that are painted round a level. They stand for the sky, so light must pass
// them. One may be made of several surfaces, and there may be several, one inside another.
#include "bakers/scene/backdrop.h"

#include "bakers/scene/extent.h"
#include "protocol/alloc.h"

// Metres. Ground often runs on beyond a dome, which need only hold what is this near to the level's middle.
static const double CORE_REACH = 25;

static bool is_unlit(const Scene *scene, uint32_t surface) {
    return scene->geometries[scene->surfaces[surface].geometry].material->unlit;
}

static int compare_numbers(const void *a, const void *b) {
    const double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

// The box round the lit surfaces, cut to CORE_REACH from the median of their centres.
static Extent find_core(const Scene *scene, const Extent *extents) {
    Extent core = EXTENT_EMPTY;
    double *centres = NEW_ARRAY(double, scene->surface_count);
    for (uint32_t i = 0; i < scene->surface_count; i++)
        if (!is_unlit(scene, i))
            extent_add(&core, &extents[i]);
    for (int axis = 0; axis < 3 && !extent_is_empty(&core); axis++) {
        size_t count = 0;
        for (uint32_t i = 0; i < scene->surface_count; i++)
            if (!is_unlit(scene, i))
                centres[count++] = (extents[i].low[axis] + extents[i].high[axis]) / 2;
        qsort(centres, count, sizeof *centres, compare_numbers);
        core.low[axis] = fmax(core.low[axis], centres[count / 2] - CORE_REACH);
        core.high[axis] = fmin(core.high[axis], centres[count / 2] + CORE_REACH);
    }
    free(centres);
    return core;
}

// Steradians, of the triangles that lie above the core's centre (Van Oosterom and Strackee 1983).
static double sky_covered(const Scene *scene, const Surface *surface, const Extent *core) {
    const Geometry *geometry = &scene->geometries[surface->geometry];
    Transform from_centre = surface->to_world;
    for (int axis = 0; axis < 3; axis++)
        from_centre.m[axis][3] -= (core->low[axis] + core->high[axis]) / 2;
    double covered = 0;
    for (size_t triangle = 0; triangle < geometry->triangle_count; triangle++) {
        Vec3 to[3];
        for (int k = 0; k < 3; k++) {
            Vec3 corner =
                transform_point(&from_centre, geometry->positions[geometry->indices[3 * triangle + k]]);
            to[k] = vec3_scale(corner, 1 / max_f(vec3_length(corner), 1e-20f));
        }
        if (to[0].y + to[1].y + to[2].y > 0)
            covered +=
                2 * atan2f(fabsf(vec3_dot(to[0], vec3_cross(to[1], to[2]))),
                           1 + vec3_dot(to[0], to[1]) + vec3_dot(to[1], to[2]) + vec3_dot(to[2], to[0]));
    }
    return covered;
}

// A half dome has no bottom, and its rim may lie a little above the ground.
static bool stands_round(const Extent *shell, const Extent *core) {
    Extent open_below = *shell;
    open_below.low[1] = -INFINITY;
    const double height = shell->high[1] - shell->low[1];
    return shell->low[1] <= core->high[1] + height / 10 &&
           extent_holds(&open_below, core, extent_diagonal(shell) / 20);
}

// Unlit ground that the level stands on is no part of a backdrop.
static bool is_ground(const Extent *extent, const Extent *core) {
    return extent->high[1] <= core->high[1] && extents_meet(extent, core, extent_diagonal(core) / 20);
}

typedef struct Piece {
    uint32_t surface;
    double size;
} Piece;

static int compare_pieces(const void *a, const void *b) {
    const Piece *first = a, *second = b;
    const int order = compare_numbers(&second->size, &first->size);
    return order ? order : (first->surface > second->surface) - (first->surface < second->surface);
}

static bool is_backdrop(const Scene *scene, const Extent *extents, const Extent *core, const Piece *pieces,
                        size_t count) {
    Extent shell = EXTENT_EMPTY;
    for (size_t i = 0; i < count; i++)
        extent_add(&shell, &extents[pieces[i].surface]);
    if (!stands_round(&shell, core))
        return false;
    double covered = 0;
    for (size_t i = 0; i < count; i++)
        covered += sky_covered(scene, &scene->surfaces[pieces[i].surface], core);
    return covered >= M_PI; // half of the sky
}

// The pieces of one backdrop are alike in size, so each run of those down to half the largest is tried.
static void mark_backdrops(const Scene *scene, const Extent *extents, bool *backdrops) {
    const Extent core = find_core(scene, extents);
    Piece *pieces = NEW_ARRAY(Piece, scene->surface_count);
    size_t count = 0;
    for (uint32_t i = 0; i < scene->surface_count && !extent_is_empty(&core); i++)
        if (is_unlit(scene, i) && extent_diagonal(&extents[i]) >= extent_diagonal(&core) &&
            !is_ground(&extents[i], &core))
            pieces[count++] = (Piece){i, extent_diagonal(&extents[i])};
    qsort(pieces, count, sizeof(Piece), compare_pieces);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && pieces[end].size >= pieces[first].size / 2)
            end++;
        const bool found = is_backdrop(scene, extents, &core, pieces + first, end - first);
        for (size_t i = first; i < end; i++)
            backdrops[pieces[i].surface] = found;
    }
    free(pieces);
}

bool *backdrops_find(const Scene *scene) {
    bool *backdrops = NEW_ARRAY(bool, scene->surface_count), has_unlit = false;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        has_unlit |= is_unlit(scene, i);
    if (has_unlit) {
        Extent *extents = extents_of_surfaces(scene, scene->surfaces, scene->surface_count);
        mark_backdrops(scene, extents, backdrops);
        free(extents);
    }
    return backdrops;
}
