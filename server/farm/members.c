#include "protocol/json.h"
#include "server/farm/coordinator.h"
#include "server/log/log.h"

#include <stdio.h>

enum { MOST_MEMBERS = 10000, MOST_THREADS = 1024 };

static Member *find_member(const Farm *farm, const Name *id) {
    for (size_t i = 0; i < farm->members.count; i++)
        if (name_is(&farm->members.items[i].id, id->text))
            return &farm->members.items[i];
    return NULL;
}

static Member read_member(const Name *id, const cJSON *status) {
    Member member = {.id = *id,
                     .pid = wire_amount(status, "pid", INT32_MAX),
                     .threads = wire_amount(status, "threads", MOST_THREADS),
                     .tasks_done = wire_amount(status, "tasks_done", WIRE_AMOUNT_MAX),
                     .local = cJSON_IsTrue(json_get(status, "local"))};
    name_parse(json_string(status, "ticket", NULL), &member.ticket);
    snprintf(member.host, sizeof member.host, "%s", json_string(status, "host", ""));
    for (char *letter = member.host; *letter; letter++)
        if (*letter <= ' ' || *letter > '~')
            *letter = '?';
    return member;
}

void members_hear_status(Farm *farm, const Name *id, const cJSON *status) {
    Member member = read_member(id, status), *known = find_member(farm, id);
    member.heard_at = uv_now(farm->beat.loop);
    if (!known || !name_is(&known->ticket, member.ticket.text))
        farm_review_soon(farm);
    if (known) {
        *known = member;
    } else if (farm->members.count < MOST_MEMBERS) {
        log_info("worker %s on %s joined with %g threads", id->text, member.host, member.threads);
        LIST_PUSH(farm->members, member);
    }
}

static void remove_member(Farm *farm, Member *member, const char *how) {
    log_info("worker %s on %s %s", member->id.text, member->host, how);
    *member = farm->members.items[--farm->members.count];
    farm_review_soon(farm);
}

void members_hear_leaving(Farm *farm, const Name *id) {
    Member *member = find_member(farm, id);
    if (member)
        remove_member(farm, member, "left");
}

void members_expire(Farm *farm) {
    for (size_t i = farm->members.count; i-- > 0;)
        if ((double)(uv_now(farm->beat.loop) - farm->members.items[i].heard_at) > 1000 * farm->lease_seconds)
            remove_member(farm, &farm->members.items[i], "fell silent");
}

bool members_work_on(const Farm *farm, const FarmJob *job) {
    for (size_t i = 0; i < farm->members.count; i++)
        if (name_is(&farm->members.items[i].ticket, job->ticket.text))
            return true;
    return false;
}

double members_threads(const Farm *farm) {
    double threads = 0;
    for (size_t i = 0; i < farm->members.count; i++)
        threads += farm->members.items[i].threads;
    return threads;
}

void members_list(const Farm *farm, WorkerVisitor visit, void *context) {
    for (size_t i = 0; i < farm->members.count; i++) {
        const Member *member = &farm->members.items[i];
        const FarmJob *job = farm_find_job(farm, member->ticket.text);
        visit(context, &(WorkerInfo){member->id.text, member->host, member->pid, member->threads,
                                     member->local, job ? job->owner : NULL, member->tasks_done});
    }
}
