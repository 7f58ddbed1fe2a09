// Gathering a glTF's JSON and bytes, and writing them as a GLB.
#include "importer/importer.h"
#include "protocol/json.h"
#include "protocol/unicode.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { GLB_MAGIC = 0x46546C67, GLB_JSON = 0x4E4F534A, GLB_BINARY = 0x004E4942, GLB_OVERHEAD = 28 };

void *importer_check(Importer *importer, void *memory) {
    importer->is_out_of_memory |= !memory;
    return memory;
}

static bool has_warned(const Importer *importer, const char *message) {
    for (const cJSON *warning = importer->warnings->child; warning; warning = warning->next)
        if (strcmp(json_string(warning, "message", ""), message) == 0)
            return true;
    return false;
}

void importer_warn(Importer *importer, const char *code, const char *format, ...) {
    char message[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    char *valid = importer_check(importer, unicode_mend(message));
    if (valid && !has_warned(importer, valid)) {
        cJSON *warning = cJSON_CreateObject();
        importer->is_out_of_memory |= !cJSON_AddItemToArray(importer->warnings, warning) ||
                                      !cJSON_AddStringToObject(warning, "code", code) ||
                                      !cJSON_AddStringToObject(warning, "message", valid);
        if (importer->material >= 0)
            importer_check(importer, cJSON_AddNumberToObject(warning, "material", importer->material));
    }
    free(valid);
}

void importer_append(Importer *importer, Text *text, const void *data, size_t size) {
    importer->is_out_of_memory |= size && !text_append(text, data, size);
}

void importer_print(Importer *importer, Text *text, const char *format, ...) {
    char *printed = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&printed, format, arguments);
    va_end(arguments);
    if (length < 0) {
        importer->is_out_of_memory = true;
        return;
    }
    importer_append(importer, text, printed, (size_t)length);
    free(printed);
}

void importer_print_name(Importer *importer, Text *text, const char *name) {
    if (!*name)
        return;
    char *valid = unicode_mend(name);
    cJSON *string = valid ? cJSON_CreateStringReference(valid) : NULL;
    char *quoted = importer_check(importer, cJSON_PrintUnformatted(string));
    if (quoted)
        importer_print(importer, text, ",\"name\":%s", quoted);
    cJSON_free(quoted);
    cJSON_Delete(string);
    free(valid);
}

int importer_start_item(Importer *importer, GltfList list) {
    importer_append(importer, &importer->lists[list], ",", importer->counts[list] > 0);
    return importer->counts[list]++;
}

int importer_end_view(Importer *importer, size_t start, int target) {
    int view = importer_start_item(importer, GLTF_VIEWS);
    Text *json = &importer->lists[GLTF_VIEWS];
    importer_print(importer, json, "{\"buffer\":0,\"byteOffset\":%zu,\"byteLength\":%zu", start,
                   importer->binary.size - start);
    if (target)
        importer_print(importer, json, ",\"target\":%d", target);
    importer_print(importer, json, "}");
    importer_append(importer, &importer->binary, "\0\0\0", -importer->binary.size % 4);
    return view;
}

static void print_extensions(Importer *importer, Text *json) {
    const char *used[] = {importer->counts[GLTF_LIGHTS] ? "KHR_lights_punctual" : NULL,
                          importer->uses_emissive_strength ? "KHR_materials_emissive_strength" : NULL,
                          importer->uses_texture_transform ? "KHR_texture_transform" : NULL};
    int count = 0;
    for (size_t i = 0; i < sizeof used / sizeof *used; i++)
        if (used[i])
            importer_print(importer, json, "%s\"%s\"", count++ ? "," : ",\"extensionsUsed\":[", used[i]);
    importer_append(importer, json, "]", count > 0);
    if (importer->lists[GLTF_LIGHTS].data)
        importer_print(importer, json, ",\"extensions\":{\"KHR_lights_punctual\":{\"lights\":[%s]}}",
                       importer->lists[GLTF_LIGHTS].data);
}

// A bake reads only this file, so the warnings travel in it to the job and the manifest.
static void print_asset(Importer *importer, Text *json) {
    importer_print(importer, json, "\"asset\":{\"version\":\"2.0\",\"generator\":\"Kiln\"");
    char *warnings =
        importer->warnings->child ? importer_check(importer, json_text(importer->warnings)) : NULL;
    if (warnings)
        importer_print(importer, json, ",\"extras\":{\"kiln\":{\"import_warnings\":%s}}", warnings);
    importer_print(importer, json, "}");
    cJSON_free(warnings);
}

static void print_document(Importer *importer, Text *json) {
    static const char *const KEYS[GLTF_LIGHTS] = {"nodes",    "meshes", "materials", "textures",
                                                  "samplers", "images", "accessors", "bufferViews"};
    importer_print(importer, json, "{");
    print_asset(importer, json);
    importer_print(importer, json,
                   ",\"scene\":0,\"scenes\":[{\"nodes\":[%d]}],\"buffers\":[{\"byteLength\":%zu}]",
                   importer->counts[GLTF_NODES] - 1, importer->binary.size);
    for (int list = 0; list < GLTF_LIGHTS; list++)
        if (importer->lists[list].data)
            importer_print(importer, json, ",\"%s\":[%s]", KEYS[list], importer->lists[list].data);
    print_extensions(importer, json);
    importer_print(importer, json, "}");
    importer_append(importer, json, "   ", -json->size % 4);
}

// The GLB takes over the memory of `binary`, so that a large scene is not held twice.
static bool write_container(Importer *importer, const Text *json, Text *glb, Error *error) {
    const size_t binary_size = importer->binary.size, size = GLB_OVERHEAD + json->size + binary_size;
    if (size > UINT32_MAX)
        return error_set(error, ERROR_LIMIT,
                         "with its textures it is over the 4 GB of a GLB; export it as .gltf");
    const uint32_t head[] = {GLB_MAGIC, 2, (uint32_t)size, (uint32_t)json->size, GLB_JSON};
    const uint32_t middle[] = {(uint32_t)binary_size, GLB_BINARY};
    char *file = realloc(importer->binary.data, size + 1);
    if (!file)
        return importer_fail_memory(error);
    importer->binary = (Text){0};
    memmove(file + size - binary_size, file, binary_size);
    memcpy(file, head, sizeof head);
    memcpy(file + sizeof head, json->data, json->size);
    memcpy(file + sizeof head + json->size, middle, sizeof middle);
    file[size] = '\0';
    *glb = (Text){file, size, size + 1};
    return true;
}

bool importer_write_glb(Importer *importer, Text *glb, Error *error) {
    Text json = {0};
    print_document(importer, &json);
    bool done;
    if (importer->is_out_of_memory || !json.data)
        done = importer_fail_memory(error);
    else if (importer->fault)
        done = importer_refuse(importer, importer->fault, error);
    else
        done = importer->counts[GLTF_MESHES] ? write_container(importer, &json, glb, error)
                                             : importer_refuse(importer, "it has no faces", error);
    free(json.data);
    return done;
}
