#include "bakers/atlas/families.h"

#include "bakers/atlas/weld.h"
#include "bakers/core/morton.h"

#define STRETCH_STEP 0.1 // instances whose proportions differ by less than about this share an unwrap
#define MOST_GROWTH 4.01 // gaps between charts grow with an instance, so far larger ones get their own
#define SAME_SIZE 1.01
enum { KEY_WIDTH = 7 };

typedef struct Candidate {
    uint32_t surface, kind; // surfaces of one kind differ only in size
    double size;            // density_scale included
} Candidate;

static double column_dot(const Transform *transform, int a, int b) {
    const double(*m)[4] = transform->m;
    return m[0][a] * m[0][b] + m[1][a] * m[1][b] + m[2][a] * m[2][b];
}

// Fills a key that rotation, mirroring and uniform scale leave alone, and returns that scale.
static double describe_stretch(const Surface *surface, float key[KEY_WIDTH]) {
    double lengths[3], longest = 1e-100;
    for (int axis = 0; axis < 3; axis++) {
        lengths[axis] = sqrt(column_dot(&surface->to_world, axis, axis));
        longest = fmax(longest, lengths[axis]);
    }
    for (int axis = 0; axis < 3; axis++)
        lengths[axis] = fmax(lengths[axis], longest * 1e-9);
    for (int axis = 0; axis < 2; axis++)
        key[axis] = (float)round(log(lengths[axis] / lengths[2]) / STRETCH_STEP);
    for (int axis = 0; axis < 3; axis++) {
        int next = (axis + 1) % 3;
        double cosine = column_dot(&surface->to_world, axis, next) / (lengths[axis] * lengths[next]);
        key[2 + axis] = (float)round(cosine / STRETCH_STEP);
    }
    key[5] = (float)(surface->geometry >> 16);
    key[6] = (float)(surface->geometry & 0xffff);
    return cbrt(lengths[0] * lengths[1] * lengths[2]);
}

static int compare_candidates(const void *a, const void *b) {
    const Candidate *first = a, *second = b;
    if (first->kind != second->kind)
        return first->kind < second->kind ? -1 : 1;
    if (first->size != second->size)
        return first->size < second->size ? -1 : 1;
    return first->surface < second->surface ? -1 : 1;
}

// The surfaces that need a layout, by kind and then by size.
static uint32_t sort_surfaces(const Scene *scene, Candidate *candidates) {
    float *keys = NEW_ARRAY(float, KEY_WIDTH *(size_t)scene->surface_count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Surface *surface = &scene->surfaces[i];
        if (!surface_needs_layout(surface))
            continue;
        double size = describe_stretch(surface, keys + KEY_WIDTH * (size_t)count) * surface->density_scale;
        candidates[count++] = (Candidate){.surface = i, .size = fmax(size, 1e-200)};
    }
    uint32_t *kinds = NEW_ARRAY(uint32_t, count);
    weld_keys(keys, KEY_WIDTH, count, kinds);
    for (uint32_t i = 0; i < count; i++)
        candidates[i].kind = kinds[i];
    qsort(candidates, count, sizeof *candidates, compare_candidates);
    free(kinds);
    free(keys);
    return count;
}

// Of the surface's first vertex.
static double coordinate_of(const Scene *scene, const Member *member, int axis) {
    const Surface *surface = &scene->surfaces[member->surface];
    const Geometry *geometry = &scene->geometries[surface->geometry];
    Vec3 at = geometry->vertex_count ? geometry->positions[0] : vec3_splat(0);
    return transform_coordinate(&surface->to_world, at, axis);
}

// Places count from the members' bounds, so that moving the whole scene keeps the layout.
void members_find_locales(const Scene *scene, Member *members, uint32_t count) {
    double low[3] = {INFINITY, INFINITY, INFINITY}, side = 1e-100;
    for (int axis = 0; axis < 3; axis++) {
        for (uint32_t i = 0; i < count; i++)
            low[axis] = fmin(low[axis], coordinate_of(scene, &members[i], axis));
        for (uint32_t i = 0; i < count; i++)
            side = fmax(side, coordinate_of(scene, &members[i], axis) - low[axis]);
    }
    // No power of two, or objects on a grid would lie on large cells' borders, where rounding reorders them.
    const double cells = 64007;
    for (uint32_t i = 0; i < count; i++) {
        uint64_t cell[3];
        for (int axis = 0; axis < 3; axis++)
            cell[axis] = (uint64_t)fmin(
                0.25 + cells * (coordinate_of(scene, &members[i], axis) - low[axis]) / side, cells);
        members[i].locale = morton_code(cell);
    }
}

typedef struct Charting {
    const Scene *scene;
    UvMode mode;
    Family *families;
} Charting;

static void chart_family(void *context, size_t index) {
    const Charting *charting = context;
    Family *family = &charting->families[index];
    const Surface *smallest = &charting->scene->surfaces[family->members[0].surface];
    Shape shape = shape_create(&charting->scene->geometries[family->geometry], &smallest->to_world);
    family->unit = shape.unit;
    family->scale = shape.unit * smallest->density_scale;
    bool authored = charting->mode == UVS_AUTO && shape.geometry->lightmap_uvs;
    family->uvs_rejected = authored && !chart_set_from_uvs(&shape, &family->charts);
    if (!authored || family->uvs_rejected)
        family->charts = chart_set_unwrap(&shape);
}

Families families_create(const Scene *scene, UvMode mode, Pool *pool) {
    Candidate *candidates = NEW_ARRAY(Candidate, scene->surface_count);
    uint32_t count = sort_surfaces(scene, candidates);
    Families families = {.members = NEW_ARRAY(Member, count)};
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        for (; end < count && candidates[end].kind == candidates[first].kind; end++) {
            double growth = candidates[end].size / candidates[first].size;
            if (growth > MOST_GROWTH)
                break;
            families.members[end] =
                (Member){candidates[end].surface, growth < SAME_SIZE ? 1 : (float)growth, 0};
        }
        LIST_PUSH(families.list, (Family){.geometry = scene->surfaces[candidates[first].surface].geometry,
                                          .members = families.members + first,
                                          .member_count = end - first});
    }
    free(candidates);
    members_find_locales(scene, families.members, count);
    pool_for(pool, families.list.count, chart_family, &(Charting){scene, mode, families.list.items});
    return families;
}

void families_free(Families *families) {
    for (size_t i = 0; i < families->list.count; i++)
        chart_set_free(&families->list.items[i].charts);
    free(families->list.items);
    free(families->members);
}
