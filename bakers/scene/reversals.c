// An entry of the list is {"primitive": 0, "nodes": [3, 4], "runs": [10, 2, 5, 1]}. The nodes share a mesh.
// The runs count triangles that stay and that are reversed, in turn.
#include "bakers/scene/reversals.h"

#include "bakers/scene/document.h"
#include "bakers/scene/edit.h"
#include "bakers/scene/tangents.h"

#include <string.h>

#define LIST_KEY "kiln_lit_backs"

const bool *reversals_copy(const Scene *scene, uint32_t geometry, const bool *reversed) {
    const size_t count = scene->geometries[geometry].triangle_count;
    if (!reversed || !memchr(reversed, true, count))
        return NULL;
    return memcpy(document_allocate(scene->document, count, sizeof(bool)), reversed, count);
}

// Surfaces with one geometry and the same reversals.
typedef struct Group {
    const Surface *first;
    uint32_t count, older; // `older` is the group before it with that geometry, plus one
} Group;

typedef struct Groups {
    Group *items;
    uint32_t count;
    uint32_t *numbers; // by surface, where it has reversals
} Groups;

static Groups find_groups(const Scene *scene) {
    Groups groups = {.items = NEW_ARRAY(Group, scene->surface_count),
                     .numbers = NEW_ARRAY(uint32_t, scene->surface_count)};
    uint32_t *newest = NEW_ARRAY(uint32_t, scene->geometry_count); // plus one
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Surface *surface = &scene->surfaces[i];
        if (!surface->reversed)
            continue;
        const size_t size = scene->geometries[surface->geometry].triangle_count;
        uint32_t number = newest[surface->geometry];
        while (number && memcmp(groups.items[number - 1].first->reversed, surface->reversed, size) != 0)
            number = groups.items[number - 1].older;
        if (!number) {
            groups.items[groups.count++] = (Group){.first = surface, .older = newest[surface->geometry]};
            number = newest[surface->geometry] = groups.count;
        }
        groups.items[number - 1].count++;
        groups.numbers[i] = number - 1;
    }
    free(newest);
    return groups;
}

static void groups_free(Groups *groups) {
    free(groups->items);
    free(groups->numbers);
}

// Returns the entry's empty list of nodes.
static cJSON *add_entry(const Scene *scene, const Surface *surface, cJSON *list) {
    const uint32_t count = scene->geometries[surface->geometry].triangle_count;
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddItemToArray(list, entry);
    field_set_number(entry, "primitive", surface->primitive);
    cJSON *runs = cJSON_AddArrayToObject(entry, "runs");
    bool reversed = false;
    for (uint32_t first = 0, end = 0; first < count; first = end, reversed = !reversed) {
        while (end < count && surface->reversed[end] == reversed)
            end++;
        cJSON_AddItemToArray(runs, cJSON_CreateNumber(end - first));
    }
    return cJSON_AddArrayToObject(entry, "nodes");
}

void reversals_write(const Scene *scene, cJSON *root) {
    cJSON *asset = json_get(root, "asset");
    if (json_get(json_get(asset, "extras"), LIST_KEY))
        field_remove(json_get(asset, "extras"), LIST_KEY);
    Groups groups = find_groups(scene);
    if (groups.count) {
        if (!cJSON_IsObject(json_get(asset, "extras")))
            json_set(asset, "extras", cJSON_CreateObject());
        cJSON *list = cJSON_AddArrayToObject(json_get(asset, "extras"), LIST_KEY);
        cJSON **nodes = NEW_ARRAY(cJSON *, groups.count);
        for (size_t i = 0; i < groups.count; i++)
            nodes[i] = add_entry(scene, groups.items[i].first, list);
        for (uint32_t i = 0; i < scene->surface_count; i++)
            if (scene->surfaces[i].reversed)
                cJSON_AddItemToArray(nodes[groups.numbers[i]], cJSON_CreateNumber(scene->surfaces[i].node));
        free((void *)nodes);
    }
    groups_free(&groups);
}

// `bound` for anything but a number from 0 up to it.
static uint32_t read_count(const cJSON *item, uint32_t bound) {
    const double number = cJSON_GetNumberValue(item);
    return number >= 0 && number < bound ? (uint32_t)number : bound;
}

static const bool *read_runs(const Scene *scene, uint32_t geometry, const cJSON *runs) {
    const uint32_t count = scene->geometries[geometry].triangle_count;
    bool *flags = document_allocate(scene->document, count, sizeof(bool)), reversed = false;
    uint32_t first = 0;
    const cJSON *run;
    cJSON_ArrayForEach (run, runs) {
        const uint32_t length = read_count(run, count - first);
        memset(flags + first, reversed, length);
        first += length;
        reversed = !reversed;
    }
    return flags;
}

static void read_entry(Scene *scene, const cJSON *entry) {
    const Surface *first = NULL;
    const cJSON *nodes = json_get(entry, "nodes"), *node;
    cJSON_ArrayForEach (node, nodes) {
        Surface *surface = scene_find_surface(scene, read_count(node, NO_INDEX),
                                              read_count(json_get(entry, "primitive"), NO_INDEX));
        if (!surface || !surface->lightmapped || surface->reversed ||
            (first && first->geometry != surface->geometry))
            continue;
        surface->reversed =
            first ? first->reversed : read_runs(scene, surface->geometry, json_get(entry, "runs"));
        first = surface;
    }
}

