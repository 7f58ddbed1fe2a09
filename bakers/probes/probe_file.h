// probes.json, which docs/probes.md describes.
#ifndef KILN_BAKERS_PROBES_PROBE_FILE_H
#define KILN_BAKERS_PROBES_PROBE_FILE_H

#include "bakers/probes/probe.h"
#include "protocol/buffer.h"

// Appends the probes and their tetrahedra. With `for_unity` they are mirrored in x, and have `unity_sh`.
void probe_file_write(const ProbePosition *positions, const Probe *probes, size_t count, bool for_unity,
                      Buffer *text);

#endif
