#include "server/farm/wire.h"

#include "bakers/rays/ray_tracer_id.h"
#include "protocol/alloc.h"
#include "protocol/json.h"
#include "protocol/version.h"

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

cJSON *wire_sign(cJSON *object) {
    cJSON_AddStringToObject(object, "build", version_build_id());
    cJSON_AddStringToObject(object, "ray_tracer", ray_tracer_id());
    return object;
}

bool wire_check_signature(const cJSON *object, Error *error) {
    const char *build = json_string(object, "build", "unknown");
    const char *tracer = json_string(object, "ray_tracer", "an unknown ray tracer");
    if (strcmp(build, version_build_id()) == 0 && strcmp(tracer, ray_tracer_id()) == 0)
        return true;
    if (error)
        error_set(
            error, ERROR_CONFLICT,
            "turned away: this worker is build %s with %s and the coordinator is build %.32s with %.96s, "
            "which may bake other bytes; use the coordinator's kilnd and Embree, on its kind of CPU",
            version_build_id(), ray_tracer_id(), build, tracer);
    return false;
}

double wire_amount(const cJSON *object, const char *key, double most) {
    double amount = json_number(object, key, 0);
    return amount >= 0 && amount <= most ? amount : 0;
}

uint64_t wire_beat_milliseconds(double lease_seconds) {
    return (uint64_t)(1000 * fmin(fmax(lease_seconds / 4, 0.05), 1));
}

unsigned wire_beats_a_lease(double lease_seconds) {
    return (unsigned)lround(1000 * lease_seconds / (double)wire_beat_milliseconds(lease_seconds));
}
