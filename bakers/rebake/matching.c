#include "bakers/rebake/matching.h"

#include "bakers/trace/traced_scene.h"
#include "protocol/alloc.h"
#include "protocol/blob_id.h"

#include <string.h>

typedef struct Keyed {
    BlobId key;
    uint32_t surface;
} Keyed;

static void add_array(Buffer *hashed, const void *items, size_t size) {
    BlobId digest = blob_id_of((Bytes){items, items ? size : 0});
    buffer_append(hashed, digest.hex, BLOB_ID_LENGTH);
}

static BlobId hash_geometry(const Geometry *geometry, Likeness likeness) {
    const size_t count = geometry->vertex_count;
    Buffer hashed = {0};
    add_array(&hashed, geometry->indices, geometry->triangle_count * sizeof(uint32_t[3]));
    add_array(&hashed, geometry->lightmap_uvs, count * sizeof(Vec2));
    if (likeness == SAME_PLACE) {
        add_array(&hashed, geometry->positions, count * sizeof(Vec3));
        add_array(&hashed, geometry->normals, count * sizeof(Vec3));
    }
    return blob_id_consume(&hashed);
}

static BlobId hash_surface(const Surface *surface, const MappedSurface *mapped, const BlobId *geometry,
                           Likeness likeness) {
    Buffer hashed = {0};
    buffer_append(&hashed, geometry->hex, BLOB_ID_LENGTH);
    buffer_append(&hashed, (uint32_t[]){mapped->page, mapped->chart_count}, sizeof(uint32_t[2]));
    buffer_append(&hashed, (Vec2[]){mapped->scale, mapped->offset}, sizeof(Vec2[2]));
    if (likeness == SAME_PLACE) {
        const uint32_t traits[] = {surface->casts_shadows, surface->lod_group, surface->lod_level,
                                   mapped->chart_count ? mapped->first_chart : 0};
        buffer_append(&hashed, &surface->to_world, sizeof surface->to_world);
        buffer_append(&hashed, traits, sizeof traits);
    }
    return blob_id_consume(&hashed);
}

static int compare_keys(const void *a, const void *b) {
    const Keyed *first = a, *second = b;
    int order = strcmp(first->key.hex, second->key.hex);
    return order ? order : (first->surface > second->surface) - (first->surface < second->surface);
}

static Keyed *sort_surfaces(LaidOutScene laid, Likeness likeness) {
    const Scene *scene = laid.scene;
    BlobId *geometries = NEW_ARRAY(BlobId, scene->geometry_count);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        geometries[i] = hash_geometry(&scene->geometries[i], likeness);
    Keyed *keyed = NEW_ARRAY(Keyed, scene->surface_count);
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Surface *surface = &scene->surfaces[i];
        keyed[i] = (Keyed){
            hash_surface(surface, &laid.tiling->surfaces[i], &geometries[surface->geometry], likeness), i};
    }
    free(geometries);
    qsort(keyed, scene->surface_count, sizeof *keyed, compare_keys);
    return keyed;
}

uint32_t *surfaces_match(LaidOutScene before, LaidOutScene after, Likeness likeness) {
    uint32_t *earlier = NEW_ARRAY(uint32_t, after.scene->surface_count);
    if (before.tiling == after.tiling) {
        for (uint32_t i = 0; i < after.scene->surface_count; i++)
            earlier[i] = i;
        return earlier;
    }
    Keyed *olds = sort_surfaces(before, likeness), *owns = sort_surfaces(after, likeness);
    const Keyed *old = olds, *end = olds + before.scene->surface_count;
    for (const Keyed *own = owns; own < owns + after.scene->surface_count; own++) {
        while (old < end && strcmp(old->key.hex, own->key.hex) < 0)
            old++;
        earlier[own->surface] =
            old < end && blob_id_equal(&old->key, &own->key) ? old++->surface : NO_SURFACE;
    }
    free(owns);
    free(olds);
    return earlier;
}

// New surfaces are numbered after all of the base's, so that no stored texel seems to be theirs.
static bool align_charts(LaidOutScene before, LaidOutScene after, const uint32_t *earlier, cJSON *layout) {
    uint32_t next = before.tiling->chart_count;
    cJSON *numbers = cJSON_CreateArray();
    bool is_needed = false;
    for (uint32_t i = 0; i < after.scene->surface_count; i++) {
        const MappedSurface *mapped = &after.tiling->surfaces[i];
        uint32_t first = earlier[i] == NO_SURFACE ? next : before.tiling->surfaces[earlier[i]].first_chart;
        next += earlier[i] == NO_SURFACE ? mapped->chart_count : 0;
        is_needed |= mapped->chart_count && first != mapped->first_chart;
        cJSON_AddItemToArray(numbers, cJSON_CreateNumber(mapped->chart_count ? first : 0));
    }
    if (is_needed)
        cJSON_AddItemToObject(layout, "first_charts", numbers);
    else
        cJSON_Delete(numbers);
    return is_needed;
}

static bool some_surface_stays(const Scene *before, const Scene *after, const uint32_t *earlier) {
    for (uint32_t i = 0; i < after->surface_count; i++) {
        bool stays = earlier[i] != NO_SURFACE;
        for (int axis = 0; stays && axis < 3; axis++)
            stays =
                after->surfaces[i].to_world.m[axis][3] == before->surfaces[earlier[i]].to_world.m[axis][3];
        if (stays)
            return true;
    }
    return false;
}

static bool align_origin(const Scene *before, const cJSON *base_layout, const Scene *after, cJSON *layout) {
    double kept[3], own[3];
    traced_scene_origin(before, base_layout, kept);
    world_choose_origin(after, own);
    if (kept[0] == own[0] && kept[1] == own[1] && kept[2] == own[2])
        return false;
    cJSON *origin = cJSON_AddArrayToObject(layout, "origin");
    for (int axis = 0; axis < 3; axis++) { // with every digit, which cJSON's own printing may drop
        char *digits = alloc_printf("%.17g", kept[axis]);
        cJSON_AddItemToArray(origin, cJSON_CreateRaw(digits));
        free(digits);
    }
    return true;
}

bool layout_align(LaidOutScene before, const cJSON *base_layout, LaidOutScene after, cJSON *layout) {
    uint32_t *earlier = surfaces_match(before, after, SAME_TEXELS);
    bool adds = align_charts(before, after, earlier, layout);
    if (some_surface_stays(before.scene, after.scene, earlier)) // or the scene may have moved far from it
        adds |= align_origin(before.scene, base_layout, after.scene, layout);
    free(earlier);
    return adds;
}
