// Building and submitting a request.
#include "clients/libkiln/request.h"

#include "clients/libkiln/bake_folder.h"
#include "clients/libkiln/conversion.h"
#include "clients/libkiln/exchange.h"
#include "clients/libkiln/job.h"
#include "clients/libkiln/local.h"
#include "protocol/json.h"
#include "protocol/unicode.h"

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
    cJSON_Delete(request->warnings);
    cJSON_Delete(request->only);
    free(request->base);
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

KilnStatus client_request_lose_change(KilnRequest *request) {
    request->is_incomplete = true;
    return client_fail_memory(request->client);
}

KilnStatus client_request_check_complete(const KilnRequest *request) {
    return request->is_incomplete
               ? client_fail(request->client, KILN_NO_MEMORY,
                             "memory ran out while the request was filled in; make a new one")
               : KILN_OK;
}

static KilnStatus set_text(KilnRequest *request, char **slot, const char *text) {
    client_request_changed(request);
    return client_replace_string(slot, text) ? KILN_OK : client_request_lose_change(request);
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

void kiln_request_set_progressive(KilnRequest *request, bool progressive) {
    client_request_changed(request);
    request->is_progressive = progressive;
}

KilnStatus kiln_request_set_time_limit(KilnRequest *request, double seconds) {
    KilnStatus status = client_check_seconds(request->client, seconds);
    if (status)
        return status;
    client_request_changed(request);
    request->time_limit = seconds;
    return KILN_OK;
}

bool client_request_add_scheduling(const KilnRequest *request, cJSON *body) {
    return cJSON_AddNumberToObject(body, "priority", request->priority) &&
           (request->time_limit == 0 || cJSON_AddNumberToObject(body, "time_limit", request->time_limit));
}

KilnStatus kiln_request_set_idempotency_key(KilnRequest *request, const char *key) {
    if (key && (!*key || strlen(key) > MAX_KEY_LENGTH || !client_is_header_word(key)))
        return client_fail(request->client, KILN_BAD_ARGUMENT,
                           "an idempotency key is 1 to %d printable ASCII characters, with no spaces",
                           MAX_KEY_LENGTH);
    return set_text(request, &request->idempotency_key, key);
}

static KilnStatus add_scene(KilnRequest *request, BlobId *id, cJSON *files) {
    KilnClient *client = request->client;
    ImportFormat format = import_format_of_name(request->scene);
    if (format == FORMAT_NONE) {
        KilnStatus status = uploads_add(client, &request->uploads, request->scene, id);
        return status ? status : uploads_add_scene_files(client, &request->uploads, request->scene, files);
    }
    int glb;
    KilnStatus status = conversion_run(client, request->scene, format, request->warnings, &glb);
    return status ? status : uploads_add_converted(client, &request->uploads, request->scene, glb, id);
}

static bool add_name(const KilnRequest *request, cJSON *body) {
    char *name = unicode_mend(request->name ? request->name : local_file_name(request->scene));
    bool is_added = name && cJSON_AddStringToObject(body, "name", name);
    free(name);
    return is_added;
}

static KilnStatus take_digest(KilnRequest *request, const cJSON *body) {
    char *text = json_text(body);
    if (!text)
        return client_fail_memory(request->client);
    request->digest = blob_id_of((Bytes){(const uint8_t *)text, strlen(text)});
    cJSON_free(text);
    return KILN_OK;
}

static KilnStatus fill_body(KilnRequest *request, cJSON *body) {
    KilnClient *client = request->client;
    cJSON *files = cJSON_AddObjectToObject(body, "files");
    cJSON *settings = cJSON_Duplicate(request->settings, true);
    if (!cJSON_AddItemToObjectCS(body, "settings", settings) || !files || !add_name(request, body) ||
        !client_request_add_scheduling(request, body) ||
        (request->is_progressive && !cJSON_AddTrueToObject(body, "progressive")))
        return client_fail_memory(client);
    BlobId scene;
    KilnStatus status = add_scene(request, &scene, files);
    if (!status && !cJSON_AddStringToObject(body, "scene", scene.hex))
        status = client_fail_memory(client);
    if (!status)
        status = setting_files_attach(request, settings, files);
    if (!status)
        status = take_digest(request, body);
    return status ? status : client_request_add_base(request, body);
}

KilnStatus kiln_request_prepare(KilnRequest *request) {
    if (client_request_check_complete(request))
        return KILN_NO_MEMORY;
    if (!request->scene)
        return client_fail(request->client, KILN_BAD_ARGUMENT, "the request has no scene");
    client_request_changed(request);
    request->digest = (BlobId){0};
    cJSON_Delete(request->warnings);
    request->warnings = cJSON_CreateArray();
    request->body = request->warnings ? cJSON_CreateObject() : NULL;
    KilnStatus status =
        request->body ? fill_body(request, request->body) : client_fail_memory(request->client);
    if (status)
        client_request_changed(request);
    return status;
}

const char *kiln_request_digest(const KilnRequest *request) {
    return request->digest.hex;
}

size_t kiln_request_warning_count(const KilnRequest *request) {
    return (size_t)cJSON_GetArraySize(request->warnings);
}

static const char *warning_part(const KilnRequest *request, size_t index, const char *key) {
    bool exists = index < kiln_request_warning_count(request);
    return exists ? json_string(cJSON_GetArrayItem(request->warnings, (int)index), key, "") : "";
}

const char *kiln_request_warning_code(const KilnRequest *request, size_t index) {
    return warning_part(request, index, "code");
}

const char *kiln_request_warning_message(const KilnRequest *request, size_t index) {
    return warning_part(request, index, "message");
}

static KilnStatus post_body(const KilnRequest *request, Exchange exchange, cJSON **reply) {
    char *json = json_text(request->body);
    exchange.json = json;
    KilnStatus status =
        json ? exchange_run(request->client, &exchange, reply) : client_fail_memory(request->client);
    cJSON_free(json);
    return status;
}

static KilnStatus upload_and_post(const KilnRequest *request, Exchange exchange, cJSON **reply) {
    KilnStatus status = uploads_send(request->client, &request->uploads);
    return status ? status : post_body(request, exchange, reply);
}

KilnStatus client_request_send(KilnRequest *request, Exchange exchange, cJSON **reply) {
    KilnStatus status = request->body ? KILN_OK : kiln_request_prepare(request);
    if (!status)
        status = upload_and_post(request, exchange, reply);
    // A full store may drop a blob just after it has said that it has it.
    if (status == KILN_REFUSED && strcmp(kiln_error_code(request->client), "not_found") == 0)
        status = upload_and_post(request, exchange, reply);
    client_request_changed(request); // the files may have been edited by the next submission
    return status;
}

// Starts the body of a question with the settings and their files.
static KilnStatus begin_question(KilnRequest *request) {
    if (client_request_check_complete(request))
        return KILN_NO_MEMORY;
    client_request_changed(request);
    request->body = cJSON_CreateObject();
    cJSON *files = cJSON_AddObjectToObject(request->body, "files");
    cJSON *settings = files ? cJSON_Duplicate(request->settings, true) : NULL;
    return cJSON_AddItemToObjectCS(request->body, "settings", settings)
               ? setting_files_attach(request, settings, files)
               : client_fail_memory(request->client);
}

KilnStatus client_request_ask(KilnRequest *request, Exchange exchange, const char *id, const char *suffix,
                              cJSON **reply) {
    KilnClient *client = request->client;
    KilnStatus status = begin_question(request);
    if (!status)
        status = uploads_send(client, &request->uploads);
    char *json = status ? NULL : json_text(request->body);
    exchange.json = json;
    if (!status)
        status =
            json ? exchange_run_on_job(client, &exchange, id, suffix, reply) : client_fail_memory(client);
    cJSON_free(json);
    client_request_changed(request);
    return status;
}

KilnStatus client_request_ask_folder(KilnRequest *request, Exchange exchange, const char *folder,
                                     cJSON **reply) {
    KilnStatus status = begin_question(request);
    if (!status)
        status = bake_folder_attach(request->client, folder, &request->uploads, request->body);
    if (!status)
        return client_request_send(request, exchange, reply);
    client_request_changed(request);
    return status;
}

KilnStatus client_request_identify(const KilnRequest *request, char random_key[RANDOM_WORD_SIZE],
                                   Exchange *exchange) {
    if (!client_random_word(random_key))
        return client_fail_file(request->client, "read", "the system's random numbers");
    exchange->idempotency_key = request->idempotency_key ? request->idempotency_key : random_key;
    exchange->interrupt_grace = SUBMIT_GRACE_SECONDS;
    return KILN_OK;
}

KilnStatus kiln_submit(KilnRequest *request, KilnJob **job) {
    if (job)
        *job = NULL;
    char random_key[RANDOM_WORD_SIZE];
    Exchange exchange = {.method = "POST", .path = "/v1/jobs"};
    cJSON *reply = NULL;
    KilnStatus status = client_request_identify(request, random_key, &exchange);
    if (!status)
        status = client_request_send(request, exchange, &reply);
    return status ? status : client_job_adopt(request->client, reply, job);
}
