#include "server/service/damage.h"

#include "protocol/json.h"
#include "server/service/base.h"

#include <string.h>

// `files` is {NAME: BLOB}, or a job's list of files. NULL where none is that blob.
static const char *name_among(const cJSON *files, const char *id) {
    const cJSON *file;
    cJSON_ArrayForEach (file, files) {
        const char *blob = json_string(file, "sha256", cJSON_GetStringValue(file));
        if (blob && strcmp(blob, id) == 0)
            return json_string(file, "name", file->string);
    }
    return NULL;
}

void damage_name_result(const char *name, Error *named) {
    error_set(named, ERROR_DAMAGED,
              "the server's copy of the bake's file \"%s\" is damaged; submit the same bake again, or run "
              "`kilnd verify --repair` on the server",
              name);
}

bool damage_name_input(const cJSON *request, const cJSON *bake, const Error *error, Error *named) {
    if (error->code != ERROR_DAMAGED)
        return false;
    const char *id = error->field, *name = NULL;
    if (strcmp(json_string(request, "scene", "none"), id) == 0)
        error_set_field(named, ERROR_DAMAGED, "scene",
                        "the server's copy of the scene \"%s\" (SHA-256 %s) is damaged; upload it again, as "
                        "`kiln bake` does",
                        json_string(request, "name", "scene"), id);
    else if ((name = name_among(json_get(request, "files"), id)) ||
             (name = name_among(json_get(bake, "inputs"), id)))
        error_set_field(
            named, ERROR_DAMAGED, "files",
            "the server's copy of \"%s\" (SHA-256 %s) is damaged; upload it again, as `kiln bake` does", name,
            id);
    else if ((name = name_among(base_files(request), id)))
        error_set_field(
            named, ERROR_DAMAGED, "base",
            "the server's copy of the base's file \"%s\" (SHA-256 %s) is damaged; give the base's "
            "folder as the base, or run `kilnd verify --repair` on the server",
            name, id);
    else if ((name = name_among(json_get(bake, "files"), id)))
        damage_name_result(name, named);
    else
        return false;
    return true;
}
