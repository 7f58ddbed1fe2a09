#include "server/farm/wire.h"

#include "protocol/alloc.h"
#include "protocol/json.h"

#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <uv.h>

Name name_random(void) {
    uint64_t bits = uv_hrtime();
    uv_random(NULL, NULL, &bits, sizeof bits, 0, NULL);
    Name name;
    snprintf(name.text, sizeof name.text, "%016" PRIx64, bits);
    return name;
}

bool name_parse(const char *text, Name *name) {
    size_t length =
        text ? strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-") : 0;
    if (length == 0 || length >= sizeof name->text || text[length])
        return false;
    memcpy(name->text, text, length + 1);
    return true;
}

bool name_is(const Name *name, const char *text) {
    return text && strcmp(name->text, text) == 0;
}

Subject subject_of(const char *format, ...) {
    Subject subject;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(subject.text, sizeof subject.text, format, arguments);
    va_end(arguments);
    return subject;
}

const char *subject_last_part(const char *subject) {
    const char *dot = strrchr(subject, '.');
    return dot ? dot + 1 : subject;
}

bool task_name_read(const cJSON *object, TaskName *name) {
    double index = json_number(object, "index", -1);
    if (!(index >= 0 && index <= UINT32_MAX) || index != floor(index))
        return false;
    name->index = (uint32_t)index;
    return blob_id_parse(json_string(object, "stage", NULL), &name->stage);
}

cJSON *task_name_write(cJSON *object, const TaskName *name) {
    cJSON_AddStringToObject(object, "stage", name->stage.hex);
    cJSON_AddNumberToObject(object, "index", name->index);
    return object;
}

double wire_amount(const cJSON *object, const char *key, double most) {
    double amount = json_number(object, key, 0);
    return amount >= 0 && amount <= most ? amount : 0;
}

uint64_t wire_beat_milliseconds(double lease_seconds) {
    return (uint64_t)(1000 * fmin(fmax(lease_seconds / 4, 0.05), 1));
}
