#include "server/api/methods.h"

#include "protocol/alloc.h"
#include "protocol/spelling.h"
#include "server/api/handlers.h"

#include <string.h>

#define PARAMS(...) ((const Param[]){__VA_ARGS__, {0}})
#define NO_PARAMS ((const Param[]){{0}})

// clang-format off
#define JOB_ID {"id", PARAM_STRING, PLACE_PATH, "the job's id", .required = true}
#define RANGE                                                                                  \
    {"offset", PARAM_INTEGER, PLACE_RPC_ONLY, "the first byte", .high = PARAM_INTEGER_MAX},    \
    {"length", PARAM_INTEGER, PLACE_RPC_ONLY, "the most bytes to send", .high = PARAM_INTEGER_MAX}
#define TIME_LIMIT \
    {"time_limit", PARAM_NUMBER, PLACE_BODY, "the seconds that the job may run; 0 is no limit", .high = JOB_LONGEST_TIME_LIMIT}
#define JOB_FILTER(place) \
    {"state", PARAM_STRING, place, "only jobs in this state", .schema = "Job.state"}, \
    {"name", PARAM_STRING, place, .summary = "only jobs of this name, in which * stands for any text"}, \
    {"owner", PARAM_STRING, place, .summary = "only the jobs of this token's name"}
#define LABELS \
    {"name", PARAM_STRING, PLACE_BODY, .summary = "a label for people"}, \
    {"priority", PARAM_INTEGER, PLACE_BODY, .summary = "higher runs sooner"}, \
    TIME_LIMIT, \
    {"idempotency_key", PARAM_STRING, PLACE_HEADER, "makes a retry safe", .header = "Idempotency-Key"}
#define SUBMISSION \
    {"scene", PARAM_STRING, PLACE_BODY, "the blob id of a glTF, OBJ, FBX or Collada file", .required = true, .schema = "sha256"}, \
    {"files", PARAM_OBJECT, PLACE_BODY, "a blob id for each file that is referred to", .schema = "{sha256}"}, \
    {"settings", PARAM_OBJECT, PLACE_BODY, "the bake's settings", .schema = "Settings"}, \
    {"base", PARAM_ANY, PLACE_BODY, "an earlier bake, whose layout is kept", .schema = "Job.base"}, \
    {"retrace", PARAM_BOOLEAN, PLACE_BODY, .summary = "with a base: trace everything again"}, \
    {"only", PARAM_LIST, PLACE_BODY, "with a base: the objects to trace again, in whose names * stands for any text", .schema = "[string]"}, \
    {"progressive", PARAM_BOOLEAN, PLACE_BODY, .summary = "make snapshots, which can be drawn and kept while it bakes"}, \
    LABELS
// The keys of the table behind `keys` may also stand beside `settings`, and that table describes them.
#define QUESTION(keys) \
    {"settings", PARAM_OBJECT, PLACE_BODY, "the same keys as one object; those beside it win", .schema = (keys)}, \
    {"files", PARAM_OBJECT, PLACE_BODY, "a blob id for each new file that is named", .schema = "{sha256}"}, \
    {"client", PARAM_STRING, PLACE_BODY, .summary = "of its waiting requests only the latest is computed"}
#define UPLOADED_BAKE \
    {"bake", PARAM_OBJECT, PLACE_BODY, "a blob id for manifest.json and for each file that it names", .required = true, .schema = "{sha256}"}, \
    {"inputs", PARAM_OBJECT, PLACE_BODY, "a blob id for the bake's panorama and for each cookie", .schema = "{sha256}"}
