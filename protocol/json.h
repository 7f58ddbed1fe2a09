// Reading and writing JSON with cJSON. Keys are always matched with their case.
#ifndef KILN_PROTOCOL_JSON_H
#define KILN_PROTOCOL_JSON_H

#include "protocol/buffer.h"
#include "protocol/error.h"

#include <cjson/cJSON.h>

// Parses untrusted text, which needs no terminating NUL. Errors have `code` and name the line and column.
cJSON *json_parse(Bytes text, unsigned max_depth, ErrorCode code, Error *error);
// The same for a file that a person saved, in any encoding that unicode_decode() takes.
cJSON *json_parse_file(Bytes text, unsigned max_depth, ErrorCode code, Error *error);

#define JSON_BACKSLASH_ADVICE \
    "a single backslash starts an escape in JSON; write a Windows path with / or with double backslashes"
// Takes a setting's name, and its json_swallowed_letter().
#define JSON_SWALLOWED_FORMAT "%s has \\%c in its path: " JSON_BACKSLASH_ADVICE

// The offset of the first backslash that starts no escape, or the text's size.
size_t json_find_stray_backslash(Bytes text);
// The letter that a single backslash made a control character of, as in "textures\new.hdr", or 0.
char json_swallowed_letter(const char *path);

// Compact text, for cJSON_free(), or NULL without memory. Like parsing, it does not depend on the locale.
char *json_text(const cJSON *json);
// Appends the text of `json`, as cJSON prints it. A terminating NUL follows it, uncounted.
void json_print(const cJSON *json, bool indented, Buffer *out);

// `object` may be NULL; a member that is absent, or of another type, gives the fallback.
static inline cJSON *json_get(const cJSON *object, const char *key) {
    return cJSON_GetObjectItemCaseSensitive(object, key);
}

static inline const char *json_string(const cJSON *object, const char *key, const char *fallback) {
    const char *text = cJSON_GetStringValue(json_get(object, key));
    return text ? text : fallback;
}

static inline double json_number(const cJSON *object, const char *key, double fallback) {
    const cJSON *member = json_get(object, key);
    return cJSON_IsNumber(member) ? member->valuedouble : fallback;
}

// Adds or replaces a member, and takes `value`.
void json_set(cJSON *object, const char *key, cJSON *value);

#endif
