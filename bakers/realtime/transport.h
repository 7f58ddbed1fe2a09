// Sparse light transport. A row belongs to a receiver (a texel, a cluster or a probe), and says how much of
// each source's radiance it gets. The sources are, in this order: patches of the sky; for each material, the
// three channels of its emission; and the clusters.
#ifndef KILN_BAKERS_REALTIME_TRANSPORT_H
#define KILN_BAKERS_REALTIME_TRANSPORT_H

#include "bakers/core/half.h"
#include "bakers/realtime/clusters.h"

// Patches of equal area: bands of height, cut by azimuth.
enum { SKY_BANDS = 8, SKY_SECTORS = 8, SKY_PATCHES = SKY_BANDS * SKY_SECTORS };

uint32_t transport_sky_patch(Vec3 direction);

static inline uint32_t transport_first_cluster(const Scene *scene) {
    return SKY_PATCHES + 3 * scene->material_count;
}

// An entry is a source in its top 21 bits, and a weight from 2^-28 to 16 as a float with 6 bits of mantissa.
enum {
    WEIGHT_BITS = 11,
    WEIGHT_SHIFT = 17,
    LEAST_WEIGHT_CODE = (127 - 28) << 6,
    MOST_SOURCES_IN_ALL = 1 << 21
};

static inline float transport_weight(uint32_t entry) {
    return float_from_bits(((entry & ((1u << WEIGHT_BITS) - 1)) + LEAST_WEIGHT_CODE) << WEIGHT_SHIFT);
}

// Rows, borrowed from a blob.
typedef struct Transport {
    const uint32_t *starts; // of each row's entries, and the end of the last
    const uint32_t *entries;
    const PackedNormal *directions; // by entry, towards its source; NULL where they were not kept
    uint32_t row_count;
} Transport;

// Each appends the rows of some receivers as one blob, and returns the number of rays traced. `first` tells
// the batches apart. A texel's or a cluster's weights give irradiance / pi, and a probe's the mean radiance.
uint64_t transport_of_texels(const Tracer *tracer, const Clusters *clusters, const CoarseTexel *texels,
                             uint32_t count, uint32_t tile_index, Buffer *out);
uint64_t transport_of_clusters(const Tracer *tracer, const Clusters *clusters, uint32_t first, uint32_t count,
                               Buffer *out);
uint64_t transport_of_probes(const Tracer *tracer, const Clusters *clusters, const Vec3 *positions,
                             uint32_t first, uint32_t count, Buffer *out);

// False where the bytes are malformed, or name a source from `source_count` up.
bool transport_read(Bytes bytes, uint32_t source_count, Transport *transport);

#endif
