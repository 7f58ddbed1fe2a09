// Keeps one of each brick, and lays them out as a 3D texture.
#ifndef KILN_BAKERS_VOLUMES_BRICK_ATLAS_H
#define KILN_BAKERS_VOLUMES_BRICK_ATLAS_H

#include "bakers/encode/container.h"
#include "bakers/volumes/brick.h"

// So many fill the longest texture each way.
enum { ATLAS_SIDE = LONGEST_VOLUME_SIDE / BRICK_SIDE, MOST_BRICKS = ATLAS_SIDE * ATLAS_SIDE * ATLAS_SIDE };

typedef struct BrickAtlas {
    Brick *bricks; // the first is the open one
    uint32_t count;
    uint32_t *slots; // a hash table of 1 + their indices
    size_t slot_count;
} BrickAtlas;

// With room for `most` beside the open one.
BrickAtlas brick_atlas_create(uint32_t most);
void brick_atlas_free(BrickAtlas *atlas);
// Gives its index.
uint32_t brick_atlas_add(BrickAtlas *atlas, const Brick *brick);

// In the texture of that many, the bricks fill a cube of this side as far as they go, x first.
uint32_t brick_atlas_side(uint32_t count);
// The texture's level lies in `texels`, which starts as {0}.
Texture brick_atlas_texture(const BrickAtlas *atlas, Buffer *texels);
// Of the texture of that many.
size_t brick_atlas_bytes(uint32_t count);

#endif
