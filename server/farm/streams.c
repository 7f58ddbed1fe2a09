// JetStream's API is requests and answers in JSON. It is spoken here directly, because libnats's own calls
// for it block. Streams are in memory: whatever goes missing is published again, in a new stream.
#include "protocol/json.h"
#include "server/farm/coordinator.h"
#include "server/log/log.h"

#include <assert.h>
#include <stdio.h>
#include <string.h>

enum {
    MOST_PULLS = 1 << 20,
    AUDITS_TO_REFILL = 3,
    ANSWER_SECONDS = 5,
    MAX_BYTES_REQUIRED = 10113, // JetStream's err_code
    // An account reserves the whole size of a bounded stream, so that is small, and is topped up as tasks
    // end.
    BOUNDED_TASKS = 4096,
    TASK_BYTES = 256, // at most, with its subject and JetStream's own
};

static Subject reply_subject(const Farm *farm, const char *question, const char *stream) {
    return subject_of("kiln.inbox.%s.%s.%s", farm->id.text, question, stream);
}

// Takes the body, which may be NULL.
static void ask(Farm *farm, Subject call, const char *question, const char *stream, cJSON *body) {
    Subject subject = subject_of("$JS.API.%s", call.text);
    Subject reply = reply_subject(farm, question, stream);
    if (body)
        bus_send_json(farm->bus, subject.text, reply.text, body);
    else
        bus_send(farm->bus, subject.text, reply.text, "");
}

static Subject tasks_subject(const Farm *farm, const char *stream) {
    return subject_of("kiln.tasks.%s.%s", farm->id.text, stream);
}

static void create_stream(Farm *farm, const char *stream) {
    cJSON *config = cJSON_CreateObject();
    cJSON_AddStringToObject(config, "name", stream);
    cJSON_AddItemToArray(cJSON_AddArrayToObject(config, "subjects"),
                         cJSON_CreateString(tasks_subject(farm, stream).text));
    cJSON_AddStringToObject(config, "retention", "workqueue");
    cJSON_AddStringToObject(config, "storage", "memory");
    cJSON_AddStringToObject(config, "discard", "new");
    if (farm->bounded_streams)
        cJSON_AddNumberToObject(config, "max_bytes", BOUNDED_TASKS * TASK_BYTES);
    ask(farm, subject_of("STREAM.CREATE.%s", stream), "stream", stream, config);
}

static void create_consumer(Farm *farm, const char *stream) {
    cJSON *request = cJSON_CreateObject(), *config = cJSON_AddObjectToObject(request, "config");
    char lease[32]; // cJSON would print so large a number with an exponent
    snprintf(lease, sizeof lease, "%.0f", farm->lease_seconds * 1e9);
    cJSON_AddStringToObject(request, "stream_name", stream);
    cJSON_AddStringToObject(config, "durable_name", WIRE_CONSUMER);
    cJSON_AddStringToObject(config, "ack_policy", "explicit");
    cJSON_AddRawToObject(config, "ack_wait", lease);
    cJSON_AddNumberToObject(config, "max_ack_pending", -1);
    cJSON_AddNumberToObject(config, "max_waiting", MOST_PULLS);
    ask(farm, subject_of("CONSUMER.DURABLE.CREATE.%s." WIRE_CONSUMER, stream), "consumer", stream, request);
}

static void delete_stream(Farm *farm, const char *stream) {
    ask(farm, subject_of("STREAM.DELETE.%s", stream), "delete", stream, NULL);
}

void stream_open(Farm *farm, FarmJob *job) {
    assert(job->state == STREAM_NONE && job->published == 0);
    snprintf(job->stream.text, sizeof job->stream.text, "KILN-%.16s-%.16s", farm->id.text,
             name_random().text);
    job->state = STREAM_OPENING;
    job->answer_due = farm_seconds(farm) + ANSWER_SECONDS;
    create_stream(farm, job->stream.text);
}

void stream_close(Farm *farm, FarmJob *job) {
    if (job->state != STREAM_NONE)
        delete_stream(farm, job->stream.text);
    job->state = STREAM_NONE;
    job->answer_due = 0;
    tasks_recall_published(job);
}

// JetStream is asked to confirm the first task only. Should it drop later ones, an audit finds that.
void stream_fill(Farm *farm, FarmJob *job) {
    assert(job->state == STREAM_OPEN);
    uint32_t room = farm->bounded_streams ? BOUNDED_TASKS : UINT32_MAX;
    for (TaskName task; job->published < room && tasks_give_out(job, TASK_PUBLISHED, &task);) {
        bool first = job->published == 1;
        if (first && job->answer_due == 0)
            job->answer_due = farm_seconds(farm) + ANSWER_SECONDS;
        job->empty_audits = 0;
        cJSON *body = task_name_write(cJSON_CreateObject(), &task);
        cJSON_AddBoolToObject(body, "large", job->has_large_tasks);
        bus_send_json(farm->bus, tasks_subject(farm, job->stream.text).text,
                      first ? reply_subject(farm, "publish", job->stream.text).text : NULL, body);
    }
}

