#include "bakers/scene/document.h"

#include "bakers/scene/exact_json.h"
#include "protocol/unicode.h"

#include <inttypes.h>
#include <string.h>

// Extensions that Kiln decodes, and that scene.glb is therefore free of.
static const char *const EXPANDED_EXTENSIONS[] = {"EXT_mesh_gpu_instancing", "EXT_meshopt_compression",
                                                  "KHR_draco_mesh_compression", "KHR_meshopt_compression"};

// A file may also require these, and any KHR_materials_*. Those of the second group have no effect on a
// diffuse bake, or name images that count as white. All are passed on in scene.glb.
static const char *const SUPPORTED_EXTENSIONS[] = {
    IES_EXTENSION,
    "EXT_texture_webp",
    "KHR_lights_punctual",
    "KHR_mesh_quantization",
    "KHR_node_visibility",
    "KHR_texture_transform",
    "MSFT_lod",

    "EXT_texture_avif",
    "KHR_animation_pointer",
    "KHR_interactivity",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_texture_basisu",
    "KHR_xmp",
    "KHR_xmp_json_ld",
    "MSFT_texture_dds",
};

void *document_adopt(SceneDocument *document, void *memory) {
    LIST_PUSH(document->owned, memory);
    return memory;
}

void *document_allocate(SceneDocument *document, size_t count, size_t size) {
    return document_adopt(document, alloc_zeroed(count, size));
}

bool document_has_room(const SceneDocument *document, double bytes, Error *error) {
    double total = document->decoded_bytes + bytes;
    uint64_t most = document->limits.job_memory_bytes;
    return most == 0 || total <= (double)most ||
           error_set_field(error, ERROR_LIMIT, "limits.job_memory_bytes",
                           "it brings the decoded data to %.0f bytes of memory, above the limit of %" PRIu64
                           "; make the scene smaller, or raise limits.job_memory_bytes",
                           total, most);
}

bool document_reserve(SceneDocument *document, double bytes, Error *error) {
    if (!document_has_room(document, bytes, error))
        return false;
    document->decoded_bytes += bytes;
    return true;
}

void document_begin_edit(SceneDocument *document) {
    if (!document->edited)
        exact_json_remember(document->json, document->text);
    document->edited = true;
}

static double json_memory(const cJSON *json) {
    size_t text =
        (json->string ? strlen(json->string) : 0) + (json->valuestring ? strlen(json->valuestring) : 0);
    double bytes = (double)(2 * sizeof *json + text);
    for (const cJSON *child = json->child; child; child = child->next)
        bytes += json_memory(child);
    return bytes;
}

cJSON *document_add_copy(SceneDocument *document, const char *list, const cJSON *item, Error *error) {
    document_begin_edit(document);
    if (!document_reserve(document, 2 * json_memory(item), error)) // scene.glb takes a second copy
        return NULL;
    cJSON *copy = cJSON_Duplicate(item, true);
    if (!copy)
        alloc_fail();
    cJSON_AddItemToArray(json_get(document->json, list), copy);
    return copy;
}

cJSON *document_copy_json(const SceneDocument *document) {
    cJSON *copy = cJSON_Duplicate(document->json, true);
    if (!copy)
        alloc_fail();
    if (!document->edited)
        exact_json_remember(copy, document->text);
    return copy;
}

void document_free(SceneDocument *document) {
    for (size_t i = 0; i < document->owned.count; i++)
        free(document->owned.items[i]);
    free(document->owned.items);
    cJSON_Delete(document->json);
    free(document);
}

static bool take_word(Bytes *rest, uint32_t *word) {
    const void *bytes = bytes_take(rest, 1, sizeof *word);
    if (bytes)
        memcpy(word, bytes, sizeof *word);
    return bytes != NULL;
}

static bool take_chunk(Bytes *rest, uint32_t *type, Bytes *chunk) {
    uint32_t size;
    if (!take_word(rest, &size) || !take_word(rest, type))
        return false;
    *chunk = (Bytes){bytes_take(rest, size, 1), size};
    return chunk->data != NULL;
}

