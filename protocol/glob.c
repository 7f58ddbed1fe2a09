#include "protocol/glob.h"

#include "protocol/alloc.h"

#include <stdint.h>
#include <string.h>

// A run of plain text, which every name that its pattern matches must hold.
typedef struct Run {
    const char *text;
    size_t length, pattern;
    size_t copies; // among the runs of all patterns
} Run;

typedef LIST(Run) Runs;

struct GlobSet {
    const char *const *patterns;
    Runs anchors;        // one run of each pattern, sorted
    uint64_t *last_name; // by pattern: the number of the name that it was last tried on
    uint64_t names;
};

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

// Steps over a character. The numbers sort as the code points do.
static uint32_t take_character(const char **text) {
    uint32_t bytes = (unsigned char)*(*text)++;
    for (int i = 0; i < 3 && continues_character(**text); i++)
        bytes = bytes << 8 | (unsigned char)*(*text)++;
    return bytes;
}

// The bytes of the wildcard that the pattern starts with, or 0.
static size_t wildcard_length(const char *pattern) {
    if (*pattern != '[')
        return *pattern == '*' || *pattern == '?';
    const char *first = pattern + 1 + (pattern[1] == '!');
    const char *close = *first ? strchr(first + 1, ']') : NULL;
    return close ? (size_t)(close + 1 - pattern) : 0;
}

static bool set_holds(const char *set, size_t length, uint32_t character) {
    bool negated = set[1] == '!';
    for (const char *at = set + 1 + negated, *end = set + length - 1; at < end;) {
        uint32_t low = take_character(&at), high = low;
        if (*at == '-' && at + 1 < end) {
            at++;
            high = take_character(&at);
        }
        if (low <= character && character <= high)
            return !negated;
    }
    return negated;
}

// Steps over one character of each. Neither is at its end, and the pattern is not at a star.
static bool take_match(const char **pattern, const char **name) {
    const char *wildcard = *pattern;
    size_t length = wildcard_length(wildcard);
    uint32_t character = take_character(name);
    if (!length)
        return take_character(pattern) == character;
    *pattern += length;
    return *wildcard == '?' || set_holds(wildcard, length, character);
}

// Only the latest star ever takes more text, so no pattern costs more than the product of the lengths.
bool glob_matches(const char *pattern, const char *name) {
    const char *after_star = NULL, *star_end = NULL;
    while (*name) {
        if (*pattern == '*') {
            after_star = ++pattern;
            star_end = name;
        } else if (!*pattern || !take_match(&pattern, &name)) {
            if (!after_star)
                return false;
            take_character(&star_end);
            pattern = after_star;
            name = star_end;
        }
    }
    return !pattern[strspn(pattern, "*")];
}

static size_t run_length(const char *pattern) {
    size_t length = 0;
    while (pattern[length] && !wildcard_length(pattern + length))
        length++;
    return length;
}

bool glob_has_wildcards(const char *pattern) {
    return pattern[run_length(pattern)] != '\0';
}

size_t glob_literal_count(const char *pattern) {
    size_t count = 0;
    while (*pattern) {
        size_t length = wildcard_length(pattern);
        count += !length && !continues_character(*pattern);
        pattern += length ? length : 1;
    }
    return count;
}

static int compare_runs(const void *a, const void *b) {
    const Run *first = a, *second = b;
    int order =
        memcmp(first->text, second->text, first->length < second->length ? first->length : second->length);
    return order ? order : (first->length > second->length) - (first->length < second->length);
}

// A pattern of wildcards alone gets an empty run.
static void add_runs(Runs *runs, const char *text, size_t pattern) {
    size_t before = runs->count;
    while (*text) {
        size_t length = run_length(text);
        if (length)
            LIST_PUSH(*runs, (Run){text, length, pattern, 0});
        text += length + wildcard_length(text + length);
    }
    if (runs->count == before)
        LIST_PUSH(*runs, (Run){text, 0, pattern, 0});
}

static void sort_and_count(Runs *runs) {
    if (runs->count)
        qsort(runs->items, runs->count, sizeof(Run), compare_runs);
    for (size_t first = 0, end = 0; first < runs->count; first = end) {
        while (end < runs->count && compare_runs(&runs->items[first], &runs->items[end]) == 0)
            end++;
        for (size_t i = first; i < end; i++)
            runs->items[i].copies = end - first;
    }
}

// A pattern is found by its rarest run: of "Tower_*_17" and a thousand like it, that is "_17".
GlobSet *glob_set_create(const char *const *patterns, size_t count) {
    GlobSet *set = NEW(GlobSet);
    *set = (GlobSet){.patterns = patterns, .last_name = NEW_ARRAY(uint64_t, count)};
    Runs runs = {0};
    for (size_t i = 0; i < count; i++)
        if (patterns[i])
            add_runs(&runs, patterns[i], i);
    sort_and_count(&runs);
    const Run **rarest = NEW_ARRAY(const Run *, count);
    for (size_t i = 0; i < runs.count; i++) {
        const Run *run = &runs.items[i], *best = rarest[run->pattern];
        if (!best || run->copies < best->copies ||
            (run->copies == best->copies && run->length > best->length))
            rarest[run->pattern] = run;
    }
    for (size_t i = 0; i < runs.count; i++)
        if (rarest[runs.items[i].pattern] == &runs.items[i])
            LIST_PUSH(set->anchors, runs.items[i]);
    free((void *)rarest);
    free(runs.items);
    return set;
}

void glob_set_free(GlobSet *set) {
    free(set->anchors.items);
    free(set->last_name);
    free(set);
}

// Of anchors that agree before `depth`, the first whose byte there is at least `byte`.
static size_t first_reaching(const Run *anchors, size_t low, size_t high, size_t depth, unsigned byte) {
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if ((unsigned char)anchors[middle].text[depth] < byte)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

// From each place in the name, the sorted anchors are narrowed byte by byte, as in a trie.
void glob_set_match(GlobSet *set, const char *name, void (*found)(void *context, size_t pattern),
                    void *context) {
    const Run *anchors = set->anchors.items;
    set->names++;
    for (const char *start = name; start == name || *start; start++) {
        for (size_t low = 0, high = set->anchors.count, depth = 0; low < high; depth++) {
            for (; low < high && anchors[low].length == depth; low++) {
                size_t pattern = anchors[low].pattern;
                if (set->last_name[pattern] != set->names && glob_matches(set->patterns[pattern], name))
                    found(context, pattern);
                set->last_name[pattern] = set->names;
            }
            unsigned byte = (unsigned char)start[depth];
            low = first_reaching(anchors, low, high, depth, byte);
            high = first_reaching(anchors, low, high, depth, byte + 1);
        }
        if (!*start)
            break;
    }
}
