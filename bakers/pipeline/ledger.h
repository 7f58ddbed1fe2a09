// What a job's tasks have returned so far: their outputs by name, their warnings, and the sums of their
// stats.
#ifndef KILN_BAKERS_PIPELINE_LEDGER_H
#define KILN_BAKERS_PIPELINE_LEDGER_H

#include "protocol/blob_id.h"
#include "protocol/json.h"
#include "protocol/settings.h"

// Whether a task's output is a file for the user, whose id is published as its SHA-256.
bool output_is_file(const char *name);

typedef struct Ledger {
    const Settings *settings; // the job's, borrowed
    cJSON *outputs;           // {NAME: [BLOB, ...]}, a blob for each task that gave the name
    cJSON *files;             // [{"name", "size", "sha256"}]
    cJSON *warnings, *stats;
    cJSON **results; // of the open stage, by task
    uint32_t task_count;
    // Unless negative, it goes before the extension of each file of the open stage. Turning the page resets
    // it.
    int file_number;
} Ledger;

Ledger ledger_create(const Settings *settings);
void ledger_free(Ledger *ledger);

// Closes the open stage, in the order of its tasks whatever order they ended in, and opens the next.
void ledger_turn_page(Ledger *ledger, uint32_t task_count);
// False where the result is malformed, or the task has one already.
bool ledger_record(Ledger *ledger, uint32_t task, const cJSON *result);

// The blob of an output that one task gave, or "".
const char *ledger_output(const Ledger *ledger, const char *name);

#endif
