#include "bakers/pipeline/carried_tasks.h"

#include <string.h>

// The stage as the base had it, but that later stages' ports are there too.
static StageDescription describe_in_base(const StageDefinition *definition, const JobResults *job,
                                         uint32_t round) {
    JobResults base = {.settings = job->base.settings};
    memcpy(base.facts, job->base.facts, sizeof base.facts);
    for (const PortBlobs *list = job->ports.items; list < job->ports.items + job->ports.count; list++)
        if (list->port.of_base)
            LIST_PUSH(base.ports,
                      (PortBlobs){.port = port_at(list->port.artifact, list->port.layer), list->blobs});
    StageDescription stage = stage_describe(definition, &base, round);
    free(base.ports.items);
    return stage;
}

bool has_same_fingerprint(const JobResults *job, Fact fact, uint32_t task) {
    const NumberList own = job_results_fact(job, fact, 0), base = job_base_fact(job, fact, 0);
    const size_t first = (size_t)task * FINGERPRINT_NUMBERS, end = first + FINGERPRINT_NUMBERS;
    return end <= own.count && end <= base.count &&
           memcmp(own.items + first, base.items + first, FINGERPRINT_NUMBERS * sizeof *own.items) == 0;
}

// `other` may be NULL.
static bool reads_input_alike(const StageInput *input, const StageInput *other, uint32_t task) {
    const size_t count = stage_input_read_count(input, task);
    if (!other || stage_input_read_count(other, task) != count)
        return false;
    for (size_t nth = 0; nth < count; nth++) {
        const uint32_t index = stage_input_read(input, task, nth);
        if (index != stage_input_read(other, task, nth) ||
            !blob_id_equal(&input->blobs.items[index].id, &other->blobs.items[index].id))
            return false;
    }
    return true;
}

// Whether the task reads in `other` all that it reads by itself in `stage`.
static bool reads_alike(const StageDescription *stage, const StageDescription *other, uint32_t task) {
    for (size_t i = 0; i < stage->inputs.count; i++) {
        const StageInput *input = &stage->inputs.items[i];
        if (!is_shared(input->reach) && !input->port.of_base && stage_input_read_count(input, task) &&
            !reads_input_alike(input, stage_description_input(other, input->port), task))
            return false;
    }
    return true;
}

static void add_outputs(const JobResults *job, Artifact artifact, uint32_t task, cJSON *outputs) {
    for (const PortBlobs *list = job->ports.items; list < job->ports.items + job->ports.count; list++) {
        if (!list->port.of_base || list->port.artifact != artifact || task >= list->blobs.count ||
            blob_ref_is_empty(&list->blobs.items[task]))
            continue;
        cJSON *output = cJSON_AddObjectToObject(outputs, port_name(port_at(artifact, list->port.layer)).text);
        cJSON_AddStringToObject(output, "id", list->blobs.items[task].id.hex);
        cJSON_AddNumberToObject(output, "size", (double)list->blobs.items[task].size);
    }
}

static void add_fact(const JobResults *job, Fact fact, uint32_t task, cJSON *facts) {
    const NumberList numbers = job_base_fact(job, fact, task);
    cJSON *list = numbers.count ? cJSON_AddArrayToObject(facts, FACTS[fact].name) : NULL;
    for (size_t i = 0; i < numbers.count; i++)
        cJSON_AddItemToArray(list, cJSON_CreateNumber(numbers.items[i]));
}

static bool record_base_result(const StageDefinition *definition, JobResults *job, uint32_t task) {
    cJSON *result = cJSON_CreateObject(), *outputs = cJSON_AddObjectToObject(result, "outputs"),
          *facts = cJSON_AddObjectToObject(result, "facts");
    cJSON_AddArrayToObject(cJSON_AddObjectToObject(result, "summary"), "warnings");
    for (const Artifact *artifact = definition->outputs; *artifact; artifact++)
        add_outputs(job, *artifact, task, outputs);
    for (const Fact *fact = definition->facts; *fact; fact++)
        add_fact(job, *fact, task, facts);
    bool is_recorded = job_results_record(job, task, definition->outputs, definition->facts, result);
    cJSON_Delete(result);
    return is_recorded;
}

bool carry_tasks(const StageDefinition *definition, uint32_t round, JobResults *job,
                 StageDescription *stage) {
    if (!definition->fingerprints || !job_is_partial(job))
        return true;
    StageDescription base = describe_in_base(definition, job, round);
    for (uint32_t task = 0; task < stage->task_count; task++) {
        bool is_same = task < base.task_count && has_same_fingerprint(job, definition->fingerprints, task) &&
                       reads_alike(stage, &base, task) && reads_alike(&base, stage, task);
        if (!is_same || !record_base_result(definition, job, task))
            LIST_PUSH(stage->chosen, task);
    }
    stage_description_free(&base);
    return stage->chosen.count;
}
