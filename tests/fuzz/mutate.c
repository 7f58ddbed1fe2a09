// Most changes of single bytes break JSON, and so end at its parser. This replaces whole values, wherever in
// the input the JSON stands, and keeps a GLB's lengths true.
#include "protocol/alloc.h"
#include "tests/fuzz/fuzz.h"

#include <string.h>

static const char *const EDGE_VALUES[] = {
    "0",     "1",     "2",     "3",    "4",    "5",     "6",          "-1",         "0.5",
    "255",   "65536", "1e-30", "1e9",  "1e19", "3e38",  "2147483648", "4294967295", "4294967296",
    "-3e38", "1e300", "1e999", "null", "true", "false", "\"\"",       "[]",         "{}",
};

typedef struct Span {
    size_t start, size;
} Span;

// The first member's value or list's item after a random place. Its size is 0 where there is none.
static Span pick_value(const uint8_t *data, size_t size, unsigned *seed) {
    size_t start = (size_t)rand_r(seed) % size;
    while (start < size && data[start] != ':' && data[start] != '[' && data[start] != ',')
        start++;
    size_t end = ++start;
    bool quoted = false;
    for (int depth = 0; end < size; end++) {
        quoted ^= data[end] == '"';
        if (quoted)
            continue;
        depth += (data[end] == '[' || data[end] == '{') - (data[end] == ']' || data[end] == '}');
        if (depth == 0 && data[end] == ':') // it was a key
            start = end + 1;
        if (depth < 0 || (depth == 0 && data[end] == ','))
            return (Span){start, end - start};
    }
    return (Span){0};
}

static void add_to_length(uint8_t *field, size_t growth) {
    uint32_t length;
    memcpy(&length, field, sizeof length);
    length += (uint32_t)growth;
    memcpy(field, &length, sizeof length);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed) {
    enum { GLB_LENGTH = 8, GLB_JSON_LENGTH = 12, GLB_HEAD = 20 };
    Span old = size && rand_r(&seed) % 3 ? pick_value(data, size, &seed) : (Span){0};
    if (!old.size)
        return LLVMFuzzerMutate(data, size, max_size);
    Buffer value = {0};
    Span other = pick_value(data, size, &seed);
    if (other.size && rand_r(&seed) % 4 == 0)
        buffer_append(&value, data + other.start, other.size);
    else
        buffer_printf(&value, "%s", EDGE_VALUES[(size_t)rand_r(&seed) % COUNT_OF(EDGE_VALUES)]);
    bool is_glb = old.start >= GLB_HEAD && memcmp(data, "glTF", 4) == 0;
    while (is_glb && (value.size - old.size) % 4)
        buffer_printf(&value, " ");
    if (size - old.size + value.size <= max_size) {
        memmove(data + old.start + value.size, data + old.start + old.size, size - old.start - old.size);
        memcpy(data + old.start, value.data, value.size);
        size += value.size - old.size;
        if (is_glb) {
            add_to_length(data + GLB_LENGTH, value.size - old.size);
            add_to_length(data + GLB_JSON_LENGTH, value.size - old.size);
        }
    }
    buffer_free(&value);
    return size;
}
