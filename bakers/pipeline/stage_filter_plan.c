// Plans the filter's later stages: what each of their tasks reads, and what its result depends on.
#include "bakers/filter/fingerprints.h"
#include "bakers/filter/footprint.h"
#include "bakers/filter/halo_exchange.h"
#include "bakers/filter/stale_squares.h"
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/stage_filter.h"
#include "bakers/pipeline/stages.h"

static void tell_blocks(Task *task, const Blocks *blocks) {
    for (uint32_t block = 0, end = 0; block < blocks->count; block++) {
        const Region window = block_window(blocks, block);
        for (uint32_t i = 0; i < region_tile_count(window); i++, end++)
            task_tell(task, FACT_WINDOW_TILES, region_tile(blocks->tiling, window, i));
        task_tell(task, FACT_WINDOW_ENDS, end);
    }
    for (uint32_t page = 0; page < blocks->tiling->page_count; page++)
        task_tell(task, FACT_PAGE_ENDS, blocks->page_blocks[page + 1]);
}

static void tell_sent_tiles(Task *task, const Filter *filter, Halo halo) {
    TileList *lists = halo_list_sent_tiles(filter, halo);
    for (uint32_t block = 0, end = 0; block < filter->blocks.count; block++) {
        for (size_t i = 0; i < lists[block].count; i++, end++)
            task_tell(task, FACT_SENT_TILES, lists[block].items[i]);
        task_tell(task, FACT_SENT_ENDS, end);
        free(lists[block].items);
    }
    free(lists);
}

static void tell_prints(Task *task, Fact fact, const Fingerprint *prints, uint32_t count) {
    _Static_assert(sizeof *prints == FINGERPRINT_NUMBERS * sizeof(uint32_t), "a fingerprint has two halves");
    for (uint32_t i = 0; i < count; i++) {
        task_tell(task, fact, (uint32_t)prints[i]);
        task_tell(task, fact, (uint32_t)(prints[i] >> 32));
    }
}

static bool tell_plan(Task *task, const Filter *filter, const FilterPlan *plan, Error *error) {
    Halo halo;
    SeamPlan seams;
    if (!halo_read(buffer_bytes(&plan->halo), &filter->blocks, &halo) ||
        !seam_plan_read(buffer_bytes(&plan->seams), filter->tracer, &seams))
        return task_malformed("plan of the filter", error);
    tell_blocks(task, &filter->blocks);
    tell_sent_tiles(task, filter, halo);
    task_tell(task, FACT_SLABS, seams.slab_count);
    task_tell(task, FACT_NAMED_GROUPS, filter->table.set_count - 1);
    Fingerprints prints = fingerprints_create(filter, halo, &seams);
    tell_prints(task, FACT_SENDER_PRINTS, prints.senders, filter->blocks.count);
    tell_prints(task, FACT_BLOCK_PRINTS, prints.blocks, filter->blocks.count);
    tell_prints(task, FACT_SLAB_PRINTS, prints.slabs, seams.slab_count);
    tell_prints(task, FACT_PAGE_PRINTS, prints.pages, filter->tracer->tiling->page_count);
    fingerprints_free(&prints);
    return true;
}

static bool copy_of_base(const Task *task, Artifact artifact, Buffer *copy, Error *error) {
    Blob *blob = task_input(task, base_port(port_of(artifact)), 0, error);
    const bool is_read = blob;
    if (is_read && blob->bytes.size)
        buffer_append(copy, blob->bytes.data, blob->bytes.size);
    blob_release(blob);
    return is_read;
}

typedef struct Likeness {
    bool is_partial;
    bool is_as_base; // all that the plan is made from is the base's, as it is after an edit of the lights
} Likeness;

// A full bake has no use for them, so the first rebake from one has to find them.
static bool find_neighbours(const Task *task, const Filter *filter, Buffer *pairs, Error *error) {
    const Likeness *likeness = task->parameters;
    if (likeness->is_as_base && !copy_of_base(task, ARTIFACT_NEIGHBOURS, pairs, error))
        return false;
    if (!pairs->size)
        *pairs = halo_find_neighbours(&filter->blocks, filter->tracer, filter->settings->denoise);
    return true;
}

static bool plan_repairs(Task *task, const Filter *filter, Error *error) {
    const Likeness *likeness = task->parameters;
    if (!likeness->is_partial)
        return true;
    Buffer pairs = {0}, stale = {0};
    SquarePairs neighbours;
    const bool done = find_neighbours(task, filter, &pairs, error) &&
                      (halo_read_neighbours(buffer_bytes(&pairs), filter->blocks.tiling, &neighbours) ||
                       task_malformed("plan of the filter", error)) &&
                      stale_squares_find(filter, READER(task, ARTIFACT_PLANE), BASE_TILES(task), neighbours,
                                         &stale, error) &&
                      task_output(task, port_of(ARTIFACT_STALE), &stale, error) &&
                      task_output(task, port_of(ARTIFACT_NEIGHBOURS), &pairs, error);
    buffer_free(&pairs);
    return done;
}

