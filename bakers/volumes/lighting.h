// The light of a volume's probes.
#ifndef KILN_BAKERS_VOLUMES_LIGHTING_H
#define KILN_BAKERS_VOLUMES_LIGHTING_H

#include "bakers/trace/light_cache.h"
#include "bakers/volumes/sites.h"

// Stored as it is, so it has no padding.
typedef struct VolumeProbe {
    float layers[VOLUME_LAYERS][4];
    uint32_t valid;
} VolumeProbe;

// `probes` gets `count` of them for each light group in turn, in the grid's axes and before `exposure`.
// Returns the number of rays. Only darkness tells the inside of a double-sided solid from a room, so this
// takes the validity from such sites.
uint64_t volume_probes_light(const Tracer *tracer, const LightCache *caches, const VolumeGrid *grid,
                             VolumeSite *sites, size_t count, VolumeProbe *probes);

// Softens it just enough that no normal gets negative light. All colours alike, so that hues stay.
void volume_probe_dering(VolumeProbe *probe);
// Adds one group's light to that of others. All have the same occlusion and validity.
void volume_probe_add_light(VolumeProbe *sum, const VolumeProbe *probe);

// Gives each probe that is not valid the mean of the valid ones that adjoin it, for plain filtering.
void volume_probes_fill(Pool *pool, const VolumeGrid *grid, VolumeProbe *probes);

#endif