#define PREVIEW \
    {"camera", .type = PARAM_OBJECT}, \
    {"width", .type = PARAM_INTEGER}, \
    {"height", .type = PARAM_INTEGER}, \
    {"exposure", .type = PARAM_ANY}, \
    {"tonemap", .type = PARAM_STRING}, \
    {"output", .type = PARAM_INTEGER}, \
    {"view", .type = PARAM_STRING}, \
    {"pick", .type = PARAM_BOOLEAN}, \
    {"lighting_buffer", .type = PARAM_STRING}, \
    {"shadowmask_mode", .type = PARAM_STRING}, \
    {"shadow_distance", .type = PARAM_NUMBER}, \
    {"fade_distance", .type = PARAM_NUMBER}, \
    {"objects", .type = PARAM_OBJECT}, \
    {"lights", .type = PARAM_OBJECT}, \
    {"groups", .type = PARAM_OBJECT}, \
    {"relight", .type = PARAM_BOOLEAN}, \
    {"environment", .type = PARAM_OBJECT}, \
    {"materials", .type = PARAM_OBJECT}, \
    QUESTION("PreviewSettings")
#define INSPECTION \
    {"places", .type = PARAM_INTEGER}, \
    {"seed", .type = PARAM_INTEGER}, \
    {"max_share", .type = PARAM_NUMBER}, \
    QUESTION("InspectionSettings")

