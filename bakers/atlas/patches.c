// A smooth region stays whole if it is flat or developable. Otherwise patches grow within a cone of normals,
// which bounds the stretch of projecting them, and the scraps between them join a neighbour.
#include "bakers/atlas/patches.h"

#define FLAT_COSINE 0.9995f     // 2 degrees
#define GROWTH_COSINE 0.766f    // 40 degrees: foreshortening of 1.3 at most
#define SCRAP_COSINE 0.616f     // 52 degrees: 1.6
#define SCRAP_SHARE 0.3f        // of the neighbour's area
#define DEVELOPABLE_DEFECT 0.01 // radians of Gaussian curvature in a whole region
enum { SCRAP_TRIES = 8 };

typedef struct Grower {
    const Topology *topology;
    Patches patches;
    uint32_t *queue; // the triangles of the last flood
    uint32_t count;
} Grower;

// Gives the next patch's number to the free triangles around a seed whose normals lie within a cone.
static void flood(Grower *grower, uint32_t seed, Vec3 axis, float least_cosine) {
    uint32_t *labels = grower->patches.of_triangle, label = (uint32_t)grower->patches.list.count;
    labels[seed] = label;
    grower->queue[0] = seed;
    grower->count = 1;
    for (uint32_t head = 0; head < grower->count; head++)
        for (uint32_t side = 0; side < 3; side++) {
            uint32_t next = topology_neighbour(grower->topology, 3 * grower->queue[head] + side);
            if (next == NO_INDEX || labels[next] != NO_INDEX ||
                vec3_dot(grower->topology->facets[next].normal, axis) < least_cosine)
                continue;
            labels[next] = label;
            grower->queue[grower->count++] = next;
        }
}

static void undo_flood(Grower *grower) {
    for (uint32_t i = 0; i < grower->count; i++)
        grower->patches.of_triangle[grower->queue[i]] = NO_INDEX;
}

// The flooded triangles as a curved patch about their mean normal.
static Patch measure_flood(const Grower *grower) {
    double sum[3] = {0}, area = 0;
    for (uint32_t i = 0; i < grower->count; i++) {
        const Facet *facet = &grower->topology->facets[grower->queue[i]];
        for (int axis = 0; axis < 3; axis++)
            sum[axis] += (double)vec3_axis(facet->normal, axis) * facet->area;
        area += facet->area;
    }
    Vec3 mean = {(float)(sum[0] / area), (float)(sum[1] / area), (float)(sum[2] / area)};
    return (Patch){PATCH_CURVED, vec3_normalize(mean), (float)area};
}

static bool within_cone(const Topology *topology, const uint32_t *triangles, uint32_t count, Vec3 axis,
                        float least_cosine) {
    for (uint32_t i = 0; i < count; i++)
        if (vec3_dot(topology->facets[triangles[i]].normal, axis) < least_cosine)
            return false;
    return true;
}

// The angle missing from a full turn about the vertex at which an edge starts. It is counted at the least
// edge of a closed fan alone, and is zero elsewhere.
static double angle_defect(const Topology *topology, uint32_t first) {
    uint32_t edge = first;
    do {
        edge = topology->twins[edge_previous(edge)];
        if (edge == NO_INDEX || edge < first)
            return 0;
    } while (edge != first);
    double defect = 2 * M_PI;
    do {
        Vec3 out = topology_edge_vector(topology, edge),
             in = topology_edge_vector(topology, edge_previous(edge));
        defect -= atan2(2.0 * topology->facets[edge / 3].area, -vec3_dot(out, in));
        edge = topology->twins[edge_previous(edge)];
    } while (edge != first);
    return fabs(defect);
}

static bool flood_is_developable(const Grower *grower) {
    double defect = 0;
    for (uint32_t i = 0; i < grower->count && defect < DEVELOPABLE_DEFECT; i++)
        for (uint32_t side = 0; side < 3; side++)
            defect += angle_defect(grower->topology, 3 * grower->queue[i] + side);
    return defect < DEVELOPABLE_DEFECT;
}

// Grows about the seed's normal, then again about the mean normal, which moves away from earlier patches.
static void grow_curved_patch(Grower *grower, uint32_t seed) {
    Vec3 normal = grower->topology->facets[seed].normal;
    flood(grower, seed, normal, GROWTH_COSINE);
    Vec3 axis = measure_flood(grower).axis;
    undo_flood(grower);
    flood(grower, seed, axis, GROWTH_COSINE);
    Patch patch = measure_flood(grower);
    if (!within_cone(grower->topology, grower->queue, grower->count, patch.axis, GROWTH_COSINE))
        patch.axis = axis;
    LIST_PUSH(grower->patches.list, patch);
}

// The flooded triangle that faces most nearly along an axis.
static uint32_t best_aligned(const Grower *grower, Vec3 axis) {
    const Facet *facets = grower->topology->facets;
    uint32_t best = grower->queue[0];
    for (uint32_t i = 1; i < grower->count; i++)
        if (vec3_dot(facets[grower->queue[i]].normal, axis) > vec3_dot(facets[best].normal, axis))
            best = grower->queue[i];
    return best;
}

