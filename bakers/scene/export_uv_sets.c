// The atlas takes TEXCOORD_1. Materials that read the old one are pointed at a copy of it in a later set.
#include "bakers/scene/exporter.h"

#include <stdio.h>

enum { LIGHTMAP_SET = 1 };

typedef struct SetName {
    char text[24];
} SetName;

static SetName set_name(uint32_t set) {
    SetName name;
    snprintf(name.text, sizeof name.text, "TEXCOORD_%u", set);
    return name;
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
    return is_flagged(exporter, primitive);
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

static void flag_materials_of_changed_primitives(const Exporter *exporter) {
    for (uint32_t i = 0; i < exporter->atlas->unwrap_count; i++) {
        const Unwrap *unwrap = &exporter->atlas->unwraps[i];
        if (!changes_uvs(&exporter->scene->geometries[unwrap->geometry], unwrap))
            continue;
        const cJSON *primitive = exporter->document->origins[unwrap->geometry].json;
        const cJSON *variants = variants_of(primitive), *variant;
        flag_material(exporter, primitive);
        cJSON_ArrayForEach (variant, variants)
            flag_material(exporter, variant);
    }
}

typedef struct Retarget {
    uint32_t set;
    bool found;
} Retarget;

static void retarget_texture(void *context, cJSON *reference) {
    Retarget *retarget = context;
    cJSON *holders[] = {reference, field_extension(reference, "KHR_texture_transform")};
    for (size_t i = 0; i < COUNT_OF(holders); i++) {
        if (json_number(holders[i], "texCoord", 0) != LIGHTMAP_SET)
            continue;
        retarget->found = true;
        if (retarget->set != LIGHTMAP_SET)
            field_set_number(holders[i], "texCoord", retarget->set);
    }
}

// Makes flagged materials read `set` for TEXCOORD_1, and unflags those that never read it.
static void retarget_materials(Exporter *exporter, uint32_t set) {
    ItemList materials = exporter_list(exporter->root, "materials");
    for (uint32_t i = 0; i < materials.count; i++) {
        Retarget retarget = {.set = set};
        if (exporter->moves_uvs[i])
            exporter_visit_textures(materials.items[i], retarget_texture, &retarget);
        exporter->moves_uvs[i] = retarget.found;
    }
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
    exporter->moves_uvs = NEW_ARRAY(bool, exporter->document->materials.count);
    exporter->moved_set = LIGHTMAP_SET + 1;
    flag_materials_of_changed_primitives(exporter);
    retarget_materials(exporter, LIGHTMAP_SET); // changes nothing but the flags
    visit_moving_primitives(exporter, exporter->document->json, pass_used_sets);
    retarget_materials(exporter, exporter->moved_set);
    visit_moving_primitives(exporter, exporter->root, repeat_old_set);
}
