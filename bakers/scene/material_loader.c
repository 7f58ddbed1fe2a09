// Reads the parts of materials that affect diffuse light, and for drawing, normal maps, roughness and metal.
#include "bakers/scene/loader.h"

#include <float.h>

enum { GL_NEAREST = 9728, GL_CLAMP_TO_EDGE = 33071, GL_MIRRORED_REPEAT = 33648 };

static WrapMode read_wrap(const cJSON *sampler, const char *key) {
    double mode = json_number(sampler, key, 0);
    return mode == GL_CLAMP_TO_EDGE ? WRAP_CLAMP : mode == GL_MIRRORED_REPEAT ? WRAP_MIRROR : WRAP_REPEAT;
}

static bool read_sampler(const SceneDocument *document, const cJSON *json, SceneTexture *texture,
                         Error *error) {
    uint32_t index;
    if (!field_index(json, "sampler", &document->samplers, &index, error))
        return false;
    const cJSON *sampler = index == NO_INDEX ? NULL : document->samplers.items[index];
    texture->wrap_u = read_wrap(sampler, "wrapS");
    texture->wrap_v = read_wrap(sampler, "wrapT");
    texture->nearest = json_number(sampler, "magFilter", 0) == GL_NEAREST;
    return true;
}

// KHR_texture_transform: scale, then turn counter-clockwise (with v pointing down), then offset.
static bool read_uv_transform(const cJSON *json, SceneTexture *texture, Error *error) {
    double offset[2] = {0, 0}, scale[2] = {1, 1}, angle = 0;
    if (!field_numbers(json, "offset", 2, offset, error) || !field_numbers(json, "scale", 2, scale, error) ||
        !field_numbers(json, "rotation", 1, &angle, error))
        return false;
    const double turn[2][2] = {{cos(angle), sin(angle)}, {-sin(angle), cos(angle)}};
    for (int row = 0; row < 2; row++) {
        texture->transform[row][0] = (float)(turn[row][0] * scale[0]);
        texture->transform[row][1] = (float)(turn[row][1] * scale[1]);
        texture->transform[row][2] = (float)offset[row];
    }
    return true;
}

static bool read_texture(const SceneDocument *document, const cJSON *parent, const char *key,
                         SceneTexture *texture, TextureSource *source, Error *error) {
    const cJSON *info = json_get(parent, key), *transform = field_extension(info, "KHR_texture_transform");
    uint32_t index = NO_INDEX;
    uint64_t uv_set = 0;
    *source = (TextureSource){.image = NO_INDEX};
    if (!read_uv_transform(transform, texture, error) ||
        !field_whole(info, "texCoord", UINT16_MAX, &uv_set, error) ||
        !field_whole(transform, "texCoord", UINT16_MAX, &uv_set, error) ||
        !field_index(info, "index", &document->textures, &index, error))
        return error_prefix(error, "%s", key);
    if (index == NO_INDEX)
        return true;
    const cJSON *json = document->textures.items[index];
    source->uv_set = (uint32_t)uv_set;
    return (document_texture_image(document, json, &source->image, error) &&
            read_sampler(document, json, texture, error)) ||
           item_blame(&document->textures, index, error);
}

// Where a material has this, its "pbrMetallicRoughness" is only a fallback.
static const cJSON *glossy_model(const cJSON *json) {
    return field_extension(json, "KHR_materials_pbrSpecularGlossiness");
}

static bool read_base_color(const SceneDocument *document, const cJSON *json, LoadedMaterial *loaded,
                            Error *error) {
    const cJSON *glossy = glossy_model(json),
                *model = glossy ? glossy : json_get(json, "pbrMetallicRoughness");
    double color[4] = {1, 1, 1, 1};
    if (!field_numbers(model, glossy ? "diffuseFactor" : "baseColorFactor", 4, color, error))
        return false;
    loaded->material.base_color = (Vec4){(float)color[0], (float)color[1], (float)color[2], (float)color[3]};
    return read_texture(document, model, glossy ? "diffuseTexture" : "baseColorTexture",
                        &loaded->material.base_color_texture, &loaded->base_color, error);
}

static bool read_emission(const SceneDocument *document, const cJSON *json, LoadedMaterial *loaded,
                          Error *error) {
    double color[3] = {0, 0, 0}, strength = 1;
    if (!field_amounts(json, "emissiveFactor", 3, color, error) ||
        !field_amounts(field_extension(json, "KHR_materials_emissive_strength"), "emissiveStrength", 1,
                       &strength, error) ||
        !read_texture(document, json, "emissiveTexture", &loaded->material.emission_texture,
                      &loaded->emission, error))
        return false;
    if (loaded->material.unlit) // its emission is a fallback for viewers without the extension
        strength = 0;
    double brightest = strength * fmax(color[0], fmax(color[1], color[2]));
    if (brightest > FLT_MAX)
        return field_malformed(error, "\"emissiveFactor\" times its strength is infinite");
    loaded->dark = brightest == 0 && !material_key_given(loaded->settings, MATERIAL_KEY_EMISSION);
    loaded->material.emission =
        (Vec3){(float)(color[0] * strength), (float)(color[1] * strength), (float)(color[2] * strength)};
    return true;
}

// Metal passes no light. A factor that a texture varies, or that the file leaves out, tells nothing.
static float dielectric_share(const cJSON *json) {
    const cJSON *model = json_get(json, "pbrMetallicRoughness");
    return json_get(model, "metallicRoughnessTexture")
               ? 1
               : 1 - saturate((float)json_number(model, "metallicFactor", 0));
}

