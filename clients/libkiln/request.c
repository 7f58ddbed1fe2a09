// Building and submitting a request.
#include "clients/libkiln/request.h"

#include "clients/libkiln/exchange.h"
#include "clients/libkiln/job.h"
#include "clients/libkiln/local.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_KEY_LENGTH = 255, SUBMIT_GRACE_SECONDS = 2 };

KilnRequest *kiln_request_create(KilnClient *client) {
    KilnRequest *request = calloc(1, sizeof *request);
    if (!request || !(request->settings = cJSON_CreateObject())) {
        free(request);
        client_fail_memory(client);
        return NULL;
    }
    request->client = client;
    return request;
}

void kiln_request_free(KilnRequest *request) {
    if (!request)
        return;
    client_request_changed(request);
    cJSON_Delete(request->settings);
    free(request->scene);
    free(request->name);
    free(request->idempotency_key);
    free(request);
}

void client_request_changed(KilnRequest *request) {
    cJSON_Delete(request->body);
    request->body = NULL;
    uploads_clear(&request->uploads);
}

static KilnStatus set_text(KilnRequest *request, char **slot, const char *text) {
    client_request_changed(request);
    return client_replace_string(slot, text) ? KILN_OK : client_fail_memory(request->client);
}

KilnStatus kiln_request_set_scene(KilnRequest *request, const char *path) {
    return set_text(request, &request->scene, path);
}

KilnStatus kiln_request_set_name(KilnRequest *request, const char *name) {
    return set_text(request, &request->name, name);
}

void kiln_request_set_priority(KilnRequest *request, int priority) {
    client_request_changed(request);
    request->priority = priority;
}

KilnStatus kiln_request_set_idempotency_key(KilnRequest *request, const char *key) {
    if (key && (!*key || strlen(key) > MAX_KEY_LENGTH || !client_is_header_word(key)))
        return client_fail(request->client, KILN_BAD_ARGUMENT,
                           "an idempotency key is 1 to %d printable ASCII characters, with no spaces",
                           MAX_KEY_LENGTH);
    return set_text(request, &request->idempotency_key, key);
}

static KilnStatus fill_body(KilnRequest *request, cJSON *body) {
    KilnClient *client = request->client;
    BlobId scene;
    KilnStatus status = uploads_add(client, &request->uploads, request->scene, &scene);
    if (status)
        return status;
    const char *name = request->name ? request->name : local_file_name(request->scene);
    cJSON *files = cJSON_AddObjectToObject(body, "files");
    cJSON *settings = cJSON_Duplicate(request->settings, true);
    if (!cJSON_AddItemToObjectCS(body, "settings", settings) || !files ||
        !cJSON_AddStringToObject(body, "scene", scene.hex) || !cJSON_AddStringToObject(body, "name", name) ||
        !cJSON_AddNumberToObject(body, "priority", request->priority))
        return client_fail_memory(client);
    status = uploads_add_scene_files(client, &request->uploads, request->scene, files);
    return status ? status : setting_files_attach(request, settings, files);
}

KilnStatus kiln_request_prepare(KilnRequest *request) {
    if (!request->scene)
        return client_fail(request->client, KILN_BAD_ARGUMENT, "the request has no scene");
    client_request_changed(request);
    request->body = cJSON_CreateObject();
    KilnStatus status =
        request->body ? fill_body(request, request->body) : client_fail_memory(request->client);
    if (status)
        client_request_changed(request);
    return status;
}

static KilnStatus post_job(const KilnRequest *request, KilnJob **job) {
    KilnClient *client = request->client;
    char random_key[RANDOM_WORD_SIZE];
    if (!client_random_word(random_key))
        return client_fail_file(client, "read", "the system's random numbers");
    char *json = cJSON_PrintUnformatted(request->body);
    if (!json)
        return client_fail_memory(client);
    Exchange exchange = {.method = "POST",
                         .path = "/v1/jobs",
                         .json = json,
                         .idempotency_key = request->idempotency_key ? request->idempotency_key : random_key,
                         .interrupt_grace = SUBMIT_GRACE_SECONDS};
    cJSON *reply = NULL;
    KilnStatus status = exchange_run(client, &exchange, &reply);
    cJSON_free(json);
    return status ? status : client_job_adopt(client, reply, job);
}

KilnStatus kiln_submit(KilnRequest *request, KilnJob **job) {
    if (job)
        *job = NULL;
    KilnStatus status = request->body ? KILN_OK : kiln_request_prepare(request);
    if (!status)
        status = uploads_send(request->client, &request->uploads);
    if (!status)
        status = post_job(request, job);
    client_request_changed(request); // the files may have been edited by the next submission
    return status;
}
