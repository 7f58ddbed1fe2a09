// Moves the images and IES profiles that a URI named into scene.glb, byte for byte.
#include "bakers/export/exporter.h"

#include <string.h>
#include <strings.h>

static void embed_as(Packer *packer, Bytes file, const char *type, cJSON *item) {
    const char *uri = json_string(item, "uri", "");
    uint32_t view;
    uint8_t *bytes = packer_add_view(packer, file.size, 0, TARGET_NONE, &view);
    if (bytes)
        memcpy(bytes, file.data, file.size);
    if (!json_get(item, "name") && strncasecmp(uri, "data:", 5) != 0)
        cJSON_AddStringToObject(item, "name",
                                uri); // so that people, and messages, can still tell which it is
    json_set(item, "mimeType", cJSON_CreateString(type));
    field_set_number(item, "bufferView", view);
    field_remove(item, "uri");
}

static void embed(Packer *packer, Bytes file, cJSON *image) {
    const char *type = image_media_type(file);
    embed_as(packer, file, type ? type : json_string(image, "mimeType", "application/octet-stream"), image);
}

void exporter_embed_profiles(Exporter *exporter) {
    ItemList profiles = exporter_list(field_extension(exporter->root, IES_EXTENSION), "lights");
    for (uint32_t i = 0; i < profiles.count; i++) {
        const Bytes file = exporter->document->profile_data[i].file;
        if (json_get(profiles.items[i], "bufferView"))
            field_remove(profiles.items[i], "uri");
        else if (file.size)
            embed_as(exporter->packer, file, "application/x-ies-lm-63", profiles.items[i]);
    }
    free(profiles.items);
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
    uint32_t image;
    Error unused;
    if (!document_texture_image(document, document->textures.items[(uint32_t)texture], &image, &unused) ||
        image == NO_INDEX)
        return;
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

// A stand-in is a PNG, which an extension for another format may not name. The texture falls back on its
// "source", or takes the stand-in as that.
static void unlink_missing_images(const SceneDocument *document, cJSON *texture) {
    for (const char *const *name = TEXTURE_IMAGE_EXTENSIONS; *name; name++) {
        double image = json_number(field_extension(texture, *name), "source", -1);
        if (image < 0 || image >= document->images.count || document->image_data[(uint32_t)image].file.data)
            continue;
        field_remove_extension(texture, *name);
        if (!json_get(texture, "source"))
            field_set_number(texture, "source", image);
    }
}

void exporter_embed_images(Exporter *exporter) {
    const SceneDocument *document = exporter->document;
    cJSON *textures = json_get(exporter->root, "textures"), *texture;
    cJSON_ArrayForEach (texture, textures)
        unlink_missing_images(document, texture);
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
