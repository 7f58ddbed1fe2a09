#include "bakers/realtime/reply.h"

#include "bakers/probes/probe_file.h"
#include "bakers/realtime/textures.h"
#include "protocol/alloc.h"
#include "protocol/base64.h"
#include "protocol/json.h"

static const char *const ENCODINGS[] = {
    [RELIGHT_RGB9E5] = "rgb9e5", [RELIGHT_RGBM] = "rgbm", [RELIGHT_EXR] = "exr"};

static const struct {
    const char *reply_key, *manifest_key, *stem, *extension;
} LAYERS[] = {[RELIT_IRRADIANCE] = {"irradiance", "color", "lightmap", "exr"},
              [RELIT_DIRECTION] = {"direction", "direction", "direction", "png"},
              [RELIT_NORMAL] = {"normal", "normal", "normal", "png"}};

static bool is_for_unity(const RelightReply *reply) {
    return reply->session->settings.axes == AXES_UNITY;
}

static RelitTexture texture_of(const RelightReply *reply, uint32_t page, int layer) {
    return (RelitTexture){&reply->light->pages[page],
                          layer == RELIT_IRRADIANCE ? NULL
                                                    : relighter_normals(reply->session->relighter, page),
                          (RelitLayer)layer, reply->request->encoding, reply->session->settings.axes};
}

static cJSON *describe_surfaces(const RelightReply *reply) {
    cJSON *surfaces = cJSON_Duplicate(json_get(reply->session->layout, "surfaces"), true), *surface;
    if (!is_for_unity(reply))
        return surfaces;
    cJSON_ArrayForEach (surface, surfaces) { // v runs upwards, in the mesh and in the image
        cJSON *scale_v = cJSON_GetArrayItem(json_get(surface, "scale_offset"), 1),
              *offset_v = cJSON_GetArrayItem(json_get(surface, "scale_offset"), 3);
        cJSON_SetNumberHelper(offset_v, 1 - scale_v->valuedouble - offset_v->valuedouble);
    }
    return surfaces;
}

static void write_pages(const RelightReply *reply, Buffer *text) {
    buffer_printf(text, ",\"pages\":[");
    for (uint32_t page = 0; page < reply->light->page_count; page++) {
        const ColorImage *color = &reply->light->pages[page].color;
        buffer_printf(text, "%s{\"width\":%u,\"height\":%u", page ? "," : "", color->width, color->height);
        for (int layer = 0; layer < relit_layer_count(reply->session->settings.directional); layer++) {
            RelitTexture texture = texture_of(reply, page, layer);
            buffer_printf(text, ",\"%s\":\"", LAYERS[layer].reply_key);
            relit_texture_append_base64(&texture, reply->pool, text);
            buffer_printf(text, "\"");
        }
        buffer_printf(text, "}");
    }
    buffer_printf(text, "]");
}

static void write_textures(const RelightReply *reply, Buffer *text) {
    if (reply->request->encoding == RELIGHT_RGBM)
        buffer_printf(text, ",\"decode\":{\"multiplier\":%d,\"exponent\":1}", RELIT_RGBM_RANGE);
    write_pages(reply, text);
    buffer_printf(text, ",\"probes\":");
    probe_file_write_light(reply->probes, reply->light->probe_count, is_for_unity(reply), reply->pool, text);
}

// Empties `file`. The manifest comes last, and so has no comma after it.
static void write_file(const char *name, Buffer *file, Buffer *text) {
    buffer_printf(text, "{\"name\":\"%s\",\"data\":\"", name);
    base64_write(buffer_bytes(file), buffer_extend(text, base64_length(file->size)));
    buffer_printf(text, "\"}%s", strcmp(name, "manifest.json") == 0 ? "" : ",");
    buffer_free(file);
}

static bool encode_image(const RelitTexture *texture, Pool *pool, Buffer *file, Error *error) {
    const ColorImage *color = &texture->page->color;
    if (texture->layer == RELIT_IRRADIANCE)
        return image_encode_exr(color, pool, file, error);
    size_t count = (size_t)color->width * color->height;
    ByteImage image = {color->width, color->height, NEW_ARRAY(uint8_t, count * RELIT_TEXEL_BYTES)};
    relit_texture_encode(texture, 0, count, image.pixels);
    image_encode_png(&image, file);
    free(image.pixels);
    return true;
}

