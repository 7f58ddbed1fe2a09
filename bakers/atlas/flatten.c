// Lays patches flat, breadth first, and ends a chart before it comes to lie on itself.
#include "bakers/atlas/chart_set.h"

#include "bakers/atlas/overlap.h"
#include "bakers/atlas/patches.h"
#include "bakers/atlas/relax.h"

#include <string.h>

#define SNAP_SHARE 0.1f // of a triangle's height: how far a corner may move to meet its neighbours'

typedef struct Flattener {
    Topology topology;
    Patches patches;
    ChartSet set;
    uint32_t *slots; // for each triangle, its place in set.faces, or NO_INDEX
    uint32_t count;  // faces of the chart being laid
    uint32_t most;   // a cap on them, so that a long spiral is not laid in full for each of its turns
} Flattener;

// Where an edge starts, if its triangle is in the chart being laid.
static const Vec2 *laid_corner(const Flattener *flattener, uint32_t edge) {
    uint32_t slot = edge == NO_INDEX ? NO_INDEX : flattener->slots[edge / 3];
    if (slot == NO_INDEX || slot < flattener->set.face_count)
        return NULL;
    return &flattener->set.faces[slot].corners[edge % 3];
}

static Face project(const Flattener *flattener, uint32_t triangle, uint32_t seed, Vec3 axis) {
    const Shape *shape = flattener->topology.shape;
    const uint32_t *indices = shape->geometry->indices;
    Vec3 tangent, bitangent;
    vec3_frame(axis, &tangent, &bitangent);
    Face face = {.triangle = triangle};
    for (uint32_t i = 0; i < 3; i++) {
        Vec3 offset = shape_offset(shape, indices[3 * (size_t)seed], indices[3 * triangle + i]);
        face.corners[i] = (Vec2){vec3_dot(offset, tangent), vec3_dot(offset, bitangent)};
    }
    return face;
}

// The place that a laid triangle about the same vertex has given it, if that is within reach of `point`.
static Vec2 snap_corner(const Flattener *flattener, uint32_t corner, Vec2 point, float reach) {
    enum { MOST_STEPS = 16 };
    const uint32_t *twins = flattener->topology.twins;
    for (int way = 0; way < 2; way++) {
        uint32_t edge = corner;
        for (int step = 0; step < MOST_STEPS && edge != NO_INDEX; step++) {
            edge = way                       ? twins[edge_previous(edge)]
                   : twins[edge] == NO_INDEX ? NO_INDEX
                                             : edge_next(twins[edge]);
            const Vec2 *laid = laid_corner(flattener, edge);
            if (laid && hypotf(laid->x - point.x, laid->y - point.y) < reach)
                return *laid;
        }
    }
    return point;
}

// Hinges a triangle down about one of its edges, whose twin is laid.
static Face unfold(const Flattener *flattener, uint32_t edge) {
    const Topology *topology = &flattener->topology;
    uint32_t twin = topology->twins[edge], apex = edge_previous(edge);
    Vec2 start = *laid_corner(flattener, edge_next(twin)), end = *laid_corner(flattener, twin);
    Vec3 base = topology_edge_vector(topology, edge);
    float length = vec3_length(base), height = 2 * topology->facets[edge / 3].area / length;
    float foot = -vec3_dot(topology_edge_vector(topology, apex), base) / length;
    Vec2 along = vec2_sub(end, start);
    along = vec2_scale(along, 1 / max_f(hypotf(along.x, along.y), 1e-30f));
    Vec2 point = {start.x + along.x * foot - along.y * height, start.y + along.y * foot + along.x * height};
    Face face = {.triangle = edge / 3};
    face.corners[edge % 3] = start;
    face.corners[edge_next(edge) % 3] = end;
    face.corners[apex % 3] = snap_corner(flattener, apex, point, SNAP_SHARE * min_f(height, length));
    return face;
}

static void lay_face(Flattener *flattener, Face face) {
    uint32_t slot = flattener->set.face_count + flattener->count++;
    flattener->slots[face.triangle] = slot;
    flattener->set.faces[slot] = face;
}

static void lay_patch(Flattener *flattener, uint32_t seed) {
    const uint32_t *labels = flattener->patches.of_triangle;
    const Patch *patch = &flattener->patches.list.items[labels[seed]];
    bool unrolls = patch->kind == PATCH_DEVELOPABLE;
    Vec3 axis = unrolls ? flattener->topology.facets[seed].normal : patch->axis;
    const Face *faces = flattener->set.faces + flattener->set.face_count;
    flattener->count = 0;
    lay_face(flattener, project(flattener, seed, seed, axis));
    for (uint32_t head = 0; head < flattener->count && flattener->count < flattener->most; head++)
        for (uint32_t side = 0; side < 3; side++) {
            uint32_t edge = flattener->topology.twins[3 * faces[head].triangle + side];
            if (edge != NO_INDEX && labels[edge / 3] == labels[seed] &&
                flattener->slots[edge / 3] == NO_INDEX)
                lay_face(flattener,
                         unrolls ? unfold(flattener, edge) : project(flattener, edge / 3, seed, axis));
        }
}

