// Patterns for names: `*` is any text, `?` any one character, and `[a-c]` or `[!a-c]` one of a set. All else,
// and a `[` that is never closed, stands for itself. Unlike fnmatch(), it reads UTF-8 in any locale.
#ifndef KILN_PROTOCOL_GLOB_H
#define KILN_PROTOCOL_GLOB_H

#include <stdbool.h>
#include <stddef.h>

bool glob_matches(const char *pattern, const char *name);
bool glob_has_wildcards(const char *pattern);
// The characters that are not wildcards.
size_t glob_literal_count(const char *pattern);

// Many patterns, indexed so that a name is tried only against those that share some text with it.
typedef struct GlobSet GlobSet;

// Borrows the array and its strings. NULL patterns are left out.
GlobSet *glob_set_create(const char *const *patterns, size_t count);
void glob_set_free(GlobSet *set);
// Calls `found` once with the position of each pattern that matches, in no particular order.
void glob_set_match(GlobSet *set, const char *name, void (*found)(void *context, size_t pattern),
                    void *context);

#endif
