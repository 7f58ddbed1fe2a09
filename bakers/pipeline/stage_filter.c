// The stages that put the traced tiles together into lightmaps: one for each step of bakers/filter/filter.h
// after its plan.
#include "bakers/pipeline/stage_filter.h"

#include "bakers/filter/block_repair.h"
#include "bakers/filter/footprint.h"
#include "bakers/filter/halo_exchange.h"
#include "bakers/filter/page_write.h"
#include "bakers/filter/slab_stitch.h"
#include "bakers/pipeline/carried_tasks.h"
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/stages.h"

bool run_filter(Task *task, FilterWork *work, Error *error) {
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    if (!bake)
        return false;
    Filter filter = filter_create(bake->tracer, task->settings, BLOCK_TILES);
    bool done = work(task, &filter, error);
    filter_free(&filter);
    task_release(task, bake);
    return done;
}

// What no task gave is empty, whether or not it is listed for this one.
Blob *filter_input_read(const void *context, uint32_t layer, uint32_t index, Error *error) {
    const FilterInput *input = context;
    const Port port = {input->artifact, layer, input->of_base};
    const BlobList *blobs = task_input_list(input->task, port);
    if (index < blobs->count && !blob_ref_is_empty(&blobs->items[index]))
        return task_input(input->task, port, index, error);
    return blob_adopt(&(Buffer){0}, &(BlobId){0});
}

static bool lists_differ_at(const BlobList *first, const BlobList *second, uint32_t index) {
    const BlobId none = {0};
    return !blob_id_equal(index < first->count ? &first->items[index].id : &none,
                          index < second->count ? &second->items[index].id : &none);
}

bool filter_input_differs(const void *context, uint32_t layer, uint32_t index) {
    const FilterInput *input = context;
    const Port port = port_at(input->artifact, layer);
    return lists_differ_at(task_input_list(input->task, port), task_input_list(input->task, base_port(port)),
                           index);
}

bool filter_reads_port(const JobResults *job, uint32_t round, Port port) {
    (void)round;
    return !port.of_base || job_is_partial(job);
}

bool job_replaces_blob(const JobResults *job, Port port, uint32_t index) {
    port.of_base = false;
    return lists_differ_at(job_results_port(job, port), job_results_port(job, base_port(port)), index);
}

// A task starts from its result in the base where that is listed for it.
static bool starts_from_base(const Task *task, Artifact output, uint32_t layer_count) {
    for (uint32_t layer = 0; layer < layer_count; layer++)
        if (task_input_indices(task, base_port(port_at(output, layer))).count)
            return true;
    return false;
}

static bool output_routes(Task *task, Artifact artifact, Routes *routes, Error *error) {
    bool done = true;
    for (uint32_t route = 0; done && route < ROUTE_COUNT; route++)
        done = task_output(task, port_at(artifact, route), &routes->bytes[route], error);
    return done;
}

static void list_route(const JobResults *job, Port port, uint32_t task, NumberList *senders) {
    const BlobList *blobs = job_results_port(job, port);
    for (uint32_t i = 0; port.layer == route_to(task) && i < blobs->count; i++)
        if (!blob_ref_is_empty(&blobs->items[i]))
            LIST_PUSH(*senders, i);
}

// The plan gives lists for later tasks as two facts: all their items, and where each list ends.
static uint32_t list_count(const JobResults *job, Fact ends) {
    return (uint32_t)job_results_fact(job, ends, 0).count;
}

static void list_items(const JobResults *job, Fact items, Fact ends, uint32_t list, NumberList *out) {
    const NumberList all = job_results_fact(job, items, 0), end = job_results_fact(job, ends, 0);
    for (size_t i = list ? end.items[list - 1] : 0; i < end.items[list] && i < all.count; i++)
        LIST_PUSH(*out, all.items[i]);
}

static uint32_t count_senders(const JobResults *job) {
    return job_results_fact(job, FACT_SENT_TILES, 0).count ? list_count(job, FACT_SENT_ENDS) : 0;
}

static void list_sent_tiles(const JobResults *job, Port port, uint32_t block, NumberList *tiles) {
    (void)port;
    list_items(job, FACT_SENT_TILES, FACT_SENT_ENDS, block, tiles);
}

// For a port whose blobs are only told apart by their ids.
static void list_nothing(const JobResults *job, Port port, uint32_t task, NumberList *indices) {
    (void)job, (void)port, (void)task, (void)indices;
}

static void list_base_sender(const JobResults *job, Port port, uint32_t block, NumberList *blocks) {
    (void)port;
    if (has_same_fingerprint(job, FACT_SENDER_PRINTS, block))
        LIST_PUSH(*blocks, block);
}

static bool send_halos_with(Task *task, const Filter *filter, Error *error) {
    Blob *stored = task_input(task, port_of(ARTIFACT_HALO), 0, error);
    Halo halo;
    Routes to_blocks = {0};
    const SenderBase base = {BASE_TILES(task), BASE_READER(task, ARTIFACT_HALO_TEXELS)};
    bool done = stored &&
                (halo_read(stored->bytes, &filter->blocks, &halo) || task_malformed("halo", error)) &&
                halo_send(filter, halo, task->index, READER(task, ARTIFACT_PLANE),
                          starts_from_base(task, ARTIFACT_HALO_TEXELS, ROUTE_COUNT) ? &base : NULL,
                          &to_blocks, error) &&
                output_routes(task, ARTIFACT_HALO_TEXELS, &to_blocks, error);
    routes_free(&to_blocks);
    blob_release(stored);
    return done;
}