void reversals_read(Scene *scene) {
    const cJSON *list = json_get(json_get(json_get(scene->document->json, "asset"), "extras"), LIST_KEY),
                *entry;
    cJSON_ArrayForEach (entry, list)
        read_entry(scene, entry);
}

// The corner of the file's triangle that takes this one's place.
static size_t source_corner(const bool *reversed, size_t corner) {
    return reversed[corner / 3] ? corner - corner % 3 + (3 - corner % 3) % 3 : corner;
}

static GeometryEdit make_edit(const Scene *scene, const Surface *surface) {
    const Geometry *geometry = &scene->geometries[surface->geometry];
    const size_t corners = 3 * (size_t)geometry->triangle_count, count = geometry->vertex_count;
    GeometryEdit edit = {.geometry = surface->geometry,
                         .sources = NEW_ARRAY(VertexSource, 2 * count),
                         .indices = NEW_ARRAY(uint32_t, corners),
                         .vertex_count = geometry->vertex_count,
                         .triangle_count = geometry->triangle_count};
    for (uint32_t i = 0; i < count; i++)
        edit.sources[i] = (VertexSource){{i, i, i}, .reversed = true};
    for (size_t i = 0; i < corners; i++)
        edit.sources[geometry->indices[i]].reversed &= surface->reversed[i / 3];
    uint32_t *copies = NEW_ARRAY(uint32_t, count);
    for (size_t i = 0; i < corners; i++) {
        const uint32_t vertex = geometry->indices[source_corner(surface->reversed, i)];
        const bool needs_copy = surface->reversed[i / 3] && !edit.sources[vertex].reversed;
        if (needs_copy && !copies[vertex]) {
            copies[vertex] = edit.vertex_count++;
            edit.sources[copies[vertex]] = (VertexSource){{vertex, vertex, vertex}, .reversed = true};
        }
        edit.indices[i] = needs_copy ? copies[vertex] : vertex;
    }
    free(copies);
    return edit;
}

// An engine finds its tangents for the file's winding, and turns the whole frame about on a back face.
static void turn_tangents(const Scene *scene, const Geometry *old, const bool *reversed, Geometry *geometry) {
    const size_t corners = 3 * (size_t)old->triangle_count;
    if (!old->corner_tangents && !old->normal_uvs)
        return;
    Vec4 *fronts = NEW_ARRAY(Vec4, corners);
    if (old->corner_tangents) {
        memcpy(fronts, old->corner_tangents, corners * sizeof(Vec4));
        geometry->corner_tangents = document_allocate(scene->document, corners, sizeof(Vec4));
    } else {
        tangents_find(old, fronts);
    }
    if (old->normal_uvs)
        geometry->tangents = document_allocate(scene->document, geometry->vertex_count, sizeof(Vec4));
    for (size_t i = 0; i < corners; i++) {
        const Vec4 front = fronts[source_corner(reversed, i)];
        const Vec4 tangent = reversed[i / 3] ? (Vec4){-front.x, -front.y, -front.z, -front.w} : front;
        if (geometry->corner_tangents)
            geometry->corner_tangents[i] = tangent;
        if (geometry->tangents)
            geometry->tangents[geometry->indices[i]] = tangent;
    }
    free(fronts);
}

// Release the result with free().
static uint32_t *count_users(const Scene *scene) {
    uint32_t *users = NEW_ARRAY(uint32_t, scene->geometry_count);
    for (uint32_t i = 0; i < scene->surface_count; i++)
        users[scene->surfaces[i].geometry]++;
    for (uint32_t i = 0; i < scene->dynamic_surface_count; i++)
        users[scene->dynamic_surfaces[i].geometry]++;
    return users;
}

// A group's geometry takes the place of the old one, unless other surfaces still need that.
static void reverse_groups(Scene *scene, const Groups *groups) {
    const Geometry *old = scene->geometries;
    GeometryEdit *edits = NEW_ARRAY(GeometryEdit, scene->geometry_count + groups->count);
    uint32_t *users = count_users(scene), *places = NEW_ARRAY(uint32_t, groups->count), count = 0;
    for (; count < scene->geometry_count; count++)
        edits[count].geometry = count;
    for (size_t i = 0; i < groups->count; i++) {
        const Group *group = &groups->items[i];
        users[group->first->geometry] -= group->count;
        places[i] = users[group->first->geometry] ? count++ : group->first->geometry;
        edits[places[i]] = make_edit(scene, group->first);
    }
    Surface *surfaces = NEW_ARRAY(Surface, scene->surface_count);
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        surfaces[i] = scene->surfaces[i];
        surfaces[i].geometry = surfaces[i].reversed ? places[groups->numbers[i]] : surfaces[i].geometry;
        surfaces[i].reversed = NULL;
    }
    scene_edit(scene, edits, count, surfaces, scene->surface_count);
    for (size_t i = 0; i < groups->count; i++) {
        const Surface *first = groups->items[i].first;
        turn_tangents(scene, &old[first->geometry], first->reversed, &scene->geometries[places[i]]);
    }
    free(places);
    free(users);
    free(edits);
}

void reversals_apply(Scene *scene) {
    reversals_read(scene);
    Groups groups = find_groups(scene);
    if (groups.count)
        reverse_groups(scene, &groups);
    groups_free(&groups);
}
