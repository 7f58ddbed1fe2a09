// The stage volume_write, which makes a probe volume's textures of its batches, and what names them.
#include "bakers/core/half.h"
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/stage_volume.h"
#include "bakers/pipeline/stages.h"
#include "bakers/volumes/brick_atlas.h"
#include "bakers/volumes/lighting.h"
#include "bakers/volumes/lookup.h"

#include <stdio.h>

enum { ALL_GROUPS = -1 };

typedef struct FileName {
    char text[48];
} FileName;

static FileName file_name(VolumeContainer container, int group, int file) {
    FileName name;
    char part[24] = "";
    if (group != ALL_GROUPS)
        snprintf(part, sizeof part, ".group%d", group);
    snprintf(name.text, sizeof name.text, "volume-0%s.%s.%s", part, VOLUME_FILE_KINDS[file].key,
             container == VOLUME_DDS ? "dds" : "ktx2");
    return name;
}

typedef struct WriteParameters {
    float exposure;
    uint32_t dering, container, named_groups;
} WriteParameters;

typedef struct Writer {
    Task *task;
    const WriteParameters *parameters;
    VolumeLayout layout;
    size_t count;
    VolumeProbe *probes; // of the group that is being written
} Writer;

// Frees `texels`, which the texture's level lies in.
static bool output_texture(const Writer *writer, int group, int file, const Texture *texture, Buffer *texels,
                           Error *error) {
    const VolumeContainer container = writer->parameters->container;
    Buffer bytes = {0};
    const bool written =
        (container == VOLUME_DDS ? container_write_dds : container_write_ktx2)(texture, &bytes, error);
    buffer_free(texels);
    return written && task_output_file(writer->task, file_name(container, group, file).text, &bytes, error);
}

// Has a texel for each probe.
static bool output_grid(const Writer *writer, int group, int file, Buffer *texels, Error *error) {
    const uint32_t *size = writer->layout.grid.size;
    const Texture texture = {.format = VOLUME_FILE_KINDS[file].format,
                             .width = size[0],
                             .height = size[1],
                             .depth = size[2],
                             .level_count = 1,
                             .levels = {buffer_bytes(texels)}};
    return output_texture(writer, group, file, &texture, texels, error);
}

// Light that is too bright for halves keeps its direction.
static bool output_color(const Writer *writer, int group, int color, Error *error) {
    Buffer texels = {0};
    uint16_t *halves = buffer_extend(&texels, writer->count * 4 * sizeof *halves);
    for (size_t i = 0; i < writer->count; i++) {
        const float *factors = writer->probes[i].layers[color];
        const float largest = max_f(vec3_largest(vec3_abs(vec3_load(factors))), factors[3]);
        const float scale = min_f(HALF_LARGEST / largest, writer->parameters->exposure);
        for (int j = 0; j < 4; j++)
            *halves++ = half_from_float(clamp_f(factors[j] * scale, -HALF_LARGEST, HALF_LARGEST));
    }
    return output_grid(writer, group, color, &texels, error);
}

static bool output_occlusion(const Writer *writer, Error *error) {
    Buffer texels = {0};
    uint8_t *bytes = buffer_extend(&texels, writer->count * 4);
    for (size_t i = 0; i < 4 * writer->count; i++)
        bytes[i] =
            (uint8_t)(saturate(writer->probes[i / 4].layers[VOLUME_OCCLUSION][i % 4]) * UINT8_MAX + 0.5f);
    return output_grid(writer, ALL_GROUPS, VOLUME_OCCLUSION, &texels, error);
}

// Each group is de-ringed by itself, so that no mix of them rings.
static VolumeProbe finish_probe(const Writer *writer, VolumeProbe probe) {
    if (writer->parameters->dering)
        volume_probe_dering(&probe);
    return probe;
}

