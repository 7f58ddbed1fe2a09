#include "bakers/unlit/materials.h"

#include "bakers/scene/material.h"

#include <stdio.h>

#define TRANSFORM_EXTENSION "KHR_texture_transform"

enum { KEEPS_NONE, KEEPS_BASE_COLOR, KEEPS_EMISSION, KEPT_KINDS };
enum { GL_LINEAR = 9729, GL_LINEAR_MIPMAP_LINEAR = 9987, GL_CLAMP_TO_EDGE = 33071 };

static cJSON *add_object(cJSON *root, const char *key) {
    cJSON *item = cJSON_CreateObject();
    field_append(root, key, item);
    return item;
}

static void add_pages(const Palette *palette) {
    cJSON *sampler = add_object(palette->root, "samplers");
    field_set_number(sampler, "magFilter", GL_LINEAR);
    field_set_number(sampler, "minFilter", GL_LINEAR_MIPMAP_LINEAR);
    field_set_number(sampler, "wrapS", GL_CLAMP_TO_EDGE);
    field_set_number(sampler, "wrapT", GL_CLAMP_TO_EDGE);
    for (uint32_t page = 0; page < palette->page_count; page++) {
        cJSON *image = add_object(palette->root, "images"), *texture = add_object(palette->root, "textures");
        char name[32];
        snprintf(name, sizeof name, "unlit-%u", page);
        cJSON_AddStringToObject(image, "name", name);
        cJSON_AddStringToObject(image, "mimeType", "image/png");
        field_set_number(texture, "source", page);
        field_set_number(texture, "sampler", palette->document->samplers.count);
    }
}

Palette palette_create(const Preview *preview, cJSON *root) {
    const SceneDocument *document = preview->scene->document;
    const uint32_t pages = preview->pages.count;
    const Palette palette = {
        .document = document,
        .root = root,
        .page_count = pages,
        .materials = NEW_ARRAY(uint32_t, (size_t)preview->scene->material_count * (KEPT_KINDS + pages)),
        .textures = NEW_ARRAY(uint32_t, document->textures.count),
        .images = NEW_ARRAY(uint32_t, document->images.count),
        .texture_count = pages,
        .image_count = pages};
    field_remove(root, "materials");
    field_remove(root, "textures");
    field_remove(root, "images");
    if (pages)
        add_pages(&palette);
    return palette;
}

void palette_free(Palette *palette) {
    free(palette->materials);
    free(palette->textures);
    free(palette->images);
}

// Copies the "source" of a texture, or of one of its extensions, with the image that it names.
static void keep_image(Palette *palette, const cJSON *from, cJSON *to) {
    uint32_t index;
    if (!field_index(from, "source", &palette->document->images, &index, &(Error){0}) || index == NO_INDEX)
        return;
    if (!palette->images[index]) {
        cJSON *image = add_object(palette->root, "images");
        field_copy(palette->document->images.items[index], "name", image);
        field_copy(palette->document->images.items[index], "mimeType", image);
        field_copy(palette->document->images.items[index], "bufferView", image);
        palette->images[index] = ++palette->image_count;
    }
    field_set_number(to, "source", palette->images[index] - 1);
}

static cJSON *add_extension(cJSON *object, const char *name) {
    cJSON *all = json_get(object, "extensions");
    return cJSON_AddObjectToObject(all ? all : cJSON_AddObjectToObject(object, "extensions"), name);
}

static uint32_t keep_texture(Palette *palette, uint32_t index) {
    if (!palette->textures[index]) {
        const cJSON *source = palette->document->textures.items[index];
        cJSON *texture = add_object(palette->root, "textures");
        field_copy(source, "sampler", texture);
        keep_image(palette, source, texture);
        for (const char *const *name = TEXTURE_IMAGE_EXTENSIONS; *name; name++)
            if (field_extension(source, *name))
                keep_image(palette, field_extension(source, *name), add_extension(texture, *name));
        palette->textures[index] = ++palette->texture_count;
    }
    return palette->textures[index] - 1;
}

