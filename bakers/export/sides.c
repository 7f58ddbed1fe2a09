// Two faces back to back would fight for the same pixels if both were drawn from behind, so their primitives
// take a one-sided copy of the material.
#include "bakers/export/exporter.h"

#include <string.h>

typedef struct Copier {
    cJSON *array;
    ItemList materials; // the file's own
    uint32_t *copies;   // by material: its copy, or 0
    uint32_t count;     // of materials, with the copies
} Copier;

// The settings know a material without a name by its index.
static void mark_as_copy(cJSON *copy, uint32_t original) {
    if (!cJSON_IsObject(json_get(copy, "extras")))
        json_set(copy, "extras", cJSON_CreateObject());
    field_set_number(json_get(copy, "extras"), MATERIAL_COPY_MARK, original);
}

// `user` is a primitive, or one of its variants.
static void use_copy(Copier *copier, cJSON *user) {
    double number = json_number(user, "material", -1);
    if (number < 0 || number >= copier->materials.count)
        return;
    const uint32_t index = (uint32_t)number;
    if (!cJSON_IsTrue(json_get(copier->materials.items[index], "doubleSided")))
        return;
    if (!copier->copies[index]) {
        cJSON *copy = cJSON_Duplicate(copier->materials.items[index], true);
        field_remove(copy, "doubleSided");
        if (!json_string(copy, "name", "")[0])
            mark_as_copy(copy, index);
        cJSON_AddItemToArray(copier->array, copy);
        copier->copies[index] = copier->count++;
    }
    field_set_number(user, "material", copier->copies[index]);
}

static cJSON *pointer_holder(const cJSON *channel) {
    return field_extension(json_get(channel, "target"), "KHR_animation_pointer");
}

// A channel that animates a material is repeated for its copy.
static void repeat_channel(const Copier *copier, cJSON *channels, const cJSON *channel) {
    static const char PREFIX[] = "/materials/";
    const char *pointer = json_string(pointer_holder(channel), "pointer", "");
    if (strncmp(pointer, PREFIX, strlen(PREFIX)) != 0)
        return;
    char *rest;
    unsigned long index = strtoul(pointer + strlen(PREFIX), &rest, 10);
    if (index >= copier->materials.count || !copier->copies[index])
        return;
    cJSON *copy = cJSON_Duplicate(channel, true);
    char *moved = alloc_printf("%s%u%s", PREFIX, copier->copies[index], rest);
    json_set(pointer_holder(copy), "pointer", cJSON_CreateString(moved));
    cJSON_AddItemToArray(channels, copy);
    free(moved);
}

void exporter_copy_materials(Exporter *exporter) {
    Copier copier = {json_get(exporter->root, "materials"), exporter_list(exporter->root, "materials"), NULL,
                     0};
    copier.copies = NEW_ARRAY(uint32_t, copier.materials.count);
    copier.count = copier.materials.count;
    for (size_t i = 0; i < exporter->rewrites.count; i++) {
        Rewrite rewrite = exporter->rewrites.items[i];
        if (!exporter->document->origins[exporter->atlas->unwraps[rewrite.unwrap].geometry].one_sided)
            continue;
        use_copy(&copier, rewrite.primitive);
        cJSON *variants = json_get(field_extension(rewrite.primitive, "KHR_materials_variants"), "mappings"),
              *variant;
        cJSON_ArrayForEach (variant, variants)
            use_copy(&copier, variant);
    }
    const cJSON *animations = json_get(exporter->root, "animations"), *animation, *channel;
    cJSON_ArrayForEach (animation, animations) {
        cJSON *channels = json_get(animation, "channels");
        cJSON_ArrayForEach (channel, channels)
            repeat_channel(&copier, channels, channel);
    }
    free(copier.materials.items);
    free(copier.copies);
}
