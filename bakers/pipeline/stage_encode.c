#include "bakers/pipeline/stage_encode.h"

#include "bakers/encode/encode.h"
#include "bakers/filter/page_files.h"
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/stages.h"

#include <float.h>
#include <string.h>

// The images that each page has to encode. The tasks go by page, and then by image.
typedef struct EncodeParameters {
    uint32_t for_unity, image_count;
    uint32_t images[MOST_PAGE_FILES]; // page_file_number()
} EncodeParameters;

typedef struct EncodingReport {
    uint32_t page, file; // page_file_number()
    uint64_t texels, clipped;
    double brightest;
    uint64_t bottom_first;
} EncodingReport;

static const PageFile COLOR = {PAGE_COLOR, WHOLE_SET}, COVERAGE = {PAGE_COVERAGE, WHOLE_SET};

// Unity's v runs upwards. It turns a PNG over as it imports one, but takes a GPU's texture as it is.
static bool is_bottom_first(const Task *task) {
    const EncodeParameters *parameters = task->parameters;
    return parameters->for_unity && task->settings->outputs.items[0].container != OUTPUT_PNG;
}

static Port image_port(PageFile file) {
    return port_at(ARTIFACT_PAGE_IMAGE, page_file_number(file));
}

// A specular page is twice as wide as the largest atlas, and has margins.
enum { LARGEST_SIDE = 1 << 16 };

static bool read_bytes(const Task *task, PageFile file, uint32_t page, ByteImage *image, Error *error) {
    Blob *blob = task_input(task, image_port(file), page, error);
    bool read = blob && image_decode_bytes(blob->bytes, LARGEST_SIDE, image, error);
    blob_release(blob);
    return read;
}

static bool read_floats(const Task *task, PageFile file, uint32_t page, ColorImage *image, Error *error) {
    const bool is_signed = PAGE_FILES[file.image].content == CONTENT_SIGNED;
    Blob *blob = task_input(task, image_port(file), page, error);
    bool read = blob && (is_signed ? image_decode_signed : image_decode_color)(blob->bytes, LARGEST_SIDE,
                                                                               image, error);
    blob_release(blob);
    return read;
}

static bool divide_by_color(const Task *task, uint32_t set, uint32_t page, Raster *raster, Error *error) {
    ColorImage color = {0};
    const bool read = read_floats(task, (PageFile){PAGE_COLOR, set}, page, &color, error) &&
                      ((color.width == raster->width && color.height == raster->height) ||
                       task_malformed("lightmap", error));
    if (read)
        raster_divide(raster, &color, MOST_RATIO);
    free(color.pixels);
    return read;
}

static bool read_raster(const Task *task, PageFile file, uint32_t page, Raster *raster, Error *error) {
    const bool is_rgb = PAGE_FILES[file.image].content != CONTENT_DATA;
    const bool has_coverage = task_input_indices(task, image_port(COVERAGE)).count;
    ColorImage light = {0};
    ByteImage data = {0}, coverage = {0};
    bool read =
        is_rgb ? read_floats(task, file, page, &light, error) : read_bytes(task, file, page, &data, error);
    if (read && has_coverage)
        read = read_bytes(task, COVERAGE, page, &coverage, error) &&
               ((coverage.width == (is_rgb ? light.width : data.width) &&
                 coverage.height == (is_rgb ? light.height : data.height)) ||
                task_malformed("coverage", error));
    if (read)
        *raster = is_rgb ? raster_from_light(&light, has_coverage ? &coverage : NULL)
                         : raster_from_data(&data, has_coverage ? &coverage : NULL);
    free(light.pixels);
    free(data.pixels);
    free(coverage.pixels);
    return read;
}

