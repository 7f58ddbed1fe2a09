// Reading a probes.json, which is not trusted.
#include "clients/libkiln/local.h"
#include "clients/libkiln/probes.h"
#include "protocol/json.h"

#include <errno.h>
#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { PROBES_JSON_DEPTH = 64 };

// An array of exactly `count` numbers, each within the range of a float.
static bool read_numbers(const cJSON *array, int count, double *values) {
    if (!cJSON_IsArray(array) || cJSON_GetArraySize(array) != count)
        return false;
    const cJSON *item = array->child;
    for (int i = 0; i < count; i++, item = item->next) {
        values[i] = cJSON_GetNumberValue(item);
        if (!(fabs(values[i]) <= FLT_MAX))
            return false;
    }
    return true;
}

static bool read_floats(const cJSON *array, int count, float *values) {
    double numbers[4];
    if (!read_numbers(array, count, numbers))
        return false;
    for (int i = 0; i < count; i++)
        values[i] = (float)numbers[i];
    return true;
}

static bool read_probe(const cJSON *probe, Point *position, ProbeLight *light) {
    double at[3];
    const cJSON *sh = json_get(probe, "sh");
    if (!read_numbers(json_get(probe, "position"), 3, at) || !cJSON_IsArray(sh) ||
        cJSON_GetArraySize(sh) != PROBE_SH_TERMS)
        return false;
    *position = point_load(at);
    float *next = light->sh;
    for (const cJSON *term = sh->child; term; term = term->next, next += 3)
        if (!read_floats(term, 3, next))
            return false;
    return read_floats(json_get(probe, "occlusion"), PROBE_CHANNELS, light->occlusion);
}

static bool fail_memory(Error *error) {
    return error_set(error, ERROR_OUT_OF_MEMORY, "there is not enough memory for the probes");
}

static size_t length_of(const cJSON *file, const char *key) {
    const cJSON *list = json_get(file, key);
    return cJSON_IsArray(list) ? (size_t)cJSON_GetArraySize(list) : 0;
}

static bool read_probes(const cJSON *file, KilnProbes *probes, Error *error) {
    const cJSON *probe = json_get(file, "probes")->child;
    for (size_t i = 0; probe; i++, probe = probe->next)
        if (!read_probe(probe, &probes->mesh.positions[i], &probes->lights[i]))
            return error_set(error, ERROR_BAD_REQUEST,
                             "probes[%zu] needs a position of 3 numbers, sh of 9 triples and occlusion of 4 "
                             "numbers, all finite",
                             i);
    return true;
}

// The rows of a table of indices, each from `least` to below `end`.
typedef struct IndexTable {
    const char *key;
    size_t rows;
    int width, least;
    size_t end;
} IndexTable;

static bool read_indices(const cJSON *file, IndexTable table, int32_t *indices, Error *error) {
    const cJSON *list = json_get(file, table.key);
    if ((list && !cJSON_IsArray(list)) || length_of(file, table.key) != table.rows)
        return error_set(error, ERROR_BAD_REQUEST, "%s must be a list of %zu rows", table.key, table.rows);
    size_t number = 0;
    for (const cJSON *row = list ? list->child : NULL; row; row = row->next, number++) {
        double values[4];
        bool is_good = read_numbers(row, table.width, values);
        for (int i = 0; is_good && i < table.width; i++) {
            is_good =
                values[i] >= table.least && values[i] < (double)table.end && values[i] == floor(values[i]);
            *indices++ = is_good ? (int32_t)values[i] : 0;
        }
        if (!is_good)
            return error_set(error, ERROR_BAD_REQUEST, "%s[%zu] must be %d whole numbers from %d to %zu",
                             table.key, number, table.width, table.least, table.end - 1);
    }
    return true;
}

static bool read_file(const cJSON *file, KilnProbes *probes, Error *error) {
    size_t count = length_of(file, "probes"), cells = length_of(file, "tetrahedra"),
           triangles = length_of(file, "triangles");
    if (count == 0)
        return error_set(error, ERROR_BAD_REQUEST, "there are no probes: is this a bake's probes.json?");
    ProbeMesh *mesh = &probes->mesh;
    *mesh = (ProbeMesh){.positions = calloc(count, sizeof *mesh->positions),
                        .tetrahedra = calloc(cells + 1, sizeof *mesh->tetrahedra),
                        .neighbours = calloc(cells + 1, sizeof *mesh->neighbours),
                        .triangles = calloc(triangles + 1, sizeof *mesh->triangles),
                        .probe_count = count,
                        .tetrahedron_count = cells,
                        .triangle_count = triangles};
    probes->lights = calloc(count, sizeof *probes->lights);
    if (!mesh->positions || !mesh->tetrahedra || !mesh->neighbours || !mesh->triangles || !probes->lights)
        return fail_memory(error);
    return read_probes(file, probes, error) &&
           read_indices(file, (IndexTable){"tetrahedra", cells, 4, 0, count}, (int32_t *)mesh->tetrahedra,
                        error) &&
           read_indices(file, (IndexTable){"neighbours", cells, 4, -1, cells}, (int32_t *)mesh->neighbours,
                        error) &&
           read_indices(file, (IndexTable){"triangles", triangles, 3, 0, count}, (int32_t *)mesh->triangles,
                        error) &&
           (probe_mesh_prepare(mesh) || fail_memory(error));
}

static KilnProbes *parse(const char *json, size_t size, Error *error) {
    cJSON *file =
        json_parse_file((Bytes){(const uint8_t *)json, size}, PROBES_JSON_DEPTH, ERROR_BAD_REQUEST, error);
    if (!file)
        return NULL;
    KilnProbes *probes = calloc(1, sizeof *probes);
    if (!(probes ? read_file(file, probes, error) : fail_memory(error))) {
        kiln_probes_free(probes);
        probes = NULL;
    }
    cJSON_Delete(file);
    return probes;
}

static KilnStatus report(const Error *error, char *message, size_t message_size) {
    if (message)
        snprintf(message, message_size, "%s", error->message);
    return error->code == ERROR_OUT_OF_MEMORY ? KILN_NO_MEMORY : KILN_BAD_FILE;
}

KilnStatus kiln_probes_parse(const char *json, size_t size, KilnProbes **probes, char *message,
                             size_t message_size) {
    Error error = {0};
    *probes = parse(json, size, &error);
    return *probes ? KILN_OK : report(&error, message, message_size);
}

KilnStatus kiln_probes_load(const char *path, KilnProbes **probes, char *message, size_t message_size) {
    *probes = NULL;
    Error error = {0};
    Text text = {0};
    uint64_t size;
    int file = local_open(path, &size);
    if (file >= 0 && local_read(file, size, &text))
        *probes = parse(text.data, text.size, &error);
    else
        error_set(&error, errno == ENOMEM ? ERROR_OUT_OF_MEMORY : ERROR_IO, "%s", strerror(errno));
    if (file >= 0)
        system_close(file);
    free(text.data);
    if (*probes)
        return KILN_OK;
    error_prefix(&error, "cannot read %s", path);
    return report(&error, message, message_size);
}

void kiln_probes_free(KilnProbes *probes) {
    if (!probes)
        return;
    probe_hull_free(&probes->mesh.hull);
    free(probes->mesh.positions);
    free(probes->mesh.tetrahedra);
    free(probes->mesh.neighbours);
    free(probes->mesh.triangles);
    free(probes->lights);
    free(probes);
}
