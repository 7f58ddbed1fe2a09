// Hashes that are wide enough to stand for what they hash.
#ifndef KILN_BAKERS_REMESH_KEYS_H
#define KILN_BAKERS_REMESH_KEYS_H

#include "bakers/scene/scene.h"
#include "protocol/alloc.h"

#include <string.h>

// SplitMix64's finaliser.
static inline uint64_t key_mix(uint64_t key) {
    key = (key ^ (key >> 30)) * 0xbf58476d1ce4e5b9u;
    key = (key ^ (key >> 27)) * 0x94d049bb133111ebu;
    return key ^ (key >> 31);
}

static inline uint64_t key_with(uint64_t key, double value) {
    uint64_t bits;
    value += 0.0; // -0 becomes +0
    memcpy(&bits, &value, sizeof bits);
    return key_mix(key + bits + 0x9e3779b97f4a7c15u);
}

static inline uint64_t key_of_point(Vec3 point) {
    return key_with(key_with(key_with(0, point.x), point.y), point.z);
}

// One for each geometry, equal for those whose instances lie in the same places at the same level of detail:
// a mesh's primitives, or the nodes that an exporter makes of them. Release the result with free().
static inline uint64_t *keys_of_placings(const Scene *scene) {
    uint64_t *keys = NEW_ARRAY(uint64_t, scene->geometry_count);
    for (const Surface *surface = scene->surfaces; surface < scene->surfaces + scene->surface_count;
         surface++) {
        uint64_t key = surface->lod_level;
        for (int i = 0; i < 12; i++)
            key = key_with(key, surface->to_world.m[i / 4][i % 4]);
        keys[surface->geometry] += key;
    }
    return keys;
}

#endif
