// The text is written directly: as a cJSON tree a million probes would take ten gigabytes.
#include "bakers/probes/probe_file.h"

#include "bakers/probes/delaunay.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST_NUMBER = 32, PROBES_PER_PIECE = 64 };

static void write_text(Buffer *text, const char *piece) {
    buffer_append(text, piece, strlen(piece));
}

// Given positions come back exactly, and as they were typed where that is possible.
static void write_position(Buffer *text, const ProbePosition *position) {
    for (int axis = 0; axis < 3; axis++) {
        char number[LONGEST_NUMBER];
        snprintf(number, sizeof number, "%.15g", position->at[axis]);
        if (strtod(number, NULL) != position->at[axis])
            snprintf(number, sizeof number, "%.17g", position->at[axis]);
        write_text(text, axis ? "," : "[");
        write_text(text, number);
    }
    write_text(text, "]");
}

static void write_floats(Buffer *text, const float *values, int count) {
    for (int i = 0; i < count; i++) {
        char number[LONGEST_NUMBER];
        snprintf(number, sizeof number, "%c%.6g", i ? ',' : '[', isfinite(values[i]) ? values[i] : 0);
        write_text(text, number);
    }
    write_text(text, "]");
}

// Nine of red, then of green, then of blue.
static void write_unity_sh(Buffer *text, const Harmonics *sh) {
    Harmonics convolved = harmonics_convolved(sh);
    float values[3 * HARMONIC_COUNT];
    for (int i = 0; i < 3 * HARMONIC_COUNT; i++)
        values[i] = vec3_axis(convolved.terms[i % HARMONIC_COUNT], i / HARMONIC_COUNT);
    write_text(text, ",\"unity_sh\":");
    write_floats(text, values, 3 * HARMONIC_COUNT);
}

static void write_sh(Buffer *text, const Harmonics *sh) {
    for (int i = 0; i < HARMONIC_COUNT; i++) {
        write_text(text, i ? "," : "\"sh\":[");
        write_floats(text, (const float[]){sh->terms[i].x, sh->terms[i].y, sh->terms[i].z}, 3);
    }
    write_text(text, "]");
}

static void write_probe(Buffer *text, const ProbePosition *position, const Probe *probe, bool for_unity) {
    Harmonics sh = probe->sh;
    if (for_unity)
        harmonics_mirror_x(&sh);
    write_text(text, "{\"position\":");
    write_position(text, position);
    write_text(text, ",");
    write_sh(text, &sh);
    write_text(text, ",\"occlusion\":");
    write_floats(text, probe->occlusion, PROBE_CHANNELS);
    write_text(text, probe->valid ? ",\"valid\":true" : ",\"valid\":false");
    if (for_unity)
        write_unity_sh(text, &sh);
    write_text(text, "}");
}

static void write_cells(Buffer *text, const char *key, const int32_t *indices, size_t count, size_t corners) {
    buffer_printf(text, ",\n\"%s\":[", key);
    for (size_t cell = 0; cell < count; cell++) {
        write_text(text, cell ? ",[" : "[");
        for (size_t i = 0; i < corners; i++) {
            char number[LONGEST_NUMBER];
            snprintf(number, sizeof number, "%d%c", indices[cell * corners + i], i + 1 < corners ? ',' : ']');
            write_text(text, number);
        }
    }
    write_text(text, "]");
}

ProbeFileName probe_group_file_name(uint32_t group) {
    ProbeFileName name;
    snprintf(name.text, sizeof name.text, "probes.group%u.json", group);
    return name;
}

