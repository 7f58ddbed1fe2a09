#include "bakers/volumes/brick_atlas.h"

#include "bakers/core/keys.h"
#include "protocol/alloc.h"

BrickAtlas brick_atlas_create(uint32_t most) {
    const size_t room = (size_t)most + 1;
    BrickAtlas atlas = {NEW_ARRAY(Brick, room), 0, NEW_ARRAY(uint32_t, 2 * room), 2 * room};
    Brick open;
    brick_open(&open);
    brick_atlas_add(&atlas, &open);
    return atlas;
}

void brick_atlas_free(BrickAtlas *atlas) {
    free(atlas->bricks);
    free(atlas->slots);
    *atlas = (BrickAtlas){0};
}

static uint64_t hash_brick(const Brick *brick) {
    uint64_t hash = 0, word;
    for (size_t offset = 0; offset + sizeof word <= sizeof *brick; offset += sizeof word) {
        memcpy(&word, (const uint8_t *)brick + offset, sizeof word);
        hash = key_mix(hash + word + 1);
    }
    return hash;
}

uint32_t brick_atlas_add(BrickAtlas *atlas, const Brick *brick) {
    size_t slot = hash_brick(brick) % atlas->slot_count;
    for (; atlas->slots[slot]; slot = (slot + 1) % atlas->slot_count)
        if (memcmp(&atlas->bricks[atlas->slots[slot] - 1], brick, sizeof *brick) == 0)
            return atlas->slots[slot] - 1;
    atlas->bricks[atlas->count] = *brick;
    atlas->slots[slot] = ++atlas->count;
    return atlas->count - 1;
}

uint32_t brick_atlas_side(uint32_t count) {
    uint32_t side = 1;
    while (side * side * side < count)
        side++;
    return side;
}

static Texture shape_for(uint32_t count) {
    const uint32_t side = brick_atlas_side(count), layers = (count + side * side - 1) / (side * side);
    return (Texture){.format = TEXTURE_RG8,
                     .width = side * BRICK_SIDE,
                     .height = side * BRICK_SIDE,
                     .depth = layers * BRICK_SIDE,
                     .level_count = 1};
}

size_t brick_atlas_bytes(uint32_t count) {
    const Texture shape = shape_for(count);
    return (size_t)shape.width * shape.height * shape.depth * sizeof(BrickPoint);
}

Texture brick_atlas_texture(const BrickAtlas *atlas, Buffer *texels) {
    Texture texture = shape_for(atlas->count);
    const size_t size = brick_atlas_bytes(atlas->count);
    BrickPoint *points = alloc_zeroed(size, 1);
    for (uint32_t i = 0; i < atlas->count; i++) {
        const GridPlace place =
            place_in_cube((GridPlace){{0, 0, 0}}, (int)texture.width / BRICK_SIDE, (int)i);
        for (size_t row = 0; row < BRICK_POINTS / BRICK_SIDE; row++) {
            const size_t y = (size_t)place.at[1] * BRICK_SIDE + row % BRICK_SIDE,
                         z = (size_t)place.at[2] * BRICK_SIDE + row / BRICK_SIDE;
            memcpy(points + (z * texture.height + y) * texture.width + (size_t)place.at[0] * BRICK_SIDE,
                   atlas->bricks[i].points + row * BRICK_SIDE, BRICK_SIDE * sizeof *points);
        }
    }
    *texels = (Buffer){(uint8_t *)points, size, size};
    texture.levels[0] = buffer_bytes(texels);
    return texture;
}
