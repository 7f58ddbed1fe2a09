#include "bakers/pipeline/task_encode.h"

#include "bakers/encode/encode.h"
#include "protocol/alloc.h"

#include <stdio.h>
#include <string.h>

typedef struct MasterKind {
    const char *layer, *prefix, *suffix; // a page's number stands between the last two
} MasterKind;

static const MasterKind MASTERS[] = {{"color", "lightmap-", ".exr"},
                                     {"shadowmask", "shadowmask-", ".png"},
                                     {"direction", "direction-", ".png"}};
static const MasterKind COVERAGE = {"coverage", "coverage-", ".png"};

// The page of a file of that kind, or -1.
static long page_of(const cJSON *file, const MasterKind *kind) {
    const char *name = json_string(file, "name", "");
    if (strncmp(name, kind->prefix, strlen(kind->prefix)) != 0)
        return -1;
    char *end;
    long page = strtol(name + strlen(kind->prefix), &end, 10);
    return strcmp(end, kind->suffix) == 0 ? page : -1;
}

// In order of page and then layer, whatever order the files are in.
uint32_t encode_describe(const cJSON *files, const Output *output, cJSON *description) {
    const long most_pages = cJSON_GetArraySize(files);
    const size_t kinds = COUNT_OF(MASTERS);
    const char **blobs =
        NEW_ARRAY(const char *, (size_t)most_pages *(kinds + 1)); // by page; the coverage last
    const cJSON *file;
    cJSON_ArrayForEach (file, files)
        for (size_t kind = 0; kind <= kinds; kind++) {
            long page = page_of(file, kind < kinds ? &MASTERS[kind] : &COVERAGE);
            if (page >= 0 && page < most_pages)
                blobs[(size_t)page * (kinds + 1) + kind] = json_string(file, "sha256", NULL);
        }
    cJSON_AddItemToObject(description, "output", output_to_json(output));
    cJSON *images = cJSON_AddArrayToObject(description, "images");
    for (long page = 0; page < most_pages; page++) {
        const char **masters = blobs + (size_t)page * (kinds + 1);
        for (size_t kind = 0; kind < kinds; kind++) {
            if (!masters[kind])
                continue;
            cJSON *image = cJSON_CreateObject();
            cJSON_AddNumberToObject(image, "page", (double)page);
            cJSON_AddStringToObject(image, "layer", MASTERS[kind].layer);
            cJSON_AddStringToObject(image, "master", masters[kind]);
            if (masters[kinds])
                cJSON_AddStringToObject(image, "coverage", masters[kinds]);
            cJSON_AddItemToArray(images, image);
        }
    }
    free((void *)blobs);
    return (uint32_t)cJSON_GetArraySize(images);
}

// A specular page is twice as wide as the largest atlas, and has margins.
enum { LARGEST_SIDE = 1 << 16 };

static bool read_bytes(const Task *task, const char *id, ByteImage *image, Error *error) {
    Blob *blob = task_fetch(task, id, error);
    bool read = blob && image_decode_bytes(blob->bytes, LARGEST_SIDE, image, error);
    blob_release(blob);
    return read;
}

static bool read_light(const Task *task, const char *id, ColorImage *image, Error *error) {
    Blob *blob = task_fetch(task, id, error);
    bool read = blob && image_decode_color(blob->bytes, LARGEST_SIDE, image, error);
    blob_release(blob);
    return read;
}

static bool read_raster(const Task *task, const cJSON *image, bool is_light, Raster *raster, Error *error) {
    const char *master = json_string(image, "master", NULL),
               *coverage_id = json_string(image, "coverage", NULL);
    ColorImage light = {0};
    ByteImage data = {0}, coverage = {0};
    bool read = is_light ? read_light(task, master, &light, error) : read_bytes(task, master, &data, error);
    if (read && coverage_id)
        read = read_bytes(task, coverage_id, &coverage, error) &&
               ((coverage.width == (is_light ? light.width : data.width) &&
                 coverage.height == (is_light ? light.height : data.height)) ||
                task_malformed("coverage", error));
    if (read)
        *raster = is_light ? raster_from_light(&light, coverage_id ? &coverage : NULL)
                           : raster_from_data(&data, coverage_id ? &coverage : NULL);
    free(light.pixels);
    free(data.pixels);
    free(coverage.pixels);
    return read;
}

