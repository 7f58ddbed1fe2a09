// What the names of nodes and meshes mean to game engines. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_NAMING_H
#define KILN_BAKERS_SCENE_NAMING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// "Rock_LOD2.001" is level 2 of "Rock".
typedef struct LodName {
    const char *base; // not terminated
    size_t base_length;
    uint32_t number; // below LOD_NUMBERS
} LodName;

enum { LOD_NUMBERS = 100 };

bool naming_read_lod(const char *name, LodName *lod);
// A name without a level, as if it ended in "_LOD0".
LodName naming_as_finest(const char *name);

// A mesh that an engine turns into a collision hull, an occluder or the like, and never draws. Some names
// also cover the nodes under it.
typedef enum HelperName { HELPER_NONE, HELPER_NODE, HELPER_TREE } HelperName;

HelperName naming_read_helper(const char *name);

#endif
