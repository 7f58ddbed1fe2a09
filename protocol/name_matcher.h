// Applies a setting's named entries, such as `objects.NAME`, to the things that a scene has.
//
// An entry whose name is some thing's exact name applies to things of that name alone; any other is a glob.
// Entries combine key by key: an exact name beats every glob, and of two globs the one with more plain
// characters wins, or else the one that sorts last.
#ifndef KILN_PROTOCOL_NAME_MATCHER_H
#define KILN_PROTOCOL_NAME_MATCHER_H

#include "protocol/schema.h"

typedef struct NameMatcher NameMatcher;

// `names` has one for each thing, and may repeat them. Both arguments are borrowed.
NameMatcher *name_matcher_create(const NamedEntries *entries, const char *const *names, size_t count);
void name_matcher_free(NameMatcher *matcher);

// Sets in `values`, a struct of the entries' type, the keys that the entries give for a thing. Globs see
// `glob_name`, which may differ from the thing's name where that is made up.
void name_matcher_apply(NameMatcher *matcher, size_t thing, const char *glob_name, void *values);

// The values of the entry that has the thing's exact name, or NULL.
const void *name_matcher_exact(const NameMatcher *matcher, size_t thing);

// Whether the entry at a position has applied to any thing so far.
bool name_matcher_is_used(const NameMatcher *matcher, size_t entry);

// Call it last. Refuses an entry that was never applied; `noun` is what the things are, such as "node".
bool name_matcher_check_used(const NameMatcher *matcher, const char *noun, Error *error);

#endif
