#include "server/api/params.h"

#include "protocol/json.h"
#include "protocol/spelling.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const Param *params_find(const Param *params, const char *name) {
    for (; params->name; params++)
        if (strcmp(params->name, name) == 0)
            return params;
    return NULL;
}

static bool is_in(const Param *param, ParamPlace place) {
    return place == PLACE_ANY || param->place == place;
}

static bool fits(const Param *param, const cJSON *value) {
    if (param->type == PARAM_ANY)
        return true;
    if (param->type == PARAM_STRING)
        return cJSON_IsString(value);
    if (param->type == PARAM_BOOLEAN)
        return cJSON_IsBool(value);
    if (param->type == PARAM_OBJECT)
        return cJSON_IsObject(value);
    if (param->type == PARAM_LIST)
        return cJSON_IsArray(value);
    double number = cJSON_GetNumberValue(value);
    return isfinite(number) && (param->type == PARAM_NUMBER || number == floor(number)) &&
           (param->low == param->high || (number >= param->low && number <= param->high));
}

static bool refuse_value(const Param *param, const char *field, Error *error) {
    static const char *const NOUNS[] = {
        [PARAM_STRING] = "a string",       [PARAM_INTEGER] = "a whole number", [PARAM_NUMBER] = "a number",
        [PARAM_BOOLEAN] = "true or false", [PARAM_OBJECT] = "an object",       [PARAM_LIST] = "a list",
    };
    char range[64] = "";
    if (param->low != param->high)
        snprintf(range, sizeof range, " from %.16g to %.16g", param->low, param->high);
    return error_set_field(error, ERROR_BAD_REQUEST, field, "%s must be %s%s", field, NOUNS[param->type],
                           range);
}

// A key's dotted path, cut between characters to fit an error's field.
static Error path_of(const char *prefix, const char *key) {
    Error path;
    error_set(&path, ERROR_BAD_REQUEST, "%s%s", prefix, key);
    error_set_field(&path, ERROR_BAD_REQUEST, path.message, "%s", key);
    return path;
}

static bool refuse_key(const Param *params, ParamPlace place, const char *prefix, const char *key,
                       Error *error) {
    Spelling spelling = spelling_start(key);
    Buffer known = {0};
    for (; params->name; params++)
        if (is_in(params, place)) {
            spelling_consider(&spelling, params->name);
            buffer_printf(&known, "%s%s%s", known.size ? ", " : "", prefix, params->name);
        }
    Error path = path_of(prefix, key);
    if (spelling.nearest && spelling_is_close(&spelling))
        error_set_field(error, ERROR_BAD_REQUEST, path.field, "unknown name \"%s\"; did you mean \"%s%s\"?",
                        path.field, prefix, spelling.nearest);
    else
        error_set_field(error, ERROR_BAD_REQUEST, path.field, "unknown name \"%s\"; known here: %s",
                        path.field, known.size ? (const char *)known.data : "none");
    buffer_free(&known);
    return false;
}

static bool check_member(const Param *params, ParamPlace place, const cJSON *object, const cJSON *member,
                         const char *prefix, Error *error) {
    const Param *param = params_find(params, member->string);
    if (!param || !is_in(param, place))
        return refuse_key(params, place, prefix, member->string, error);
    bool repeated = json_get(object, member->string) != member;
    if (!repeated && (cJSON_IsNull(member) || fits(param, member)))
        return true;
    Error path = path_of(prefix, member->string);
    if (repeated)
        return error_set_field(error, ERROR_BAD_REQUEST, path.field, "%s is given twice; keep one",
                               path.field);
    return refuse_value(param, path.field, error);
}

bool params_check(const Param *params, ParamPlace place, const cJSON *object, const char *prefix,
                  Error *error) {
    if (!cJSON_IsObject(object))
        return error_set(error, ERROR_BAD_REQUEST, "expected a JSON object, with each value under its name");
    const cJSON *member;
    cJSON_ArrayForEach (member, object)
        if (!check_member(params, place, object, member, prefix, error))
            return false;
    for (; params->name; params++) {
        member = json_get(object, params->name);
        if (params->required && is_in(params, place) && (!member || cJSON_IsNull(member)))
            return error_set_field(error, ERROR_BAD_REQUEST, params->name, "%s is missing: give %s",
                                   params->name, params->summary);
    }
    return true;
}

cJSON *param_from_text(const Param *param, const char *text) {
    ParamType type = param ? param->type : PARAM_STRING;
    if (type == PARAM_BOOLEAN && (strcmp(text, "true") == 0 || strcmp(text, "false") == 0))
        return cJSON_CreateBool(text[0] == 't');
    if (type == PARAM_INTEGER || type == PARAM_NUMBER) {
        char *end;
        double number = strtod(text, &end);
        if (end != text && !*end)
            return cJSON_CreateNumber(number);
    }
    return cJSON_CreateString(text);
}
