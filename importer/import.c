#include "importer/importer.h"
#include "protocol/plain_locale.h"

#include <stdlib.h>

static bool convert(Importer *importer, Text *file, Text *glb, Error *error) {
    bool is_read = importer_read(importer, file, error);
    free(file->data);
    *file = (Text){0};
    if (!is_read)
        return false;
    importer_add_materials(importer);
    importer_add_nodes(importer);
    importer->assimp.release(importer->scene);
    return importer_write_glb(importer, glb, error);
}

bool import_scene(const ImportRequest *request, Text *glb, Error *error) {
    Importer importer = {.host = request->host,
                         .name = path_last_part(request->name),
                         .format = request->format,
                         .warnings = request->warnings,
                         .material = -1,
                         .images = cJSON_CreateObject()};
    Text file = request->file;
    FormerLocale hosts = plain_locale_enter();
    bool done =
        hosts.locale && importer.images ? convert(&importer, &file, glb, error) : importer_fail_memory(error);
    plain_locale_leave(hosts);
    for (int list = 0; list < GLTF_LIST_COUNT; list++)
        free(importer.lists[list].data);
    free(importer.binary.data);
    free(file.data);
    cJSON_Delete(importer.images);
    cJSON_Delete(importer.mtl);
    return done;
}
