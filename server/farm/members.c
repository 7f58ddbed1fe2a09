#include "protocol/json.h"
#include "server/farm/coordinator.h"
#include "server/log/log.h"

#include <stdio.h>

enum { MOST_MEMBERS = 10000, MOST_THREADS = 1024, SETTLING_BEATS = 4 };

static Member *find_member(const Farm *farm, const char *id) {
    for (size_t i = 0; i < farm->members.count; i++)
        if (name_is(&farm->members.items[i].profile.id, id))
            return &farm->members.items[i];
    return NULL;
}

static Profile read_profile(const Name *id, const cJSON *status) {
    Profile profile = {.id = *id,
                       .pid = wire_amount(status, "pid", INT32_MAX),
                       .threads = wire_amount(status, "threads", MOST_THREADS),
                       .memory_bytes = wire_amount(status, "memory_bytes", WIRE_AMOUNT_MAX),
                       .tasks_done = wire_amount(status, "tasks_done", WIRE_AMOUNT_MAX),
                       .local = cJSON_IsTrue(json_get(status, "local"))};
    snprintf(profile.host, sizeof profile.host, "%s", json_string(status, "host", ""));
    for (char *letter = profile.host; *letter; letter++)
        if (*letter <= ' ' || *letter > '~')
            *letter = '?';
    return profile;
}

// A change of job calls for no roster: each of n workers would cause one, to all n.
void members_hear_status(Farm *farm, const Name *id, const cJSON *status) {
    Profile profile = read_profile(id, status);
    Member *member = find_member(farm, id->text);
    if (!member) {
        if (farm->members.count == MOST_MEMBERS)
            return;
        log_info("worker %s on %s joined with %g threads", id->text, profile.host, profile.threads);
        LIST_PUSH(farm->members, (Member){0});
        member = &farm->members.items[farm->members.count - 1];
        farm_review_soon(farm);
    }
    cJSON_Delete(member->retried);
    *member = (Member){.profile = profile,
                       .retried = cJSON_Duplicate(json_get(status, "retried"), true),
                       .idle = cJSON_IsTrue(json_get(status, "idle"))};
    FarmJob *job = name_parse(json_string(status, "ticket", NULL), &member->ticket)
                       ? farm_find_job(farm, member->ticket.text)
                       : NULL;
    if (job)
        farm_set_running(farm, job, true);
}

// The caller frees `retried`.
static Member remove_member(Farm *farm, Member *member, const char *how) {
    Member removed = *member;
    log_info("worker %s on %s %s", removed.profile.id.text, removed.profile.host, how);
    *member = farm->members.items[--farm->members.count];
    farm->settled_beat = farm->beats + SETTLING_BEATS;
    farm_review_soon(farm);
    return removed;
}

void members_hear_leaving(Farm *farm, const Name *id) {
    Member *member = find_member(farm, id->text);
    if (member)
        cJSON_Delete(remove_member(farm, member, "left").retried);
}

static void lose_member(Farm *farm, Member *member) {
    Member lost = remove_member(farm, member, "fell silent");
    FarmJob *job = farm_find_job(farm, lost.ticket.text);
    Failure failure = {.worker = lost.profile, .died = true};
    error_set(&failure.error, ERROR_WORKER_CRASHED, "the worker died or was cut off while it baked");
    if (job && farm->connected)
        failures_add(farm, job, failure, lost.retried);
    cJSON_Delete(lost.retried);
}

// Silence is counted in beats, so that a coordinator that was held up itself loses no members.
void members_expire(Farm *farm) {
    for (size_t i = farm->members.count; i-- > 0;)
        if (++farm->members.items[i].silent_beats > wire_beats_a_lease(farm->lease_seconds))
            lose_member(farm, &farm->members.items[i]);
}

void members_await(Farm *farm) {
    for (size_t i = 0; i < farm->members.count; i++)
        farm->members.items[i].silent_beats = 0;
    farm->settled_beat = farm->beats + SETTLING_BEATS;
}

bool members_are_settled(const Farm *farm) {
    return farm->members.count > 0 && farm->beats >= farm->settled_beat;
}

Profile members_profile(const Farm *farm, const char *id) {
    const Member *member = find_member(farm, id);
    Profile stranger = {.host = "an unknown host"};
    name_parse(id, &stranger.id);
    return member ? member->profile : stranger;
}

bool members_work_on(const Farm *farm, const FarmJob *job) {
    for (size_t i = 0; i < farm->members.count; i++)
        if (name_is(&farm->members.items[i].ticket, job->ticket.text))
            return true;
    return false;
}

bool members_are_idle(const Farm *farm) {
    for (size_t i = 0; i < farm->members.count; i++)
        if (!farm->members.items[i].idle)
            return false;
    return farm->members.count > 0;
}

double members_threads(const Farm *farm) {
    double threads = 0;
    for (size_t i = 0; i < farm->members.count; i++)
        threads += farm->members.items[i].profile.threads;
    return threads;
}

void members_list(const Farm *farm, WorkerVisitor visit, void *context) {
    for (size_t i = 0; i < farm->members.count; i++) {
        const Profile *worker = &farm->members.items[i].profile;
        const FarmJob *job = farm_find_job(farm, farm->members.items[i].ticket.text);
        visit(context, &(WorkerInfo){worker->id.text, worker->host, worker->pid, worker->threads,
                                     worker->local, job ? job->owner : NULL, worker->tasks_done,
                                     penalties_is_set_aside(farm, &worker->id),
                                     penalties_last_fault(farm, &worker->id)});
    }
}

void members_free(Farm *farm) {
    for (size_t i = 0; i < farm->members.count; i++)
        cJSON_Delete(farm->members.items[i].retried);
    free(farm->members.items);
}
