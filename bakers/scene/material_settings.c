#include "bakers/scene/material_settings.h"

#include "bakers/scene/loader.h"
#include "protocol/name_matcher.h"

// A copy in scene.glb goes by its original's index, so that an entry applies to both.
char *scene_material_name(const Scene *scene, uint32_t index) {
    if (scene->materials[index]->name[0])
        return alloc_string(scene->materials[index]->name);
    if (index + 1 == scene->material_count)
        return alloc_string("default material");
    const cJSON *extras = json_get(scene->document->materials.items[index], "extras");
    const double original = json_number(extras, MATERIAL_COPY_MARK, index);
    return alloc_printf("material %u", original >= 0 && original < index ? (uint32_t)original : index);
}

bool scene_match_materials(const Scene *scene, const NamedEntries *entries, void *values, Error *error) {
    const uint32_t count = scene->material_count;
    if (entries->count == 0)
        return true;
    char **names = NEW_ARRAY(char *, count);
    for (uint32_t i = 0; i < count; i++)
        names[i] = scene_material_name(scene, i);
    NameMatcher *matcher = name_matcher_create(entries, (const char *const *)names, count);
    for (uint32_t i = 0; i < count; i++)
        name_matcher_apply(matcher, i, names[i], (char *)values + i * entries->key->entry_size);
    const bool matched = name_matcher_check_used(matcher, "material", error);
    name_matcher_free(matcher);
    for (uint32_t i = 0; i < count; i++)
        free(names[i]);
    free((void *)names);
    return matched;
}

MaterialSettings *loader_read_material_settings(Loader *loader, Error *error) {
    const ItemList *list = &loader->document->materials;
    MaterialSettings *values = document_allocate(loader->document, (size_t)list->count + 1, sizeof *values);
    MaterialSettings defaults = {0};
    schema_fill_defaults(MATERIAL_SETTING_KEYS, &defaults);
    for (uint32_t i = 0; i <= list->count; i++) {
        const cJSON *extras = i < list->count ? json_get(json_get(list->items[i], "extras"), "kiln") : NULL;
        values[i] = defaults;
        if (!settings_read_extras(MATERIAL_SETTING_KEYS, extras, &values[i], error)) {
            item_blame(list, i, error);
            return NULL;
        }
    }
    return scene_match_materials(loader->scene, &loader->options->settings->materials, values, error) ? values
                                                                                                      : NULL;
}

void material_apply_settings(const MaterialSettings *settings, Material *material) {
    if (material_key_given(settings, MATERIAL_KEY_ALBEDO))
        material->base_color =
            (Vec4){settings->albedo[0], settings->albedo[1], settings->albedo[2], material->base_color.w};
    if (material_key_given(settings, MATERIAL_KEY_EMISSION))
        material->emission = vec3_load(settings->emission);
    material->group = settings->group;
    if (material_key_given(settings, MATERIAL_KEY_OPACITY)) {
        material->transmission = 0;
        if (material->alpha_mode == ALPHA_BLEND) {
            material->base_color.w = settings->opacity;
        } else if (settings->opacity < 1) {
            material->fade = (Fade){true, material->alpha_mode, settings->opacity};
            material->alpha_mode = ALPHA_BLEND;
        }
    }
    if (material_key_given(settings, MATERIAL_KEY_TRANSLUCENCY)) {
        material->transmits_albedo = material->diffuse_transmission == 0;
        material->diffuse_transmission = settings->translucency;
    }
}
