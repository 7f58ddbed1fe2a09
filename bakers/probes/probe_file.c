// The text is written directly: as a cJSON tree a million probes would take ten gigabytes.
#include "bakers/probes/probe_file.h"

#include "bakers/probes/delaunay.h"
#include "protocol/alloc.h"

#include <stdio.h>
#include <string.h>

enum { LONGEST_NUMBER = 32 };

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
        snprintf(number, sizeof number, "%c%.6g", i ? ',' : '[', values[i]);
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

static void write_probe(Buffer *text, const ProbePosition *position, const Probe *probe, bool for_unity) {
    Harmonics sh = probe->sh;
    if (for_unity)
        harmonics_mirror_x(&sh);
    write_text(text, "{\"position\":");
    write_position(text, position);
    for (int i = 0; i < HARMONIC_COUNT; i++) {
        write_text(text, i ? "," : ",\"sh\":[");
        write_floats(text, (const float[]){sh.terms[i].x, sh.terms[i].y, sh.terms[i].z}, 3);
    }
    write_text(text, "],\"occlusion\":");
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

void probe_file_write(const ProbePosition *positions, const Probe *probes, size_t count, bool for_unity,
                      Buffer *text) {
    ProbePosition *placed = NEW_ARRAY(ProbePosition, count);
    for (size_t i = 0; i < count; i++) {
        placed[i] = positions[i];
        placed[i].at[0] = for_unity ? 0 - positions[i].at[0] : positions[i].at[0]; // never -0
    }
    Delaunay mesh = delaunay_build((const double *)placed, count);
    write_text(text, "{\"probes\":[");
    for (size_t i = 0; i < count; i++) {
        write_text(text, i ? ",\n" : "\n");
        write_probe(text, &placed[i], &probes[i], for_unity);
    }
    write_text(text, "]");
    write_cells(text, "tetrahedra", (const int32_t *)mesh.tetrahedra, mesh.tetrahedron_count, 4);
    write_cells(text, "neighbours", (const int32_t *)mesh.neighbours, mesh.tetrahedron_count, 4);
    if (mesh.triangle_count)
        write_cells(text, "triangles", (const int32_t *)mesh.triangles, mesh.triangle_count, 3);
    write_text(text, "}\n");
    delaunay_free(&mesh);
    free(placed);
}