static bool encode_raster(const Task *task, PageFile source, uint32_t page, Raster *raster, Buffer *file,
                          Clipping *clipping, Error *error) {
    const Output *output = &task->settings->outputs.items[0];
    const PageContent content = PAGE_FILES[source.image].content;
    if (content == CONTENT_SIGNED && !divide_by_color(task, source.set, page, raster, error))
        return false;
    if (is_bottom_first(task))
        raster_flip(raster);
    if (content == CONTENT_SIGNED)
        return encode_ratios(output, raster, task->pool, file, error);
    return content == CONTENT_LIGHT ? encode_light(output, raster, task->pool, file, clipping, error)
                                    : encode_data(output, raster, task->pool, file, error);
}

static bool output_report(Task *task, PageFile file, uint32_t page, Clipping clipping, Error *error) {
    EncodingReport report = {page,
                             page_file_number(file),
                             clipping.texels,
                             clipping.clipped,
                             clipping.brightest,
                             is_bottom_first(task)};
    Buffer bytes = {0};
    buffer_append(&bytes, &report, sizeof report);
    return task_output(task, port_of(ARTIFACT_ENCODING_REPORT), &bytes, error);
}

static bool encode(Task *task, Error *error) {
    const EncodeParameters *parameters = task->parameters;
    const PageFile source = page_file_numbered(parameters->images[task->index % parameters->image_count]);
    const uint32_t page = task->index / parameters->image_count;
    Raster raster = {0};
    Buffer file = {0};
    Clipping clipping = {0};
    bool done = read_raster(task, source, page, &raster, error) &&
                encode_raster(task, source, page, &raster, &file, &clipping, error);
    raster_free(&raster);
    done = done && task_output(task, port_of(ARTIFACT_TEXTURE), &file, error) &&
           output_report(task, source, page, clipping, error);
    buffer_free(&file);
    return done;
}

static void list_images(const JobResults *job, uint32_t round, void *parameters) {
    (void)round;
    EncodeParameters *listed = parameters;
    const cJSON *finished = json_get(job->request, "bake"); // that gets more outputs
    const cJSON *settings = finished ? json_get(finished, "settings") : job->settings.resolved;
    listed->for_unity = strcmp(json_string(settings, "axes", ""), "unity") == 0;
    bool is_given[MOST_PAGE_FILES] = {0};
    for (const PortBlobs *list = job->ports.items; list < job->ports.items + job->ports.count; list++)
        if (list->port.artifact == ARTIFACT_PAGE_IMAGE && !list->port.of_base &&
            list->port.layer < MOST_PAGE_FILES)
            is_given[list->port.layer] = list->blobs.count;
    for (uint32_t number = 0; number < MOST_PAGE_FILES; number++)
        if (is_given[number] && PAGE_FILES[page_file_numbered(number).image].is_encoded)
            listed->images[listed->image_count++] = number;
}

static uint32_t one_an_image(const JobResults *job) {
    EncodeParameters listed = {0};
    list_images(job, 0, &listed);
    return listed.image_count * (uint32_t)job_results_port(job, image_port(COLOR))->count;
}

static void list_page(const JobResults *job, Port port, uint32_t task, NumberList *pages) {
    EncodeParameters listed = {0};
    list_images(job, 0, &listed);
    if (!listed.image_count)
        return;
    const PageFile own = page_file_numbered(listed.images[task % listed.image_count]);
    const bool is_divisor = PAGE_FILES[own.image].content == CONTENT_SIGNED &&
                            port.layer == page_file_number((PageFile){PAGE_COLOR, own.set});
    if (is_divisor || port.layer == page_file_number(COVERAGE) || port.layer == page_file_number(own))
        LIST_PUSH(*pages, task / listed.image_count);
}

uint32_t one_an_output(const Settings *settings) {
    return settings->outputs.count;
}

cJSON *one_output(const Settings *settings, uint32_t round) {
    cJSON *subset = cJSON_CreateObject();
    cJSON_AddItemToArray(cJSON_AddArrayToObject(subset, "outputs"),
                         output_to_json(&settings->outputs.items[round]));
    return subset;
}

