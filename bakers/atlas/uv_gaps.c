// Lines are drawn across the set, and the gaps are where they pass from one chart to another.
#include "bakers/atlas/uv_gaps.h"

enum { LINES = 64 };
#define LINE_PHASE 0.38196f // keeps the lines off edges at round coordinates
#define NARROW_SHARE 0.1    // of the gaps may be narrower still, as where two corners nearly meet
#define TOUCHING 1e-5f      // no size of rectangle would part such charts

// A line's way through one face.
typedef struct Crossing {
    uint32_t line, island;
    Vec2 range;
} Crossing;

typedef LIST(Face) Faces;
typedef LIST(Crossing) Crossings;

// With the bounds as the unit square.
static Faces list_faces(const Scene *scene, const Surface *surfaces, uint32_t count, Box2 bounds) {
    const double width = (double)bounds.high.x - bounds.low.x, height = (double)bounds.high.y - bounds.low.y;
    Faces faces = {0};
    for (const Surface *surface = surfaces; surface < surfaces + count && width > 0 && height > 0;
         surface++) {
        const Geometry *geometry = &scene->geometries[surface->geometry];
        for (size_t i = 0; surface_needs_layout(surface) && i < geometry->triangle_count; i++) {
            Face face = {0};
            for (size_t k = 0; k < 3; k++) {
                const Vec2 uv = geometry->lightmap_uvs[geometry->indices[3 * i + k]];
                face.corners[k] = (Vec2){(float)(((double)uv.x - bounds.low.x) / width),
                                         (float)(((double)uv.y - bounds.low.y) / height)};
            }
            if (isnormal(face_signed_area(&face)))
                LIST_PUSH(faces, face);
        }
    }
    return faces;
}

static void add_crossings(Face face, int axis, uint32_t island, Crossings *crossings) {
    for (Vec2 *corner = face.corners; corner < face.corners + 3; corner++)
        *corner = (Vec2){axis ? corner->y : corner->x, LINES * (axis ? corner->x : corner->y) - LINE_PHASE};
    const Box2 box = face_bounds(&face);
    for (uint32_t line = (uint32_t)max_f(ceilf(box.low.y), 0); (float)line < box.high.y; line++)
        LIST_PUSH(*crossings, (Crossing){line, island, face_range_between(&face, (float)line, (float)line)});
}

static int compare_floats(const void *a, const void *b) {
    const float first = *(const float *)a, second = *(const float *)b;
    return (first > second) - (first < second);
}

static int compare_crossings(const void *a, const void *b) {
    const Crossing *first = a, *second = b;
    if (first->line != second->line)
        return first->line < second->line ? -1 : 1;
    const int order = compare_floats(&first->range.x, &second->range.x);
    return order ? order : (first->island > second->island) - (first->island < second->island);
}

static double find_narrow_gap(Crossings crossings) {
    if (crossings.count == 0)
        return INFINITY;
    qsort(crossings.items, crossings.count, sizeof(Crossing), compare_crossings);
    float *gaps = NEW_ARRAY(float, crossings.count);
    size_t count = 0;
    const Crossing *farthest = crossings.items;
    for (const Crossing *next = farthest + 1; next < crossings.items + crossings.count; next++) {
        const float gap = next->range.x - farthest->range.y;
        if (next->line == farthest->line && next->island != farthest->island && gap > TOUCHING)
            gaps[count++] = gap;
        if (next->line != farthest->line || next->range.y > farthest->range.y)
            farthest = next;
    }
    qsort(gaps, count, sizeof *gaps, compare_floats);
    const double narrow = count ? gaps[(size_t)(NARROW_SHARE * (double)count)] : INFINITY;
    free(gaps);
    return narrow;
}

void uv_gaps_measure(const Scene *scene, const Surface *surfaces, uint32_t count, Box2 bounds,
                     double gaps[2]) {
    const Faces faces = list_faces(scene, surfaces, count, bounds);
    gaps[0] = gaps[1] = INFINITY;
    if (faces.count == 0)
        return;
    uint32_t *starts = faces_sort_islands(faces.items, (uint32_t)faces.count);
    for (int axis = 0; axis < 2; axis++) {
        Crossings crossings = {0};
        for (uint32_t i = 0, island = 0; i < faces.count; i++) {
            island += i == starts[island + 1];
            add_crossings(faces.items[i], axis, island, &crossings);
        }
        gaps[axis] = find_narrow_gap(crossings);
        free(crossings.items);
    }
    free(starts);
    free(faces.items);
}
