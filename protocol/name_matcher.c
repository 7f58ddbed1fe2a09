#include "protocol/name_matcher.h"

#include "protocol/alloc.h"
#include "protocol/glob.h"
#include "protocol/spelling.h"

#include <string.h>

typedef struct Match {
    size_t literals, entry;
} Match;

struct NameMatcher {
    const NamedEntries *entries;
    const char *const *names;
    size_t count;
    const NamedEntry **exact; // by thing
    const char **patterns;    // by entry, as are the next two; NULL where it is no glob
    size_t *literals;
    bool *used;
    GlobSet *globs;
    LIST(Match) matches; // of the current name
};

static int compare_with_entry(const void *name, const void *entry) {
    return strcmp(name, ((const NamedEntry *)entry)->name);
}

NameMatcher *name_matcher_create(const NamedEntries *entries, const char *const *names, size_t count) {
    NameMatcher *matcher = NEW(NameMatcher);
    *matcher = (NameMatcher){.entries = entries,
                             .names = names,
                             .count = count,
                             .exact = NEW_ARRAY(const NamedEntry *, count),
                             .patterns = NEW_ARRAY(const char *, entries->count),
                             .literals = NEW_ARRAY(size_t, entries->count),
                             .used = NEW_ARRAY(bool, entries->count)};
    for (size_t i = 0; i < count && entries->count; i++) {
        matcher->exact[i] =
            bsearch(names[i], entries->items, entries->count, sizeof(NamedEntry), compare_with_entry);
        if (matcher->exact[i])
            matcher->used[matcher->exact[i] - entries->items] = true;
    }
    for (size_t i = 0; i < entries->count; i++) {
        if (matcher->used[i] || !glob_has_wildcards(entries->items[i].name))
            continue;
        matcher->patterns[i] = entries->items[i].name;
        matcher->literals[i] = glob_literal_count(entries->items[i].name);
    }
    matcher->globs = glob_set_create(matcher->patterns, entries->count);
    return matcher;
}

void name_matcher_free(NameMatcher *matcher) {
    glob_set_free(matcher->globs);
    free((void *)matcher->exact);
    free((void *)matcher->patterns);
    free(matcher->literals);
    free(matcher->used);
    free(matcher->matches.items);
    free(matcher);
}

static void note_match(void *context, size_t entry) {
    NameMatcher *matcher = context;
    matcher->used[entry] = true;
    LIST_PUSH(matcher->matches, (Match){matcher->literals[entry], entry});
}

static int compare_matches(const void *a, const void *b) {
    const Match *first = a, *second = b;
    if (first->literals != second->literals)
        return first->literals < second->literals ? -1 : 1;
    return (first->entry > second->entry) - (first->entry < second->entry);
}

void name_matcher_apply(NameMatcher *matcher, size_t thing, const char *glob_name, void *values) {
    const NamedEntries *entries = matcher->entries;
    matcher->matches.count = 0;
    glob_set_match(matcher->globs, glob_name, note_match, matcher);
    if (matcher->matches.count > 1)
        qsort(matcher->matches.items, matcher->matches.count, sizeof(Match), compare_matches);
    for (size_t i = 0; i < matcher->matches.count; i++)
        schema_overlay(entries->key->members, entries->items[matcher->matches.items[i].entry].values, values);
    if (matcher->exact[thing])
        schema_overlay(entries->key->members, matcher->exact[thing]->values, values);
}

const void *name_matcher_exact(const NameMatcher *matcher, size_t thing) {
    return matcher->exact[thing] ? matcher->exact[thing]->values : NULL;
}

bool name_matcher_is_used(const NameMatcher *matcher, size_t entry) {
    return matcher->used[entry];
}

static bool refuse_unused(const NameMatcher *matcher, const char *name, const char *noun, Error *error) {
    const char *setting = matcher->entries->key->name;
    Spelling spelling = spelling_start(name);
    for (size_t i = 0; i < matcher->count; i++)
        spelling_consider(&spelling, matcher->names[i]);
    char *field = alloc_printf("%s.%s", setting, name);
    if (spelling.nearest)
        error_set_field(error, ERROR_BAD_SETTING, field,
                        spelling_is_close(&spelling)
                            ? "setting \"%.200s\" matches no %s; did you mean \"%s\"?"
                            : "setting \"%.200s\" matches no %s; the nearest is \"%s\"",
                        field, noun, spelling.nearest);
    else
        error_set_field(error, ERROR_BAD_SETTING, field,
                        "setting \"%.200s\" matches no %s, as the scene has none; remove it", field, noun);
    free(field);
    return false;
}

bool name_matcher_check_used(const NameMatcher *matcher, const char *noun, Error *error) {
    for (size_t i = 0; i < matcher->entries->count; i++)
        if (!matcher->used[i])
            return refuse_unused(matcher, matcher->entries->items[i].name, noun, error);
    return true;
}
