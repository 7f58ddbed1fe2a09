#include "bakers/pipeline/job_results.h"

#include "bakers/scene/scene.h"

#include <assert.h>
#include <string.h>

static cJSON *copy_but_settings(const cJSON *request) {
    cJSON *copy = cJSON_CreateObject();
    const cJSON *member;
    cJSON_ArrayForEach (member, request)
        if (member != json_get(request, "settings"))
            cJSON_AddItemToObject(copy, member->string, cJSON_Duplicate(member, true));
    return copy;
}

JobResults job_results_create(const cJSON *request) {
    return (JobResults){.request = copy_but_settings(request),
                        .files = cJSON_CreateArray(),
                        .warnings = cJSON_CreateArray(),
                        .stats = cJSON_CreateObject()};
}

static void forget_open_results(JobResults *job) {
    while (job->open_count > 0)
        cJSON_Delete(job->open_results[--job->open_count]);
    free(job->open_results);
    job->open_results = NULL;
}

static void free_facts(FactNumbers facts[FACT_COUNT]) {
    for (Fact fact = 0; fact < FACT_COUNT; fact++) {
        for (size_t task = 0; task < facts[fact].count; task++)
            free(facts[fact].items[task].items);
        free(facts[fact].items);
    }
}

static void free_base(JobBase *base) {
    settings_free(&base->settings);
    free_facts(base->facts);
    cJSON_Delete(base->files);
    cJSON_Delete(base->warnings);
    cJSON_Delete(base->stats);
}

void job_results_free(JobResults *job) {
    forget_open_results(job);
    for (size_t i = 0; i < job->ports.count; i++)
        blob_list_free(&job->ports.items[i].blobs);
    free(job->ports.items);
    free_facts(job->facts);
    free_base(&job->base);
    cJSON_Delete(job->files);
    cJSON_Delete(job->warnings);
    cJSON_Delete(job->stats);
    settings_free(&job->settings);
    cJSON_Delete(job->request);
}

static size_t find_port(const JobResults *job, Port port) {
    size_t place = 0;
    while (place < job->ports.count && !port_equal(job->ports.items[place].port, port))
        place++;
    return place;
}

static PortBlobs *add_port(JobResults *job, Port port) {
    size_t place = find_port(job, port);
    if (place == job->ports.count)
        LIST_PUSH(job->ports, (PortBlobs){.port = port});
    return &job->ports.items[place];
}

BlobList *job_results_add_port(JobResults *job, Port port) {
    return &add_port(job, port)->blobs;
}

void job_results_add_uploads(JobResults *job, Artifact artifact, const cJSON *files) {
    const cJSON *file;
    cJSON_ArrayForEach (file, files)
        blob_list_add(job_results_add_port(job, port_of(artifact)), cJSON_GetStringValue(file), 0,
                      file->string);
}

void job_results_list_files(JobResults *job, const cJSON *files) {
    const cJSON *file;
    cJSON_ArrayForEach (file, files)
        blob_list_add(job_results_add_port(job, port_of(ARTIFACT_BAKE_FILES)),
                      json_string(file, "sha256", NULL), 0, json_string(file, "name", ""));
}

const BlobList *job_results_port(const JobResults *job, Port port) {
    static const BlobList NONE = {0};
    size_t place = find_port(job, port);
    return place < job->ports.count ? &job->ports.items[place].blobs : &NONE;
}

static NumberList numbers_of_task(const FactNumbers *fact, size_t task) {
    return task < fact->count ? fact->items[task] : (NumberList){0};
}

static uint32_t total_of(const FactNumbers *fact) {
    uint64_t total = 0;
    for (size_t task = 0; task < fact->count; task++)
        for (size_t i = 0; i < fact->items[task].count; i++)
            total += fact->items[task].items[i];
    return total < UINT32_MAX ? (uint32_t)total : UINT32_MAX;
}

NumberList job_results_fact(const JobResults *job, Fact fact, size_t task) {
    return numbers_of_task(&job->facts[fact], task);
}

uint32_t job_results_total(const JobResults *job, Fact fact) {
    return total_of(&job->facts[fact]);
}

NumberList job_base_fact(const JobResults *job, Fact fact, size_t task) {
    return numbers_of_task(&job->base.facts[fact], task);
}

uint32_t job_base_total(const JobResults *job, Fact fact) {
    return total_of(&job->base.facts[fact]);
}

bool job_has_base_blob(const JobResults *job, Artifact artifact) {
    const BlobList *own = job_results_port(job, port_of(artifact)),
                   *base = job_results_port(job, base_port(port_of(artifact)));
    return own->count == base->count && (!own->count || blob_id_equal(&own->items->id, &base->items->id));
}

