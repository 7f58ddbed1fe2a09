// Holds a finished bake against the reference path tracer, where a viewer can see it. docs/inspect.md has the
// method and the report.
#ifndef KILN_BAKERS_INSPECT_INSPECT_H
#define KILN_BAKERS_INSPECT_INSPECT_H

#include "bakers/preview/preview.h"
#include "protocol/inspect_request.h"

// A new object, the same on any pool; or NULL. It takes turns with the preview's renders.
cJSON *inspect_bake(Preview *preview, const InspectRequest *request, Pool *pool, Error *error);

#endif
