#include "bakers/scene/cookies.h"

#include <string.h>

// Light is multiplied by colour and alpha, but a picture painted in alpha alone is often black beneath.
static void whiten_if_alpha_only(ByteImage *image) {
    uint8_t *end = image->pixels + 4 * (size_t)image->width * image->height;
    bool opaque = true;
    for (const uint8_t *pixel = image->pixels; pixel < end; pixel += 4) {
        if (pixel[3] && (pixel[0] || pixel[1] || pixel[2]))
            return;
        opaque &= pixel[3] == UINT8_MAX;
    }
    for (uint8_t *pixel = image->pixels; !opaque && pixel < end; pixel += 4)
        memset(pixel, UINT8_MAX, 3);
}

static const ByteImage *decode(const Loader *loader, const char *name, Error *error) {
    SceneDocument *document = loader->document;
    const SceneSource *source = loader->source;
    ByteImage *image = document_allocate(document, 1, sizeof *image);
    Bytes file;
    if (!source->find_file) {
        error_set(error, ERROR_NOT_FOUND, "no file");
        return NULL;
    }
    if (!source->find_file(source->context, name, &file, error) ||
        !image_measure_bytes(file, document->limits.image_side, image, error) ||
        !document_reserve(document, 4.0 * image->width * image->height, error) ||
        !image_decode_bytes(file, document->limits.image_side, image, error))
        return NULL;
    document_adopt(document, image->pixels);
    whiten_if_alpha_only(image);
    return image;
}

bool cookies_load(Cookies *cookies, const Loader *loader, LightDraft *draft, Error *error) {
    const char *file = draft->merged.cookie;
    if (!file || !loader->options->decode_images)
        return true;
    size_t index = 0;
    while (index < cookies->count && strcmp(cookies->items[index].file, file) != 0)
        index++;
    if (index == cookies->count) {
        const ByteImage *image = decode(loader, file, error);
        if (!image)
            return light_draft_blame_file(draft, LIGHT_KEY_COOKIE, file, error);
        LIST_PUSH(*cookies, (Cookie){file, image});
    }
    const LightType type = draft->light.type;
    draft->light.cookie =
        (SceneTexture){.image = cookies->items[index].image,
                       .wrap_u = type == LIGHT_DIRECTIONAL || type == LIGHT_POINT ? WRAP_REPEAT : WRAP_CLAMP,
                       .wrap_v = type == LIGHT_DIRECTIONAL ? WRAP_REPEAT : WRAP_CLAMP,
                       .transform = {{1, 0, 0}, {0, 1, 0}}};
    return true;
}