static bool send_halos(Task *task, Error *error) {
    return run_filter(task, send_halos_with, error);
}

const StageDefinition STAGE_HALO_EXCHANGE = {
    .name = "halo_exchange",
    .shown_as = "filter",
    .task_count = count_senders,
    .settings = filter_settings,
    .inputs = {TRACER_INPUTS,
               {ARTIFACT_HALO, READS_ALL},
               {ARTIFACT_PLANE, READS_LISTED, EVERY_LAYER, list_sent_tiles},
               {ARTIFACT_PLANE, READS_LISTED, EVERY_LAYER, list_nothing, .of_base = true},
               {ARTIFACT_HALO_TEXELS, READS_LISTED, EVERY_LAYER, list_base_sender, .of_base = true}},
    .reads = filter_reads_port,
    .outputs = {ARTIFACT_HALO_TEXELS},
    .fingerprints = FACT_SENDER_PRINTS,
    .run = send_halos,
};

static uint32_t count_blocks(const JobResults *job) {
    return list_count(job, FACT_WINDOW_ENDS);
}

static void list_window_tiles(const JobResults *job, Port port, uint32_t block, NumberList *tiles) {
    (void)port;
    list_items(job, FACT_WINDOW_TILES, FACT_WINDOW_ENDS, block, tiles);
}

static void list_base_block(const JobResults *job, Port port, uint32_t block, NumberList *blocks) {
    (void)port;
    if (has_same_fingerprint(job, FACT_BLOCK_PRINTS, block))
        LIST_PUSH(*blocks, block);
}

static bool make_block(const Task *task, const Filter *filter, const BlockInputs *inputs,
                       DenoisedBlock *block, Error *error) {
    if (!starts_from_base(task, ARTIFACT_BLOCK_MAPS, 1))
        return block_denoise(filter, task->index, inputs, block, error);
    Blob *neighbours = task_input(task, port_of(ARTIFACT_NEIGHBOURS), 0, error);
    Blob *stale = neighbours ? task_input(task, port_of(ARTIFACT_STALE), 0, error) : NULL;
    const bool done = stale && block_repair(filter, task->index, inputs,
                                            &(BlockBase){neighbours->bytes, stale->bytes,
                                                         BASE_READER(task, ARTIFACT_BLOCK_MAPS),
                                                         BASE_READER(task, ARTIFACT_SEAM_TEXELS),
                                                         BASE_READER(task, ARTIFACT_TEXEL_SAMPLE)},
                                            block, error);
    blob_release(stale);
    blob_release(neighbours);
    return done;
}

static bool output_block(Task *task, DenoisedBlock *block, Error *error) {
    task_tell(task, FACT_TRACED_TEXELS, block->counts.traced);
    task_tell(task, FACT_LIT_TEXELS, block->counts.lit);
    task_tell(task, FACT_CLIPPED_TEXELS, block->counts.clipped);
    return task_output(task, port_of(ARTIFACT_BLOCK_MAPS), &block->maps, error) &&
           output_routes(task, ARTIFACT_SEAM_TEXELS, &block->to_slabs, error) &&
           task_output(task, port_of(ARTIFACT_TEXEL_SAMPLE), &block->sample, error);
}

static bool denoise_with(Task *task, const Filter *filter, Error *error) {
    if (task->index >= filter->blocks.count)
        return task_malformed("task", error);
    Blob *halo = task_input(task, port_of(ARTIFACT_HALO), 0, error);
    Blob *seams = halo ? task_input(task, port_of(ARTIFACT_SEAMS), 0, error) : NULL;
    DenoisedBlock block = {0};
    bool done = seams &&
                make_block(task, filter,
                           &(BlockInputs){halo->bytes, seams->bytes, READER(task, ARTIFACT_PLANE),
                                          READER(task, ARTIFACT_HALO_TEXELS)},
                           &block, error) &&
                output_block(task, &block, error);
    denoised_block_free(&block);
    blob_release(seams);
    blob_release(halo);
    return done;
}

static bool denoise(Task *task, Error *error) {
    return run_filter(task, denoise_with, error);
}

static double denoise_memory(const BakeModel *bake) {
    return footprint_of_block(bake->filter);
}

