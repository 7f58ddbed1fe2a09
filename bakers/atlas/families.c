#include "bakers/atlas/families.h"

#include "bakers/atlas/weld.h"
#include "bakers/core/keys.h"
#include "bakers/core/morton.h"

#define STRETCH_STEP 0.1 // instances whose proportions differ by less than about this share an unwrap
#define MOST_GROWTH 4.01 // gaps between charts grow with an instance, so far larger ones get their own
#define SAME_SIZE 1.01
#define SCALE_STEP 1e-3 // in the ratio of two materials' `scale`
enum { KEY_WIDTH = 9, STRETCH_WIDTH = 5 };

// A node, by the first of its surfaces that need a layout.
typedef struct Candidate {
    uint32_t surface, kind; // nodes of one kind differ only in size
    double size;            // density_scale included
} Candidate;

static double column_dot(const Transform *transform, int a, int b) {
    const double(*m)[4] = transform->m;
    return m[0][a] * m[0][b] + m[1][a] * m[1][b] + m[2][a] * m[2][b];
}

// Fills a key that rotation, mirroring and uniform scale leave alone, and returns that scale.
static double describe_stretch(const Surface *surface, float key[STRETCH_WIDTH]) {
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

// The next surface of a node that needs a layout, or NO_INDEX.
static uint32_t next_sibling(const Scene *scene, uint32_t surface) {
    const uint32_t node = scene->surfaces[surface].node;
    while (++surface < scene->surface_count && scene->surfaces[surface].node == node)
        if (surface_needs_layout(&scene->surfaces[surface]))
            return surface;
    return NO_INDEX;
}

// Hashes the geometries from `first` on, with their shares of the density. What is added to a node that is
// partly kept has to join that on its page, so it is like no other.
static void describe_mesh(const Scene *scene, uint32_t first, bool is_partly_kept, float *key) {
    uint64_t hash = is_partly_kept ? key_mix(first + 1ull) : 0;
    for (uint32_t i = first; i != NO_INDEX; i = next_sibling(scene, i)) {
        const double ratio = (double)scene->surfaces[i].density_scale / scene->surfaces[first].density_scale;
        hash =
            key_with(key_mix(hash + scene->surfaces[i].geometry + 1), (float)round(log(ratio) / SCALE_STEP));
    }
    for (int i = 0; i < KEY_WIDTH - STRETCH_WIDTH; i++)
        key[i] = (float)(hash >> 16 * i & 0xffff);
}

// The nodes that need a layout, by kind and then by size.
static uint32_t sort_nodes(const Scene *scene, Candidate *candidates) {
    float *keys = NEW_ARRAY(float, KEY_WIDTH *(size_t)scene->surface_count);
    uint32_t count = 0;
    for (uint32_t start = 0, end; start < scene->surface_count; start = end) {
        end = scene_end_of_node(scene, start);
        const uint32_t first =
            surface_needs_layout(&scene->surfaces[start]) ? start : next_sibling(scene, start);
        if (first == NO_INDEX)
            continue;
        bool is_partly_kept = false;
        for (uint32_t i = start; i < end; i++)
            is_partly_kept |= scene->surfaces[i].kept;
        float *key = keys + KEY_WIDTH * (size_t)count;
        const double size =
            describe_stretch(&scene->surfaces[first], key) * scene->surfaces[first].density_scale;
        describe_mesh(scene, first, is_partly_kept, key + STRETCH_WIDTH);
        candidates[count++] = (Candidate){.surface = first, .size = fmax(size, 1e-200)};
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

static bool have_one_mesh(const Scene *scene, uint32_t a, uint32_t b) {
    while (a != NO_INDEX && b != NO_INDEX && scene->surfaces[a].geometry == scene->surfaces[b].geometry) {
        a = next_sibling(scene, a);
        b = next_sibling(scene, b);
    }
    return a == b;
}

// Adds a family for each primitive of some nodes, whose candidates it uses up. Returns the members' end.
static Member *add_siblings(const Scene *scene, Candidate *nodes, uint32_t count, Member *members,
                            Families *families) {
    const uint32_t eldest = (uint32_t)families->list.count;
    for (; nodes->surface != NO_INDEX; members += count) {
        LIST_PUSH(families->list, (Family){.geometry = scene->surfaces[nodes->surface].geometry,
                                           .members = members,
                                           .member_count = count,
                                           .eldest = eldest});
        for (uint32_t i = 0; i < count; i++) {
            const double growth = nodes[i].size / nodes->size;
            members[i] = (Member){nodes[i].surface, scene->surfaces[nodes[i].surface].node,
                                  growth < SAME_SIZE ? 1 : (float)growth, 0};
            nodes[i].surface = next_sibling(scene, nodes[i].surface);
        }
    }
    for (size_t i = eldest; i < families->list.count; i++)
        families->list.items[i].sibling_count = (uint32_t)families->list.count - eldest;
    return members;
}

Families families_create(const Scene *scene, UvMode mode, Pool *pool) {
    Candidate *candidates = NEW_ARRAY(Candidate, scene->surface_count);
    const Candidate *last = candidates + sort_nodes(scene, candidates);
    Families families = {.members = NEW_ARRAY(Member, scene->surface_count)};
    Member *members = families.members;
    for (Candidate *first = candidates, *end; first < last; first = end) {
        end = first + 1;
        while (end < last && end->kind == first->kind && end->size / first->size <= MOST_GROWTH &&
               have_one_mesh(scene, first->surface, end->surface))
            end++;
        members = add_siblings(scene, first, (uint32_t)(end - first), members, &families);
    }
    free(candidates);
    members_find_locales(scene, families.members, (uint32_t)(members - families.members));
    pool_for(pool, families.list.count, chart_family, &(Charting){scene, mode, families.list.items});
    return families;
}

void families_free(Families *families) {
    for (size_t i = 0; i < families->list.count; i++)
        chart_set_free(&families->list.items[i].charts);
    free(families->list.items);
    free(families->members);
}