// Narrows `text` from the whole file to the JSON chunk, where the file is a GLB.
static bool split_container(SceneDocument *document, Error *error) {
    Bytes file = document->text, rest = file, chunk;
    uint32_t magic, version, length, type;
    if (!take_word(&rest, &magic) || magic != GLB_MAGIC)
        return true;
    if (!take_word(&rest, &version) || !take_word(&rest, &length))
        return field_malformed(error, "the file is cut off within its header");
    if (version != 2)
        return error_set(error, ERROR_UNSUPPORTED, "it is a GLB of version %u; export it as glTF 2.0",
                         version);
    if (length > file.size)
        return field_malformed(error, "the file is cut off: it has %zu of its %u bytes", file.size, length);
    size_t header = file.size - rest.size;
    rest.size = length > header ? length - header : 0;
    if (!take_chunk(&rest, &type, &document->text) || type != GLB_CHUNK_JSON)
        return field_malformed(error, "its JSON chunk is missing or cut off");
    while (rest.size > 0 && !document->binary.data) {
        if (!take_chunk(&rest, &type, &chunk))
            return field_malformed(error, "its binary chunk is cut off");
        if (type == GLB_CHUNK_BINARY)
            document->binary = chunk;
    }
    return true;
}

void glb_wrap(Bytes text, Buffer *binary) {
    const size_t length = GLB_HEADERS_SIZE + text.size + binary->size;
    const uint32_t header[] = {GLB_MAGIC, 2, (uint32_t)length, (uint32_t)text.size, GLB_CHUNK_JSON};
    const uint32_t binary_header[] = {(uint32_t)binary->size, GLB_CHUNK_BINARY};
    uint8_t *file = alloc_resize(binary->data, length, 1);
    memmove(file + length - binary->size, file, binary->size);
    memcpy(file, header, sizeof header);
    memcpy(file + sizeof header, text.data, text.size);
    memcpy(file + sizeof header + text.size, binary_header, sizeof binary_header);
    *binary = (Buffer){file, length, length};
}

static bool parse_text(SceneDocument *document, Error *error) {
    void *decoded;
    if (!unicode_decode(&document->text, &decoded, ERROR_BAD_SCENE, error))
        return error_set(error, error->code,
                         "%s; a scene must be a whole .glb, .gltf, .obj, .fbx or .dae file", error->message);
    document_adopt(document, decoded);
    uint64_t depth = document->limits.json_depth;
    document->json =
        json_parse(document->text, depth < CJSON_NESTING_LIMIT ? (unsigned)depth : CJSON_NESTING_LIMIT,
                   ERROR_BAD_SCENE, error);
    if (!document->json && error->code == ERROR_BAD_SCENE)
        error_set(error, ERROR_BAD_SCENE, "%s; a scene must be a whole .glb, .gltf, .obj, .fbx or .dae file",
                  error->message);
    return document->json != NULL;
}

static bool check_version(const cJSON *root, Error *error) {
    const cJSON *asset = json_get(root, "asset");
    const char *version = json_string(asset, "version", NULL);
    const char *least = json_string(asset, "minVersion", "2.0");
    if (!version)
        return field_malformed(error, "it is not glTF, since \"asset.version\" is missing");
    bool same_major = strncmp(version, "2.", 2) == 0;
    if (!same_major || strcmp(least, "2.0") != 0)
        return error_set(error, ERROR_UNSUPPORTED, "it needs glTF %s; export it as glTF 2.0",
                         same_major ? least : version);
    return true;
}

static bool is_among(const char *name, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return false;
}

static bool is_expanded(const char *extension) {
    return is_among(extension, EXPANDED_EXTENSIONS, COUNT_OF(EXPANDED_EXTENSIONS));
}

static bool is_supported(const char *extension) {
    return is_expanded(extension) || strncmp(extension, "KHR_materials_", strlen("KHR_materials_")) == 0 ||
           is_among(extension, SUPPORTED_EXTENSIONS, COUNT_OF(SUPPORTED_EXTENSIONS));
}