// A material's use of a texture, in the scene.
typedef struct Reference {
    const cJSON *json; // NULL for none
    uint32_t texture;
    double uvs; // the accessor
} Reference;

static Reference find_reference(const SceneDocument *document, const Material *material, bool of_emission,
                                const cJSON *primitive) {
    const cJSON *json =
        material->index < document->materials.count ? document->materials.items[material->index] : NULL;
    const cJSON *glossy = field_extension(json, "KHR_materials_pbrSpecularGlossiness");
    Reference reference = {
        .json = of_emission ? json_get(json, "emissiveTexture")
                : glossy    ? json_get(glossy, "diffuseTexture")
                            : json_get(json_get(json, "pbrMetallicRoughness"), "baseColorTexture")};
    char set[32];
    snprintf(set, sizeof set, "TEXCOORD_%g",
             json_number(field_extension(reference.json, TRANSFORM_EXTENSION), "texCoord",
                         json_number(reference.json, "texCoord", 0)));
    reference.uvs = json_number(json_get(primitive, "attributes"), set, -1);
    const bool is_sound =
        field_index(reference.json, "index", &document->textures, &reference.texture, &(Error){0});
    return is_sound && reference.texture != NO_INDEX && reference.uvs >= 0 ? reference : (Reference){0};
}

static void keep_reference(Palette *palette, Reference reference, cJSON *to) {
    const cJSON *transform = field_extension(reference.json, TRANSFORM_EXTENSION);
    field_set_number(to, "index", keep_texture(palette, reference.texture));
    if (!transform)
        return;
    cJSON *copy = add_extension(to, TRANSFORM_EXTENSION);
    field_copy(transform, "offset", copy);
    field_copy(transform, "rotation", copy);
    field_copy(transform, "scale", copy);
}

// A page's alpha is the share that is covered, so its holes are cut at glTF's default of a half.
static void add_material(Palette *palette, const Body *body, Reference reference) {
    const Material *material = body->surface->geometry->material;
    cJSON *json = add_object(palette->root, "materials");
    if (*material->name)
        cJSON_AddStringToObject(json, "name", material->name);
    cJSON *model = cJSON_AddObjectToObject(json, "pbrMetallicRoughness");
    field_set_number(model, "metallicFactor", 0); // for a viewer that lacks the extension
    if (body->page != UNMAPPED)
        field_set_number(cJSON_AddObjectToObject(model, "baseColorTexture"), "index", body->page);
    else if (reference.json)
        keep_reference(palette, reference, cJSON_AddObjectToObject(model, "baseColorTexture"));
    if (!material_is_solid(material))
        cJSON_AddStringToObject(json, "alphaMode", material_is_blended(material) ? "BLEND" : "MASK");
    if (body->page == UNMAPPED && !material_is_solid(material) && !material_is_blended(material))
        field_set_number(json, "alphaCutoff", material->alpha_cutoff);
    if (material->double_sided)
        cJSON_AddTrueToObject(json, "doubleSided");
    add_extension(json, UNLIT_EXTENSION);
}

void palette_apply(Palette *palette, const Body *body, bool shows_emission, const cJSON *source,
                   cJSON *primitive) {
    const Material *material = body->surface->geometry->material;
    const Reference reference = body->page == UNMAPPED
                                    ? find_reference(palette->document, material, shows_emission, source)
                                    : (Reference){0};
    const int kept = !reference.json ? KEEPS_NONE : shows_emission ? KEEPS_EMISSION : KEEPS_BASE_COLOR;
    uint32_t *slot = &palette->materials[(size_t)material->index * (KEPT_KINDS + palette->page_count) +
                                         (size_t)(body->page == UNMAPPED ? kept : KEPT_KINDS + body->page)];
    if (!*slot) {
        add_material(palette, body, reference);
        *slot = ++palette->material_count;
    }
    field_set_number(primitive, "material", *slot - 1);
    if (reference.json)
        field_set_number(json_get(primitive, "attributes"), "TEXCOORD_0", reference.uvs);
}
