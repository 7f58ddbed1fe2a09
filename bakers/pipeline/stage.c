#include "bakers/pipeline/stage.h"

#include <assert.h>
#include <string.h>

static NumberList list_reads(const InputDefinition *definition, const JobResults *job, const PortBlobs *port,
                             uint32_t task) {
    NumberList indices = {0};
    definition->list(job, port->port, task, &indices);
    size_t kept = 0;
    for (size_t i = 0; i < indices.count; i++)
        if (indices.items[i] < port->blobs.count)
            indices.items[kept++] = indices.items[i];
    indices.count = kept;
    return indices;
}

static void add_input(const InputDefinition *definition, const JobResults *job, const PortBlobs *port,
                      StageDescription *stage) {
    assert(!definition->list == (definition->reach != READS_LISTED));
    assert(!stage_description_input(stage, port->port));
    StageInput input = {port->port, definition->reach, .blobs = blob_list_copy(&port->blobs),
                        .lists = definition->list ? NEW_ARRAY(NumberList, stage->task_count) : NULL};
    for (uint32_t task = 0; definition->list && task < stage->task_count; task++)
        input.lists[task] = list_reads(definition, job, port, task);
    stage_description_add_input(stage, input);
}

static bool is_read(const StageDefinition *definition, const JobResults *job, uint32_t round, Port port) {
    if (definition->reads)
        return definition->reads(job, round, port);
    uint32_t most = ARTIFACTS[port.artifact].layers_read;
    for (size_t i = 0; most && i < job->ports.count; i++) {
        Port other = job->ports.items[i].port;
        if (other.artifact == port.artifact && other.of_base == port.of_base &&
            other.layer >= port.layer + most)
            return false;
    }
    return true;
}

static bool reads_base(const StageDescription *stage) {
    for (size_t i = 0; i < stage->inputs.count; i++)
        if (stage->inputs.items[i].port.of_base)
            return true;
    return false;
}

uint32_t stage_rounds(const StageDefinition *definition, const JobResults *job) {
    if (definition->runs == (job_is_partial(job) ? IN_FULL_BAKE : IN_PARTIAL_REBAKE))
        return 0;
    return definition->rounds ? definition->rounds(&job->settings) : 1;
}

StageDescription stage_describe(const StageDefinition *definition, const JobResults *job, uint32_t round) {
    StageDescription stage = {.task_count = definition->task_count ? definition->task_count(job) : 1};
    if (!stage.task_count)
        return stage;
    stage.build = stage_build_name();
    stage.is_halved = job->is_halved;
    stage.name = alloc_string(definition->name);
    stage.settings = definition->settings ? definition->settings(&job->settings, round) : NULL;
    stage.document = definition->document ? definition->document(job) : NULL;
    size_t size = definition->parameters_size;
    if (definition->parameters)
        definition->parameters(job, round, memset(buffer_extend(&stage.parameters, size), 0, size));
    for (const InputDefinition *input = definition->inputs; input->artifact; input++)
        for (size_t i = 0; i < job->ports.count; i++) {
            Port port = job->ports.items[i].port;
            if (input_names_port(input, port) && is_read(definition, job, round, port))
                add_input(input, job, &job->ports.items[i], &stage);
        }
    if (definition->settings && reads_base(&stage))
        stage.base_settings = definition->settings(&job->base.settings, round);
    return stage;
}

cJSON *surface_settings(const Settings *settings, uint32_t round) {
    (void)round;
    cJSON *subset = cJSON_CreateObject();
    copy_setting(settings, "materials", subset);
    return subset;
}

cJSON *layout_settings(const Settings *settings, uint32_t round) {
    (void)round;
    return settings_subset(settings, SCOPE_LAYOUT);
}

cJSON *trace_settings(const Settings *settings, uint32_t round) {
    (void)round;
    return settings_subset(settings, SCOPE_TRACE);
}

cJSON *filter_settings(const Settings *settings, uint32_t round) {
    (void)round;
    return settings_subset(settings, SCOPE_FILTER);
}

cJSON *all_settings(const Settings *settings, uint32_t round) {
    (void)round;
    return cJSON_Duplicate(settings->resolved, true);
}

void copy_setting(const Settings *settings, const char *key, cJSON *object) {
    cJSON_AddItemToObject(object, key, cJSON_Duplicate(json_get(settings->resolved, key), true));
}

uint32_t one_a_tile(const JobResults *job) {
    return job_results_total(job, FACT_TILES);
}

double brief_time(const Settings *settings, uint32_t round) {
    (void)settings, (void)round;
    return 5;
}
