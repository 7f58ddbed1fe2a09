// Guesses which blobs a stage's tasks will read next. A stage's inputs are lists, and a task reads either its
// own entry of a list or all of it in order; the first reads show which.
#ifndef KILN_SERVER_FARM_FORECAST_H
#define KILN_SERVER_FARM_FORECAST_H

#include "protocol/blob_id.h"

typedef struct Forecast Forecast;
typedef void (*Foreseen)(void *context, const BlobId *id);

// A description that makes no sense foretells nothing.
Forecast *forecast_create(Bytes description, Foreseen foreseen, void *context);
// Accepts NULL.
void forecast_free(Forecast *forecast);

// A task has been queued.
void forecast_note_task(Forecast *forecast, uint32_t index);
// A task has asked for a blob.
void forecast_note_read(Forecast *forecast, const BlobId *id);

#endif