static bool read_batch(const Writer *writer, uint32_t batch, int group, Error *error) {
    const size_t count = batch_size(writer->count, batch, VOLUME_BATCH);
    const int group_count = max_i((int)writer->parameters->named_groups, 1);
    Blob *blob = task_input(writer->task, port_of(ARTIFACT_VOLUME_LIGHT), batch, error);
    if (!blob)
        return false;
    const bool fits = blob->bytes.size == (size_t)group_count * count * sizeof(VolumeProbe);
    const VolumeProbe *stored = (const VolumeProbe *)blob->bytes.data;
    VolumeProbe *probes = writer->probes + (size_t)batch * VOLUME_BATCH;
    for (size_t i = 0; fits && i < count; i++) {
        probes[i] = finish_probe(writer, stored[(size_t)max_i(group, 0) * count + i]);
        for (int other = 1; group == ALL_GROUPS && other < group_count; other++) {
            const VolumeProbe more = finish_probe(writer, stored[(size_t)other * count + i]);
            volume_probe_add_light(&probes[i], &more);
        }
    }
    blob_release(blob);
    return fits || task_malformed("batch of probes", error);
}

static bool output_light(const Writer *writer, int group, Error *error) {
    for (uint32_t batch = 0; batch < batch_count(writer->count, VOLUME_BATCH); batch++)
        if (!read_batch(writer, batch, group, error))
            return false;
    volume_probes_fill(writer->task->pool, &writer->layout.grid, writer->probes);
    for (int color = 0; color < VOLUME_COLORS; color++)
        if (!output_color(writer, group, color, error))
            return false;
    return true;
}

// `indices` gets each cell's brick.
static bool read_bricks(const Writer *writer, BrickAtlas *atlas, uint32_t *indices, Error *error) {
    uint64_t left = writer->layout.cut_cells;
    for (uint32_t batch = 0; batch < batch_count(writer->count, VOLUME_BATCH); batch++) {
        Blob *blob = task_input(writer->task, port_of(ARTIFACT_VOLUME_BRICKS), batch, error);
        if (!blob)
            return false;
        Bytes rest = blob->bytes;
        for (const CellBrick *item;
             rest.size && (item = bytes_take(&rest, 1, sizeof *item)) && item->cell < writer->count && left;
             left--)
            indices[item->cell] = brick_atlas_add(atlas, &item->brick);
        blob_release(blob);
    }
    return left == 0 || task_malformed("batch of bricks", error);
}

static bool output_cells(const Writer *writer, const BrickAtlas *atlas, const uint32_t *indices,
                         Error *error) {
    const int side = (int)brick_atlas_side(atlas->count);
    Buffer texels = {0};
    uint8_t *texel = buffer_extend(&texels, writer->count * 4);
    for (size_t i = 0; i < writer->count; i++) {
        const GridPlace place = place_in_cube((GridPlace){{0, 0, 0}}, side, (int)indices[i]);
        for (int axis = 0; axis < 3; axis++)
            *texel++ = (uint8_t)place.at[axis];
        *texel++ = writer->probes[i].valid ? UINT8_MAX : 0;
    }
    return output_grid(writer, ALL_GROUPS, VOLUME_CELLS, &texels, error);
}

static bool output_sight(const Writer *writer, Error *error) {
    BrickAtlas atlas = brick_atlas_create((uint32_t)writer->layout.cut_cells);
    uint32_t *indices = NEW_ARRAY(uint32_t, writer->count);
    const bool done =
        read_bricks(writer, &atlas, indices, error) && output_cells(writer, &atlas, indices, error);
    Buffer texels = {0};
    const Texture texture = done ? brick_atlas_texture(&atlas, &texels) : (Texture){0};
    free(indices);
    brick_atlas_free(&atlas);
    return done && output_texture(writer, ALL_GROUPS, VOLUME_BRICKS, &texture, &texels, error);
}

static void warn_of_burial(const Writer *writer) {
    for (size_t i = 0; i < writer->count; i++)
        if (writer->probes[i].valid)
            return;
    warning_add(writer->task->warnings, "probes_buried",
                "every probe of the volume lies inside a solid, so all are black; move probe_volume.bounds "
                "into the open, or turn a room's faces inwards");
}

static bool write_textures(Task *task, Error *error) {
    Writer writer = {.task = task, .parameters = task->parameters};
    if (!volume_layout_read(task, &writer.layout, error))
        return false;
    writer.count = volume_grid_count(&writer.layout.grid);
    writer.probes = NEW_ARRAY(VolumeProbe, writer.count);
    bool done = output_light(&writer, ALL_GROUPS, error) && output_occlusion(&writer, error) &&
                output_sight(&writer, error);
    for (uint32_t group = 0; done && group < writer.parameters->named_groups; group++)
        done = output_light(&writer, (int)group, error);
    warn_of_burial(&writer);
    free(writer.probes);
    return done;
}

