// The atlas takes TEXCOORD_1. Materials and extensions that read the old one are pointed at a copy of it in a
// later set.
#include "bakers/export/export.h"
#include "bakers/export/exporter.h"
#include "bakers/scene/name_list.h"
#include "bakers/scene/warning_place.h"

#include <stdio.h>
#include <string.h>

enum { LIGHTMAP_SET = 1 };

typedef struct SetName {
    char text[24];
} SetName;

static SetName set_name(uint32_t set) {
    SetName name;
    snprintf(name.text, sizeof name.text, "TEXCOORD_%u", set);
    return name;
}

// An extension outside the materials may read any primitive's set, so then all of them move.
static bool *flag_of_all(const Exporter *exporter) {
    return &exporter->moves_uvs[exporter->document->materials.count];
}

// The flag of the material that `user` names, or NULL.
static bool *flag_of(const Exporter *exporter, const cJSON *user) {
    double material = json_number(user, "material", -1);
    bool exists = material >= 0 && material < exporter->document->materials.count;
    return exists ? &exporter->moves_uvs[(uint32_t)material] : NULL;
}

static const cJSON *variants_of(const cJSON *primitive) {
    return json_get(field_extension(primitive, "KHR_materials_variants"), "mappings");
}

static bool is_flagged(const Exporter *exporter, const cJSON *user) {
    const bool *flag = flag_of(exporter, user);
    return flag && *flag;
}

bool exporter_moves_uvs_of(const Exporter *exporter, const cJSON *primitive) {
    const cJSON *variants = variants_of(primitive), *variant;
    cJSON_ArrayForEach (variant, variants)
        if (is_flagged(exporter, variant))
            return true;
    return *flag_of_all(exporter) || is_flagged(exporter, primitive);
}

static void flag_material(const Exporter *exporter, const cJSON *user) {
    bool *flag = flag_of(exporter, user);
    if (flag)
        *flag = true;
}

static bool changes_uvs(const Geometry *geometry, const Unwrap *unwrap) {
    if (!geometry->lightmap_uvs)
        return true;
    for (uint32_t i = 0; i < unwrap->vertex_count; i++) {
        Vec2 old = geometry->lightmap_uvs[unwrap->source_vertices[i]];
        if (old.x != unwrap->uvs[i].x || old.y != unwrap->uvs[i].y)
            return true;
    }
    return false;
}

// Returns whether any primitive's set changes.
static bool flag_materials_of_changed_primitives(const Exporter *exporter) {
    bool changed = false;
    for (uint32_t i = 0; i < exporter->atlas->unwrap_count && !exporter->atlas->keeps_meshes; i++) {
        const Unwrap *unwrap = &exporter->atlas->unwraps[i];
        if (!changes_uvs(&exporter->scene->geometries[unwrap->geometry], unwrap))
            continue;
        const cJSON *primitive = exporter->document->origins[unwrap->geometry].json;
        const cJSON *variants = variants_of(primitive), *variant;
        changed = true;
        flag_material(exporter, primitive);
        cJSON_ArrayForEach (variant, variants)
            flag_material(exporter, variant);
    }
    return changed;
}

// The mention of the old set that `member` is, if any: "texCoord": 1, or its name as a shader's semantic.
static bool retarget_member(cJSON *parent, cJSON *member, uint32_t set) {
    const char *key = member->string, *text = cJSON_GetStringValue(member);
    const bool by_number = strcmp(key, "texCoord") == 0 && member->valuedouble == LIGHTMAP_SET;
    const bool by_name = strcmp(key, "semantic") == 0 && text && strcmp(text, "TEXCOORD_1") == 0;
    if (set != LIGHTMAP_SET && (by_number || by_name))
        json_set(parent, by_number ? "texCoord" : "semantic",
                 by_number ? cJSON_CreateNumber(set) : cJSON_CreateString(set_name(set).text));
    return by_number || by_name;
}

// Points whatever reads TEXCOORD_1 under `json` at `set`, and returns whether anything did. It knows no
// extension by name but MOZ_lightmap, which reads that set even where it names none.
static bool retarget(cJSON *json, uint32_t set) {
    bool found = false;
    if (json->string && strcmp(json->string, "MOZ_lightmap") == 0 && cJSON_IsObject(json) &&
        !json_get(json, "texCoord"))
        field_set_number(json, "texCoord", LIGHTMAP_SET);
    for (cJSON *child = json->child; child; child = child->next)
        if (child->child && !(child->string && strcmp(child->string, "extras") == 0))
            found |= retarget(child, set);
    for (const char *const *key = (const char *const[]){"texCoord", "semantic", NULL}; *key; key++)
        if (cJSON_IsObject(json) && json_get(json, *key))
            found |= retarget_member(json, json_get(json, *key), set);
    return found;
}

