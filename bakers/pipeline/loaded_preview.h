// A finished bake, ready to be drawn or inspected. It stays loaded for the next request.
#ifndef KILN_BAKERS_PIPELINE_LOADED_PREVIEW_H
#define KILN_BAKERS_PIPELINE_LOADED_PREVIEW_H

#include "bakers/pipeline/finished_bake.h"
#include "bakers/preview/relit.h"

typedef struct LoadedPreview {
    BakeFiles *files;
    Preview *preview;
    RelightSession *session; // only of a coarse preview
} LoadedPreview;

// With `coarse`, on the precompute's atlas, for relighting. Give the result back with task_release().
const LoadedPreview *loaded_preview_acquire(Task *task, bool coarse, Error *error);

#endif