// `job` may be NULL. It gets a new stream at the next beat.
static void note_refusal(Farm *farm, FarmJob *job, const char *reason) {
    bool is_news = !farm->trouble[0];
    snprintf(
        farm->trouble, sizeof farm->trouble,
        "JetStream does not take the farm's tasks (%.160s); start nats-server with --jetstream, and give "
        "Kiln's account room in memory",
        reason);
    farm->trouble_beat = farm->beats;
    farm->refusals++;
    if (is_news)
        log_warning("%s. Still trying", farm->trouble);
    if (job) {
        stream_close(farm, job);
        job->next_try = farm->beats + 1;
    }
    farm_review_soon(farm);
}

void stream_audit(Farm *farm, FarmJob *job) {
    const char *stream = job->stream.text;
    if (job->answer_due > 0 && farm_seconds(farm) > job->answer_due)
        note_refusal(farm, job, "it does not answer");
    else if (job->state == STREAM_OPENING)
        create_stream(farm, stream); // asking twice does no harm
    else if (job->state == STREAM_OPEN)
        ask(farm, subject_of("CONSUMER.INFO.%s." WIRE_CONSUMER, stream), "audit", stream, NULL);
}

void streams_sweep(Farm *farm) {
    cJSON *filter = cJSON_CreateObject();
    cJSON_AddStringToObject(filter, "subject", tasks_subject(farm, "*").text);
    ask(farm, subject_of("STREAM.NAMES"), "names", "all", filter);
}

void stream_settle(Farm *farm, const FarmJob *job, const char *ack, const char *word) {
    bool is_ours = strncmp(ack, "$JS.ACK.", strlen("$JS.ACK.")) == 0 && !strpbrk(ack, " \t\r\n*>") &&
                   strlen(ack) < sizeof(Subject) && strstr(ack, subject_of(".%s.", job->stream.text).text);
    if (is_ours)
        bus_send(farm->bus, ack, NULL, word);
}

static FarmJob *find_by_stream(const Farm *farm, const char *stream) {
    for (size_t i = 0; i < farm->jobs.count; i++)
        if (farm->jobs.items[i]->state != STREAM_NONE && name_is(&farm->jobs.items[i]->stream, stream))
            return farm->jobs.items[i];
    return NULL;
}

static void delete_unused(Farm *farm, const cJSON *names) {
    const cJSON *item;
    cJSON_ArrayForEach (item, names) {
        Name name;
        if (name_parse(cJSON_GetStringValue(item), &name) && strstr(name.text, farm->id.text) &&
            !find_by_stream(farm, name.text))
            delete_stream(farm, name.text);
    }
}

// Only the coordinator acknowledges tasks, so an empty stream with tasks pending has lost some. So has one
// whose tasks are out while no worker holds any: JetStream may hand a task to a worker just as that leaves,
// and would then sit out the whole lease.
static void hear_audit(Farm *farm, FarmJob *job, const cJSON *info) {
    if (!json_get(info, "config")) {
        log_warning("NATS has lost a job's tasks; publishing them again");
        stream_close(farm, job);
        farm_review_soon(farm);
        return;
    }
    bool empty = json_number(info, "num_pending", 0) == 0 &&
                 (json_number(info, "num_ack_pending", 0) == 0 || members_are_idle(farm));
    job->empty_audits = empty ? job->empty_audits + 1 : 0;
    if (job->empty_audits >= AUDITS_TO_REFILL) {
        tasks_recall_published(job);
        stream_fill(farm, job);
    }
}

static void hear_refusal(Farm *farm, FarmJob *job, const cJSON *error) {
    if (job && json_number(error, "err_code", 0) == MAX_BYTES_REQUIRED) {
        farm->bounded_streams = true;
        create_stream(farm, job->stream.text);
    } else {
        note_refusal(farm, job, json_string(error, "description", "it is not enabled"));
    }
}

static bool asked(const BusMessage *answer, const char *question) {
    return strstr(answer->subject, subject_of(".%s.", question).text) != NULL;
}

void streams_hear(Farm *farm, const BusMessage *answer) {
    FarmJob *job = find_by_stream(farm, subject_last_part(answer->subject));
    bool refused = !answer->body || json_get(answer->body, "error");
    if (asked(answer, "names") && !refused) {
        delete_unused(farm, json_get(answer->body, "streams"));
    } else if (job && asked(answer, "audit")) {
        hear_audit(farm, job, answer->body);
    } else if (refused && (job || asked(answer, "names"))) {
        hear_refusal(farm, job, json_get(answer->body, "error"));
    } else if (job && job->state == STREAM_OPENING && asked(answer, "stream")) {
        create_consumer(farm, job->stream.text);
    } else if (job && job->state == STREAM_OPENING && asked(answer, "consumer")) {
        job->state = STREAM_OPEN;
        job->answer_due = 0;
        stream_fill(farm, job);
        farm_review_soon(farm);
    } else if (job && asked(answer, "publish")) {
        job->answer_due = 0;
        farm->trouble[0] = '\0';
    }
}
