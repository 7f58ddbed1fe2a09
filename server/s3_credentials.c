#include "server/s3_credentials.h"

#include "protocol/alloc.h"
#include "protocol/json.h"

#include <string.h>
#include <strings.h>

#define BLANKS " \t\r"

static const char *const NAMES[] = {"AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"};

// A value goes into a header, so it must be one word.
static bool take_value(const char *name, const char *text, cJSON *values, Error *error) {
    if (json_get(values, name))
        return error_set(error, ERROR_BAD_REQUEST, "%s is given twice; keep one profile", name);
    size_t size = 0;
    while (text[size] > ' ' && text[size] <= '~')
        size++;
    if (size == 0 || text[size + strspn(text + size, BLANKS)])
        return error_set(error, ERROR_BAD_REQUEST, "%s must be one word of printable ASCII", name);
    cJSON_AddStringToObject(values, name, text)->valuestring[size] = '\0';
    return true;
}

static void point_at(const cJSON *values, S3Options *options) {
    options->access_key = json_string(values, NAMES[0], NULL);
    options->secret_key = json_string(values, NAMES[1], NULL);
    options->session_token = json_string(values, NAMES[2], NULL);
}

static bool parse_line(const char *line, cJSON *values, Error *error) {
    line += strspn(line, BLANKS);
    size_t length = strcspn(line, BLANKS "=");
    const char *equals = line + length + strspn(line + length, BLANKS);
    for (size_t i = 0; *equals == '=' && i < COUNT_OF(NAMES); i++)
        if (length == strlen(NAMES[i]) && strncasecmp(line, NAMES[i], length) == 0)
            return take_value(NAMES[i], equals + 1 + strspn(equals + 1, BLANKS), values, error);
    return true;
}

bool s3_credentials_parse(char *text, cJSON *values, S3Options *options, Error *error) {
    for (const char *line; (line = strsep(&text, "\n"));)
        if (!parse_line(line, values, error))
            return false;
    point_at(values, options);
    return (options->access_key && options->secret_key) ||
           error_set(error, ERROR_BAD_REQUEST, "it needs the lines %s=... and %s=...", NAMES[0], NAMES[1]);
}

bool s3_credentials_from_environment(cJSON *values, S3Options *options, Error *error) {
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        const char *text = getenv(NAMES[i]);
        if (text && text[0] && !take_value(NAMES[i], text, values, error))
            return false;
    }
    point_at(values, options);
    return true;
}

void s3_credentials_erase_variables(void) {
    for (size_t i = 0; i < COUNT_OF(NAMES); i++) {
        char *text = getenv(NAMES[i]);
        if (text)
            explicit_bzero(text, strlen(text));
        unsetenv(NAMES[i]);
    }
}