static void write_parameters(const JobResults *job, uint32_t round, void *parameters) {
    (void)round;
    const Settings *settings = &job->settings;
    *(WriteParameters *)parameters =
        (WriteParameters){settings->exposure, settings->probe_volume.dering, settings->probe_volume.container,
                          job_results_total(job, FACT_NAMED_GROUPS)};
}

// A texture is held twice: as texels and as a file. So are the bricks before that.
uint64_t volume_memory(const VolumeLayout *layout) {
    const size_t each = sizeof(VolumeProbe) + 2 * (size_t)TEXTURE_FORMATS[TEXTURE_RGBA16F].block_bytes;
    return volume_grid_count(&layout->grid) * each + 2 * brick_atlas_bytes((uint32_t)layout->cut_cells + 1);
}

static double write_memory(const BakeModel *bake) {
    return (double)bake->volume_bytes;
}

const StageDefinition STAGE_VOLUME_WRITE = {
    .name = "volume_write",
    .shown_as = "volume",
    .rounds = once_with_volume,
    .parameters = write_parameters,
    .parameters_size = sizeof(WriteParameters),
    .inputs = {{ARTIFACT_VOLUME_GRID, READS_ALL},
               {ARTIFACT_VOLUME_LIGHT, READS_ALL},
               {ARTIFACT_VOLUME_BRICKS, READS_ALL}},
    .outputs = {ARTIFACT_FILE},
    .memory = write_memory,
    .run = write_textures,
};

static cJSON *list_size(const VolumeGrid *grid) {
    return cJSON_CreateDoubleArray((const double[]){grid->size[0], grid->size[1], grid->size[2]}, 3);
}

void volume_add_to_plan(const VolumeLayout *layout, cJSON *plan) {
    enum { LONGEST_HEADER = 320 };
    const size_t groups = (size_t)cJSON_GetArraySize(json_get(plan, "groups")),
                 count = volume_grid_count(&layout->grid), files = VOLUME_FILES + VOLUME_COLORS * groups;
    size_t bytes = files * LONGEST_HEADER + brick_atlas_bytes((uint32_t)layout->cut_cells + 1);
    for (int file = 0; file < VOLUME_BRICKS; file++)
        bytes += count * TEXTURE_FORMATS[VOLUME_FILE_KINDS[file].format].block_bytes *
                 (file < VOLUME_COLORS ? 1 + groups : 1);
    cJSON_AddItemToObject(plan, "volume_size", list_size(&layout->grid));
    cJSON_AddNumberToObject(plan, "volume_probes", (double)count);
    cJSON_AddNumberToObject(plan, "volume_files", (double)files);
    cJSON_AddNumberToObject(plan, "volume_bytes", (double)bytes);
}

static void name_files(const Settings *settings, int group, int count, cJSON *entry) {
    for (int file = 0; file < count; file++)
        cJSON_AddStringToObject(entry, VOLUME_FILE_KINDS[file].key,
                                file_name(settings->probe_volume.container, group, file).text);
}

bool volume_add_to_manifest(const Task *task, cJSON *manifest, Error *error) {
    VolumeLayout layout;
    if (!task->settings->probe_volume.given)
        return true;
    if (!volume_layout_read(task, &layout, error))
        return false;
    cJSON *entry = cJSON_AddObjectToObject(manifest, "probe_volume");
    cJSON_AddItemToObject(entry, "origin", cJSON_CreateDoubleArray(layout.grid.origin, 3));
    cJSON_AddNumberToObject(entry, "spacing", layout.grid.spacing);
    cJSON_AddItemToObject(entry, "size", list_size(&layout.grid));
    name_files(task->settings, ALL_GROUPS, VOLUME_FILES, entry);
    const cJSON *groups = json_get(manifest, "groups"), *group;
    cJSON *own = groups ? cJSON_AddObjectToObject(entry, "groups") : NULL;
    int number = 0;
    cJSON_ArrayForEach (group, groups)
        name_files(task->settings, number++, VOLUME_COLORS, cJSON_AddObjectToObject(own, group->string));
    return true;
}