const StageDefinition STAGE_DENOISE = {
    .name = "denoise",
    .shown_as = "filter",
    .task_count = count_blocks,
    .settings = filter_settings,
    .inputs = {TRACER_INPUTS,
               {ARTIFACT_HALO, READS_ALL},
               {ARTIFACT_SEAMS, READS_ALL},
               {ARTIFACT_PLANE, READS_LISTED, EVERY_LAYER, list_window_tiles},
               {ARTIFACT_HALO_TEXELS, READS_LISTED, EVERY_LAYER, list_route},
               {ARTIFACT_NEIGHBOURS, READS_ALL},
               {ARTIFACT_STALE, READS_ALL},
               {ARTIFACT_TEXEL_SAMPLE, READS_LISTED, 0, list_base_block, .of_base = true},
               {ARTIFACT_BLOCK_MAPS, READS_LISTED, 0, list_base_block, .of_base = true},
               {ARTIFACT_SEAM_TEXELS, READS_LISTED, EVERY_LAYER, list_base_block, .of_base = true}},
    .reads = filter_reads_port,
    .outputs = {ARTIFACT_BLOCK_MAPS, ARTIFACT_SEAM_TEXELS, ARTIFACT_TEXEL_SAMPLE},
    .facts = {FACT_TRACED_TEXELS, FACT_LIT_TEXELS, FACT_CLIPPED_TEXELS},
    .has_large_tasks = true,
    .expected_time = brief_time,
    .memory = denoise_memory,
    .fingerprints = FACT_BLOCK_PRINTS,
    .run = denoise,
};

static uint32_t count_slabs(const JobResults *job) {
    return job_results_total(job, FACT_SLABS);
}

static bool stitch_with(Task *task, const Filter *filter, Error *error) {
    Blob *seams = task_input(task, port_of(ARTIFACT_SEAMS), 0, error);
    Routes stitched = {0};
    bool done = seams &&
                slab_stitch(filter, seams->bytes, task->index, READER(task, ARTIFACT_SEAM_TEXELS), &stitched,
                            error) &&
                output_routes(task, ARTIFACT_STITCHED_TEXELS, &stitched, error);
    routes_free(&stitched);
    blob_release(seams);
    return done;
}

static bool stitch(Task *task, Error *error) {
    return run_filter(task, stitch_with, error);
}

static double stitch_memory(const BakeModel *bake) {
    return footprint_of_slabs(bake->filter, bake->seams, bake->threads);
}

// Its tasks are not called large: a slab's seams are often all connected, and then one thread solves them.
const StageDefinition STAGE_STITCH = {
    .name = "stitch",
    .shown_as = "filter",
    .task_count = count_slabs,
    .settings = filter_settings,
    .inputs = {TRACER_INPUTS,
               {ARTIFACT_SEAMS, READS_ALL},
               {ARTIFACT_SEAM_TEXELS, READS_LISTED, EVERY_LAYER, list_route}},
    .outputs = {ARTIFACT_STITCHED_TEXELS},
    .memory = stitch_memory,
    .fingerprints = FACT_SLAB_PRINTS,
    .run = stitch,
};

static uint32_t count_pages(const JobResults *job) {
    return list_count(job, FACT_PAGE_ENDS);
}

static void list_page_blocks(const JobResults *job, Port port, uint32_t page, NumberList *blocks) {
    const uint32_t *ends = job_results_fact(job, FACT_PAGE_ENDS, 0).items;
    for (uint32_t i = page ? ends[page - 1] : 0; i < ends[page] && i < job_results_port(job, port)->count;
         i++)
        LIST_PUSH(*blocks, i);
}

static bool write_with(Task *task, const Filter *filter, Error *error) {
    const uint32_t index = task->index;
    if (index >= filter->tracer->tiling->page_count)
        return task_malformed("task", error);
    const PageInputs inputs = {
        READER(task, ARTIFACT_BLOCK_MAPS), READER(task, ARTIFACT_STITCHED_TEXELS),
        (uint32_t)task_input_list(task, port_at(ARTIFACT_STITCHED_TEXELS, route_to(index)))->count};
    WrittenPage page;
    bool done = page_write(filter, index, &inputs, &page, error);
    for (size_t i = 0; done && i < filter->table.files.count; i++) {
        const uint32_t layer = page_file_number(filter->table.files.items[i].file);
        done = task_output_at(task, port_at(ARTIFACT_PAGE_IMAGE, layer), index, NULL, &page.files[i], error);
    }
    task_tell(task, FACT_IMAGE_SIZE, page.width);
    task_tell(task, FACT_IMAGE_SIZE, page.height);
    task_tell(task, FACT_CLIPPED_INTENSITIES, page.clipped);
    written_page_free(&page, filter);
    return done;
}

static bool write_page(Task *task, Error *error) {
    return run_filter(task, write_with, error);
}

static double write_memory(const BakeModel *bake) {
    return footprint_of_page(bake->filter);
}

const StageDefinition STAGE_WRITE = {
    .name = "write",
    .shown_as = "filter",
    .task_count = count_pages,
    .settings = filter_settings,
    .inputs = {TRACER_INPUTS,
               {ARTIFACT_BLOCK_MAPS, READS_LISTED, 0, list_page_blocks},
               {ARTIFACT_STITCHED_TEXELS, READS_LISTED, EVERY_LAYER, list_route}},
    .outputs = {ARTIFACT_PAGE_IMAGE},
    .facts = {FACT_IMAGE_SIZE, FACT_CLIPPED_INTENSITIES},
    .has_large_tasks = true,
    .memory = write_memory,
    .fingerprints = FACT_PAGE_PRINTS,
    .run = write_page,
};
