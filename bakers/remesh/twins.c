#include "bakers/remesh/twins.h"

#include "bakers/remesh/keys.h"
#include "bakers/scene/material.h"
#include "protocol/alloc.h"

struct Twins {
    size_t *firsts; // by geometry: the place of its first triangle
    bool *has_twin; // by triangle
};

// Equal for triangles with the same corners in the same cyclic order, and never 0.
static uint64_t triangle_key(uint64_t seed, uint64_t a, uint64_t b, uint64_t c) {
    return key_mix(seed + key_mix(a + 3 * b) + key_mix(b + 3 * c) + key_mix(c + 3 * a)) | 1;
}

typedef struct Keys {
    uint64_t own, reversed;
} Keys;

static void list_keys(const Geometry *geometry, uint64_t placing, Keys *keys) {
    const uint64_t seed = placing + material_is_solid(geometry->material);
    uint64_t *points = NEW_ARRAY(uint64_t, geometry->vertex_count);
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        points[i] = key_of_point(geometry->positions[i]);
    for (size_t i = 0; i < geometry->triangle_count; i++) {
        const uint32_t *corners = &geometry->indices[3 * i];
        const uint64_t a = points[corners[0]], b = points[corners[1]], c = points[corners[2]];
        keys[i] = (Keys){triangle_key(seed, a, b, c), triangle_key(seed, c, b, a)};
    }
    free(points);
}

// A free slot holds 0.
static uint64_t *slot_of(uint64_t *table, size_t mask, uint64_t key) {
    size_t slot = (key >> 1) & mask;
    while (table[slot] && table[slot] != key)
        slot = (slot + 1) & mask;
    return &table[slot];
}

static bool *find_twins(const Keys *keys, size_t count) {
    size_t mask = 15;
    while (mask < count + count / 2)
        mask = 2 * mask + 1;
    uint64_t *table = NEW_ARRAY(uint64_t, mask + 1);
    for (size_t i = 0; i < count; i++)
        *slot_of(table, mask, keys[i].own) = keys[i].own;
    bool *has_twin = NEW_ARRAY(bool, count);
    for (size_t i = 0; i < count; i++)
        has_twin[i] = *slot_of(table, mask, keys[i].reversed) != 0;
    free(table);
    return has_twin;
}

Twins *twins_create(const Scene *scene) {
    Twins *twins = NEW(Twins);
    twins->firsts = NEW_ARRAY(size_t, scene->geometry_count);
    size_t count = 0;
    for (uint32_t i = 0; i < scene->geometry_count; i++) {
        twins->firsts[i] = count;
        count += scene->geometries[i].triangle_count;
    }
    uint64_t *placings = keys_of_placings(scene);
    Keys *keys = NEW_ARRAY(Keys, count);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        list_keys(&scene->geometries[i], placings[i], keys + twins->firsts[i]);
    twins->has_twin = find_twins(keys, count);
    free(keys);
    free(placings);
    return twins;
}

void twins_free(Twins *twins) {
    if (!twins)
        return;
    free(twins->firsts);
    free(twins->has_twin);
    free(twins);
}

bool twins_include(const Twins *twins, uint32_t geometry, uint32_t triangle) {
    return twins->has_twin[twins->firsts[geometry] + triangle];
}
