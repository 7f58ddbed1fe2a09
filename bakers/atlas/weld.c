#include "bakers/atlas/weld.h"

#include "protocol/alloc.h"

#include <stdbool.h>
#include <string.h>

static uint64_t hash_key(const float *key, size_t width) {
    uint64_t hash = 0;
    for (size_t i = 0; i < width; i++) {
        float value = key[i] + 0.0f; // -0 becomes +0
        uint32_t bits;
        memcpy(&bits, &value, sizeof bits);
        hash = (hash ^ bits) * 0x9e3779b97f4a7c15u;
        hash ^= hash >> 32;
    }
    return hash;
}

static bool keys_equal(const float *a, const float *b, size_t width) {
    for (size_t i = 0; i < width; i++)
        if (a[i] != b[i])
            return false;
    return true;
}

uint32_t weld_keys(const float *keys, size_t width, uint32_t count, uint32_t *numbers) {
    size_t size = 16;
    while (size < (size_t)count * 3 / 2)
        size *= 2;
    uint32_t *table = NEW_ARRAY(uint32_t, size); // a record's index plus one
    uint32_t distinct = 0;
    for (uint32_t i = 0; i < count; i++) {
        const float *key = keys + i * width;
        size_t slot = hash_key(key, width) & (size - 1);
        while (table[slot] && !keys_equal(key, keys + (table[slot] - 1) * width, width))
            slot = (slot + 1) & (size - 1);
        if (table[slot]) {
            numbers[i] = numbers[table[slot] - 1];
        } else {
            table[slot] = i + 1;
            numbers[i] = distinct++;
        }
    }
    free(table);
    return distinct;
}

static uint32_t sets_root(uint32_t *parents, uint32_t element) {
    while (parents[element] != element) {
        parents[element] = parents[parents[element]];
        element = parents[element];
    }
    return element;
}

static void sets_join(uint32_t *parents, uint32_t a, uint32_t b) {
    a = sets_root(parents, a);
    b = sets_root(parents, b);
    if (a < b)
        parents[b] = a;
    else
        parents[a] = b;
}

uint32_t weld_islands(const uint32_t *corners, uint32_t triangle_count, uint32_t point_count,
                      uint32_t *islands) {
    uint32_t *parents = NEW_ARRAY(uint32_t, point_count);
    for (uint32_t i = 0; i < point_count; i++)
        parents[i] = i;
    for (size_t i = 0; i < triangle_count; i++) {
        sets_join(parents, corners[3 * i], corners[3 * i + 1]);
        sets_join(parents, corners[3 * i], corners[3 * i + 2]);
    }
    uint32_t *numbers = NEW_ARRAY(uint32_t, point_count); // by root: its island plus one
    uint32_t count = 0;
    for (size_t i = 0; i < triangle_count; i++) {
        uint32_t root = sets_root(parents, corners[3 * i]);
        if (!numbers[root])
            numbers[root] = ++count;
        islands[i] = numbers[root] - 1;
    }
    free(numbers);
    free(parents);
    return count;
}

Buckets buckets_create(const uint32_t *keys, uint32_t count, uint32_t key_count) {
    Buckets buckets = {NEW_ARRAY(uint32_t, (size_t)key_count + 2), NEW_ARRAY(uint32_t, count)};
    for (uint32_t i = 0; i < count; i++)
        if (keys[i] != NO_INDEX)
            buckets.starts[keys[i] + 2]++;
    for (uint32_t key = 0; key < key_count; key++)
        buckets.starts[key + 2] += buckets.starts[key + 1];
    for (uint32_t i = 0; i < count; i++)
        if (keys[i] != NO_INDEX)
            buckets.items[buckets.starts[keys[i] + 1]++] = i;
    return buckets;
}

void buckets_free(Buckets *buckets) {
    free(buckets->starts);
    free(buckets->items);
}