static bool check_extensions(const cJSON *root, Error *error) {
    const cJSON *required, *name;
    if (!field_array(root, "extensionsRequired", &required, error))
        return false;
    cJSON_ArrayForEach (name, required) {
        if (!cJSON_IsString(name))
            return field_malformed(error, "\"extensionsRequired\" must hold names");
        if (!is_supported(name->valuestring))
            return error_set(error, ERROR_UNSUPPORTED,
                             "it requires the extension %s, which Kiln does not read; export it without",
                             name->valuestring);
    }
    return true;
}

bool document_has_foreign_extensions(const SceneDocument *document) {
    const cJSON *used = json_get(document->json, "extensionsUsed"), *name;
    cJSON_ArrayForEach (name, used)
        if (cJSON_IsString(name) && strncmp(name->valuestring, "KHR_", 4) != 0 &&
            !is_supported(name->valuestring))
            return true;
    return false;
}

bool document_index(SceneDocument *document, Error *error) {
    const cJSON *root = document->json;
    const struct {
        const cJSON *parent;
        const char *key, *noun;
        ItemList *list;
    } lists[] = {
        {root, "accessors", "accessor", &document->accessors},
        {root, "buffers", "buffer", &document->buffers},
        {root, "bufferViews", "buffer view", &document->views},
        {root, "images", "image", &document->images},
        {root, "samplers", "sampler", &document->samplers},
        {root, "textures", "texture", &document->textures},
        {root, "materials", "material", &document->materials},
        {root, "meshes", "mesh", &document->meshes},
        {root, "nodes", "node", &document->nodes},
        {root, "scenes", "scene", &document->scenes},
        {root, "skins", "skin", &document->skins},
        {root, "cameras", "camera", &document->cameras},
        {field_extension(root, "KHR_lights_punctual"), "lights", "light", &document->lights},
        {field_extension(root, IES_EXTENSION), "lights", "IES profile", &document->profiles},
    };
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        bool read = item_list_read(lists[i].parent, lists[i].key, lists[i].noun, lists[i].list, error);
        document_adopt(document, lists[i].list->items);
        if (!read)
            return false;
    }
    return true;
}

bool document_parse(SceneDocument *document, Error *error) {
    if (document->text.size == 0)
        return field_malformed(error, "the file is empty");
    if (document->text.size > document->limits.blob_bytes)
        return error_set_field(error, ERROR_LIMIT, "limits.blob_bytes",
                               "the file is larger than %" PRIu64 " bytes; raise limits.blob_bytes",
                               document->limits.blob_bytes);
    return split_container(document, error) && parse_text(document, error) &&
           check_version(document->json, error) && check_extensions(document->json, error) &&
           document_index(document, error);
}

bool document_validate(SceneDocument *document, Error *error) {
    bool *used = NEW_ARRAY(bool, document->accessors.count);
    bool valid = accessors_load(document, error) &&
                 document_mark_accessors(document->json, &document->accessors, used, error);
    free(used);
    return valid;
}

static void unlist_expanded(SceneDocument *document, const char *key) {
    cJSON *names = json_get(document->json, key);
    for (cJSON *name = names ? names->child : NULL, *next; name; name = next) {
        next = name->next;
        if (!cJSON_IsString(name) || !is_expanded(name->valuestring))
            continue;
        document_begin_edit(document);
        cJSON_Delete(cJSON_DetachItemViaPointer(names, name));
        if (!names->child)
            field_remove(document->json, key);
    }
}

// Lossy compression moves values, and the bounds in the file are often those from before it.
static void refresh_bounds(SceneDocument *document) {
    for (uint32_t i = 0; i < document->accessors.count; i++) {
        cJSON *json = document->accessors.items[i];
        const cJSON *view = json_get(json, "bufferView");
        if (!view || !document->view_data[(uint32_t)view->valuedouble].decoded ||
            !(json_get(json, "min") || json_get(json, "max")))
            continue;
        document_begin_edit(document);
        accessor_write_bounds(&document->accessor_data[i], json);
    }
}

bool document_expand(SceneDocument *document, Error *error) {
    if (!document_expand_draco(document, error) || !document_expand_instances(document, error) ||
        !document_expand_levels(document, error) || !document_expand_weights(document, error))
        return false;
    refresh_bounds(document);
    unlist_expanded(document, "extensionsUsed");
    unlist_expanded(document, "extensionsRequired");
    return true;
}
