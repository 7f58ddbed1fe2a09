#include "bakers/remesh/inside_out.h"

#include "bakers/core/sampling.h"
#include "bakers/remesh/shells.h"
#include "bakers/remesh/viewers.h"
#include "bakers/scene/warning_place.h"
#include "protocol/alloc.h"

enum {
    MOST_SUSPECTS = 512, // the largest are examined
    POINT_COUNT = 48,    // on each
    MOST_CONTENTS = 16,  // that are tried, to find one inside it
    MOST_NAMES = 20,
};

#define CONTENT_SIZE 0.7f // of a shell smaller than a room, that an object inside it has at least

// A shell that faces inwards, at one node.
typedef struct Suspect {
    const Shells *shells;
    uint32_t shell, surface; // the node's first
    Bounds bounds;           // in the world
    uint32_t guilty_surface; // NO_INDEX where it is no fault
    bool is_outline;
} Suspect;

typedef struct Inquiry {
    const Stage *stage;
    LIST(Shells) meshes;
    uint32_t *mesh_of; // by the geometry that a node begins with: its index in `meshes`, plus one
    LIST(Suspect) suspects;
} Inquiry;

// NULL unless the surface is the first of its node.
static const Shells *shells_at(const Inquiry *inquiry, uint32_t surface) {
    const Surface *surfaces = inquiry->stage->scene->surfaces;
    if (surface > 0 && surfaces[surface - 1].node == surfaces[surface].node)
        return NULL;
    return &inquiry->meshes.items[inquiry->mesh_of[surfaces[surface].geometry] - 1];
}

static void find_shells(void *context, size_t index) {
    Inquiry *inquiry = context;
    inquiry->meshes.items[index] =
        shells_create(inquiry->stage->scene, inquiry->meshes.items[index].first_surface);
}

static void list_meshes(Inquiry *inquiry) {
    const Scene *scene = inquiry->stage->scene;
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Surface *surface = &scene->surfaces[i];
        if ((i > 0 && surface[-1].node == surface->node) || inquiry->mesh_of[surface->geometry])
            continue;
        LIST_PUSH(inquiry->meshes, (Shells){.first_surface = i});
        inquiry->mesh_of[surface->geometry] = (uint32_t)inquiry->meshes.count;
    }
    pool_for(inquiry->stage->pool, inquiry->meshes.count, find_shells, inquiry);
}

// The node's surface that has a geometry of the mesh, or NO_INDEX where its settings left that out.
static uint32_t surface_at_node(const Scene *scene, uint32_t first_surface, uint32_t geometry) {
    for (uint32_t i = first_surface;
         i < scene->surface_count && scene->surfaces[i].node == scene->surfaces[first_surface].node; i++)
        if (scene->surfaces[i].geometry == geometry)
            return i;
    return NO_INDEX;
}

// A triangle of the shell, if it is drawn on its front alone for want of other orders.
static Hit suspect_triangle(const Suspect *suspect, uint32_t triangle) {
    const Scene *scene = suspect->shells->scene;
    Vec3 corners[3];
    Hit hit = shells_triangle(suspect->shells, triangle, corners);
    hit.surface = surface_at_node(scene, suspect->surface, scene->surfaces[hit.surface].geometry);
    const Surface *surface = hit.surface == NO_INDEX ? NULL : &scene->surfaces[hit.surface];
    if (!surface || !(surface->lightmapped || surface->casts_shadows) || surface->sides != SIDES_AUTO ||
        surface_shows_back(scene, surface))
        hit.surface = NO_SURFACE;
    return hit;
}

static int compare_suspects(const void *a, const void *b) {
    const Suspect *first = a, *second = b;
    float sizes[2] = {vec3_length(bounds_size(first->bounds)), vec3_length(bounds_size(second->bounds))};
    if (sizes[0] != sizes[1])
        return sizes[0] > sizes[1] ? -1 : 1;
    if (first->surface != second->surface)
        return first->surface < second->surface ? -1 : 1;
    return (first->shell > second->shell) - (first->shell < second->shell);
}