static const MasterKind *kind_of(const cJSON *image) {
    for (size_t i = 0; i < COUNT_OF(MASTERS); i++)
        if (strcmp(MASTERS[i].layer, json_string(image, "layer", "")) == 0)
            return &MASTERS[i];
    return NULL;
}

static bool output_report(Task *task, const cJSON *image, Clipping clipping, Error *error) {
    cJSON *report = cJSON_Duplicate(image, true);
    cJSON_AddNumberToObject(report, "texels", (double)clipping.texels);
    cJSON_AddNumberToObject(report, "clipped", (double)clipping.clipped);
    cJSON_AddNumberToObject(report, "brightest", clipping.brightest);
    bool stored = task_output_json(task, "encoded", report, error);
    cJSON_Delete(report);
    return stored;
}

bool task_encode(Task *task, Error *error) {
    const cJSON *image = cJSON_GetArrayItem(json_get(task->stage->json, "images"), (int)task->index);
    const MasterKind *kind = kind_of(image);
    if (!kind)
        return task_malformed("stage description", error);
    const bool is_light = kind == MASTERS;
    Output output;
    Raster raster = {0};
    Buffer file = {0};
    Clipping clipping = {0};
    bool done = output_from_json(json_get(task->stage->json, "output"), &output, error) &&
                read_raster(task, image, is_light, &raster, error) &&
                (is_light ? encode_light(&output, &raster, task->pool, &file, &clipping, error)
                          : encode_data(&output, &raster, task->pool, &file, error));
    raster_free(&raster);
    if (done) {
        char name[64];
        snprintf(name, sizeof name, "%s%.0f.%s", kind->prefix, json_number(image, "page", 0),
                 OUTPUT_CONTAINER_NAMES[output.container]);
        done = task_output(task, name, &file, error) && output_report(task, image, clipping, error);
    }
    buffer_free(&file);
    return done;
}

static cJSON *make_entry(const Output *output, uint32_t index, const MasterKind *kind, double page) {
    const bool is_light = kind == MASTERS;
    const DecodeConstants constants = is_light ? encoding_constants(output->encoding, output->color_space)
                                               : (DecodeConstants){.multiplier = 1};
    char name[64];
    snprintf(name, sizeof name, "%s%.0f.%u.%s", kind->prefix, page, index,
             OUTPUT_CONTAINER_NAMES[output->container]);
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddNumberToObject(entry, "output", index);
    cJSON_AddStringToObject(entry, "layer", kind->layer);
    cJSON_AddStringToObject(entry, "file", name);
    cJSON_AddStringToObject(entry, "encoding", is_light ? ENCODING_NAMES[output->encoding] : "unorm");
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

static bool add_entry(const Task *task, uint32_t report_index, const Output *output, uint32_t index,
                      cJSON *lightmaps, Clipping *clipping, Error *error) {
    const cJSON *id =
        cJSON_GetArrayItem(json_get(json_get(task->stage->json, "inputs"), "encoded"), (int)report_index);
    cJSON *report = task_fetch_json(task, cJSON_GetStringValue(id), error);
    if (!report)
        return false;
    const MasterKind *kind = kind_of(report);
    const double page = json_number(report, "page", -1);
    cJSON *lightmap = page >= 0 && page <= INT32_MAX ? cJSON_GetArrayItem(lightmaps, (int)page) : NULL;
    if (kind && lightmap) {
        cJSON *entries = json_get(lightmap, "encoded");
        cJSON_AddItemToArray(entries ? entries : cJSON_AddArrayToObject(lightmap, "encoded"),
                             make_entry(output, index, kind, page));
        clipping->texels += (size_t)json_number(report, "texels", 0);
        clipping->clipped += (size_t)json_number(report, "clipped", 0);
        clipping->brightest = max_f(clipping->brightest, (float)json_number(report, "brightest", 0));
    }
    cJSON_Delete(report);
    return (kind && lightmap) || task_malformed("report of an encoding", error);
}

bool encode_report(Task *task, const cJSON *settings, uint32_t first_output, cJSON *lightmaps, Error *error) {
    const cJSON *outputs = json_get(settings, "outputs");
    const uint32_t end = (uint32_t)cJSON_GetArraySize(outputs);
    const uint32_t reports =
        (uint32_t)cJSON_GetArraySize(json_get(json_get(task->stage->json, "inputs"), "encoded"));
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
