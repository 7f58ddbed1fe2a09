// A stored bake's manifest and realtime.bin list its surfaces and lights as they were read at the time, so
// its scene must go on being read that way.
#include "bakers/scene/document.h"

bool scene_is_of_first_release(const cJSON *manifest) {
    return !json_get(json_get(manifest, "settings"), "unit_scale"); // later ones record every key
}

void document_forget_later_features(SceneDocument *document) {
    document_begin_edit(document);
    for (uint32_t i = 0; i < document->nodes.count; i++) {
        field_remove_extension(document->nodes.items[i], "KHR_node_visibility");
        field_remove_extension(document->nodes.items[i], "MSFT_lod");
        field_remove_extension(document->nodes.items[i], IES_EXTENSION);
        field_remove(document->nodes.items[i], "weights");
    }
    for (uint32_t i = 0; i < document->meshes.count; i++)
        field_remove(document->meshes.items[i], "weights");
    for (uint32_t i = 0; i < document->materials.count; i++) {
        field_remove_extension(document->materials.items[i], "KHR_materials_unlit");
        field_remove_extension(document->materials.items[i], "KHR_materials_transmission");
        field_remove_extension(document->materials.items[i], "KHR_materials_diffuse_transmission");
        field_remove(document->materials.items[i], "extras");
    }
}
