// What the manifest says of each surface for people: its names and its density. Tracing must not see these,
// or a new name would count as a new layout.
#ifndef KILN_BAKERS_PIPELINE_SURFACE_LABELS_H
#define KILN_BAKERS_PIPELINE_SURFACE_LABELS_H

#include "bakers/atlas/atlas.h"

// `layout` is from tiling_describe().
void surface_labels_add(cJSON *layout, const Scene *scene, const Atlas *atlas);
void surface_labels_remove(cJSON *layout);

#endif