static void keep_largest(Inquiry *inquiry) {
    if (inquiry->suspects.count)
        qsort(inquiry->suspects.items, inquiry->suspects.count, sizeof(Suspect), compare_suspects);
    if (inquiry->suspects.count > MOST_SUSPECTS)
        inquiry->suspects.count = MOST_SUSPECTS;
}

static void list_suspects(Inquiry *inquiry) {
    const Stage *stage = inquiry->stage;
    for (uint32_t surface = 0; surface < stage->scene->surface_count; surface++) {
        const Shells *shells = shells_at(inquiry, surface);
        for (uint32_t i = 0; shells && i < shells->count; i++) {
            Suspect suspect = {.shells = shells, .shell = i, .surface = surface, .guilty_surface = NO_INDEX};
            if (!shells->items[i].faces_inward ||
                suspect_triangle(&suspect, shells->triangles.items[shells->triangles.starts[i]]).surface ==
                    NO_SURFACE)
                continue;
            suspect.bounds =
                bounds_transform(shells->items[i].bounds, &stage->world->surfaces[surface].to_world);
            LIST_PUSH(inquiry->suspects, suspect);
            if (inquiry->suspects.count == 4 * (size_t)MOST_SUSPECTS)
                keep_largest(inquiry);
        }
    }
    keep_largest(inquiry);
}

// By the solid angle that the shell fills from there (Van Oosterom and Strackee 1983).
static bool surrounds(const Stage *stage, const Suspect *suspect, Vec3 point) {
    const Buckets *triangles = &suspect->shells->triangles;
    double angle = 0;
    for (uint32_t i = triangles->starts[suspect->shell]; i < triangles->starts[suspect->shell + 1]; i++) {
        Vec3 at[3];
        shells_triangle(suspect->shells, triangles->items[i], at);
        for (int k = 0; k < 3; k++)
            at[k] = vec3_normalize(
                vec3_sub(transform_point(&stage->world->surfaces[suspect->surface].to_world, at[k]), point));
        angle += 2 * atan2f(vec3_dot(at[0], vec3_cross(at[1], at[2])),
                            1 + vec3_dot(at[0], at[1]) + vec3_dot(at[1], at[2]) + vec3_dot(at[2], at[0]));
    }
    return fabs(angle) > 2 * PI_F;
}

static bool bounds_hold(Bounds outer, Bounds inner) {
    Vec3 excess = vec3_max(vec3_sub(outer.low, inner.low), vec3_sub(inner.high, outer.high));
    return vec3_largest(excess) <= 0.05f * vec3_largest(bounds_size(outer));
}

// Whether something that faces outwards, and is at least that large, lies inside it.
static bool has_contents(const Inquiry *inquiry, const Suspect *suspect, float least_size) {
    const Stage *stage = inquiry->stage;
    const Shells *shells = NULL;
    int tried = 0;
    for (uint32_t surface = 0; surface < stage->scene->surface_count; surface++) {
        shells = shells_at(inquiry, surface) ? shells_at(inquiry, surface) : shells;
        if (!shells || !bounds_overlap(stage->bounds[surface], suspect->bounds))
            continue;
        for (uint32_t i = 0; i < shells->count && tried < MOST_CONTENTS; i++) {
            Bounds bounds =
                bounds_transform(shells->items[i].bounds, &stage->world->surfaces[surface].to_world);
            if (shells->items[i].faces_inward || !bounds_hold(suspect->bounds, bounds) ||
                vec3_largest(bounds_size(bounds)) < least_size)
                continue;
            tried++;
            if (surrounds(stage, suspect, bounds_centre(bounds)))
                return true;
        }
        shells = NULL; // once for the node
    }
    return false;
}

// Of points on the shell, by area.
typedef struct Tally {
    int open_within; // a ray from the front escapes
    int seen;        // a viewer sees the back
    int placed;      // the back has something drawn before it, such as the ground
    int wrapped;     // the front looks at the front of another surface, close by
    uint32_t surface;
} Tally;