const Method METHODS[] = {
    {"auth", NULL, NULL, "Show the token, once for the connection",
     PARAMS({"token", PARAM_STRING, PLACE_RPC_ONLY, "a token from the daemon's token file", .required = true}),
     FOR_ANYONE, handle_auth, .reply = REPLY_JSON},

    {"health", "GET", "/healthz", "Tell whether the daemon is up, and how busy",
     NO_PARAMS,
     FOR_ANYONE, handle_health, .status = 200, .schema = "Health"},

    {"whoami", "GET", "/v1/whoami", "Tell the name and the role of the token",
     NO_PARAMS,
     FOR_ANY_TOKEN, handle_whoami, .status = 200, .schema = "Caller"},

    {"metrics", "GET", "/metrics", "Read the daemon's figures, as Prometheus text",
     NO_PARAMS,
     FOR_READERS, handle_metrics, .status = 200, .reply = REPLY_TEXT},

    {"openapi", "GET", "/openapi.json", "Describe the HTTP API",
     NO_PARAMS,
     FOR_READERS, handle_openapi, .status = 200, .schema = "object"},

    {"web.page", "GET", "/", "Read the web page",
     NO_PARAMS,
     FOR_ANYONE, handle_web, .status = 200, .reply = REPLY_TEXT},

    {"web.file", "GET", "/web/{name}", "Read one of the web page's scripts, styles and icons",
     PARAMS({"name", PARAM_STRING, PLACE_PATH, "the file's name", .required = true}),
     FOR_ANYONE, handle_web, .status = 200, .reply = REPLY_TEXT},

    {"blobs.put", "POST", "/v1/blobs", "Store bytes under their SHA-256",
     PARAMS({"data", PARAM_STRING, PLACE_RPC_ONLY, "the bytes, in base64", .required = true},
            {"offset", PARAM_INTEGER, PLACE_RPC_ONLY, "how many bytes came before", .high = PARAM_INTEGER_MAX},
            {"more", PARAM_BOOLEAN, PLACE_RPC_ONLY, .summary = "whether another range follows"}),
     FOR_UPLOADERS, handle_blobs_put, .status = 201, .schema = "Blob", .takes_upload = true},

    {"blobs.get", "GET", "/v1/blobs/{id}", "Read a blob",
     PARAMS({"id", PARAM_STRING, PLACE_PATH, "the blob's SHA-256", .required = true}, RANGE),
     FOR_ANY_TOKEN, handle_blobs_get, .status = 200, .reply = REPLY_CONTENT},

    {"jobs.submit", "POST", "/v1/jobs", "Queue a bake",
     PARAMS(SUBMISSION),
     FOR_USERS, handle_jobs_submit, .status = 201, .schema = "Job"},

    {"jobs.list", "GET", "/v1/jobs", "List jobs, newest first",
     PARAMS(JOB_FILTER(PLACE_QUERY),
            {"limit", PARAM_INTEGER, PLACE_QUERY, "the most jobs on a page", .low = 1, .high = 500},
            {"cursor", PARAM_STRING, PLACE_QUERY, .summary = "the `next` of the page before"}),
     FOR_READERS, handle_jobs_list, .status = 200, .schema = "JobPage"},

    {"jobs.get", "GET", "/v1/jobs/{id}", "Read a job, or wait for its end",
     PARAMS(JOB_ID, {"wait", PARAM_NUMBER, PLACE_QUERY, "seconds to wait for the job's end", .high = 86400}),
     FOR_READERS, handle_jobs_get, .status = 200, .schema = "Job"},

    {"jobs.watch", "GET", "/v1/jobs/{id}/events", "Follow a job until it ends",
     PARAMS(JOB_ID),
     FOR_READERS, handle_jobs_watch, .status = 200, .reply = REPLY_EVENTS, .schema = "JobEvent|ErrorEvent"},

    {"jobs.request", "GET", "/v1/jobs/{id}/request", "Read the request that made a job",
     PARAMS(JOB_ID),
     FOR_READERS, handle_jobs_request, .status = 200, .schema = "JobRequest", .has_large_reply = true},

    {"jobs.log", "GET", "/v1/jobs/{id}/log", "Read a job's own log",
     PARAMS(JOB_ID),
     FOR_READERS, handle_jobs_log, .status = 200, .schema = "JobLog"},

    {"jobs.change", "POST", "/v1/jobs/{id}/change", "Change a job's priority, time limit or pin",
     PARAMS(JOB_ID,
            {"priority", PARAM_INTEGER, PLACE_BODY, "higher runs sooner", .low = -JOB_LARGEST_PRIORITY, .high = JOB_LARGEST_PRIORITY},
            TIME_LIMIT,
            {"pinned", PARAM_BOOLEAN, PLACE_BODY, .summary = "true keeps the job until someone deletes it"}),
     FOR_OWNER, handle_jobs_change, .status = 200, .schema = "Job"},

    {"jobs.delete_many", "POST", "/v1/jobs/delete", "Delete jobs by their ids, or by a filter",
     PARAMS({"ids", PARAM_LIST, PLACE_BODY, "the jobs' ids, in place of a filter", .schema = "[string]"},
            JOB_FILTER(PLACE_BODY),
            {"older_than", PARAM_NUMBER, PLACE_BODY, "only jobs that ended this many seconds ago or more", .high = PARAM_INTEGER_MAX},
            {"dry_run", PARAM_BOOLEAN, PLACE_BODY, .summary = "true only tells what would be deleted"}),
     FOR_USERS, handle_jobs_delete_many, .status = 200, .schema = "Deletion"},

    {"jobs.snapshot", "GET", "/v1/jobs/{id}/snapshot", "List the files of the latest snapshot of a job that is baking",
     PARAMS(JOB_ID),
     FOR_READERS, handle_jobs_snapshot, .status = 200, .schema = "SnapshotFiles"},

    {"jobs.keep", "POST", "/v1/jobs/{id}/keep", "End a progressive bake early, with its latest snapshot as its result",
     PARAMS(JOB_ID),
     FOR_OWNER, handle_jobs_keep, .status = 200, .schema = "Job"},

    {"jobs.cancel", "POST", "/v1/jobs/{id}/cancel", "Stop a job",
     PARAMS(JOB_ID,
            {"unless_shared", PARAM_BOOLEAN, PLACE_BODY, .summary = "take back one submission, and stop the job only if no other shares its key"}),
     FOR_OWNER, handle_jobs_cancel, .status = 200, .schema = "Job"},

    {"jobs.delete", "DELETE", "/v1/jobs/{id}", "Stop a job and forget it",
     PARAMS(JOB_ID),
     FOR_OWNER, handle_jobs_delete, .status = 204, .reply = REPLY_EMPTY},

    {"jobs.file", "GET", "/v1/jobs/{id}/files/{name}", "Read one of a finished job's files",
     PARAMS(JOB_ID, {"name", PARAM_STRING, PLACE_PATH, "a name from the job's `files`", .required = true}, RANGE),
     FOR_READERS, handle_jobs_file, .status = 200, .reply = REPLY_CONTENT, .schema = "Manifest|Probes"},

    {"jobs.encode", "POST", "/v1/jobs/{id}/encode", "Queue a job that adds outputs to a finished bake",
     PARAMS(JOB_ID,
            {"outputs", PARAM_LIST, PLACE_BODY, "the outputs to add, as in a bake's settings", .schema = "[Output]"},
            {"settings", PARAM_OBJECT, PLACE_BODY, "or settings that hold only `outputs`", .schema = "AddedSettings"},
            LABELS),
     FOR_OWNER, handle_jobs_encode, .status = 201, .schema = "Job"},

    {"jobs.preview", "POST", "/v1/jobs/{id}/preview", "Draw a finished bake, or the latest snapshot, as a game would",
     PARAMS(JOB_ID, PREVIEW),
     FOR_READERS, handle_jobs_preview, .status = 200, .reply = REPLY_PICTURE, .is_passed = true},

    {"jobs.relight", "POST", "/v1/jobs/{id}/relight", "Compute a `realtime` bake's bounce light under changes",
     PARAMS(JOB_ID,
            {"lights", .type = PARAM_OBJECT},
            {"environment", .type = PARAM_OBJECT},
            {"materials", .type = PARAM_OBJECT},
            {"encoding", .type = PARAM_STRING},
            {"surfaces", .type = PARAM_BOOLEAN},
            QUESTION("RelightSettings")),
     FOR_READERS, handle_jobs_relight, .status = 200, .schema = "Relit", .is_passed = true},

    {"jobs.inspect", "POST", "/v1/jobs/{id}/inspect", "Hold a finished bake against the reference path tracer",
     PARAMS(JOB_ID, INSPECTION),
     FOR_READERS, handle_jobs_inspect, .status = 200, .schema = "Inspection", .is_passed = true},

    {"inspections.create", "POST", "/v1/inspections", "Inspect a bake whose files were uploaded",
     PARAMS(UPLOADED_BAKE, INSPECTION),
     FOR_USERS, handle_jobs_inspect, .status = 200, .schema = "Inspection", .is_passed = true},

    {"previews.create", "POST", "/v1/previews", "Draw a bake whose files were uploaded",
     PARAMS(UPLOADED_BAKE, PREVIEW),
     FOR_USERS, handle_jobs_preview, .status = 200, .reply = REPLY_PICTURE, .is_passed = true},

    {"plans.create", "POST", "/v1/plans", "Tell what a bake would make and need, without tracing",
     PARAMS(SUBMISSION),
     FOR_USERS, handle_plans_create, .status = 200, .schema = "Plan"},

    {"workers.list", "GET", "/v1/workers", "List the workers that bake",
     NO_PARAMS,
     FOR_ANY_TOKEN, handle_workers_list, .status = 200, .schema = "Workers"},

    {0},
};
// clang-format on
_Static_assert(COUNT_OF(METHODS) <= MOST_METHODS, "Traffic counts the calls of each");

const Method *method_named(const char *name, Error *error) {
    for (const Method *method = METHODS; method->name; method++)
        if (strcmp(method->name, name) == 0)
            return method;
    Spelling spelling = spelling_start(name);
    for (const Method *method = METHODS; method->name; method++)
        spelling_consider(&spelling, method->name);
    error_set_field(error, ERROR_NOT_FOUND, "method", "no such method; the nearest is \"%s\"",
                    spelling.nearest);
    return NULL;
}

bool method_check_role(const Method *method, const Caller *caller, Error *error) {
    if (caller_is_among(caller, method->audience))
        return true;
    if (!caller_is_known(caller))
        return error_set(error, ERROR_UNAUTHORIZED, "the token has been revoked");
    return error_set(error, ERROR_FORBIDDEN, "%s needs the role %s, and this token of %s has the role %s",
                     method->name, audience_roles(method->audience), caller->name, role_name(caller->role));
}
