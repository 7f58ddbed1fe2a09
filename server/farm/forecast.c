#include "server/farm/forecast.h"

#include "protocol/alloc.h"
#include "protocol/json.h"

enum { DESCRIPTION_DEPTH = 64, BLOBS_AHEAD = 8 };

typedef struct Input {
    LIST(BlobId) ids;
    bool *queued;     // by index: a task of this number has been
    size_t last_read; // where the search for the next starts
    size_t foreseen;  // the end of what a scan has been given
    bool read, scanned;
} Input;

struct Forecast {
    LIST(Input) inputs;
    Foreseen foreseen;
    void *context;
};

Forecast *forecast_create(Bytes description, Foreseen foreseen, void *context) {
    Forecast *forecast = NEW(Forecast);
    *forecast = (Forecast){.foreseen = foreseen, .context = context};
    cJSON *json = json_parse(description, DESCRIPTION_DEPTH, ERROR_INTERNAL, &(Error){0});
    const cJSON *list, *item;
    cJSON_ArrayForEach (list, json_get(json, "inputs")) {
        Input input = {0};
        cJSON_ArrayForEach (item, list) {
            BlobId id;
            if (blob_id_parse(cJSON_GetStringValue(item), &id))
                LIST_PUSH(input.ids, id);
        }
        input.queued = NEW_ARRAY(bool, input.ids.count);
        LIST_PUSH(forecast->inputs, input);
    }
    cJSON_Delete(json);
    return forecast;
}

void forecast_free(Forecast *forecast) {
    if (!forecast)
        return;
    for (size_t i = 0; i < forecast->inputs.count; i++) {
        free(forecast->inputs.items[i].ids.items);
        free(forecast->inputs.items[i].queued);
    }
    free(forecast->inputs.items);
    free(forecast);
}

void forecast_note_task(Forecast *forecast, uint32_t index) {
    for (size_t i = 0; i < forecast->inputs.count; i++) {
        Input *input = &forecast->inputs.items[i];
        if (index >= input->ids.count)
            continue;
        input->queued[index] = true;
        if (input->read && !input->scanned)
            forecast->foreseen(forecast->context, &input->ids.items[index]);
    }
}

// Many entries may be one blob, so the reads of a task's own entry are told from a scan by any match.
static bool is_own_entry(const Input *input, const BlobId *id) {
    for (size_t i = 0; i < input->ids.count; i++)
        if (input->queued[i] && blob_id_equal(&input->ids.items[i], id))
            return true;
    return false;
}

static void note_read_at(const Forecast *forecast, Input *input, size_t place) {
    input->read = true;
    input->last_read = place;
    input->scanned = input->scanned || !is_own_entry(input, &input->ids.items[place]);
    if (!input->scanned)
        return;
    if (input->foreseen <= place)
        input->foreseen = place + 1;
    for (; input->foreseen <= place + BLOBS_AHEAD && input->foreseen < input->ids.count; input->foreseen++)
        forecast->foreseen(forecast->context, &input->ids.items[input->foreseen]);
}

void forecast_note_read(Forecast *forecast, const BlobId *id) {
    for (size_t i = 0; i < forecast->inputs.count; i++) {
        Input *input = &forecast->inputs.items[i];
        for (size_t step = 0; step < input->ids.count; step++) {
            size_t place = (input->last_read + step) % input->ids.count;
            if (blob_id_equal(&input->ids.items[place], id)) {
                note_read_at(forecast, input, place);
                return;
            }
        }
    }
}
