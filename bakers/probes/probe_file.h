// probes.json, which docs/probes.md describes.
#ifndef KILN_BAKERS_PROBES_PROBE_FILE_H
#define KILN_BAKERS_PROBES_PROBE_FILE_H

#include "bakers/core/pool.h"
#include "bakers/probes/probe.h"
#include "protocol/buffer.h"
#include "protocol/error.h"

// Appends the probes and their tetrahedra. With `for_unity` they are mirrored in x, and have `unity_sh`.
void probe_file_write(const ProbePosition *positions, const Probe *probes, size_t count, bool for_unity,
                      Buffer *text);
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
