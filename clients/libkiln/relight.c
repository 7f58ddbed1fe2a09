// Asking for a finished bake's bounce light under changed lights and materials.
#include "clients/libkiln/fetch.h"
#include "clients/libkiln/request.h"
#include "protocol/base64.h"
#include "protocol/json.h"

#include <stdlib.h>
#include <string.h>

enum { RELIGHT_SILENCE_SECONDS = 600, TEXEL_BYTES = 4 }; // the server says nothing while it loads the scene

struct KilnRelit {
    KilnClient *client; // only while it arrives
    Text text;
    cJSON *json; // each texture's string holds its bytes
};

static KilnStatus begin_reply(void *relit) {
    ((KilnRelit *)relit)->text.size = 0;
    return KILN_OK;
}

static KilnStatus write_reply(void *context, const char *data, size_t size) {
    KilnRelit *relit = context;
    return text_append(&relit->text, data, size) ? KILN_OK : client_fail_memory(relit->client);
}

static double page_bytes(const cJSON *page) {
    return json_number(page, "width", 0) * json_number(page, "height", 0) * TEXEL_BYTES;
}

static bool decode_textures(const cJSON *pages) {
    const cJSON *page, *member;
    cJSON_ArrayForEach (page, pages)
        cJSON_ArrayForEach (member, page) {
            Bytes bytes;
            if (cJSON_IsString(member) && (!base64_read_in_place(member->valuestring, &bytes) ||
                                           (double)bytes.size != page_bytes(page)))
                return false;
        }
    return true;
}

static KilnStatus end_reply(void *context) {
    KilnRelit *relit = context;
    Bytes text = {(const uint8_t *)relit->text.data, relit->text.size};
    cJSON_Delete(relit->json);
    relit->json = text.size ? json_parse(text, CLIENT_JSON_DEPTH, ERROR_INTERNAL, &(Error){0}) : NULL;
    if (json_string(relit->json, "scene", NULL) && decode_textures(json_get(relit->json, "pages")))
        return KILN_OK;
    return client_fail(relit->client, KILN_BAD_REPLY,
                       "%s did not answer with light: is that kilnd's address?", relit->client->server);
}

KilnStatus kiln_relight(KilnRequest *request, const char *id, KilnRelit **result) {
    KilnRelit *relit = *result = calloc(1, sizeof *relit);
    if (!relit)
        return client_fail_memory(request->client);
    relit->client = request->client;
    ExchangeSink sink = {begin_reply, write_reply, end_reply, .context = relit};
    Exchange exchange = {.method = "POST", .sink = &sink, .silence_seconds = RELIGHT_SILENCE_SECONDS};
    KilnStatus status = client_request_ask(request, exchange, id, "/relight", NULL);
    if (status) {
        kiln_relit_free(relit);
        *result = NULL;
    }
    return status;
}

// Leaves the request's settings as they were.
static KilnStatus relight_as_files(KilnRequest *request, const char *id, KilnRelit **relit) {
    cJSON *settings = request->settings;
    request->settings = cJSON_Duplicate(settings, true);
    cJSON_DeleteItemFromObjectCaseSensitive(request->settings, "encoding");
    KilnStatus status = cJSON_AddStringToObject(request->settings, "encoding", "exr")
                            ? kiln_relight(request, id, relit)
                            : client_fail_memory(request->client);
    cJSON_Delete(request->settings);
    request->settings = settings;
    return status;
}

KilnStatus kiln_relight_to_folder(KilnRequest *request, const char *id, const char *folder) {
    if (!folder)
        return client_fail(request->client, KILN_BAD_ARGUMENT, "kiln_relight_to_folder needs a folder");
    if (strcmp(json_string(request->settings, "encoding", "exr"), "exr") != 0)
        return client_fail(request->client, KILN_BAD_ARGUMENT,
                           "a relit folder always holds EXR lightmaps; leave `encoding` out");
    KilnRelit *relit = NULL;
    KilnJob *job = NULL;
    KilnStatus status = relight_as_files(request, id, &relit);
    if (relit)
        status = kiln_get(request->client, id, &job);
    if (relit && job)
        status = client_fetch_with_files(request->client, job, json_string(relit->json, "scene", ""),
                                         json_get(relit->json, "files"), folder);
    kiln_job_free(job);
    kiln_relit_free(relit);
    return status;
}

void kiln_relit_free(KilnRelit *relit) {
    if (!relit)
        return;
    free(relit->text.data);
    cJSON_Delete(relit->json);
    free(relit);
}

const char *kiln_relit_json(const KilnRelit *relit) {
    return relit->text.data;
}

size_t kiln_relit_page_count(const KilnRelit *relit) {
    return (size_t)cJSON_GetArraySize(json_get(relit->json, "pages"));
}

const void *kiln_relit_texture(const KilnRelit *relit, size_t page, const char *name, size_t *width,
                               size_t *height) {
    const cJSON *entry = page < kiln_relit_page_count(relit)
                             ? cJSON_GetArrayItem(json_get(relit->json, "pages"), (int)page)
                             : NULL;
    const char *texels = json_string(entry, name, NULL);
    *width = texels ? (size_t)json_number(entry, "width", 0) : 0;
    *height = texels ? (size_t)json_number(entry, "height", 0) : 0;
    return texels;
}