static bool make_plan(const Task *task, const Filter *filter, FilterPlan *plan, Error *error) {
    const Likeness *likeness = task->parameters;
    if (likeness->is_as_base)
        return copy_of_base(task, ARTIFACT_HALO, &plan->halo, error) &&
               copy_of_base(task, ARTIFACT_SEAMS, &plan->seams, error);
    Blob *base_seams = task_input(task, base_port(port_of(ARTIFACT_SEAMS)), 0, error);
    if (!base_seams)
        return false;
    *plan = filter_plan(filter, SLAB_LOAD, base_seams->bytes);
    blob_release(base_seams);
    return true;
}

static bool plan_with(Task *task, const Filter *filter, Error *error) {
    FilterPlan plan = {0};
    bool done = make_plan(task, filter, &plan, error) && tell_plan(task, filter, &plan, error) &&
                task_output(task, port_of(ARTIFACT_HALO), &plan.halo, error) &&
                task_output(task, port_of(ARTIFACT_SEAMS), &plan.seams, error) &&
                plan_repairs(task, filter, error);
    buffer_free(&plan.halo);
    buffer_free(&plan.seams);
    return done;
}

static void compare_with_base(const JobResults *job, uint32_t round, void *parameters) {
    (void)round;
    const Settings *own = &job->settings, *base = &job->base.settings;
    Likeness *likeness = parameters;
    likeness->is_partial = job_is_partial(job);
    likeness->is_as_base =
        job_is_partial(job) && job_has_base_blob(job, ARTIFACT_GEOMETRY) &&
        job_has_base_blob(job, ARTIFACT_MATERIALS) && job_has_base_blob(job, ARTIFACT_LAYOUT) &&
        own->denoise == base->denoise && own->stitch == base->stitch &&
        cJSON_Compare(json_get(own->resolved, "materials"), json_get(base->resolved, "materials"), true);
}

// All planes of a tile that differs in any.
static void list_changed_tiles(const JobResults *job, Port port, uint32_t task, NumberList *tiles) {
    (void)port, (void)task;
    for (uint32_t tile = 0, count = one_a_tile(job); tile < count; tile++) {
        TexelPlane plane = 0;
        while (plane < PLANE_COUNT && !job_replaces_blob(job, port_at(ARTIFACT_PLANE, plane), tile))
            plane++;
        if (plane < PLANE_COUNT)
            LIST_PUSH(*tiles, tile);
    }
}

// The plan of a full bake is made from no texels.
static bool reads_port(const JobResults *job, uint32_t round, Port port) {
    return port.artifact == ARTIFACT_PLANE ? job_is_partial(job) : filter_reads_port(job, round, port);
}

static bool plan(Task *task, Error *error) {
    return run_filter(task, plan_with, error);
}

static double plan_memory(const BakeModel *bake) {
    return footprint_of_plan(bake->seams);
}

const StageDefinition STAGE_FILTER_PLAN = {
    .name = "filter_plan",
    .shown_as = "filter",
    .settings = filter_settings,
    .parameters = compare_with_base,
    .parameters_size = sizeof(Likeness),
    .inputs = {TRACER_INPUTS,
               {ARTIFACT_HALO, READS_SOME, .of_base = true},
               {ARTIFACT_NEIGHBOURS, READS_SOME, .of_base = true},
               {ARTIFACT_PLANE, READS_LISTED, EVERY_LAYER, list_changed_tiles},
               {ARTIFACT_PLANE, READS_LISTED, EVERY_LAYER, list_changed_tiles, .of_base = true},
               {ARTIFACT_SEAMS, READS_ALL, .of_base = true}},
    .reads = reads_port,
    .outputs = {ARTIFACT_HALO, ARTIFACT_SEAMS, ARTIFACT_NEIGHBOURS, ARTIFACT_STALE},
    .facts = {FACT_WINDOW_TILES, FACT_WINDOW_ENDS, FACT_SENT_TILES, FACT_SENT_ENDS, FACT_PAGE_ENDS,
              FACT_SLABS, FACT_NAMED_GROUPS, FACT_SENDER_PRINTS, FACT_BLOCK_PRINTS, FACT_SLAB_PRINTS,
              FACT_PAGE_PRINTS},
    .memory = plan_memory,
    .run = plan,
};
