// Asking for a picture of a finished bake.
#include "clients/libkiln/request.h"
#include "protocol/json.h"

#include <stdlib.h>
#include <string.h>

enum { PREVIEW_SILENCE_SECONDS = 600 }; // the server says nothing until the scene is loaded and drawn

struct KilnPicture {
    KilnClient *client; // only while it arrives
    Text png;
    char *camera;
    double exposure;
    cJSON *warnings; // or NULL
};

static KilnStatus begin_picture(void *picture) {
    ((KilnPicture *)picture)->png.size = 0;
    return KILN_OK;
}

// NULL where the reply has no such header, or it is not JSON.
static cJSON *read_header(const KilnClient *client, const char *name) {
    struct curl_header *header;
    if (curl_easy_header(client->curl, name, 0, CURLH_HEADER, -1, &header) != CURLHE_OK)
        return NULL;
    int length = 0;
    char *text = curl_easy_unescape(NULL, header->value, 0, &length);
    cJSON *json = text ? json_parse((Bytes){(const uint8_t *)text, (size_t)length}, CLIENT_JSON_DEPTH,
                                    ERROR_INTERNAL, &(Error){0})
                       : NULL;
    curl_free(text);
    return json;
}

static void read_facts(KilnPicture *picture) {
    cJSON *camera = read_header(picture->client, "Kiln-Camera"),
          *exposure = read_header(picture->client, "Kiln-Exposure");
    cJSON_free(picture->camera);
    picture->camera = camera ? json_text(camera) : NULL;
    picture->exposure = cJSON_IsNumber(exposure) ? exposure->valuedouble : 1;
    cJSON_Delete(picture->warnings);
    picture->warnings = read_header(picture->client, "Kiln-Warnings");
    cJSON_Delete(exposure);
    cJSON_Delete(camera);
}

static KilnStatus write_picture(void *context, const char *data, size_t size) {
    KilnPicture *picture = context;
    if (!picture->png.size)
        read_facts(picture);
    return text_append(&picture->png, data, size) ? KILN_OK : client_fail_memory(picture->client);
}

static KilnStatus end_picture(void *context) {
    const KilnPicture *picture = context;
    if (picture->camera && picture->png.size > 4 && memcmp(picture->png.data, "\x89PNG", 4) == 0)
        return KILN_OK;
    return client_fail(picture->client, KILN_BAD_REPLY,
                       "%s did not answer with a picture: is that kilnd's address?", picture->client->server);
}

static KilnStatus ask(KilnRequest *request, const char *bake, bool is_folder, KilnPicture **result) {
    *result = NULL;
    KilnPicture *picture = calloc(1, sizeof *picture);
    if (!picture)
        return client_fail_memory(request->client);
    picture->client = request->client;
    ExchangeSink sink = {begin_picture, write_picture, end_picture, .context = picture};
    Exchange exchange = {
        .method = "POST", .path = "/v1/previews", .sink = &sink, .silence_seconds = PREVIEW_SILENCE_SECONDS};
    KilnStatus status = is_folder ? client_request_ask_folder(request, exchange, bake, NULL)
                                  : client_request_ask(request, exchange, bake, "/preview", NULL);
    if (status)
        kiln_picture_free(picture);
    else
        *result = picture;
    return status;
}

KilnStatus kiln_preview(KilnRequest *request, const char *id, KilnPicture **picture) {
    return ask(request, id, false, picture);
}

KilnStatus kiln_preview_folder(KilnRequest *request, const char *folder, KilnPicture **picture) {
    return ask(request, folder, true, picture);
}

void kiln_picture_free(KilnPicture *picture) {
    if (!picture)
        return;
    free(picture->png.data);
    cJSON_free(picture->camera);
    cJSON_Delete(picture->warnings);
    free(picture);
}

const void *kiln_picture_png(const KilnPicture *picture, size_t *size) {
    *size = picture->png.size;
    return picture->png.data;
}

const char *kiln_picture_camera(const KilnPicture *picture) {
    return picture->camera;
}

double kiln_picture_exposure(const KilnPicture *picture) {
    return picture->exposure;
}

size_t kiln_picture_warning_count(const KilnPicture *picture) {
    return (size_t)cJSON_GetArraySize(picture->warnings);
}

static const char *warning_part(const KilnPicture *picture, size_t index, const char *key) {
    bool exists = index < kiln_picture_warning_count(picture);
    return exists ? json_string(cJSON_GetArrayItem(picture->warnings, (int)index), key, "") : "";
}

const char *kiln_picture_warning_code(const KilnPicture *picture, size_t index) {
    return warning_part(picture, index, "code");
}

const char *kiln_picture_warning_message(const KilnPicture *picture, size_t index) {
    return warning_part(picture, index, "message");
}
