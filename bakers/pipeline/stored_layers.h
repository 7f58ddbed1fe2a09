// Reads what the tiles stored into a bake's images, denoising it on the way.
#ifndef KILN_BAKERS_PIPELINE_STORED_LAYERS_H
#define KILN_BAKERS_PIPELINE_STORED_LAYERS_H

#include "bakers/filter/lightmaps.h"
#include "bakers/pipeline/task.h"

// Only one layer of light is in memory at a time.
bool stored_layers_read(const Task *task, const Tracer *tracer, Lightmaps *maps, Error *error);

#endif
