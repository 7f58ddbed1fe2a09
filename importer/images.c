// An imported scene's textures as glTF images: PNG or JPEG, with opacity in the colour image's alpha.
#include "importer/importer.h"
#include "protocol/json.h"

#include <limits.h>
#include <stb/stb_image.h>
#include <stb/stb_image_write.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_PIXELS = 16384 * 16384 };

typedef struct Picture {
    Text file; // empty where there is none that can be read
    int width, height, channels;
    uint8_t *rgba; // NULL until it is needed
} Picture;

// "*3" is the fourth embedded file. FBX goes by the path that the file once had.
static const struct aiTexture *find_embedded(const struct aiScene *scene, const char *name) {
    if (name[0] == '*') {
        unsigned long index = strtoul(name + 1, NULL, 10);
        return index < scene->mNumTextures ? scene->mTextures[index] : NULL;
    }
    const struct aiTexture *namesake = NULL;
    for (unsigned i = 0; i < scene->mNumTextures; i++) {
        const char *path = scene->mTextures[i]->mFilename.data;
        if (strcmp(path, name) == 0)
            return scene->mTextures[i];
        if (!namesake && strcasecmp(path_last_part(path), path_last_part(name)) == 0)
            namesake = scene->mTextures[i];
    }
    return namesake;
}

static bool read_bytes(Importer *importer, const char *name, Text *file) {
    const struct aiTexture *embedded = find_embedded(importer->scene, name);
    if (embedded && embedded->mHeight == 0) { // then mWidth counts a file's bytes
        importer_append(importer, file, embedded->pcData, embedded->mWidth);
        return true;
    }
    return importer_find(importer, name, file);
}

static Picture open_picture(Importer *importer, const char *name) {
    Picture picture = {0};
    if (!*name)
        return picture;
    bool is_found = read_bytes(importer, name, &picture.file);
    if (is_found && picture.file.size && picture.file.size <= INT_MAX &&
        stbi_info_from_memory((const uint8_t *)picture.file.data, (int)picture.file.size, &picture.width,
                              &picture.height, &picture.channels) &&
        llabs((long long)picture.width * picture.height) <= MOST_PIXELS)
        return picture;
    importer_warn(importer, "missing_texture", "the texture \"%s\" %s", path_last_part(name),
                  is_found ? "cannot be read and is left out; save it as PNG or JPEG"
                           : "is missing and is left out; put it beside the scene");
    free(picture.file.data);
    return (Picture){0};
}

static bool decode(Importer *importer, Picture *picture, const char *name) {
    if (picture->file.size && !picture->rgba) {
        picture->rgba = stbi_load_from_memory((const uint8_t *)picture->file.data, (int)picture->file.size,
                                              &picture->width, &picture->height, &picture->channels, 4);
        if (!picture->rgba)
            importer_warn(importer, "missing_texture", "the texture \"%s\" is damaged and is left out",
                          path_last_part(name));
    }
    return picture->rgba != NULL;
}

static size_t pixel_count(const Picture *picture) {
    return (size_t)picture->width * (size_t)picture->height;
}

static bool is_see_through(const Picture *picture) {
    for (size_t i = 0; picture->rgba && i < pixel_count(picture); i++)
        if (picture->rgba[4 * i + 3] < UINT8_MAX)
            return true;
    return false;
}

// The mask's alpha counts if it uses any, and otherwise its grey.
static void apply_mask(Picture *color, const Picture *mask) {
    size_t channel = is_see_through(mask) ? 3 : 1, width = (size_t)color->width,
           height = (size_t)color->height;
    for (size_t y = 0; y < height; y++) {
        const uint8_t *row = mask->rgba + 4 * (y * (size_t)mask->height / height) * (size_t)mask->width;
        for (size_t x = 0; x < width; x++)
            color->rgba[4 * (y * width + x) + 3] = row[4 * (x * (size_t)mask->width / width) + channel];
    }
}

static void make_white(Importer *importer, Picture *color, const Picture *like) {
    color->width = like->width;
    color->height = like->height;
    color->rgba = importer_check(importer, malloc(4 * pixel_count(like)));
    if (color->rgba)
        memset(color->rgba, UINT8_MAX, 4 * pixel_count(like));
}

// NULL where glTF does not allow the file's format.
static const char *mime_type(const Text *file) {
    if (file->size < 4)
        return NULL;
    if (memcmp(file->data, "\x89PNG", 4) == 0)
        return "image/png";
    return memcmp(file->data, "\xFF\xD8", 2) == 0 ? "image/jpeg" : NULL;
}

static void append_png(void *context, void *data, int size) {
    Importer *importer = context;
    importer_append(importer, &importer->binary, data, (size_t)size);
}

// Keeps the file's bytes where there is a `type`, and otherwise encodes the pixels.
static int write_image(Importer *importer, const Picture *picture, const char *type) {
    size_t start = importer->binary.size;
    if (type)
        importer_append(importer, &importer->binary, picture->file.data, picture->file.size);
    else if (picture->rgba)
        importer->is_out_of_memory |= !stbi_write_png_to_func(append_png, importer, picture->width,
                                                              picture->height, 4, picture->rgba, 0);
    else
        return -1;
    int view = importer_end_view(importer, start, 0), image = importer_start_item(importer, GLTF_IMAGES);
    importer_print(importer, &importer->lists[GLTF_IMAGES], "{\"bufferView\":%d,\"mimeType\":\"%s\"}", view,
                   type ? type : "image/png");
    return image;
}

static int convert_image(Importer *importer, const char *color_name, const char *mask_name, bool *has_alpha) {
    bool is_own_mask = strcmp(color_name, mask_name) == 0;
    Picture color = open_picture(importer, color_name);
    Picture mask = open_picture(importer, is_own_mask ? "" : mask_name);
    bool is_masked = decode(importer, &mask, mask_name);
    const char *type = is_masked ? NULL : mime_type(&color.file);
    if (!type || is_own_mask)
        decode(importer, &color, color_name);
    if (is_masked && !color.rgba)
        make_white(importer, &color, &mask);
    if (is_masked && color.rgba)
        apply_mask(&color, &mask);
    *has_alpha = *mask_name && is_see_through(&color);
    int image = write_image(importer, &color, type);
    free(color.file.data);
    free(color.rgba);
    free(mask.file.data);
    free(mask.rgba);
    return image;
}

int importer_add_image(Importer *importer, const char *color, const char *opacity, bool *has_alpha) {
    *has_alpha = false;
    char *key = *color || *opacity ? importer_check(importer, text_format("%s\n%s", color, opacity)) : NULL;
    if (!key)
        return -1;
    cJSON *known = json_get(importer->images, key);
    if (!known) {
        int image = convert_image(importer, color, opacity, has_alpha);
        known = cJSON_AddObjectToObject(importer->images, key);
        importer_check(importer, cJSON_AddNumberToObject(known, "image", image));
        importer_check(importer, cJSON_AddBoolToObject(known, "has_alpha", *has_alpha));
    }
    free(key);
    *has_alpha = cJSON_IsTrue(json_get(known, "has_alpha"));
    return (int)json_number(known, "image", -1);
}
