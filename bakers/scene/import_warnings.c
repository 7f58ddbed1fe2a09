// The importer of OBJ, FBX and Collada files leaves its warnings in the glTF that it makes. Anyone can write
// there, so they are bounded like any other input.
#include "bakers/scene/loader.h"
#include "bakers/scene/name_list.h"
#include "bakers/scene/warning_place.h"

#include <string.h>

enum { MOST_WARNINGS = 100, LONGEST_CODE = 40, LONGEST_MESSAGE = 1500 };

static bool is_code(const char *code) {
    const size_t length = strspn(code, "abcdefghijklmnopqrstuvwxyz0123456789_");
    return length > 0 && length <= LONGEST_CODE && !code[length];
}

void loader_pass_import_warnings(const Loader *loader) {
    const cJSON *extras = json_get(json_get(loader->document->json, "asset"), "extras");
    const cJSON *list = json_get(json_get(extras, "kiln"), "import_warnings"), *warning;
    int count = 0;
    cJSON_ArrayForEach (warning, list) {
        const char *code = json_string(warning, "code", ""), *message = json_string(warning, "message", "");
        if (!is_code(code) || !message[0] || ++count > MOST_WARNINGS)
            continue;
        Buffer text = {0};
        print_file_text(&text, message, LONGEST_MESSAGE);
        warning_add(loader->options->warnings, code, "%s", (const char *)text.data);
        const double material = json_number(warning, "material", -1);
        if (material >= 0 && material < loader->scene->material_count)
            warning_place_material(loader->options->warnings, loader->scene, (uint32_t)material);
        buffer_free(&text);
    }
}