// Extensions of nodes, of meshes and of the file itself.
static bool retarget_outside_materials(cJSON *root, uint32_t set) {
    bool found = false;
    for (cJSON *part = root->child; part; part = part->next)
        if (strcmp(part->string, "materials") != 0 && strcmp(part->string, "extras") != 0)
            found |= retarget(part, set);
    return found;
}

// Makes flagged materials read `set` for TEXCOORD_1, and unflags those that never read it.
static void retarget_materials(Exporter *exporter, uint32_t set) {
    ItemList materials = exporter_list(exporter->root, "materials");
    for (uint32_t i = 0; i < materials.count; i++)
        exporter->moves_uvs[i] = exporter->moves_uvs[i] && retarget(materials.items[i], set);
    free(materials.items);
}

static void visit_moving_primitives(Exporter *exporter, const cJSON *root,
                                    void (*visit)(Exporter *exporter, cJSON *attributes)) {
    const cJSON *meshes = json_get(root, "meshes"), *mesh, *primitive;
    cJSON_ArrayForEach (mesh, meshes) {
        const cJSON *primitives = json_get(mesh, "primitives");
        cJSON_ArrayForEach (primitive, primitives)
            if (exporter_moves_uvs_of(exporter, primitive))
                visit(exporter, json_get(primitive, "attributes"));
    }
}

static void pass_used_sets(Exporter *exporter, cJSON *attributes) {
    while (json_get(attributes, set_name(exporter->moved_set).text))
        exporter->moved_set++;
}

void exporter_add_moved_set(const Exporter *exporter, cJSON *attributes, double accessor) {
    for (uint32_t set = LIGHTMAP_SET + 1; set <= exporter->moved_set; set++)
        if (!json_get(attributes, set_name(set).text))
            field_set_number(attributes, set_name(set).text, accessor);
}

// For primitives that are not lightmapped, but share a material with one that is.
static void repeat_old_set(Exporter *exporter, cJSON *attributes) {
    const cJSON *old = json_get(attributes, "TEXCOORD_1");
    if (old)
        exporter_add_moved_set(exporter, attributes, old->valuedouble);
}

void exporter_move_material_uvs(Exporter *exporter) {
    exporter->moves_uvs = NEW_ARRAY(bool, (size_t)exporter->document->materials.count + 1);
    exporter->moved_set = LIGHTMAP_SET + 1;
    if (flag_materials_of_changed_primitives(exporter) &&
        retarget_outside_materials(exporter->root, LIGHTMAP_SET))
        for (uint32_t i = 0; i <= exporter->document->materials.count; i++)
            exporter->moves_uvs[i] = true;
    retarget_materials(exporter, LIGHTMAP_SET); // only narrows the flags
    visit_moving_primitives(exporter, exporter->document->json, pass_used_sets);
    retarget_materials(exporter, exporter->moved_set);
    if (*flag_of_all(exporter))
        retarget_outside_materials(exporter->root, exporter->moved_set);
    visit_moving_primitives(exporter, exporter->root, repeat_old_set);
}

static bool reads_old_set(const cJSON *material) {
    cJSON *copy = cJSON_Duplicate(material, true);
    const bool reads = retarget(copy, LIGHTMAP_SET);
    cJSON_Delete(copy);
    return reads;
}

void scene_export_warn(const Scene *scene, const Atlas *atlas, cJSON *warnings) {
    const ItemList *materials = &scene->document->materials;
    const Exporter exporter = {.scene = scene,
                               .document = scene->document,
                               .atlas = atlas,
                               .moves_uvs = NEW_ARRAY(bool, (size_t)materials->count + 1)};
    flag_materials_of_changed_primitives(&exporter);
    NameList names = {0};
    uint32_t first = 0;
    for (uint32_t i = 0; i < materials->count; i++) {
        if (!exporter.moves_uvs[i] || !reads_old_set(materials->items[i]))
            continue;
        first = names.count ? first : i;
        char number[32];
        snprintf(number, sizeof number, "material %u", i);
        name_list_add(&names, json_string(materials->items[i], "name", number));
    }
    if (names.count) {
        warning_add(
            warnings, "third_uv_set",
            "the lightmap takes TEXCOORD_1, so textures of %s now read a later UV set. Godot reads only "
            "two sets, and will draw them wrongly; map those textures with the first set, or bake with "
            "`uvs: keep` where TEXCOORD_1 is fit for a lightmap",
            name_list_finish(&names));
        warning_place_material(warnings, scene, first);
    }
    buffer_free(&names.text);
    free(exporter.moves_uvs);
}
