#include "bakers/scene/document.h"

#include "protocol/unicode.h"

#include <inttypes.h>
#include <string.h>

// A file may require these. The second group only changes how light is reflected specularly or drawn,
// which a diffuse bake has no use for, and is passed on in scene.glb.
static const char *const SUPPORTED_EXTENSIONS[] = {
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_mesh_quantization",
    "KHR_texture_transform",

    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_ior",
    "KHR_materials_iridescence",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_unlit",
    "KHR_materials_variants",
};

void *document_adopt(SceneDocument *document, void *memory) {
    LIST_PUSH(document->owned, memory);
    return memory;
}

void *document_allocate(SceneDocument *document, size_t count, size_t size) {
    return document_adopt(document, alloc_zeroed(count, size));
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

static bool parse_text(SceneDocument *document, Error *error) {
    void *decoded;
    if (!unicode_decode(&document->text, &decoded, ERROR_BAD_SCENE, error))
        return error_set(error, error->code, "%s; a scene must be a whole .glb or .gltf file",
                         error->message);
    document_adopt(document, decoded);
    uint64_t depth = document->limits.json_depth;
    document->json =
        json_parse(document->text, depth < CJSON_NESTING_LIMIT ? (unsigned)depth : CJSON_NESTING_LIMIT,
                   ERROR_BAD_SCENE, error);
    if (!document->json && error->code == ERROR_BAD_SCENE)
        error_set(error, ERROR_BAD_SCENE, "%s; a scene must be a whole .glb or .gltf file", error->message);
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

static bool is_supported(const char *extension) {
    for (size_t i = 0; i < COUNT_OF(SUPPORTED_EXTENSIONS); i++)
        if (strcmp(extension, SUPPORTED_EXTENSIONS[i]) == 0)
            return true;
    return false;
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

static bool index_lists(SceneDocument *document, Error *error) {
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
           index_lists(document, error);
}

bool document_validate(SceneDocument *document, Error *error) {
    bool *used = NEW_ARRAY(bool, document->accessors.count);
    bool valid = accessors_load(document, error) &&
                 document_mark_accessors(document->json, &document->accessors, used, error);
    free(used);
    return valid;
}
