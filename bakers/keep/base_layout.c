#include "bakers/keep/base_layout.h"

#include "bakers/atlas/footprint.h"
#include "bakers/scene/reversals.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

#include <string.h>

enum { MANIFEST_FORMAT = 1, MANIFEST_DEPTH = 64, LARGEST_SIDE = 16384 };

static bool damaged(const char *cause, Error *error) {
    return error_set(error, ERROR_BAD_SCENE, "manifest.json %s; give the files of one finished bake", cause);
}

static bool has_setting(const BaseLayout *base, const char *key, const char *word) {
    return strcmp(json_string(json_get(base->manifest, "settings"), key, ""), word) == 0;
}

// The other keys may name files that are gone, or be a later release's.
static bool read_settings(BaseLayout *base, Error *error) {
    const cJSON *all = json_get(base->manifest, "settings");
    if (json_number(base->manifest, "format", 0) != MANIFEST_FORMAT || !cJSON_IsObject(all))
        return damaged("is not a manifest that this Kiln reads", error);
    cJSON *subset = cJSON_CreateObject();
    for (const Key *key = SETTINGS_KEYS; key->name; key++)
        if (key->scope == SCOPE_LAYOUT && json_get(all, key->name))
            cJSON_AddItemToObject(subset, key->name, cJSON_Duplicate(json_get(all, key->name), true));
    const bool parsed = settings_parse(subset, &base->settings, error);
    cJSON_Delete(subset);
    return parsed || error_prefix(error, "manifest.json");
}

static bool read_whole(const cJSON *object, const char *key, double bound, uint32_t *value) {
    const double number = json_number(object, key, -1);
    const bool sound = number >= 0 && number < bound && number == floor(number);
    *value = sound ? (uint32_t)number : 0;
    return sound;
}

// A specular image is two pages wide. Only under `uvs: atlas`, whose layout is never kept, has it margins
// too.
static uint32_t pages_across(const BaseLayout *base) {
    return has_setting(base, "directional", "specular") ? 2 : 1;
}

static bool read_pages(BaseLayout *base, const Limits *limits, Error *error) {
    const cJSON *images = json_get(base->manifest, "lightmaps"), *image;
    const double density = json_number(base->manifest, "texels_per_unit", 0);
    Atlas *atlas = &base->atlas;
    if (!cJSON_IsArray(images) || (images->child && !(density > 1e-30 && density < 1e30)))
        return damaged("lacks its `lightmaps` or its `texels_per_unit`", error);
    atlas->texels_per_unit = images->child ? (float)density : 0;
    atlas->pages = NEW_ARRAY(AtlasPage, cJSON_GetArraySize(images));
    const uint32_t across = pages_across(base);
    uint64_t texels = 0;
    cJSON_ArrayForEach (image, images) {
        AtlasPage *page = &atlas->pages[atlas->page_count++];
        if (!read_whole(image, "width", across * LARGEST_SIDE + 1, &page->width) ||
            !read_whole(image, "height", LARGEST_SIDE + 1, &page->height) || !page->width || !page->height ||
            page->width % across)
            return damaged("has a lightmap of an impossible size", error);
        page->width /= across;
        texels += (uint64_t)page->width * page->height;
    }
    return texels <= limits->texels ||
           error_set(error, ERROR_LIMIT, "its lightmaps have %.0f texels, and limits.texels allows %.0f",
                     (double)texels, (double)limits->texels);
}

static bool read_scale_offset(const BaseLayout *base, const cJSON *list, float scale_offset[4]) {
    const double rounding = 1e-13; // of a manifest's 15 digits, which would not round to a float of 0
    double numbers[4];
    for (int i = 0; i < 4; i++)
        numbers[i] = cJSON_GetNumberValue(cJSON_GetArrayItem(list, i)) * (i % 2 ? 1 : pages_across(base));
    if (has_setting(base, "axes", "unity"))
        numbers[3] = 1 - numbers[1] - numbers[3];
    for (int i = 0; i < 4; i++) {
        if (!(fabs(numbers[i]) < 1e9))
            return false;
        scale_offset[i] = fabs(numbers[i]) < rounding ? 0 : (float)numbers[i];
    }
    return cJSON_GetArraySize(list) == 4 && scale_offset[0] > 0 && scale_offset[1] > 0;
}

static bool read_placement(const BaseLayout *base, const cJSON *entry, Placement *placement) {
    const Scene *scene = base->scene;
    Surface key = {0};
    if (!read_whole(entry, "node", UINT32_MAX, &key.node) ||
        !read_whole(entry, "primitive", UINT32_MAX, &key.primitive) ||
        !read_whole(entry, "lightmap", base->atlas.page_count, &placement->page) ||
        !read_scale_offset(base, json_get(entry, "scale_offset"), placement->scale_offset))
        return false;
    const Surface *found = scene_find_surface(scene, key.node, key.primitive);
    if (!found)
        return false;
    placement->surface = (uint32_t)(found - scene->surfaces);
    placement->unwrap = found->geometry;
    return scene->geometries[found->geometry].lightmap_uvs;
}

