#include "bakers/scene/fields.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

bool field_malformed(Error *error, const char *format, ...) {
    char cause[sizeof error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return error_set(error, ERROR_BAD_SCENE, "%s; mend the file or export it again", cause);
}

bool item_list_read(const cJSON *object, const char *key, const char *noun, ItemList *list, Error *error) {
    *list = (ItemList){.noun = noun};
    const cJSON *array;
    if (!field_array(object, key, &array, error))
        return false;
    list->items = NEW_ARRAY(cJSON *, (size_t)cJSON_GetArraySize(array));
    cJSON *item;
    cJSON_ArrayForEach (item, array) {
        if (!cJSON_IsObject(item))
            return field_malformed(error, "%s %u is not a JSON object", noun, list->count);
        list->items[list->count++] = item;
    }
    return true;
}

bool item_blame(const ItemList *list, uint32_t index, Error *error) {
    const char *name = json_string(list->items[index], "name", "");
    if (name[0])
        return error_prefix(error, "%s %u \"%s\"", list->noun, index, name);
    return error_prefix(error, "%s %u", list->noun, index);
}

static bool is_whole(const cJSON *value) {
    return cJSON_IsNumber(value) && value->valuedouble >= 0 &&
           value->valuedouble == floor(value->valuedouble);
}

bool item_index(const cJSON *value, const char *key, const ItemList *list, uint32_t *index, Error *error) {
    if (!is_whole(value))
        return field_malformed(error, "\"%s\" is not an index", key);
    if (value->valuedouble >= list->count)
        return field_malformed(error, "\"%s\" names %s %.15g, which is out of range (the file has %u)", key,
                               list->noun, value->valuedouble, list->count);
    *index = (uint32_t)value->valuedouble;
    return true;
}

bool field_require(const cJSON *object, const char *key, Error *error) {
    return json_get(object, key) || field_malformed(error, "\"%s\" is missing", key);
}

// Some exporters write null for a member that they mean to leave out.
static const cJSON *member_or_null(const cJSON *object, const char *key) {
    const cJSON *member = json_get(object, key);
    return cJSON_IsNull(member) ? NULL : member;
}

bool field_index(const cJSON *object, const char *key, const ItemList *list, uint32_t *index, Error *error) {
    const cJSON *member = json_get(object, key);
    *index = NO_INDEX;
    return !member || item_index(member, key, list, index, error);
}

bool field_whole(const cJSON *object, const char *key, uint64_t most, uint64_t *value, Error *error) {
    const cJSON *member = json_get(object, key);
    if (!member)
        return true;
    if (!is_whole(member) || member->valuedouble > (double)most)
        return field_malformed(error, "\"%s\" must be a whole number from 0 to %" PRIu64, key, most);
    *value = (uint64_t)member->valuedouble;
    return true;
}

bool field_numbers(const cJSON *object, const char *key, int count, double *values, Error *error) {
    const cJSON *member = member_or_null(object, key);
    if (!member)
        return true;
    if (count > 1 && (!cJSON_IsArray(member) || cJSON_GetArraySize(member) != count))
        return field_malformed(error, "\"%s\" must be an array of %d numbers", key, count);
    const cJSON *number = count > 1 ? member->child : member;
    for (int i = 0; i < count; i++, number = number->next) {
        if (!cJSON_IsNumber(number) || !(fabs(number->valuedouble) <= FLT_MAX))
            return field_malformed(error, "\"%s\" holds NaN, infinity or something that is no number", key);
        values[i] = number->valuedouble;
    }
    return true;
}

bool field_amounts(const cJSON *object, const char *key, int count, double *values, Error *error) {
    if (!field_numbers(object, key, count, values, error))
        return false;
    for (int i = 0; i < count; i++)
        if (values[i] < 0)
            return field_malformed(error, "\"%s\" must not be negative", key);
    return true;
}

bool field_array(const cJSON *object, const char *key, const cJSON **array, Error *error) {
    *array = member_or_null(object, key);
    return !*array || cJSON_IsArray(*array) || field_malformed(error, "\"%s\" must be an array", key);
}

bool field_choice(const cJSON *object, const char *key, const char *const *choices, int *choice,
                  Error *error) {
    if (!json_get(object, key))
        return true;
    const char *text = json_string(object, key, "");
    Buffer known = {0};
    for (int i = 0; choices[i]; i++) {
        if (strcmp(text, choices[i]) == 0) {
            *choice = i;
            return true;
        }
    }
    for (int i = 0; choices[i]; i++)
        buffer_printf(&known, "%s%s", i ? ", " : "", choices[i]);
    field_malformed(error, "\"%s\" must be one of %s", key, (const char *)known.data);
    buffer_free(&known);
    return false;
}

void field_remove(cJSON *object, const char *key) {
    for (cJSON *member = cJSON_IsObject(object) ? object->child : NULL, *next; member; member = next) {
        next = member->next;
        if (strcmp(member->string, key) == 0)
            cJSON_Delete(cJSON_DetachItemViaPointer(object, member));
    }
}

void field_remove_extension(cJSON *object, const char *name) {
    cJSON *extensions = json_get(object, "extensions");
    field_remove(extensions, name);
    if (extensions && !extensions->child)
        field_remove(object, "extensions");
}

void field_copy(const cJSON *from, const char *key, cJSON *to) {
    const cJSON *member = json_get(from, key);
    if (member)
        cJSON_AddItemToObject(to, key, cJSON_Duplicate(member, true));
}

void field_append(cJSON *object, const char *key, cJSON *item) {
    if (!cJSON_IsArray(json_get(object, key)))
        json_set(object, key, cJSON_CreateArray());
    cJSON_AddItemToArray(json_get(object, key), item);
}

void field_set_number(cJSON *object, const char *key, double value) {
    json_set(object, key, cJSON_CreateNumber(value));
}
