// Asking for a picture of a finished bake.
#include "clients/libkiln/request.h"
#include "protocol/json.h"

#include <stdlib.h>
#include <string.h>

enum { PREVIEW_SILENCE_SECONDS = 600 }; // the server says nothing until the scene is loaded and drawn

struct KilnPicture {
    KilnClient *client; // only while it arrives
    ClientText png;
    char *camera;
};

static KilnStatus begin_picture(void *picture) {
    ((KilnPicture *)picture)->png.size = 0;
    return KILN_OK;
}

static KilnStatus write_picture(void *context, const char *data, size_t size) {
    KilnPicture *picture = context;
    struct curl_header *header;
    if (!picture->png.size &&
        curl_easy_header(picture->client->curl, "Kiln-Camera", 0, CURLH_HEADER, -1, &header) == CURLHE_OK) {
        Bytes text = {(const uint8_t *)header->value, strlen(header->value)};
        cJSON *camera = json_parse(text, CLIENT_JSON_DEPTH, ERROR_INTERNAL, &(Error){0});
        cJSON_free(picture->camera);
        picture->camera = camera ? json_text(camera) : NULL;
        cJSON_Delete(camera);
    }
    return client_text_append(&picture->png, data, size) ? KILN_OK : client_fail_memory(picture->client);
}

static KilnStatus end_picture(void *context) {
    const KilnPicture *picture = context;
    if (picture->camera && picture->png.size > 4 && memcmp(picture->png.data, "\x89PNG", 4) == 0)
        return KILN_OK;
    return client_fail(picture->client, KILN_BAD_REPLY,
                       "%s did not answer with a picture: is that kilnd's address?", picture->client->server);
}

KilnStatus kiln_preview(KilnRequest *request, const char *id, KilnPicture **result) {
    *result = NULL;
    KilnPicture *picture = calloc(1, sizeof *picture);
    if (!picture)
        return client_fail_memory(request->client);
    picture->client = request->client;
    ExchangeSink sink = {begin_picture, write_picture, end_picture, .context = picture};
    Exchange exchange = {.method = "POST", .sink = &sink, .silence_seconds = PREVIEW_SILENCE_SECONDS};
    KilnStatus status = client_request_ask(request, exchange, id, "/preview", NULL);
    if (status)
        kiln_picture_free(picture);
    else
        *result = picture;
    return status;
}

void kiln_picture_free(KilnPicture *picture) {
    if (!picture)
        return;
    free(picture->png.data);
    cJSON_free(picture->camera);
    free(picture);
}

const void *kiln_picture_png(const KilnPicture *picture, size_t *size) {
    *size = picture->png.size;
    return picture->png.data;
}

const char *kiln_picture_camera(const KilnPicture *picture) {
    return picture->camera;
}