// Whether the scene has the base's first child as a node of its own, as the base's scene.glb itself has.
static bool has_children_already(const BaseLayout *base, const cJSON *entries, const Scene *scene) {
    uint32_t placement = 0;
    for (const cJSON *entry = entries->child; scene && entry; entry = entry->next, placement++) {
        const Surface *child = base_layout_surface(base, placement);
        if (json_number(json_get(entry, "split_from"), "node", child->node) == child->node)
            continue;
        const Surface *found = scene_find_surface(scene, child->node, child->primitive);
        const Geometry *part = &base->scene->geometries[child->geometry],
                       *own = found ? &scene->geometries[found->geometry] : NULL;
        return own && own->lightmap_uvs && own->vertex_count == part->vertex_count &&
               memcmp(own->lightmap_uvs, part->lightmap_uvs, own->vertex_count * sizeof(Vec2)) == 0;
    }
    return false;
}

// Gives the surfaces of a node that became children the node and the primitive that they came from. Further
// parts of a primitive count as added at the end of the mesh, as they are in a node that is whole.
static bool rejoin_children(BaseLayout *base, const cJSON *entries) {
    const uint32_t first_added = UINT32_MAX / 2;
    const Placement *placement = base->atlas.placements;
    uint32_t last_node = UINT32_MAX, last_primitive = 0, added = first_added;
    for (const cJSON *entry = entries->child; entry; entry = entry->next, placement++) {
        const cJSON *origin = json_get(entry, "split_from");
        Surface *surface = &base->scene->surfaces[placement->surface];
        uint32_t node, primitive;
        if (!origin)
            continue;
        if (!read_whole(origin, "node", surface->node + 1.0, &node) ||
            !read_whole(origin, "primitive", first_added, &primitive))
            return false;
        surface->node = node;
        surface->primitive = node == last_node && primitive == last_primitive ? added++ : primitive;
        last_node = node;
        last_primitive = primitive;
    }
    return true;
}

static void borrow_unwraps(BaseLayout *base) {
    Atlas *atlas = &base->atlas;
    atlas->unwrap_count = base->scene->geometry_count;
    atlas->unwraps = NEW_ARRAY(Unwrap, atlas->unwrap_count);
    for (uint32_t i = 0; i < atlas->unwrap_count; i++) {
        const Geometry *geometry = &base->scene->geometries[i];
        if (geometry->lightmap_uvs)
            atlas->unwraps[i] = (Unwrap){i,    geometry->vertex_count, geometry->triangle_count,
                                         NULL, geometry->lightmap_uvs, geometry->indices};
    }
}

static bool read_placements(BaseLayout *base, const Scene *successor, Error *error) {
    const cJSON *entries = json_get(base->manifest, "surfaces"), *entry;
    Atlas *atlas = &base->atlas;
    atlas->placements = NEW_ARRAY(Placement, cJSON_GetArraySize(entries));
    bool *listed = NEW_ARRAY(bool, base->scene->surface_count), sound = cJSON_IsArray(entries);
    cJSON_ArrayForEach (entry, entries) {
        Placement *placement = &atlas->placements[atlas->placement_count++];
        sound = sound && read_placement(base, entry, placement) && !listed[placement->surface];
        if (sound)
            listed[placement->surface] = true;
    }
    free(listed);
    borrow_unwraps(base);
    if (!sound || !(has_children_already(base, entries, successor) || rejoin_children(base, entries)))
        return damaged("lists `surfaces` that do not fit scene.glb", error);
    return base->settings.uvs == UVS_ATLAS || footprints_are_apart(atlas, base->scene) ||
           damaged("puts meshes of scene.glb on each other, or off their pages", error);
}

static bool read_scene(BaseLayout *base, Bytes file, const Limits *limits, Error *error) {
    const SceneOptions options = {.settings = &base->settings,
                                  .limits = limits,
                                  .warnings = cJSON_CreateArray(),
                                  .first_release = scene_is_of_first_release(base->manifest)};
    base->scene = scene_load_meshes(&(SceneSource){.name = "scene.glb", .file = file}, &options, error);
    cJSON_Delete(options.warnings);
    if (base->scene)
        reversals_read(base->scene);
    return base->scene;
}

BaseLayout *base_layout_read(Bytes manifest, Bytes scene, const Scene *successor, const Limits *limits,
                             Error *error) {
    BaseLayout *base = NEW(BaseLayout);
    base->manifest = json_parse_file(manifest, MANIFEST_DEPTH, ERROR_BAD_SCENE, error);
    if ((base->manifest || error_prefix(error, "manifest.json")) && read_settings(base, error) &&
        read_pages(base, limits, error) && read_scene(base, scene, limits, error) &&
        read_placements(base, successor, error))
        return base;
    base_layout_free(base);
    const Error cause = *error;
    error_set_field(error, cause.code, "base", "the base: %s", cause.message);
    return NULL;
}

void base_layout_free(BaseLayout *base) {
    if (!base)
        return;
    free(base->atlas.pages);
    free(base->atlas.unwraps);
    free(base->atlas.placements);
    scene_free(base->scene);
    settings_free(&base->settings);
    cJSON_Delete(base->manifest);
    free(base);
}
