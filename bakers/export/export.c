#include "bakers/export/export.h"

#include "bakers/export/exporter.h"
#include "bakers/scene/reversals.h"

#include <string.h>

ItemList exporter_list(const cJSON *parent, const char *key) {
    ItemList list;
    Error unused;
    item_list_read(parent, key, key, &list, &unused);
    return list;
}

void exporter_visit_textures(cJSON *material, void (*visit)(void *context, cJSON *reference), void *context) {
    for (cJSON *child = material->child; child; child = child->next) {
        const char *key = child->string ? child->string : "";
        if (cJSON_IsObject(child) && strcasestr(key, "texture") && json_get(child, "index"))
            visit(context, child);
        else if (strcmp(key, "extras") != 0)
            exporter_visit_textures(child, visit, context);
    }
}

bool scene_export(const Scene *scene, const Atlas *atlas, Buffer *out, ExportedPrimitive *primitives,
                  Error *error) {
    const SceneDocument *document = scene->document;
    Exporter exporter = {
        .scene = scene, .document = document, .atlas = atlas, .root = document_copy_json(document)};
    exporter_arrange_meshes(&exporter, primitives);
    reversals_write(scene, exporter.root);
    exporter_move_material_uvs(&exporter);
    exporter_copy_materials(&exporter);
    exporter.packer = packer_create(document, exporter.root);
    exporter_write_unwraps(&exporter);
    exporter_embed_images(&exporter);
    exporter_embed_profiles(&exporter);
    free(exporter.rewrites.items);
    free(exporter.moves_uvs);
    return packer_finish(exporter.packer, out, error);
}
