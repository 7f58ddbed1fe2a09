#include "server/net/cors.h"

#include "server/api/methods.h"

#include <ctype.h>
#include <regex.h>
#include <string.h>

enum { PREFLIGHT_SECONDS = 600 }; // for which a browser may remember the answer

static bool is_origin(const char *text) {
    regex_t form;
    if (regcomp(&form, "^[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\\[[0-9a-f:.]+\\])(:[1-9][0-9]{0,4})?$",
                REG_EXTENDED | REG_NOSUB) != 0)
        return false;
    bool matches = regexec(&form, text, 0, NULL, 0) == 0;
    regfree(&form);
    return matches;
}

static void drop_ending(char *text, const char *ending) {
    size_t length = strlen(text), size = strlen(ending);
    if (length >= size && strcmp(text + length - size, ending) == 0)
        text[length - size] = '\0';
}

static void normalize(char *origin) {
    for (char *letter = origin; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    drop_ending(origin, "/");
    if (strncmp(origin, "http:", 5) == 0)
        drop_ending(origin, ":80");
    if (strncmp(origin, "https:", 6) == 0)
        drop_ending(origin, ":443");
}

bool cors_resolve_origins(cJSON *origins, Error *error) {
    int index = 0;
    for (cJSON *item = origins ? origins->child : NULL; item; item = item->next, index++) {
        char *origin = cJSON_GetStringValue(item);
        if (origin)
            normalize(origin);
        if (!origin || !is_origin(origin))
            return error_set(
                error, ERROR_BAD_REQUEST,
                "cors_origins[%d] must be one origin in ASCII, such as \"https://editor.example\" or "
                "\"http://localhost:5173\", with no path and no wildcard",
                index);
    }
    return true;
}

const char *cors_find_origin(const cJSON *origins, const HttpReader *reader) {
    const char *origin = http_reader_header(reader, "Origin");
    for (const cJSON *item = origins && origin ? origins->child : NULL; item; item = item->next)
        if (strcmp(item->valuestring, origin) == 0)
            return item->valuestring;
    return NULL;
}

bool cors_is_preflight(const HttpReader *reader) {
    return strcmp(reader->verb, "OPTIONS") == 0 && !reader->has_body &&
           http_reader_header(reader, "Origin") &&
           http_reader_header(reader, "Access-Control-Request-Method");
}

void cors_add_headers(const char *origin, Buffer *out) {
    buffer_printf(
        out,
        "Access-Control-Allow-Origin: %s\r\n"
        "Access-Control-Expose-Headers: Accept-Ranges, Allow, Content-Range, Date, ETag, Kiln-Camera, "
        "Kiln-Exposure, Kiln-Surface, Kiln-Warnings, Location, WWW-Authenticate, *\r\n",
        origin);
}

static bool is_first_with_verb(const Method *method) {
    for (const Method *earlier = METHODS; earlier < method; earlier++)
        if (earlier->verb && strcmp(earlier->verb, method->verb) == 0)
            return false;
    return true;
}

// The answer is the same for every path, so that a page can read why its real request is refused. A wildcard
// never stands for Authorization.
void cors_add_preflight_headers(const HttpReader *reader, Buffer *out) {
    buffer_printf(out, "Access-Control-Allow-Methods: HEAD");
    for (const Method *method = METHODS; method->name; method++)
        if (method->verb && is_first_with_verb(method))
            buffer_printf(out, ", %s", method->verb);
    buffer_printf(out,
                  "\r\nAccess-Control-Allow-Headers: Authorization, Content-Type, Idempotency-Key, "
                  "If-None-Match, If-Range, Range, *\r\nAccess-Control-Max-Age: %d\r\n",
                  PREFLIGHT_SECONDS);
    // Chromium asks this before a public site may call a private address.
    if (http_reader_header(reader, "Access-Control-Request-Private-Network"))
        buffer_printf(out, "Access-Control-Allow-Private-Network: true\r\n");
}
