// Checked reads of a glTF file's JSON. An optional member that is absent leaves the value as it was, and
// `object` may be NULL. Errors name the member; callers add the item with item_blame().
#ifndef KILN_BAKERS_SCENE_FIELDS_H
#define KILN_BAKERS_SCENE_FIELDS_H

#include "protocol/alloc.h"
#include "protocol/json.h"

#define NO_INDEX UINT32_MAX

// An array of objects, indexed once because cJSON's own lookup is linear. Release `items` with free().
typedef struct ItemList {
    cJSON **items;
    uint32_t count;
    const char *noun; // for messages: "node"
} ItemList;

bool item_list_read(const cJSON *object, const char *key, const char *noun, ItemList *list, Error *error);
// Puts `node 3 "Door": ` in front of the message. Returns false.
bool item_blame(const ItemList *list, uint32_t index, Error *error);
// Reads `value` as an index into `list`; `key` is for the message.
bool item_index(const cJSON *value, const char *key, const ItemList *list, uint32_t *index, Error *error);

// Sets ERROR_BAD_SCENE, with the usual mend after the cause. Returns false.
bool field_malformed(Error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));

bool field_require(const cJSON *object, const char *key, Error *error);
// Sets NO_INDEX where the member is absent.
bool field_index(const cJSON *object, const char *key, const ItemList *list, uint32_t *index, Error *error);
// A whole number from 0 to `most`.
bool field_whole(const cJSON *object, const char *key, uint64_t most, uint64_t *value, Error *error);
// An array of `count` numbers, or a bare number where `count` is 1. All are finite, as floats too.
bool field_numbers(const cJSON *object, const char *key, int count, double *values, Error *error);
// Likewise, and none is negative.
bool field_amounts(const cJSON *object, const char *key, int count, double *values, Error *error);
// Sets NULL where the member is absent.
bool field_array(const cJSON *object, const char *key, const cJSON **array, Error *error);
// A string among `choices`, which ends with NULL.
bool field_choice(const cJSON *object, const char *key, const char *const *choices, int *choice,
                  Error *error);

static inline cJSON *field_extension(const cJSON *object, const char *name) {
    return json_get(json_get(object, "extensions"), name);
}

// Removes every member of that name.
void field_remove(cJSON *object, const char *key);
// Removes "extensions" too where that leaves it empty.
void field_remove_extension(cJSON *object, const char *name);
// Adds a copy of the member, where `from` has it.
void field_copy(const cJSON *from, const char *key, cJSON *to);
// Adds to an array, which is made first where the member is absent or null.
void field_append(cJSON *object, const char *key, cJSON *item);
void field_set_number(cJSON *object, const char *key, double value);

#endif