bool job_is_partial(const JobResults *job) {
    return job->base.has_state && job_results_total(job, FACT_PARTIAL);
}

// A partial rebake gives only some tiles, and may have more than its base.
static void cover_tiles(const JobResults *job, PortBlobs *list) {
    if (ARTIFACTS[list->port.artifact].is_by_tile)
        blob_list_extend(&list->blobs, job_results_total(job, FACT_TILES));
}

void job_results_carry(JobResults *job, Artifact artifact) {
    for (size_t i = 0; !job->is_carried[artifact] && i < job->ports.count; i++) {
        Port port = job->ports.items[i].port;
        if (port.artifact != artifact || !port.of_base)
            continue;
        PortBlobs *own = add_port(job, port_at(artifact, port.layer));
        blob_list_free(&own->blobs);
        own->blobs = blob_list_copy(&job->ports.items[i].blobs);
        cover_tiles(job, own);
    }
    job->is_carried[artifact] = true;
}

void job_results_open_stage(JobResults *job, uint32_t task_count) {
    assert(!job->open_results);
    job->open_results = NEW_ARRAY(cJSON *, task_count);
    job->open_count = task_count;
    for (size_t i = 0; i < job->ports.count; i++)
        job->ports.items[i].first_of_stage = job->ports.items[i].blobs.count;
}

static bool is_up_to(const cJSON *number, double most) {
    return cJSON_IsNumber(number) && number->valuedouble >= 0 && number->valuedouble <= most;
}

static bool is_blob(const cJSON *object, const char *id_key) {
    return blob_id_parse(json_string(object, id_key, NULL), &(BlobId){0}) &&
           is_up_to(json_get(object, "size"), 0x1p53);
}

static bool read_port(const cJSON *output, Port *port) {
    return port_parse(json_string(output, "port", output->string), port) && !port->of_base;
}

static bool is_place(const cJSON *output, const Artifact *allowed) {
    enum { MOST_PLACES = 1 << 20 };
    Port port;
    const cJSON *place = json_get(output, "place");
    if (!read_port(output, &port) || (place && !is_up_to(place, MOST_PLACES)))
        return false;
    while (*allowed && *allowed != port.artifact)
        allowed++;
    return *allowed;
}

static int compare_ids(const void *a, const void *b) {
    return strcmp(((const BlobId *)a)->hex, ((const BlobId *)b)->hex);
}

// In order. Only such blobs are sure to be in the store, and to be named by their content.
static BlobIdList list_published(const JobResults *job, const cJSON *outputs) {
    BlobIdList ids = {0};
    BlobId id;
    Port port;
    const cJSON *output;
    cJSON_ArrayForEach (output, outputs)
        if (read_port(output, &port) && ARTIFACTS[port.artifact].is_published &&
            blob_id_parse(json_string(output, "id", NULL), &id))
            LIST_PUSH(ids, id);
    for (const PortBlobs *known = job->ports.items; known < job->ports.items + job->ports.count; known++)
        for (size_t i = 0; ARTIFACTS[known->port.artifact].is_published && i < known->blobs.count; i++)
            LIST_PUSH(ids, known->blobs.items[i].id);
    if (ids.count)
        qsort(ids.items, ids.count, sizeof(BlobId), compare_ids);
    return ids;
}

static bool is_file(const BlobIdList *published, const cJSON *file) {
    const char *name = json_string(file, "name", "");
    BlobId id;
    return name[0] && name[0] != '.' && !name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_.")] &&
           is_blob(file, "sha256") && blob_id_parse(json_string(file, "sha256", NULL), &id) &&
           published->count && bsearch(&id, published->items, published->count, sizeof id, compare_ids);
}

static bool are_files(const JobResults *job, const cJSON *outputs, const cJSON *files) {
    if (!files || !files->child)
        return true;
    BlobIdList published = list_published(job, outputs);
    bool are = true;
    const cJSON *file;
    cJSON_ArrayForEach (file, files)
        are = are && is_file(&published, file);
    free(published.items);
    return are;
}

static bool is_fact(const cJSON *numbers, const Fact *allowed) {
    while (*allowed && !(numbers->string && strcmp(numbers->string, FACTS[*allowed].name) == 0))
        allowed++;
    const FactKind *kind = &FACTS[*allowed];
    double least = 0;
    const cJSON *number;
    cJSON_ArrayForEach (number, numbers) {
        if (!is_up_to(number, kind->most) || number->valuedouble < least)
            return false;
        least = kind->shape == RISING_NUMBERS ? number->valuedouble : 0;
    }
    return *allowed && (kind->shape != ONE_NUMBER || cJSON_GetArraySize(numbers) == 1);
}

