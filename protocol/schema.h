// Checks a JSON object of settings against a table of keys, and fills a struct from it.
#ifndef KILN_PROTOCOL_SCHEMA_H
#define KILN_PROTOCOL_SCHEMA_H

#include "protocol/error.h"

#include <stddef.h>
#include <stdint.h>

// What JSON a key takes, and the C type of the member that it fills.
typedef enum KeyType {
    KEY_BOOL,    // bool
    KEY_INTEGER, // uint32_t, from `low` to `high`
    KEY_NUMBER,  // float, from `low` to `high`; or one of `words`, which gives 0
    KEY_TRIPLE,  // float[3], each from `low` to `high`
    KEY_POINT,   // double[3], likewise
    KEY_PAIR,    // float[2], likewise; or one number for both
    KEY_QUAD,    // float[4], each from `low` to `high`
    KEY_LAYERS,  // uint32_t: a bit for each number of a list, from `low` to `high`; all for one of `words`
    KEY_CHOICE,  // an enum: the index in `words`
    KEY_TEXT,    // const char *: a file's name, not empty
    KEY_NAME,    // const char *: any other name, not empty
    KEY_OBJECT,  // a struct, filled by `members`
    KEY_LIST,    // an array of `low` to `high` items, which fills nothing; the table's owner checks it
    KEY_NODE,    // a node's name or index, likewise
    KEY_NAMED,   // NamedEntries: an object of entries under names that the user chooses
} KeyType;

typedef struct Key Key;
struct Key {
    const char *name;    // NULL ends a table
    const char *summary; // for users, in /openapi.json
    KeyType type;
    size_t offset;       // of the member, within the struct that the table fills
    const char *initial; // JSON text: the value of a key that is absent or null. NULL leaves it null
    double low, high;
    const char *const *words; // ends with NULL
    const Key *members;
    const Key *item;   // what a list holds
    size_t entry_size; // of the struct that `members` fills for each named entry
    int scope;         // the table's owner gives this its meaning
    bool switchable;   // false stands for the default, as null does; a list's item may then be null
};

// An entry's struct starts with this: a bit for each key of its table that has been set, by position.
typedef uint32_t GivenKeys;

typedef struct NamedEntry {
    const char *name;
    void *values; // only the keys that were given
} NamedEntry;

typedef struct NamedEntries {
    const Key *key;
    NamedEntry *items; // in strcmp() order of their names
    size_t count;
} NamedEntries;

// Fills `target`, which starts zeroed, from `object` (NULL for the defaults). Returns a new object with
// every key in the table's order, which owns the strings in `target`; or NULL, with the dotted path of the
// key at fault in the error's `field`.
cJSON *schema_read(const Key *keys, const cJSON *object, void *target, Error *error);
// The same for an item of a list, which must be an object. Errors start their paths with `path`.
cJSON *schema_read_item(const Key *keys, const cJSON *item, const char *path, void *target, Error *error);
// Frees the named entries in `target`, whether schema_read() succeeded or not.
void schema_release(const Key *keys, void *target);

// Reads an object that mixes the keys of `tables`, which ends with NULL, and stores those that `wanted` has
// in `entry`. Its strings stay the object's. Errors start their paths with `path`.
bool schema_read_mixed(const Key *const *tables, const Key *wanted, const cJSON *object, const char *path,
                       void *entry, Error *error);
// These work on entries, whose keys are neither objects nor lists. The second copies the given keys.
void schema_fill_defaults(const Key *keys, void *entry);
void schema_overlay(const Key *keys, const void *from, void *onto);

#endif
