#include "bakers/scene/scene.h"

#include "bakers/scene/loader.h"

Loader loader_begin(const SceneSource *source, const SceneOptions *options) {
    Scene *scene = NEW(Scene);
    SceneDocument *document = scene->document = NEW(SceneDocument);
    document->name = document_adopt(document, alloc_string(source->name));
    document->limits = *options->limits;
    document->text = source->file;
    return (Loader){.scene = scene, .document = document, .source = source, .options = options};
}

bool loader_open_document(Loader *loader, Error *error) {
    return document_parse(loader->document, error) &&
           document_load_resources(loader->document, loader->source, error) &&
           document_validate(loader->document, error);
}

bool loader_unpack_surfaces(Loader *loader, Error *error) {
    if (loader->options->first_release)
        document_forget_later_features(loader->document);
    if (!document_expand(loader->document, error) || !loader_place_nodes(loader, error) ||
        !loader_apply_unit_scale(loader, error) || !loader_read_materials(loader, error) ||
        !loader_read_surfaces(loader, error))
        return false;
    loader_warn_of_missing_images(loader);
    loader_pass_import_warnings(loader);
    return true;
}

Scene *loader_end(Loader *loader, bool loaded, Error *error) {
    free(loader->nodes);
    free(loader->order);
    if (loaded)
        return loader->scene;
    error_prefix(error, "%s", loader->source->name);
    scene_free(loader->scene);
    return NULL;
}

Scene *scene_load(const SceneSource *source, const SceneOptions *options, Error *error) {
    Loader loader = loader_begin(source, options);
    const bool loaded = loader_open_document(&loader, error) && loader_unpack_surfaces(&loader, error) &&
                        loader_read_lights(&loader, error) && loader_read_images(&loader, error);
    if (loaded)
        loader_check_light_units(&loader);
    if (loaded && !options->decode_images) // the user's file; scene.glb might word the warning otherwise
        loader_check_scale(&loader);
    if (loaded && options->for_drawing)
        loader_list_nodes(&loader);
    return loader_end(&loader, loaded, error);
}

Scene *scene_load_meshes(const SceneSource *source, const SceneOptions *options, Error *error) {
    Loader loader = loader_begin(source, options);
    const bool loaded = loader_open_document(&loader, error) && loader_unpack_surfaces(&loader, error);
    return loader_end(&loader, loaded, error);
}

void scene_free(Scene *scene) {
    if (!scene)
        return;
    document_free(scene->document); // which owns the scene's arrays
    free(scene);
}