static bool is_summary(const cJSON *summary) {
    const cJSON *item;
    cJSON_ArrayForEach (item, json_get(summary, "warnings"))
        if (!json_string(item, "code", NULL) || !json_string(item, "message", NULL))
            return false;
    cJSON_ArrayForEach (item, json_get(summary, "stats"))
        if (!item->string || !isfinite(cJSON_GetNumberValue(item)))
            return false;
    return cJSON_IsArray(json_get(summary, "warnings"));
}

static bool is_well_formed(const JobResults *job, const Artifact *allowed, const Fact *facts,
                           const cJSON *result) {
    const cJSON *outputs = json_get(result, "outputs"), *item;
    cJSON_ArrayForEach (item, outputs)
        if (!is_place(item, allowed) || !is_blob(item, "id"))
            return false;
    cJSON_ArrayForEach (item, json_get(result, "emptied"))
        if (!is_place(item, allowed))
            return false;
    cJSON_ArrayForEach (item, json_get(result, "facts"))
        if (!is_fact(item, facts))
            return false;
    return cJSON_IsObject(outputs) && are_files(job, outputs, json_get(result, "files")) &&
           is_summary(json_get(result, "summary"));
}

bool job_results_record(JobResults *job, uint32_t task, const Artifact *outputs, const Fact *facts,
                        const cJSON *result) {
    if (task >= job->open_count || job->open_results[task] || !is_well_formed(job, outputs, facts, result))
        return false;
    job->open_results[task] = cJSON_Duplicate(result, true);
    const cJSON *stat;
    cJSON_ArrayForEach (stat, json_get(json_get(result, "summary"), "stats"))
        json_set(job->stats, stat->string,
                 cJSON_CreateNumber(json_number(job->stats, stat->string, 0) + stat->valuedouble));
    return true;
}

static void add_output(JobResults *job, uint32_t task, const cJSON *output) {
    Port port;
    read_port(output, &port);
    PortBlobs *list = add_port(job, port);
    bool is_placed = json_get(output, "place");
    size_t place = is_placed ? (size_t)json_number(output, "place", 0) : list->first_of_stage + task;
    blob_list_extend(&list->blobs, is_placed ? place + 1 : list->first_of_stage + job->open_count);
    blob_id_parse(json_string(output, "id", NULL), &list->blobs.items[place].id);
    list->blobs.items[place].size = (uint64_t)json_number(output, "size", 0);
    if (is_placed)
        cover_tiles(job, list);
}

static void empty_place(JobResults *job, const cJSON *emptied) {
    Port port;
    read_port(emptied, &port);
    const BlobList *list = job_results_port(job, port);
    size_t place = (size_t)json_number(emptied, "place", 0);
    if (place < list->count)
        list->items[place] = (BlobRef){.name = list->items[place].name};
}

static void add_facts(JobResults *job, uint32_t task, const cJSON *facts) {
    for (Fact fact = NO_FACT + 1; fact < FACT_COUNT; fact++) {
        const cJSON *number;
        cJSON_ArrayForEach (number, json_get(facts, FACTS[fact].name)) {
            while (job->facts[fact].count <= task)
                LIST_PUSH(job->facts[fact], (NumberList){0});
            LIST_PUSH(job->facts[fact].items[task], (uint32_t)number->valuedouble);
        }
    }
}

// The scene is loaded twice, and may give the same warning each time.
static void add_warning(JobResults *job, const cJSON *warning) {
    if (!scene_warning_applies(warning, &job->settings))
        return;
    const cJSON *known;
    cJSON_ArrayForEach (known, job->warnings)
        if (cJSON_Compare(json_get(known, "code"), json_get(warning, "code"), true) &&
            cJSON_Compare(json_get(known, "message"), json_get(warning, "message"), true))
            return;
    cJSON_AddItemToArray(job->warnings, cJSON_Duplicate(warning, true));
}

void job_results_close_stage(JobResults *job) {
    for (uint32_t task = 0; task < job->open_count; task++) {
        const cJSON *result = job->open_results[task], *item;
        assert(result);
        cJSON_ArrayForEach (item, json_get(result, "outputs"))
            add_output(job, task, item);
        cJSON_ArrayForEach (item, json_get(result, "emptied"))
            empty_place(job, item);
        add_facts(job, task, json_get(result, "facts"));
        cJSON_ArrayForEach (item, json_get(result, "files"))
            cJSON_AddItemToArray(job->files, cJSON_Duplicate(item, true));
        cJSON_ArrayForEach (item, json_get(json_get(result, "summary"), "warnings"))
            add_warning(job, item);
    }
    forget_open_results(job);
}