static bool faces_another(const Outlook *outlook, Hit point, Vec3 shell_size) {
    const Facet facet = world_facet(&outlook->world->surfaces[point.surface], point.triangle);
    if (!(facet.area > 0))
        return false;
    const float thinnest = min_f(shell_size.x, min_f(shell_size.y, shell_size.z));
    const Hit hit = outlook_hit_front(outlook, facet_point(&facet, point.u, point.v, 1), facet.normal,
                                      min_f(0.4f * thinnest, 0.1f * vec3_largest(shell_size)));
    return hit.surface != NO_SURFACE && hit.surface != point.surface;
}

static void tally_point(const Stage *stage, Hit point, Vec3 shell_size, uint32_t *random, Tally *tally) {
    const Outlook outlook = stage_outlook(stage, point.surface, false);
    tally->wrapped += faces_another(&outlook, point, shell_size);
    point.front = true;
    Walk walk = viewers_walk(stage, &outlook, point, WALK_PLAIN, random);
    tally->open_within += walk.space != SPACE_NONE && walk.first.surface == NO_SURFACE;
    point.front = false;
    walk = viewers_walk(stage, &outlook, point, WALK_PLAIN, random);
    if (walk.space == SPACE_NONE || !walk.clear)
        return;
    tally->seen++;
    tally->placed += walk.first.surface != NO_SURFACE;
    tally->surface = point.surface;
}

static float doubled_area(const Shells *shells, uint32_t triangle) {
    Vec3 at[3];
    shells_triangle(shells, triangle, at);
    return vec3_length(vec3_cross(vec3_sub(at[1], at[0]), vec3_sub(at[2], at[0])));
}

static Tally tally_points(const Stage *stage, const Suspect *suspect) {
    const Buckets *triangles = &suspect->shells->triangles;
    const uint32_t first = triangles->starts[suspect->shell], end = triangles->starts[suspect->shell + 1];
    double whole = 0, passed = 0;
    for (uint32_t i = first; i < end; i++)
        whole += doubled_area(suspect->shells, triangles->items[i]);
    Tally tally = {0};
    uint32_t random = 0, taken = 0;
    for (uint32_t i = first; i < end; i++) {
        passed += doubled_area(suspect->shells, triangles->items[i]);
        for (; (taken + 0.5) * whole < POINT_COUNT * passed; taken++) {
            Hit point = suspect_triangle(suspect, triangles->items[i]);
            float across = random_next(&random);
            Vec2 at = square_to_triangle((Vec2){across, random_next(&random)});
            point.u = at.x;
            point.v = at.y;
            if (point.surface != NO_SURFACE)
                tally_point(stage, point, bounds_size(suspect->bounds), &random, &tally);
        }
    }
    return tally;
}

// An outline has a material of its own, and follows the object inside it.
static bool is_outline(const Scene *scene, const Suspect *suspect, const Tally *tally) {
    const Buckets *triangles = &suspect->shells->triangles;
    const uint32_t first = triangles->items[triangles->starts[suspect->shell]];
    const uint32_t last = triangles->items[triangles->starts[suspect->shell + 1] - 1];
    if (2 * tally->wrapped <= POINT_COUNT || 4 * tally->seen < POINT_COUNT ||
        suspect_triangle(suspect, first).surface != suspect_triangle(suspect, last).surface)
        return false;
    return material_is_solid(scene->geometries[scene->surfaces[tally->surface].geometry].material);
}

// A room or a dome spans the level, holds something, or has nothing outside it.
static void examine(void *context, size_t index) {
    const Inquiry *inquiry = context;
    Suspect *suspect = &inquiry->suspects.items[index];
    const Vec3 size = bounds_size(suspect->bounds);
    const Tally tally = tally_points(inquiry->stage, suspect);
    suspect->is_outline = is_outline(inquiry->stage->scene, suspect, &tally);
    if (suspect->is_outline)
        suspect->guilty_surface = tally.surface;
    if (suspect->is_outline || !inquiry->stage->scene->surfaces[tally.surface].lightmapped ||
        vec3_largest(vec3_sub(vec3_scale(inquiry->stage->size, 0.8f), size)) <= 0)
        return;
    const bool roomy = viewers_fit(size.y, min_f(size.x, size.z), max_f(size.x, size.z));
    if (8 * tally.open_within > POINT_COUNT || 8 * tally.seen < POINT_COUNT ||
        (roomy && 16 * tally.placed < POINT_COUNT))
        return;
    if (!has_contents(inquiry, suspect, roomy ? 0 : CONTENT_SIZE * vec3_largest(size)))
        suspect->guilty_surface = tally.surface;
}