static bool read_transmission(const SceneDocument *document, const cJSON *json, LoadedMaterial *loaded,
                              Error *error) {
    Material *material = &loaded->material;
    const cJSON *lit = material->unlit ? NULL : json;
    const cJSON *clear = field_extension(lit, "KHR_materials_transmission");
    const cJSON *diffuse = field_extension(lit, "KHR_materials_diffuse_transmission");
    double passed = 0, scattered = 0, color[3] = {1, 1, 1};
    if (!field_amounts(clear, "transmissionFactor", 1, &passed, error) ||
        !field_amounts(diffuse, "diffuseTransmissionFactor", 1, &scattered, error) ||
        !field_amounts(diffuse, "diffuseTransmissionColorFactor", 3, color, error))
        return false;
    material->transmission = saturate((float)passed) * dielectric_share(json);
    material->diffuse_transmission = saturate((float)scattered) * dielectric_share(json);
    material->diffuse_transmission_color =
        (Vec3){saturate((float)color[0]), saturate((float)color[1]), saturate((float)color[2])};
    return read_texture(document, clear, "transmissionTexture", &material->transmission_texture,
                        &loaded->transmission, error) &&
           read_texture(document, diffuse, "diffuseTransmissionTexture",
                        &material->diffuse_transmission_texture, &loaded->diffuse_transmission, error) &&
           read_texture(document, diffuse, "diffuseTransmissionColorTexture",
                        &material->diffuse_transmission_color_texture, &loaded->diffuse_transmission_color,
                        error);
}

// These textures share one set of coordinates, that of the first. One that reads another set is left out.
static void choose_color_uv_set(LoadedMaterial *loaded) {
    TextureSource *sources[] = {&loaded->base_color, &loaded->transmission, &loaded->diffuse_transmission,
                                &loaded->diffuse_transmission_color};
    loaded->color_uv_set = NO_INDEX;
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        if (sources[i]->image != NO_INDEX && loaded->color_uv_set == NO_INDEX)
            loaded->color_uv_set = sources[i]->uv_set;
        if (sources[i]->uv_set != loaded->color_uv_set)
            sources[i]->image = NO_INDEX;
    }
}

// With `json` NULL this gives glTF's default material.
static bool read_material(const SceneDocument *document, const cJSON *json, LoadedMaterial *loaded,
                          Error *error) {
    static const char *const MODES[] = {
        [ALPHA_OPAQUE] = "OPAQUE", [ALPHA_MASK] = "MASK", [ALPHA_BLEND] = "BLEND", NULL};
    int mode = ALPHA_OPAQUE;
    double cutoff = 0.5;
    if (!field_choice(json, "alphaMode", MODES, &mode, error) ||
        !field_numbers(json, "alphaCutoff", 1, &cutoff, error))
        return false;
    loaded->material.alpha_mode = (AlphaMode)mode;
    loaded->material.alpha_cutoff = (float)cutoff;
    loaded->material.double_sided = cJSON_IsTrue(json_get(json, "doubleSided"));
    loaded->material.unlit = material_key_given(loaded->settings, MATERIAL_KEY_UNLIT)
                                 ? loaded->settings->unlit
                                 : field_extension(json, "KHR_materials_unlit") != NULL;
    if (!read_base_color(document, json, loaded, error) || !read_emission(document, json, loaded, error) ||
        !read_transmission(document, json, loaded, error))
        return false;
    choose_color_uv_set(loaded);
    material_apply_settings(loaded->settings, &loaded->material);
    return true;
}

// A bake never looks at these, so a fault in them must not keep its picture from being drawn.
static void read_finish(const SceneDocument *document, const cJSON *json, LoadedMaterial *loaded) {
    const cJSON *glossy = glossy_model(json),
                *metallic = glossy ? NULL : json_get(json, "pbrMetallicRoughness");
    Material *material = &loaded->material;
    Error ignored;
    material->roughness = saturate((float)(glossy ? 1 - json_number(glossy, "glossinessFactor", 1)
                                                  : json_number(metallic, "roughnessFactor", 1)));
    material->metallic = json && !glossy ? saturate((float)json_number(metallic, "metallicFactor", 1)) : 0;
    material->normal_scale =
        clamp_f((float)json_number(json_get(json, "normalTexture"), "scale", 1), -1e6f, 1e6f);
    if (!read_texture(document, json, "normalTexture", &material->normal_texture, &loaded->normal, &ignored))
        loaded->normal.image = NO_INDEX;
    if (!read_texture(document, metallic, "metallicRoughnessTexture", &material->roughness_texture,
                      &loaded->roughness, &ignored))
        loaded->roughness.image = NO_INDEX;
}

bool loader_read_materials(Loader *loader, Error *error) {
    SceneDocument *document = loader->document;
    const ItemList *list = &document->materials;
    loader->materials = document_allocate(document, (size_t)list->count + 1, sizeof(LoadedMaterial));
    loader->scene->materials = document_allocate(document, (size_t)list->count + 1, sizeof(const Material *));
    loader->scene->material_count = list->count + 1;
    for (uint32_t i = 0; i <= list->count; i++) {
        loader->scene->materials[i] = &loader->materials[i].material;
        loader->materials[i].material.index = i;
        loader->materials[i].material.name = i < list->count ? json_string(list->items[i], "name", "") : "";
    }
    const MaterialSettings *settings = loader_read_material_settings(loader, error);
    for (uint32_t i = 0; settings && i <= list->count; i++) {
        const cJSON *json = i < list->count ? list->items[i] : NULL;
        loader->materials[i].settings = &settings[i];
        read_finish(document, loader->options->for_drawing || loader_wants_tangents(loader) ? json : NULL,
                    &loader->materials[i]);
        if (!read_material(document, json, &loader->materials[i], error))
            return item_blame(list, i, error);
        if (loader->materials[i].dark && !loader->splitting)
            loader->materials[i].emission.image = NO_INDEX;
    }
    return settings != NULL;
}