ProbeLayout probe_layout_create(const ProbePosition *positions, size_t count, bool for_unity) {
    ProbeLayout layout = {NEW_ARRAY(ProbePosition, count), count, .for_unity = for_unity};
    for (size_t i = 0; i < count; i++) {
        layout.positions[i] = positions[i];
        layout.positions[i].at[0] = for_unity ? 0 - positions[i].at[0] : positions[i].at[0]; // never -0
    }
    Delaunay mesh = delaunay_build((const double *)layout.positions, count);
    write_cells(&layout.cells, "tetrahedra", (const int32_t *)mesh.tetrahedra, mesh.tetrahedron_count, 4);
    write_cells(&layout.cells, "neighbours", (const int32_t *)mesh.neighbours, mesh.tetrahedron_count, 4);
    if (mesh.triangle_count)
        write_cells(&layout.cells, "triangles", (const int32_t *)mesh.triangles, mesh.triangle_count, 3);
    delaunay_free(&mesh);
    return layout;
}

void probe_layout_free(ProbeLayout *layout) {
    free(layout->positions);
    buffer_free(&layout->cells);
}

void probe_file_write(const ProbeLayout *layout, const Probe *probes, Buffer *text) {
    write_text(text, "{\"probes\":[");
    for (size_t i = 0; i < layout->count; i++) {
        write_text(text, i ? ",\n" : "\n");
        write_probe(text, &layout->positions[i], &probes[i], layout->for_unity);
    }
    write_text(text, "]");
    buffer_append(text, layout->cells.data, layout->cells.size);
    write_text(text, "}\n");
}

typedef struct LightText {
    const Probe *probes;
    size_t count;
    bool for_unity;
    Buffer *pieces;
} LightText;

static void write_light_piece(void *context, size_t piece) {
    const LightText *light = context;
    Buffer *text = &light->pieces[piece];
    for (size_t i = piece * PROBES_PER_PIECE; i < light->count && i / PROBES_PER_PIECE == piece; i++) {
        Harmonics sh = light->probes[i].sh;
        if (light->for_unity)
            harmonics_mirror_x(&sh);
        write_text(text, i ? ",{" : "{");
        write_sh(text, &sh);
        if (light->for_unity)
            write_unity_sh(text, &sh);
        write_text(text, "}");
    }
}

void probe_file_write_light(const Probe *probes, size_t count, bool for_unity, Pool *pool, Buffer *text) {
    size_t piece_count = (count + PROBES_PER_PIECE - 1) / PROBES_PER_PIECE;
    LightText light = {probes, count, for_unity, NEW_ARRAY(Buffer, piece_count)};
    pool_for(pool, piece_count, write_light_piece, &light);
    write_text(text, "[");
    for (size_t i = 0; i < piece_count; i++) {
        buffer_append(text, light.pieces[i].data, light.pieces[i].size);
        buffer_free(&light.pieces[i]);
    }
    write_text(text, "]");
    free(light.pieces);
}

static double number_at(const cJSON *object, const char *key, int index) {
    const cJSON *item = cJSON_GetArrayItem(json_get(object, key), index);
    return cJSON_IsNumber(item) ? item->valuedouble : 0;
}

bool probe_file_read_sites(Bytes text, bool for_unity, StoredProbes *stored, Error *error) {
    cJSON *file = json_parse(text, CJSON_NESTING_LIMIT, ERROR_INTERNAL, error), *item;
    if (!file)
        return false;
    size_t count = (size_t)cJSON_GetArraySize(json_get(file, "probes"));
    *stored = (StoredProbes){NEW_ARRAY(ProbePosition, count), NEW_ARRAY(Probe, count), 0};
    cJSON_ArrayForEach (item, json_get(file, "probes")) {
        double x = number_at(item, "position", 0);
        stored->positions[stored->count] = (ProbePosition){
            {for_unity ? 0 - x : x, number_at(item, "position", 1), number_at(item, "position", 2)}};
        Probe *probe = &stored->probes[stored->count++];
        probe->valid = cJSON_IsTrue(json_get(item, "valid"));
        for (int channel = 0; channel < PROBE_CHANNELS; channel++)
            probe->occlusion[channel] = (float)number_at(item, "occlusion", channel);
    }
    cJSON_Delete(file);
    return true;
}

void stored_probes_free(StoredProbes *stored) {
    free(stored->positions);
    free(stored->probes);
    *stored = (StoredProbes){0};
}
