// Moves images that a URI named into scene.glb, byte for byte.
#include "bakers/scene/exporter.h"

#include <string.h>
#include <strings.h>

static const char *media_type(Bytes file, const char *declared) {
    static const struct {
        size_t offset;
        const char *signature, *type;
    } FORMATS[] = {{0, "\x89PNG", "image/png"},   {0, "\xFF\xD8\xFF", "image/jpeg"},
                   {8, "WEBP", "image/webp"},     {1, "KTX 20", "image/ktx2"},
                   {4, "ftypavif", "image/avif"}, {0, "DDS ", "image/vnd-ms.dds"}};
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
        size_t offset = FORMATS[i].offset, length = strlen(FORMATS[i].signature);
        if (file.size >= offset + length && memcmp(file.data + offset, FORMATS[i].signature, length) == 0)
            return FORMATS[i].type;
    }
    return declared;
}

static void embed(Packer *packer, Bytes file, cJSON *image) {
    const char *uri = json_string(image, "uri", "");
    const char *type = media_type(file, json_string(image, "mimeType", "application/octet-stream"));
    uint32_t view;
    uint8_t *bytes = packer_add_view(packer, file.size, 0, TARGET_NONE, &view);
    if (bytes)
        memcpy(bytes, file.data, file.size);
    if (!json_get(image, "name") && strncasecmp(uri, "data:", 5) != 0)
        cJSON_AddStringToObject(image, "name",
                                uri); // so that people, and messages, can still tell which it is
    json_set(image, "mimeType", cJSON_CreateString(type));
    field_set_number(image, "bufferView", view);
    field_remove(image, "uri");
}

typedef struct ImageRoles {
    const SceneDocument *document;
    bool *only_normals, *used; // by image
} ImageRoles;

static void note_role(void *context, cJSON *reference) {
    const ImageRoles *roles = context;
    const SceneDocument *document = roles->document;
    double texture = json_number(reference, "index", -1);
    if (texture < 0 || texture >= document->textures.count)
        return;
    double source = json_number(document->textures.items[(uint32_t)texture], "source", -1);
    if (source < 0 || source >= document->images.count)
        return;
    uint32_t image = (uint32_t)source;
    bool normals = strcasestr(reference->string, "normal") != NULL;
    roles->only_normals[image] = normals && (roles->only_normals[image] || !roles->used[image]);
    roles->used[image] = true;
}

// One pixel that leaves a material as it would be with no texture.
static void embed_stand_in(Packer *packer, bool normals, cJSON *image) {
    uint8_t white[] = {255, 255, 255, 255}, flat[] = {128, 128, 255, 255};
    Buffer png = {0};
    image_encode_png(&(ByteImage){1, 1, normals ? flat : white}, &png);
    embed(packer, buffer_bytes(&png), image);
    buffer_free(&png);
}

void exporter_embed_images(Exporter *exporter) {
    const SceneDocument *document = exporter->document;
    ItemList images = exporter_list(exporter->root, "images");
    ImageRoles roles = {document, NEW_ARRAY(bool, images.count), NEW_ARRAY(bool, images.count)};
    for (uint32_t i = 0; i < document->materials.count; i++)
        exporter_visit_textures(document->materials.items[i], note_role, &roles);
    for (uint32_t i = 0; i < images.count; i++) {
        Bytes file = document->image_data[i].file;
        if (json_get(images.items[i], "bufferView"))
            field_remove(images.items[i], "uri");
        else if (file.data)
            embed(exporter->packer, file, images.items[i]);
        else
            embed_stand_in(exporter->packer, roles.only_normals[i], images.items[i]);
    }
    free(roles.only_normals);
    free(roles.used);
    free(images.items);
}
