// Getting, changing, cancelling, deleting and listing jobs.
#include "clients/libkiln/exchange.h"
#include "clients/libkiln/job.h"
#include "clients/libkiln/text.h"
#include "protocol/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct KilnPage {
    char *next;
    size_t count;
    KilnJob *jobs[];
};

static KilnStatus ask_for_job(KilnClient *client, Exchange exchange, const char *id, const char *suffix,
                              KilnJob **job) {
    if (job)
        *job = NULL;
    cJSON *reply = NULL;
    KilnStatus status = exchange_run_on_job(client, &exchange, id, suffix, &reply);
    return status ? status : client_job_adopt(client, reply, job);
}

KilnStatus kiln_get(KilnClient *client, const char *id, KilnJob **job) {
    return ask_for_job(client, (Exchange){.method = "GET"}, id, "", job);
}

KilnStatus kiln_keep(KilnClient *client, const char *id, KilnJob **job) {
    return ask_for_job(client, (Exchange){.method = "POST", .json = "{}"}, id, "/keep", job);
}

KilnStatus kiln_cancel(KilnClient *client, const char *id, KilnJob **job) {
    return ask_for_job(client, (Exchange){.method = "POST", .json = "{}"}, id, "/cancel", job);
}

KilnStatus kiln_withdraw(KilnClient *client, const char *id, KilnJob **job) {
    double retry_seconds = client->retry_seconds;
    client->retry_seconds = 0;
    KilnStatus status = ask_for_job(client, (Exchange){.method = "POST", .json = "{\"unless_shared\":true}"},
                                    id, "/cancel", job);
    client->retry_seconds = retry_seconds;
    return status;
}

// Takes the value, which is NULL without memory.
static KilnStatus change(KilnClient *client, const char *id, const char *key, cJSON *value, KilnJob **job) {
    if (job)
        *job = NULL;
    cJSON *changes = cJSON_CreateObject();
    bool is_added = cJSON_AddItemToObjectCS(changes, key, value);
    char *body = is_added ? json_text(changes) : NULL;
    KilnStatus status =
        body ? ask_for_job(client, (Exchange){.method = "POST", .json = body}, id, "/change", job)
             : client_fail_memory(client);
    cJSON_free(body);
    cJSON_Delete(is_added ? NULL : value);
    cJSON_Delete(changes);
    return status;
}

KilnStatus client_check_seconds(KilnClient *client, double seconds) {
    return isfinite(seconds) && seconds >= 0
               ? KILN_OK
               : client_fail(client, KILN_BAD_ARGUMENT, "%g is not a number of seconds", seconds);
}

KilnStatus kiln_set_priority(KilnClient *client, const char *id, int priority, KilnJob **job) {
    return change(client, id, "priority", cJSON_CreateNumber(priority), job);
}

KilnStatus kiln_set_time_limit(KilnClient *client, const char *id, double seconds, KilnJob **job) {
    if (job)
        *job = NULL;
    KilnStatus status = client_check_seconds(client, seconds);
    return status ? status : change(client, id, "time_limit", cJSON_CreateNumber(seconds), job);
}

KilnStatus kiln_set_pinned(KilnClient *client, const char *id, bool pinned, KilnJob **job) {
    return change(client, id, "pinned", cJSON_CreateBool(pinned), job);
}

KilnStatus kiln_delete(KilnClient *client, const char *id) {
    Exchange exchange = {.method = "DELETE"};
    KilnStatus status = exchange_run_on_job(client, &exchange, id, "", NULL);
    bool earlier_try_did_it = status == KILN_REFUSED && exchange.http_status == 404 && exchange.tries > 1;
    return earlier_try_did_it ? KILN_OK : status;
}

// `prefix` is "&NAME=". A NULL value adds nothing.
static bool add_parameter(Text *query, const char *prefix, const char *value) {
    if (!value)
        return true;
    char *parameter = exchange_escape(prefix, value);
    bool added = parameter && text_append(query, parameter, strlen(parameter));
    free(parameter);
    return added;
}

// NULL without memory.
static char *list_path(const JobQuery *asked) {
    char count[16];
    snprintf(count, sizeof count, "%u", asked->limit);
    Text query = {0};
    char *path = NULL;
    if (add_parameter(&query, "&state=", asked->state) && add_parameter(&query, "&name=", asked->name) &&
        add_parameter(&query, "&owner=", asked->owner) &&
        add_parameter(&query, "&limit=", asked->limit ? count : NULL) &&
        add_parameter(&query, "&cursor=", asked->cursor))
        path = query.size ? text_format("/v1/jobs?%s", query.data + 1) : strdup("/v1/jobs");
    free(query.data);
    return path;
}

// Moves the jobs out of `reply`.
static KilnStatus read_page(KilnClient *client, cJSON *reply, KilnPage **result) {
    cJSON *jobs = json_get(reply, "jobs");
    if (!cJSON_IsArray(jobs))
        return client_fail(client, KILN_BAD_REPLY, "%s did not answer with a list of jobs", client->server);
    KilnPage *page = calloc(1, sizeof *page + (size_t)cJSON_GetArraySize(jobs) * sizeof(KilnJob *));
    if (!page || !client_replace_string(&page->next, json_string(reply, "next", NULL))) {
        free(page);
        return client_fail_memory(client);
    }
    KilnStatus status = KILN_OK;
    while (!status && jobs->child)
        status = client_job_adopt(client, cJSON_DetachItemFromArray(jobs, 0), &page->jobs[page->count++]);
    if (status)
        kiln_page_free(page);
    else
        *result = page;
    return status;
}

KilnStatus client_list_jobs(KilnClient *client, const JobQuery *query, KilnPage **page) {
    *page = NULL;
    char *path = list_path(query);
    if (!path)
        return client_fail_memory(client);
    cJSON *reply = NULL;
    KilnStatus status = exchange_run(client, &(Exchange){.method = "GET", .path = path}, &reply);
    if (!status)
        status = read_page(client, reply, page);
    cJSON_Delete(reply);
    free(path);
    return status;
}

KilnStatus kiln_list(KilnClient *client, const char *state, unsigned limit, const char *cursor,
                     KilnPage **page) {
    return client_list_jobs(client, &(JobQuery){.state = state, .cursor = cursor, .limit = limit}, page);
}

void kiln_page_free(KilnPage *page) {
    if (!page)
        return;
    for (size_t i = 0; i < page->count; i++)
        kiln_job_free(page->jobs[i]);
    free(page->next);
    free(page);
}

size_t kiln_page_count(const KilnPage *page) {
    return page->count;
}

const KilnJob *kiln_page_job(const KilnPage *page, size_t index) {
    return index < page->count ? page->jobs[index] : NULL;
}

const char *kiln_page_next(const KilnPage *page) {
    return page->next;
}
