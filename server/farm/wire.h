// What a coordinator and its workers say on NATS. Each message is a JSON object.
//
// kiln.roster.FARM         to workers: {"build", "ray_tracer", "lease_seconds", "threads", "jobs"}. The jobs
//                          are in order of turn: {"ticket", "stage", "stream", "barred"}. A ticket names a
//                          job for one run of the coordinator. A job may be without a stream for a while. The
//                          workers that it bars take no more of its tasks
// kiln.tasks.FARM.STREAM   kept by JetStream: a task, {"stage", "index", "large"}
// kiln.report.FARM         to the coordinator: {"kind", "worker", "build", "ray_tracer"}, and by kind
//     "status"             "host", "pid", "threads", "memory_bytes", "local", "tasks_done", "ticket", and the
//                          "retried" tasks: those under way that have been delivered before
//     "left"
//     "result"             "ticket", "stage", "index", "ack", "result", "seconds", "peak_memory"
//     "failure"            "ticket", "error", and the "tasks" that were under way
// kiln.inbox.ID.*          JetStream's answers, to the coordinator or worker ID
#ifndef KILN_SERVER_FARM_WIRE_H
#define KILN_SERVER_FARM_WIRE_H

#include "protocol/blob_id.h"
#include "protocol/error.h"

#include <cjson/cJSON.h>

#define WIRE_CONSUMER "workers"

// A part of a subject: letters, digits and dashes.
typedef struct Name {
    char text[64];
} Name;

typedef struct Subject {
    char text[256];
} Subject;

typedef struct TaskName {
    BlobId stage;
    uint32_t index;
} TaskName;

Name name_random(void);
// `text` may be NULL.
bool name_parse(const char *text, Name *name);
bool name_is(const Name *name, const char *text);

Subject subject_of(const char *format, ...) __attribute__((format(printf, 1, 2)));
const char *subject_last_part(const char *subject);

// The members "stage" and "index".
bool task_name_read(const cJSON *object, TaskName *name);
cJSON *task_name_write(cJSON *object, const TaskName *name);

// Adds "build" and "ray_tracer", which together decide a task's bytes. Returns the object.
cJSON *wire_sign(cJSON *object);
// Whether those are this process's own. The error, which may be NULL, is worded for a worker.
bool wire_check_signature(const cJSON *object, Error *error);

// A number from 0 to `most`; 0 where the member is anything else.
double wire_amount(const cJSON *object, const char *key, double most);
#define WIRE_AMOUNT_MAX 0x1p53 // up to which JSON carries integers exactly
// How often each side speaks up and renews its leases.
uint64_t wire_beat_milliseconds(double lease_seconds);
unsigned wire_beats_a_lease(double lease_seconds);

#endif