// One warning serves for all that is made of an outline's material, whose surfaces it marks as named.
static void warn_of_outlines(const Inquiry *inquiry, bool *named, cJSON *warnings) {
    const Scene *scene = inquiry->stage->scene;
    for (size_t i = 0, count = 0; i < inquiry->suspects.count && count < MOST_NAMES; i++) {
        const Suspect *suspect = &inquiry->suspects.items[i];
        if (!suspect->is_outline || named[suspect->guilty_surface])
            continue;
        const Surface *surface = &scene->surfaces[suspect->guilty_surface];
        const Material *material = scene->geometries[surface->geometry].material;
        for (uint32_t k = 0; k < scene->surface_count; k++)
            named[k] |= scene->geometries[scene->surfaces[k].geometry].material == material;
        count++;
        warning_add(
            warnings, "inside_out",
            "node \"%s\", material \"%s\", is an inside-out hull round another mesh, as an outline is, and "
            "shuts the light out of that mesh; give the hull or its material `static: false`",
            surface->name, material->name);
        warning_place_surface(warnings, scene, surface);
    }
}

static void warn(const Inquiry *inquiry, cJSON *warnings) {
    const Scene *scene = inquiry->stage->scene;
    bool *named = NEW_ARRAY(bool, scene->surface_count);
    warn_of_outlines(inquiry, named, warnings);
    size_t count = 0;
    for (size_t i = 0; i < inquiry->suspects.count; i++) {
        const Suspect *suspect = &inquiry->suspects.items[i];
        if (suspect->guilty_surface == NO_INDEX || named[suspect->guilty_surface])
            continue;
        named[suspect->guilty_surface] = true;
        const Surface *surface = &scene->surfaces[suspect->guilty_surface];
        const char *material = scene->geometries[surface->geometry].material->name;
        const Vec3 centre = bounds_centre(suspect->bounds);
        const double *origin = inquiry->stage->world->origin;
        const double at[] = {centre.x + origin[0], centre.y + origin[1], centre.z + origin[2]};
        if (++count <= MOST_NAMES) {
            warning_add(
                warnings, "inside_out",
                "node \"%s\"%s%s%s is inside out at (%.2f, %.2f, %.2f): its faces point inwards, so it is "
                "drawn hollow and lit from within; flip those faces, or give it `sides: back`",
                surface->name, *material ? ", material \"" : "", material, *material ? "\"," : "", at[0],
                at[1], at[2]);
            warning_place(warnings, at, bounds_radius(suspect->bounds));
        }
    }
    if (count > MOST_NAMES)
        warning_add(warnings, "inside_out", "at least %zu more meshes are inside out", count - MOST_NAMES);
    free(named);
}

bool inside_out_warn(Stage *stage, cJSON *warnings, Error *error) {
    Inquiry inquiry = {.stage = stage, .mesh_of = NEW_ARRAY(uint32_t, stage->scene->geometry_count)};
    list_meshes(&inquiry);
    list_suspects(&inquiry);
    bool done = inquiry.suspects.count == 0 || stage_prepare_rays(stage, error);
    if (done) {
        pool_for(stage->pool, inquiry.suspects.count, examine, &inquiry);
        warn(&inquiry, warnings);
    }
    for (size_t i = 0; i < inquiry.meshes.count; i++)
        shells_free(&inquiry.meshes.items[i]);
    free(inquiry.meshes.items);
    free(inquiry.mesh_of);
    free(inquiry.suspects.items);
    return done;
}
