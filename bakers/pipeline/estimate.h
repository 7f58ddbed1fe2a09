// What a bake will need, from its scene and its atlas alone.
#ifndef KILN_BAKERS_PIPELINE_ESTIMATE_H
#define KILN_BAKERS_PIPELINE_ESTIMATE_H

#include "bakers/atlas/atlas.h"

// The pages' texels, on a surface or not.
uint64_t estimate_page_texels(const Atlas *atlas);
// The baking process's peak, in bytes. `file_size` is that of the exported scene.
uint64_t estimate_memory(const Scene *scene, const Atlas *atlas, size_t file_size);

#endif