// The image as decoded and as a raster, with a third more for its mipmaps, and then the texture.
static double encode_memory(const BakeModel *bake) {
    const double each = sizeof(Vec3) + 4 + (sizeof(Texel) + sizeof(float) + 4 * sizeof(uint16_t)) * 4.0 / 3;
    return bake->size.largest_page * bake->filter->table.part_count * each;
}

const StageDefinition STAGE_ENCODE = {
    .name = "encode",
    .rounds = one_an_output,
    .task_count = one_an_image,
    .settings = one_output,
    .parameters = list_images,
    .parameters_size = sizeof(EncodeParameters),
    .inputs = {{ARTIFACT_PAGE_IMAGE, READS_LISTED, EVERY_LAYER, list_page}},
    .outputs = {ARTIFACT_TEXTURE, ARTIFACT_ENCODING_REPORT},
    .has_large_tasks = true,
    .memory = encode_memory,
    .expected_time = brief_time,
    .run = encode,
};

static cJSON *make_entry(const Output *output, uint32_t index, PageFile file, uint32_t page) {
    const PageFileKind *kind = &PAGE_FILES[file.image];
    const bool is_light = kind->content == CONTENT_LIGHT, is_signed = kind->content == CONTENT_SIGNED;
    const DecodeConstants constants = is_light    ? encoding_constants(output->encoding, output->color_space)
                                      : is_signed ? RATIO_CONSTANTS
                                                  : (DecodeConstants){.multiplier = 1};
    const PageFileName name = page_texture_name(file, page, index, OUTPUT_CONTAINER_NAMES[output->container]);
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddNumberToObject(entry, "output", index);
    cJSON_AddStringToObject(entry, "layer", kind->key);
    if (kind->is_listed)
        cJSON_AddNumberToObject(entry, "index", kind->index);
    cJSON_AddStringToObject(entry, "file", name.text);
    cJSON_AddStringToObject(entry, "encoding",
                            is_light    ? ENCODING_NAMES[output->encoding]
                            : is_signed ? "ratio"
                                        : "unorm");
    cJSON_AddStringToObject(
        entry, "compression",
        COMPRESSION_NAMES[is_light ? output->compression : encode_data_compression(output->compression)]);
    cJSON_AddStringToObject(entry, "container", OUTPUT_CONTAINER_NAMES[output->container]);
    cJSON_AddStringToObject(entry, "color_space",
                            COLOR_SPACE_NAMES[is_light ? output->color_space : COLOR_SPACE_LINEAR]);
    cJSON_AddBoolToObject(entry, "mipmaps", output->mipmaps);
    cJSON *decode = cJSON_AddObjectToObject(entry, "decode");
    cJSON_AddBoolToObject(decode, "srgb", constants.srgb);
    cJSON_AddNumberToObject(decode, "multiplier", constants.multiplier);
    cJSON_AddNumberToObject(decode, "exponent", constants.exponent);
    if (is_signed)
        cJSON_AddNumberToObject(decode, "offset", constants.offset);
    return entry;
}

cJSON *encoded_light_entry(const Output *output, uint32_t index, const char *layer, const char *name) {
    cJSON *entry = make_entry(output, index, COLOR, 0);
    json_set(entry, "layer", cJSON_CreateString(layer));
    json_set(entry, "file", cJSON_CreateString(name));
    return entry;
}

// Down to three digits, with room for the rounding of half-floats, so that the figure as printed does fit.
static double fitting_exposure(double exposure, double range, double brightest) {
    double exact = 0.999 * exposure * range / brightest, unit = pow(10, floor(log10(exact)) - 2);
    return floor(exact / unit) * unit;
}

