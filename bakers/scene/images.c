// Chooses each texture's image, and decodes those that the bake reads.
#include "bakers/scene/ktx2.h"
#include "bakers/scene/loader.h"
#include "bakers/scene/warning_place.h"

#include <strings.h>

const char *const TEXTURE_IMAGE_EXTENSIONS[] = {"EXT_texture_webp", "KHR_texture_basisu", "EXT_texture_avif",
                                                "MSFT_texture_dds", NULL};

static bool is_decodable_ktx2(Bytes file) {
    return ktx2_is_basis(file) && ktx2_has_decoder();
}

// A fallback beats KTX2, so that the bake does not depend on what is installed.
static int usefulness(const SceneDocument *document, uint32_t image) {
    if (image == NO_INDEX)
        return 0;
    Bytes file = document->image_data[image].file;
    return !file.data ? 1 : image_has_byte_decoder(file) ? 4 : is_decodable_ktx2(file) ? 3 : 2;
}

bool document_texture_image(const SceneDocument *document, const cJSON *texture, uint32_t *image,
                            Error *error) {
    *image = NO_INDEX;
    for (const char *const *name = TEXTURE_IMAGE_EXTENSIONS;; name++) {
        uint32_t candidate;
        if (!field_index(*name ? field_extension(texture, *name) : texture, "source", &document->images,
                         &candidate, error))
            return false;
        if (usefulness(document, candidate) > usefulness(document, *image))
            *image = candidate;
        if (!*name)
            return true;
    }
}

typedef struct Decoding {
    SceneDocument *document;
    bool *wanted;
    Error **failures; // by image, so that the error reported does not depend on the threads
} Decoding;

// A sound image, in a format such as AVIF.
static bool is_undecodable(Bytes file) {
    return image_media_type(file) && !image_has_byte_decoder(file) && !is_decodable_ktx2(file);
}

static void want_image(const Loader *loader, bool *wanted, TextureSource source, SceneTexture *texture) {
    DocumentImage *image = source.image == NO_INDEX ? NULL : &loader->document->image_data[source.image];
    if (!image || !image->file.data)
        return;
    wanted[source.image] = true;
    if (loader->options->decode_images && !is_undecodable(image->file))
        texture->image = &image->decoded;
}

static bool shows_image(const LoadedMaterial *material, uint32_t image) {
    return material->base_color.image == image || material->emission.image == image ||
           material->transmission.image == image || material->diffuse_transmission.image == image ||
           material->diffuse_transmission_color.image == image;
}

static void place_at_image(const Loader *loader, uint32_t image) {
    for (uint32_t i = 0; i < loader->document->materials.count; i++)
        if (loader->materials[i].baked && shows_image(&loader->materials[i], image)) {
            warning_place_material(loader->options->warnings, loader->scene, i);
            return;
        }
}

void loader_warn_of_missing_images(const Loader *loader) {
    const SceneDocument *document = loader->document;
    for (uint32_t i = 0; i < document->images.count; i++) {
        const char *uri = json_string(document->images.items[i], "uri", NULL);
        if (!uri || document->image_data[i].file.data)
            continue;
        warning_add(loader->options->warnings, "missing_texture",
                    "%s: image %u, \"%s\", is missing or empty and counts as white; put it beside the scene, "
                    "or upload it with the job",
                    document->name, i, uri);
        place_at_image(loader, i);
    }
}

// The words are the same for the user's file and for scene.glb, so that the user reads them once.
static void warn_undecodable(const Loader *loader, uint32_t index) {
    const cJSON *json = loader->document->images.items[index];
    const char *uri = json_string(json, "uri", "");
    const Bytes file = loader->document->image_data[index].file;
    warning_add(loader->options->warnings, "missing_texture",
                "image %u, \"%s\", is %s, which Kiln %s, and counts as white; export it as PNG, JPEG or "
                "WebP, or give its material an `albedo` in `materials`",
                index, json_string(json, "name", strncasecmp(uri, "data:", 5) == 0 ? "" : uri),
                image_media_type(file),
                ktx2_is_basis(file) ? "decodes only where the server has " KTX2_LIBRARY " of KTX-Software"
                                    : "does not decode");
    place_at_image(loader, index);
}

// A damaged image counts for nothing here; decoding reports it.
static bool admit_images(const Loader *loader, bool *wanted, Error *error) {
    SceneDocument *document = loader->document;
    for (uint32_t i = 0; i < document->images.count; i++) {
        Bytes file = document->image_data[i].file;
        ByteImage size;
        if (wanted[i] && is_undecodable(file)) {
            warn_undecodable(loader, i);
            wanted[i] = false;
        }
        if (wanted[i] &&
            (is_decodable_ktx2(file) ? ktx2_measure : image_measure_bytes)(file, document->limits.image_side,
                                                                           &size, error) &&
            !document_reserve(document, 4.0 * size.width * size.height, error))
            return item_blame(&document->images, i, error);
    }
    return true;
}

static void decode_image(void *context, size_t index) {
    Decoding *decoding = context;
    DocumentImage *image = &decoding->document->image_data[index];
    Error error;
    if (!decoding->wanted[index] ||
        (is_decodable_ktx2(image->file) ? ktx2_decode : image_decode_bytes)(
            image->file, decoding->document->limits.image_side, &image->decoded, &error))
        return;
    image->decoded = (ByteImage){0};
    decoding->failures[index] = NEW(Error);
    *decoding->failures[index] = error;
}

static bool decode_images(const Loader *loader, bool *wanted, Error *error) {
    SceneDocument *document = loader->document;
    const uint32_t count = document->images.count;
    Decoding decoding = {document, wanted, NEW_ARRAY(Error *, count)};
    pool_for(loader->options->pool, count, decode_image, &decoding);
    bool decoded = true;
    for (uint32_t i = 0; i < count; i++) {
        document_adopt(document, document->image_data[i].decoded.pixels);
        if (decoded && decoding.failures[i]) {
            *error = *decoding.failures[i];
            error->code = error->code == ERROR_LIMIT ? ERROR_LIMIT : ERROR_BAD_SCENE;
            decoded = item_blame(&document->images, i, error);
        }
        free(decoding.failures[i]);
    }
    free(decoding.failures);
    return decoded;
}

bool loader_read_images(Loader *loader, Error *error) {
    bool *wanted = NEW_ARRAY(bool, loader->document->images.count);
    for (uint32_t i = 0; i < loader->document->materials.count; i++) {
        LoadedMaterial *loaded = &loader->materials[i];
        if (!loaded->baked)
            continue;
        want_image(loader, wanted, loaded->base_color, &loaded->material.base_color_texture);
        want_image(loader, wanted, loaded->emission, &loaded->material.emission_texture);
        want_image(loader, wanted, loaded->transmission, &loaded->material.transmission_texture);
        want_image(loader, wanted, loaded->diffuse_transmission,
                   &loaded->material.diffuse_transmission_texture);
        want_image(loader, wanted, loaded->diffuse_transmission_color,
                   &loaded->material.diffuse_transmission_color_texture);
        want_image(loader, wanted, loaded->normal, &loaded->material.normal_texture);
        want_image(loader, wanted, loaded->roughness, &loaded->material.roughness_texture);
    }
    bool read = admit_images(loader, wanted, error) &&
                (!loader->options->decode_images || decode_images(loader, wanted, error));
    free(wanted);
    return read;
}