static bool write_page_files(const RelightReply *reply, uint32_t page, cJSON *lightmaps, Buffer *text,
                             Error *error) {
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddItemToArray(lightmaps, entry);
    cJSON_AddNumberToObject(entry, "width", reply->light->pages[page].color.width);
    cJSON_AddNumberToObject(entry, "height", reply->light->pages[page].color.height);
    bool written = true;
    for (int layer = 0; written && layer < relit_layer_count(reply->session->settings.directional); layer++) {
        RelitTexture texture = texture_of(reply, page, layer);
        Buffer file = {0};
        char *name = alloc_printf("%s-%u.%s", LAYERS[layer].stem, page, LAYERS[layer].extension);
        cJSON_AddStringToObject(entry, LAYERS[layer].manifest_key, name);
        written = encode_image(&texture, reply->pool, &file, error);
        write_file(name, &file, text);
        free(name);
    }
    cJSON_AddArrayToObject(entry, "outputs");
    return written;
}

static void copy_member(const cJSON *from, const char *key, cJSON *to) {
    cJSON_AddItemToObject(to, key, cJSON_Duplicate(json_get(from, key), true));
}

// With no lightmaps yet.
static cJSON *make_manifest(const RelightReply *reply) {
    const RelightSession *session = reply->session;
    cJSON *manifest = cJSON_CreateObject();
    copy_member(session->manifest, "format", manifest);
    copy_member(session->manifest, "settings", manifest);
    json_set(json_get(manifest, "settings"), "outputs", cJSON_CreateArray());
    cJSON_AddItemToObject(manifest, "relight", cJSON_Duplicate(reply->request->resolved, true));
    cJSON_AddStringToObject(manifest, "scene", "scene.glb");
    copy_member(session->layout, "texels_per_unit", manifest);
    cJSON_AddArrayToObject(manifest, "lightmaps");
    cJSON_AddItemToObject(manifest, "surfaces", describe_surfaces(reply));
    if (json_get(session->layout, "not_drawn"))
        copy_member(session->layout, "not_drawn", manifest);
    cJSON_AddItemToObject(manifest, "lights", cJSON_Duplicate(reply->lights, true));
    copy_member(session->manifest, "probes", manifest);
    cJSON_AddArrayToObject(manifest, "warnings");
    return manifest;
}

static bool write_folder(const RelightReply *reply, Buffer *text, Error *error) {
    cJSON *manifest = make_manifest(reply);
    buffer_printf(text, ",\"files\":[");
    bool written = true;
    for (uint32_t page = 0; written && page < reply->light->page_count; page++)
        written = write_page_files(reply, page, json_get(manifest, "lightmaps"), text, error);
    Buffer file = {0};
    if (json_get(manifest, "probes")) {
        ProbeLayout layout =
            probe_layout_create(reply->positions, reply->light->probe_count, is_for_unity(reply));
        probe_file_write(&layout, reply->probes, &file);
        probe_layout_free(&layout);
        write_file("probes.json", &file, text);
    }
    json_print(manifest, true, &file);
    buffer_append(&file, "\n", 1);
    write_file("manifest.json", &file, text);
    buffer_printf(text, "]");
    cJSON_Delete(manifest);
    return written;
}

bool relight_reply_write(const RelightReply *reply, Buffer *text, Error *error) {
    buffer_printf(text, "{\"encoding\":\"%s\",\"scene\":\"" REALTIME_SCENE_FILE "\"",
                  ENCODINGS[reply->request->encoding]);
    if (reply->request->surfaces) {
        cJSON *surfaces = describe_surfaces(reply);
        buffer_printf(text, ",\"surfaces\":");
        json_print(surfaces, false, text);
        cJSON_Delete(surfaces);
    }
    bool written = true;
    if (reply->request->encoding == RELIGHT_EXR)
        written = write_folder(reply, text, error);
    else
        write_textures(reply, text);
    buffer_printf(text, "}");
    return written;
}
