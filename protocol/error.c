#include "protocol/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define ERROR_ROW(enumerator, name, status) {name, status},
static const struct {
    const char *name;
    int http_status;
} KINDS[] = {ERROR_TABLE(ERROR_ROW)};

// Formats into `text`; where it must cut, it cuts between UTF-8 characters.
static void format_text(char *text, size_t capacity, const char *format, va_list arguments) {
    int length = vsnprintf(text, capacity, format, arguments);
    if (length < 0 || (size_t)length < capacity)
        return;
    size_t end = capacity - 2;
    while (end > 0 && ((unsigned char)text[end] & 0xC0) == 0x80)
        end--;
    text[end] = '\0';
}

__attribute__((format(printf, 3, 4))) static void print_text(char *text, size_t capacity, const char *format,
                                                             ...) {
    va_list arguments;
    va_start(arguments, format);
    format_text(text, capacity, format, arguments);
    va_end(arguments);
}

bool error_set(Error *error, ErrorCode code, const char *format, ...) {
    Error result = {.code = code}; // a copy, since the arguments may point into *error
    va_list arguments;
    va_start(arguments, format);
    format_text(result.message, sizeof result.message, format, arguments);
    va_end(arguments);
    *error = result;
    return false;
}

bool error_set_field(Error *error, ErrorCode code, const char *field, const char *format, ...) {
    Error result = {.code = code};
    va_list arguments;
    va_start(arguments, format);
    format_text(result.message, sizeof result.message, format, arguments);
    va_end(arguments);
    print_text(result.field, sizeof result.field, "%s", field);
    *error = result;
    return false;
}

bool error_prefix(Error *error, const char *format, ...) {
    char context[256];
    va_list arguments;
    va_start(arguments, format);
    format_text(context, sizeof context, format, arguments);
    va_end(arguments);
    return error_set_field(error, error->code, error->field, "%s: %s", context, error->message);
}

const char *error_name(ErrorCode code) {
    return KINDS[code].name;
}

int error_http_status(ErrorCode code) {
    return KINDS[code].http_status;
}

cJSON *error_to_json(const Error *error) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "code", error_name(error->code));
    cJSON_AddStringToObject(json, "message", error->message);
    cJSON_AddItemToObject(json, "field",
                          error->field[0] ? cJSON_CreateString(error->field) : cJSON_CreateNull());
    return json;
}

static const char *member_text(const cJSON *json, const char *key) {
    const char *text = cJSON_GetStringValue(cJSON_GetObjectItemCaseSensitive(json, key));
    return text ? text : "";
}

void error_from_json(Error *error, const cJSON *json) {
    ErrorCode code = ERROR_INTERNAL;
    for (int i = 0; i < ERROR_CODE_COUNT; i++)
        if (strcmp(KINDS[i].name, member_text(json, "code")) == 0)
            code = (ErrorCode)i;
    error_set_field(error, code, member_text(json, "field"), "%s", member_text(json, "message"));
}

void warning_add(cJSON *warnings, const char *code, const char *format, ...) {
    char message[2048];
    va_list arguments;
    va_start(arguments, format);
    format_text(message, sizeof message, format, arguments);
    va_end(arguments);
    cJSON *warning = cJSON_CreateObject();
    cJSON_AddStringToObject(warning, "code", code);
    cJSON_AddStringToObject(warning, "message", message);
    cJSON_AddItemToArray(warnings, warning);
}
