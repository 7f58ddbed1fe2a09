// Imported materials as rough, non-metallic glTF ones.
#include "importer/importer.h"

#include <math.h>

enum { GL_REPEAT = 10497, GL_CLAMP = 33071, GL_MIRROR = 33648 };

typedef struct Source {
    Importer *importer;
    const struct aiMaterial *material;
    Text *json;
} Source;

// Leaves `values` alone where the property is absent. The key's three parts are as the AI_MATKEY macros give.
static void read_floats(const Source *source, const char *key, unsigned slot, unsigned index, float *values,
                        unsigned count) {
    unsigned read = count;
    source->importer->assimp.material_floats(source->material, key, slot, index, values, &read);
    for (unsigned i = 0; i < count; i++)
        values[i] = isfinite(values[i]) ? values[i] : 0;
}

static int read_integer(const Source *source, const char *key, unsigned slot, unsigned index) {
    int value = 0;
    source->importer->assimp.material_integers(source->material, key, slot, index, &value, &(unsigned){1});
    return value;
}

static struct aiString read_string(const Source *source, const char *key, unsigned slot, unsigned index) {
    struct aiString value = {0};
    source->importer->assimp.material_string(source->material, key, slot, index, &value);
    return value;
}

static float unit(float value) {
    return fminf(fmaxf(value, 0), 1);
}

static int wrap_of(int mode) {
    return mode == aiTextureMapMode_Wrap ? GL_REPEAT : mode == aiTextureMapMode_Mirror ? GL_MIRROR : GL_CLAMP;
}

static int add_texture(const Source *source, unsigned slot, int image) {
    Importer *importer = source->importer;
    int sampler = importer_start_item(importer, GLTF_SAMPLERS);
    importer_print(importer, &importer->lists[GLTF_SAMPLERS], "{\"wrapS\":%d,\"wrapT\":%d}",
                   wrap_of(read_integer(source, AI_MATKEY_MAPPINGMODE_U(slot, 0))),
                   wrap_of(read_integer(source, AI_MATKEY_MAPPINGMODE_V(slot, 0))));
    int texture = importer_start_item(importer, GLTF_TEXTURES);
    importer_print(importer, &importer->lists[GLTF_TEXTURES], "{\"source\":%d,\"sampler\":%d}", image,
                   sampler);
    return texture;
}

static void print_texture(const Source *source, const char *key, unsigned slot, int image) {
    Importer *importer = source->importer;
    int set = read_integer(source, AI_MATKEY_UVWSRC(slot, 0));
    importer_print(importer, source->json, ",\"%s\":{\"index\":%d,\"texCoord\":%d", key,
                   add_texture(source, slot, image), set > 0 ? set : 0);
    float map[5] = {0, 0, 1, 1, 0}; // offset, scale, and a rotation that is not used
    read_floats(source, AI_MATKEY_UVTRANSFORM(slot, 0), map, 5);
    mtl_texture_transform(importer, read_string(source, AI_MATKEY_NAME).data, slot, map);
    if (map[0] != 0 || map[1] != 0 || map[2] != 1 || map[3] != 1) {
        importer->uses_texture_transform = true;
        importer_print(importer, source->json,
                       ",\"extensions\":{\"KHR_texture_transform\":{\"offset\":[%.9g,%.9g],"
                       "\"scale\":[%.9g,%.9g]}}",
                       map[0], 1.0 - map[3] - map[1], map[2], map[3]); // v is flipped
    }
    importer_print(importer, source->json, "}");
}

// A texture replaces the colour, which exporters fill with their default grey or with black.
static void print_surface(const Source *source) {
    Importer *importer = source->importer;
    struct aiString picture = read_string(source, AI_MATKEY_TEXTURE(aiTextureType_DIFFUSE, 0));
    struct aiString mask = read_string(source, AI_MATKEY_TEXTURE(aiTextureType_OPACITY, 0));
    float color[3] = {0.6F, 0.6F, 0.6F}, opacity = 1;
    bool has_alpha;
    int image = importer_add_image(importer, picture.data, mask.data, &has_alpha);
    if (image >= 0 && picture.length)
        color[0] = color[1] = color[2] = 1;
    else
        read_floats(source, AI_MATKEY_COLOR_DIFFUSE, color, 3);
    if (!has_alpha)
        read_floats(source, AI_MATKEY_OPACITY, &opacity, 1);
    importer_print(importer, source->json,
                   "\"pbrMetallicRoughness\":{\"metallicFactor\":0,\"baseColorFactor\":[%.7g,%.7g,%.7g,%.7g]",
                   unit(color[0]), unit(color[1]), unit(color[2]), unit(opacity));
    if (image >= 0)
        print_texture(source, "baseColorTexture",
                      picture.length ? aiTextureType_DIFFUSE : aiTextureType_OPACITY, image);
    importer_print(importer, source->json, "}%s", has_alpha || opacity < 1 ? ",\"alphaMode\":\"BLEND\"" : "");
}

static void print_emission(const Source *source) {
    Importer *importer = source->importer;
    float color[3] = {0};
    read_floats(source, AI_MATKEY_COLOR_EMISSIVE, color, 3);
    struct aiString picture = read_string(source, AI_MATKEY_TEXTURE(aiTextureType_EMISSIVE, 0));
    int image = importer_add_image(importer, picture.data, "", &(bool){false});
    float peak = fmaxf(fmaxf(color[0], color[1]), color[2]), strength = fmaxf(peak, 1);
    if (image >= 0) {
        print_texture(source, "emissiveTexture", aiTextureType_EMISSIVE, image);
        if (peak <= 0)
            color[0] = color[1] = color[2] = 1;
    }
    importer_print(importer, source->json, ",\"emissiveFactor\":[%.7g,%.7g,%.7g]", unit(color[0] / strength),
                   unit(color[1] / strength), unit(color[2] / strength));
    if (strength > 1) {
        importer->uses_emissive_strength = true;
        importer_print(importer, source->json,
                       ",\"extensions\":{\"KHR_materials_emissive_strength\":{\"emissiveStrength\":%.7g}}",
                       strength);
    }
}

void importer_add_materials(Importer *importer) {
    for (unsigned i = 0; i < importer->scene->mNumMaterials; i++) {
        Source source = {importer, importer->scene->mMaterials[i], &importer->lists[GLTF_MATERIALS]};
        struct aiString name = read_string(&source, AI_MATKEY_NAME);
        importer->material = importer_start_item(importer, GLTF_MATERIALS);
        importer_print(importer, source.json, "{");
        print_surface(&source);
        print_emission(&source);
        importer_print_name(importer, source.json, name.data);
        importer_print(importer, source.json, "%s}",
                       read_integer(&source, AI_MATKEY_TWOSIDED) ? ",\"doubleSided\":true" : "");
    }
    importer->material = -1;
}