static void warn_of_clipping(Task *task, const Output *output, uint32_t index, Clipping clipping,
                             double exposure) {
    const float range = encoding_range(output->encoding, output->color_space);
    if (clipping.clipped)
        warning_add(
            task->warnings, "clipped",
            "outputs[%u]: %.3g%% of the texels are brighter than %s holds (%.5g) and were clamped; an "
            "`exposure` of %.3g would fit the brightest, which is %.5g",
            index, 100.0 * (double)clipping.clipped / (double)clipping.texels,
            ENCODING_NAMES[output->encoding], range, fitting_exposure(exposure, range, clipping.brightest),
            clipping.brightest);
}

static bool read_report(const Task *task, uint32_t index, EncodingReport *report, Error *error) {
    Blob *blob = task_input(task, port_of(ARTIFACT_ENCODING_REPORT), index, error);
    if (!blob)
        return false;
    bool fits = blob->bytes.size == sizeof *report;
    if (fits)
        *report = *(const EncodingReport *)blob->bytes.data;
    blob_release(blob);
    return fits || task_malformed("report of an encoding", error);
}

static void append_encoded(cJSON *set_entry, const cJSON *entry) {
    cJSON *entries = json_get(set_entry, "encoded");
    cJSON_AddItemToArray(entries ? entries : cJSON_AddArrayToObject(set_entry, "encoded"),
                         cJSON_Duplicate(entry, true));
}

// A group lists the shared files too, so that it can be read as a page is.
static void list_texture(cJSON *lightmap, PageFile file, const cJSON *entry) {
    append_encoded(page_set_entry(lightmap, file.set), entry);
    cJSON *group;
    cJSON_ArrayForEach (group, json_get(lightmap, "groups"))
        if (PAGE_FILES[file.image].is_shared)
            append_encoded(group, entry);
}

static bool add_entry(Task *task, uint32_t report_index, const Output *output, uint32_t index,
                      cJSON *lightmaps, Clipping *clipping, Error *error) {
    const BlobList *textures = task_input_list(task, port_of(ARTIFACT_TEXTURE));
    EncodingReport report = {0};
    if (!read_report(task, report_index, &report, error))
        return false;
    const PageFile file = page_file_numbered(report.file);
    cJSON *lightmap = report.page <= INT32_MAX ? cJSON_GetArrayItem(lightmaps, (int)report.page) : NULL;
    if (!page_set_entry(lightmap, file.set) || report_index >= textures->count ||
        !(fabs(report.brightest) <= FLT_MAX))
        return task_malformed("report of an encoding", error);
    cJSON *entry = make_entry(output, index, file, report.page);
    if (report.bottom_first)
        cJSON_AddTrueToObject(entry, "bottom_row_first");
    list_texture(lightmap, file, entry);
    task_name_file(task, json_string(entry, "file", ""), &textures->items[report_index]);
    cJSON_Delete(entry);
    if (file.set != WHOLE_SET) // no group is brighter than the sum
        return true;
    clipping->texels += report.texels;
    clipping->clipped += report.clipped;
    clipping->brightest = max_f(clipping->brightest, (float)report.brightest);
    return true;
}

bool encode_report(Task *task, const cJSON *settings, uint32_t first_output, cJSON *lightmaps, Error *error) {
    const cJSON *outputs = json_get(settings, "outputs");
    const uint32_t end = (uint32_t)cJSON_GetArraySize(outputs);
    const uint32_t reports = (uint32_t)task_input_list(task, port_of(ARTIFACT_ENCODING_REPORT))->count;
    for (uint32_t index = first_output, next = 0; index < end; index++) {
        Output output;
        Clipping clipping = {0};
        if (!output_from_json(cJSON_GetArrayItem(outputs, (int)index), &output, error))
            return false;
        for (uint32_t i = 0; i < reports / (end - first_output); i++)
            if (!add_entry(task, next++, &output, index, lightmaps, &clipping, error))
                return false;
        warn_of_clipping(task, &output, index, clipping, json_number(settings, "exposure", 1));
    }
    return true;
}
