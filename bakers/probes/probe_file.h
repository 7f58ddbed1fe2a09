// probes.json, which docs/probes.md describes.
#ifndef KILN_BAKERS_PROBES_PROBE_FILE_H
#define KILN_BAKERS_PROBES_PROBE_FILE_H

#include "bakers/core/pool.h"
#include "bakers/probes/probe.h"
#include "protocol/buffer.h"
#include "protocol/error.h"

typedef struct ProbeFileName {
    char text[32];
} ProbeFileName;

// Of the file that has one light group's light.
ProbeFileName probe_group_file_name(uint32_t group);

// What the files of all light groups have in common.
typedef struct ProbeLayout {
    ProbePosition *positions; // in the file's axes
    size_t count;
    bool for_unity;
    Buffer cells; // the text of the tetrahedra
} ProbeLayout;

// With `for_unity` the probes are mirrored in x, and have `unity_sh`.
ProbeLayout probe_layout_create(const ProbePosition *positions, size_t count, bool for_unity);
void probe_layout_free(ProbeLayout *layout);

// Appends the probes and their tetrahedra.
void probe_file_write(const ProbeLayout *layout, const Probe *probes, Buffer *text);
// Appends a list of only the probes' light: {"sh"}, and "unity_sh" for Unity.
void probe_file_write_light(const Probe *probes, size_t count, bool for_unity, Pool *pool, Buffer *text);

typedef struct StoredProbes {
    ProbePosition *positions; // in glTF's axes
    Probe *probes;
    size_t count;
} StoredProbes;

// Reads all that probe_file_write() was given but the light, which is left black.
bool probe_file_read_sites(Bytes text, bool for_unity, StoredProbes *stored, Error *error);
void stored_probes_free(StoredProbes *stored);

#endif
