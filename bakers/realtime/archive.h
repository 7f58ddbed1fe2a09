// realtime.bin: all that a relight needs besides its scene. Later builds must go on reading it, so a change
// to any struct that it holds needs a new format number, and a reader for this one.
#ifndef KILN_BAKERS_REALTIME_ARCHIVE_H
#define KILN_BAKERS_REALTIME_ARCHIVE_H

#include "bakers/realtime/relight.h"

// The sections are the layout's JSON, the clusters, each tile's texels, and then the rows: each tile's, each
// batch of clusters', each batch of probes'.
typedef struct ArchiveCounts {
    uint32_t tiles, cluster_batches, probe_batches;
} ArchiveCounts;

void archive_begin(Buffer *file, ArchiveCounts counts);
void archive_add_section(Buffer *file, Bytes section);

typedef struct Archive {
    Bytes layout;
    Precomputed precomputed;
    uint32_t tile_count;
    Bytes *sections;
} Archive;

// Borrows the file. False where it is malformed, or of a later format. Free it in either case.
bool archive_read(Bytes file, Archive *archive);
void archive_free(Archive *archive);

#endif
