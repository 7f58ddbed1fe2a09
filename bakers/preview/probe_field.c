// Reads probes.json, and blends its probes.
#include "bakers/preview/stored.h"

#include <string.h>

static bool read_numbers(const cJSON *list, int count, double *values) {
    const cJSON *item;
    if (cJSON_GetArraySize(list) != count)
        return false;
    cJSON_ArrayForEach (item, list)
        *values++ = item->valuedouble;
    return true;
}

static bool read_probe(const cJSON *json, ProbeField *field, size_t index) {
    ProbeLight *light = &field->lights[index];
    double values[4] = {0};
    field->valid[index] = cJSON_IsTrue(json_get(json, "valid"));
    if (!read_numbers(json_get(json, "position"), 3, values))
        return false;
    field->mesh.positions[index] = point_load(values);
    for (int i = 0; i < HARMONIC_COUNT; i++) {
        if (!read_numbers(cJSON_GetArrayItem(json_get(json, "sh"), i), 3, values))
            return false;
        light->sh.terms[i] = (Vec3){(float)values[0], (float)values[1], (float)values[2]};
    }
    if (!read_numbers(json_get(json, "occlusion"), CHANNEL_COUNT, values))
        return false;
    for (int i = 0; i < CHANNEL_COUNT; i++)
        light->occlusion[i] = (float)values[i];
    return true;
}

// Rows of `width` indices, from `least` to below `end`. Clears *sound where they are not.
static void *read_rows(const cJSON *list, int width, int least, size_t end, bool *sound) {
    int32_t *rows = NEW_ARRAY(int32_t, (size_t)cJSON_GetArraySize(list) * (size_t)width), *next = rows;
    const cJSON *row;
    cJSON_ArrayForEach (row, list) {
        double values[4] = {0};
        *sound &= read_numbers(row, width, values);
        for (int i = 0; i < width && *sound; i++) {
            *sound = values[i] >= least && values[i] < (double)end;
            *next++ = *sound ? (int32_t)values[i] : 0;
        }
    }
    return rows;
}

static bool read_field(const cJSON *json, ProbeField *field) {
    const cJSON *probes = json_get(json, "probes"), *cells = json_get(json, "tetrahedra"),
                *neighbours = json_get(json, "neighbours"), *triangles = json_get(json, "triangles"), *probe;
    const size_t count = (size_t)cJSON_GetArraySize(probes);
    ProbeMesh *mesh = &field->mesh;
    bool sound = cJSON_GetArraySize(cells) == cJSON_GetArraySize(neighbours);
    mesh->positions = NEW_ARRAY(Point, count);
    field->lights = NEW_ARRAY(ProbeLight, count);
    field->valid = NEW_ARRAY(bool, count);
    cJSON_ArrayForEach (probe, probes)
        sound &= read_probe(probe, field, mesh->probe_count++);
    mesh->tetrahedron_count = (size_t)cJSON_GetArraySize(cells);
    mesh->triangle_count = (size_t)cJSON_GetArraySize(triangles);
    mesh->tetrahedra = read_rows(cells, 4, 0, count, &sound);
    mesh->neighbours = read_rows(neighbours, 4, -1, mesh->tetrahedron_count, &sound);
    mesh->triangles = read_rows(triangles, 3, 0, count, &sound);
    if (sound && count > 0 && !probe_mesh_prepare(mesh))
        alloc_fail();
    return sound;
}

bool probe_field_read(Bytes file, Axes axes, ProbeField *field, Error *error) {
    enum { DEEPEST = 8 };
    cJSON *json = json_parse(file, DEEPEST, ERROR_INTERNAL, error);
    *field = (ProbeField){.mirrored = axes == AXES_UNITY};
    bool read = json && read_field(json, field);
    cJSON_Delete(json);
    return read || stored_malformed("probes.json", error);
}

void probe_field_free(ProbeField *field) {
    probe_hull_free(&field->mesh.hull);
    free(field->mesh.positions);
    free(field->mesh.tetrahedra);
    free(field->mesh.neighbours);
    free(field->mesh.triangles);
    free(field->lights);
    free(field->valid);
}

static Point mirror(const ProbeField *field, Point point) {
    return (Point){field->mirrored ? -point.x : point.x, point.y, point.z};
}

Point probe_field_position(const ProbeField *field, size_t probe) {
    return mirror(field, field->mesh.positions[probe]);
}

ProbeLight probe_field_blend(const ProbeField *field, const Relit *relit, const ProbeBlend *blend) {
    ProbeLight sum = {0};
    for (int i = 0; i < 4; i++) {
        ProbeLight light = field->lights[blend->probes[i]];
        if (field->mixed)
            light.sh = field->mixed[blend->probes[i]];
        if (relit && relit->probes)
            memcpy(light.sh.terms, relit->probes[blend->probes[i]], sizeof light.sh.terms);
        harmonics_add_scaled(&sum.sh, &light.sh, (float)blend->weights[i]);
        for (int channel = 0; channel < CHANNEL_COUNT; channel++)
            sum.occlusion[channel] += light.occlusion[channel] * (float)blend->weights[i];
    }
    if (field->mirrored)
        harmonics_mirror_x(&sum.sh);
    return sum;
}

ProbeLight probe_field_at(const ProbeField *field, const Relit *relit, Point position, uint32_t *hint) {
    ProbeBlend blend = probe_mesh_find(&field->mesh, mirror(field, position), hint);
    return probe_field_blend(field, relit, &blend);
}