static bool same_point(Vec2 a, Vec2 b) {
    return a.x == b.x && a.y == b.y;
}

static bool is_on_outline(const Flattener *flattener, const Face *face, uint32_t side) {
    uint32_t twin = flattener->topology.twins[3 * face->triangle + side];
    const Vec2 *across = laid_corner(flattener, twin);
    return !across || !same_point(*across, face->corners[(side + 1) % 3]) ||
           !same_point(*laid_corner(flattener, edge_next(twin)), face->corners[side]);
}

// No face is flipped, so the chart can lie on itself only if its outline does.
static bool overlaps_itself(const Flattener *flattener) {
    if (flattener->count < 3)
        return false;
    const Face *faces = flattener->set.faces + flattener->set.face_count;
    LIST(Face) outline = {0};
    for (uint32_t i = 0; i < flattener->count; i++)
        for (uint32_t side = 0; side < 3; side++)
            if (is_on_outline(flattener, &faces[i], side))
                LIST_PUSH(outline, overlap_hem(faces[i], side));
    bool overlaps = overlap_find(outline.items, (uint32_t)outline.count, NULL) < outline.count;
    free(outline.items);
    return overlaps;
}

// A flat chart gives up only the faces that cover others. Any other stops well short of its first overlap:
// the two ends of a spiral are far apart in the scene, and must not be neighbours on the page.
static void lift_overlaps(Flattener *flattener, bool flat) {
    Face *faces = flattener->set.faces + flattener->set.face_count;
    uint32_t count = flattener->count;
    bool *covering = NEW_ARRAY(bool, count);
    uint32_t first = overlap_find(faces, count, flat ? covering : NULL);
    uint32_t end = flat || first == count ? count : first - first / 3, kept = 0;
    for (uint32_t i = 0; i < count; i++) {
        flattener->slots[faces[i].triangle] = NO_INDEX;
        if (i < end && !covering[i])
            faces[kept++] = faces[i];
    }
    uint32_t *islands = faces_sort_islands(faces, kept);
    for (flattener->count = 0; flattener->count < islands[1];) // those still joined to the seed
        lay_face(flattener, faces[flattener->count]);
    free(islands);
    free(covering);
}

// Goes back to the projection if the relaxed chart lies on itself.
static void relax(Flattener *flattener, Vec3 axis) {
    Face *faces = flattener->set.faces + flattener->set.face_count;
    size_t size = flattener->count * sizeof *faces;
    Face *projected = memcpy(NEW_ARRAY(Face, flattener->count), faces, size);
    ProjectedChart chart = {&flattener->topology,     axis, faces, flattener->count, flattener->slots,
                            flattener->set.face_count};
    if (relax_chart(&chart) && overlaps_itself(flattener))
        memcpy(faces, projected, size);
    free(projected);
}

static void add_chart(Flattener *flattener, uint32_t seed) {
    const Patch *patch = &flattener->patches.list.items[flattener->patches.of_triangle[seed]];
    lay_patch(flattener, seed);
    if (overlaps_itself(flattener)) {
        lift_overlaps(flattener, patch->kind == PATCH_FLAT);
        flattener->most = 4 * flattener->count + 64;
    } else if (flattener->count >= flattener->most) {
        flattener->most *= 2;
    }
    if (patch->kind == PATCH_CURVED)
        relax(flattener, patch->axis);
    const Face *faces = flattener->set.faces + flattener->set.face_count;
    double area = 0;
    for (uint32_t i = 0; i < flattener->count; i++)
        area += flattener->topology.facets[faces[i].triangle].area;
    chart_set_close_chart(&flattener->set, flattener->count, area);
}

static void add_patches(Flattener *flattener) {
    uint32_t patch_count = (uint32_t)flattener->patches.list.count;
    Buckets members =
        buckets_create(flattener->patches.of_triangle, flattener->topology.triangle_count, patch_count);
    for (uint32_t patch = 0; patch < patch_count; patch++) {
        flattener->most = UINT32_MAX;
        for (uint32_t i = members.starts[patch]; i < members.starts[patch + 1]; i++)
            if (flattener->slots[members.items[i]] == NO_INDEX)
                add_chart(flattener, members.items[i]);
    }
    buckets_free(&members);
}

ChartSet chart_set_unwrap(const Shape *shape) {
    uint32_t count = shape->geometry->triangle_count;
    Flattener flattener = {.topology = topology_create(shape), .set = chart_set_begin(shape)};
    flattener.patches = patches_create(&flattener.topology);
    flattener.slots = NEW_ARRAY(uint32_t, count);
    for (uint32_t i = 0; i < count; i++) {
        flattener.slots[i] = NO_INDEX;
        if (flattener.topology.facets[i].kind == TRIANGLE_NEEDLE)
            chart_set_add_lone_triangle(&flattener.set, shape, i);
    }
    add_patches(&flattener);
    chart_set_end(&flattener.set);
    free(flattener.slots);
    patches_free(&flattener.patches);
    topology_free(&flattener.topology);
    return flattener.set;
}
