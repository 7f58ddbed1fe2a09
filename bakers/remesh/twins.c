#include "bakers/remesh/twins.h"

#include "bakers/remesh/keys.h"
#include "bakers/scene/material.h"
#include "protocol/alloc.h"

struct Twins {
    const Scene *scene;
    uint64_t *placings; // by geometry
    uint64_t *table;    // the keys of all triangles; 0 in a free slot
    size_t mask;
};

// Equal for triangles with the same corners in the same cyclic order, and never 0.
static uint64_t triangle_key(const Twins *twins, uint32_t index, uint32_t triangle, bool reversed) {
    const Geometry *geometry = &twins->scene->geometries[index];
    uint64_t corners[3], key = twins->placings[index] + material_is_solid(geometry->material);
    for (size_t i = 0; i < 3; i++)
        corners[reversed ? 2 - i : i] =
            key_of_point(geometry->positions[geometry->indices[3 * (size_t)triangle + i]]);
    for (size_t i = 0; i < 3; i++)
        key += key_mix(corners[i] + 3 * corners[(i + 1) % 3]);
    return key_mix(key) | 1;
}

static uint64_t *slot_of(const Twins *twins, uint64_t key) {
    size_t slot = (key >> 1) & twins->mask;
    while (twins->table[slot] && twins->table[slot] != key)
        slot = (slot + 1) & twins->mask;
    return &twins->table[slot];
}

Twins *twins_create(const Scene *scene) {
    Twins *twins = NEW(Twins);
    *twins = (Twins){.scene = scene, .placings = keys_of_placings(scene), .mask = 15};
    size_t count = 0;
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        count += scene->geometries[i].triangle_count;
    while (twins->mask < count + count / 2)
        twins->mask = 2 * twins->mask + 1;
    twins->table = NEW_ARRAY(uint64_t, twins->mask + 1);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        for (uint32_t triangle = 0; triangle < scene->geometries[i].triangle_count; triangle++) {
            uint64_t key = triangle_key(twins, i, triangle, false);
            *slot_of(twins, key) = key;
        }
    return twins;
}

void twins_free(Twins *twins) {
    if (!twins)
        return;
    free(twins->placings);
    free(twins->table);
    free(twins);
}

bool twins_include(const Twins *twins, uint32_t geometry, uint32_t triangle) {
    return *slot_of(twins, triangle_key(twins, geometry, triangle, true)) != 0;
}