// `region` is scratch space for every triangle.
static void divide_region(Grower *grower, uint32_t seed, uint32_t *region) {
    flood(grower, seed, vec3_splat(0), -1);
    Patch whole = measure_flood(grower);
    uint32_t count = grower->count;
    if (within_cone(grower->topology, grower->queue, count, whole.axis, FLAT_COSINE))
        whole.kind = PATCH_FLAT;
    else if (flood_is_developable(grower))
        whole.kind = PATCH_DEVELOPABLE;
    if (whole.kind != PATCH_CURVED ||
        within_cone(grower->topology, grower->queue, count, whole.axis, GROWTH_COSINE)) {
        LIST_PUSH(grower->patches.list, whole);
        return;
    }
    uint32_t central = best_aligned(grower, whole.axis);
    for (uint32_t i = 0; i < count; i++)
        region[i] = grower->queue[i];
    undo_flood(grower);
    grow_curved_patch(grower, central);
    for (uint32_t i = 0; i < count; i++)
        if (grower->patches.of_triangle[region[i]] == NO_INDEX)
            grow_curved_patch(grower, region[i]);
}

// A much larger neighbour whose axis suits all of a patch's triangles, or NO_INDEX.
static uint32_t find_host(const Topology *topology, const Patches *patches, const uint32_t *triangles,
                          uint32_t count) {
    const Patch *scrap = &patches->list.items[patches->of_triangle[triangles[0]]];
    uint32_t best = NO_INDEX, last = NO_INDEX, tries = 0;
    float best_cosine = SCRAP_COSINE;
    for (uint32_t i = 0; i < 3 * count && tries < SCRAP_TRIES; i++) {
        uint32_t next = topology_neighbour(topology, 3 * triangles[i / 3] + i % 3);
        if (next == NO_INDEX || patches->of_triangle[next] == last)
            continue;
        const Patch *host = &patches->list.items[patches->of_triangle[next]];
        float cosine = vec3_dot(host->axis, scrap->axis);
        if (scrap->area >= SCRAP_SHARE * host->area || cosine <= best_cosine)
            continue;
        last = patches->of_triangle[next];
        tries++;
        if (within_cone(topology, triangles, count, host->axis, SCRAP_COSINE)) {
            best = last;
            best_cosine = cosine;
        }
    }
    return best;
}

static void absorb_scraps(const Topology *topology, Patches *patches) {
    uint32_t patch_count = (uint32_t)patches->list.count;
    Buckets members = buckets_create(patches->of_triangle, topology->triangle_count, patch_count);
    bool *is_host = NEW_ARRAY(bool, patch_count);
    for (uint32_t patch = 0; patch < patch_count; patch++) {
        const uint32_t *triangles = members.items + members.starts[patch];
        uint32_t count = members.starts[patch + 1] - members.starts[patch];
        uint32_t host = is_host[patch] ? NO_INDEX : find_host(topology, patches, triangles, count);
        if (host == NO_INDEX)
            continue;
        is_host[host] = true;
        for (uint32_t i = 0; i < count; i++)
            patches->of_triangle[triangles[i]] = host;
    }
    free(is_host);
    buckets_free(&members);
}

// A triangle with two sides on one other patch is a tooth in the seam: handing it over shortens the seam.
static void file_teeth(const Topology *topology, Patches *patches) {
    uint32_t *labels = patches->of_triangle;
    for (uint32_t edge = 0; edge < 3 * topology->triangle_count; edge++) {
        uint32_t one = topology_neighbour(topology, edge),
                 other = topology_neighbour(topology, edge_next(edge));
        if (one == NO_INDEX || other == NO_INDEX || labels[one] != labels[other] ||
            labels[one] == labels[edge / 3])
            continue;
        if (vec3_dot(topology->facets[edge / 3].normal, patches->list.items[labels[one]].axis) >=
            SCRAP_COSINE)
            labels[edge / 3] = labels[one];
    }
}

Patches patches_create(const Topology *topology) {
    uint32_t count = topology->triangle_count;
    Grower grower = {topology, {.of_triangle = NEW_ARRAY(uint32_t, count)}, NEW_ARRAY(uint32_t, count), 0};
    uint32_t *region = NEW_ARRAY(uint32_t, count);
    for (uint32_t i = 0; i < count; i++)
        grower.patches.of_triangle[i] = NO_INDEX;
    for (uint32_t i = 0; i < count; i++)
        if (grower.patches.of_triangle[i] == NO_INDEX && topology->facets[i].kind == TRIANGLE_PLAIN)
            divide_region(&grower, i, region);
    free(region);
    free(grower.queue);
    absorb_scraps(topology, &grower.patches);
    file_teeth(topology, &grower.patches);
    return grower.patches;
}

void patches_free(Patches *patches) {
    free(patches->list.items);
    free(patches->of_triangle);
}
