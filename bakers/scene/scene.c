#include "bakers/scene/scene.h"

#include "bakers/scene/loader.h"

static bool unpack(Scene *scene, const SceneSource *source, const SceneOptions *options, Error *error) {
    if (options->first_release)
        document_forget_later_features(scene->document);
    if (!document_expand(scene->document, error))
        return false;
    Loader loader = {.scene = scene, .document = scene->document, .source = source, .options = options};
    loader_pass_import_warnings(&loader);
    bool unpacked = loader_place_nodes(&loader, error) && loader_apply_unit_scale(&loader, error) &&
                    loader_read_materials(&loader, error) && loader_read_surfaces(&loader, error) &&
                    loader_read_lights(&loader, error) && loader_read_images(&loader, error);
    if (unpacked)
        loader_check_light_units(&loader);
    if (unpacked && !options->decode_images) // the user's file; scene.glb might word the warning otherwise
        loader_check_scale(&loader);
    if (unpacked && options->for_drawing)
        loader_list_nodes(&loader);
    free(loader.nodes);
    free(loader.order);
    return unpacked;
}

Scene *scene_load(const SceneSource *source, const SceneOptions *options, Error *error) {
    Scene *scene = NEW(Scene);
    SceneDocument *document = scene->document = NEW(SceneDocument);
    document->name = document_adopt(document, alloc_string(source->name));
    document->limits = *options->limits;
    document->text = source->file;
    if (document_parse(document, error) &&
        document_load_resources(document, source, options->warnings, error) &&
        document_validate(document, error) && unpack(scene, source, options, error))
        return scene;
    error_prefix(error, "%s", source->name);
    scene_free(scene);
    return NULL;
}

void scene_free(Scene *scene) {
    if (!scene)
        return;
    document_free(scene->document); // which owns the scene's arrays
    free(scene);
}
