#include "bakers/texels/texel_order.h"

#include "protocol/alloc.h"

#include <float.h>

// The texels of one chart.
typedef struct Group {
    uint64_t key;
    uint32_t chart, index, count;
    Vec3 position, normal; // at its first texel
} Group;

typedef LIST(Group) GroupList;

enum { TABLE_SIZE = 2 * TILE_TEXELS };

// Every other bit of `bits`, closed up.
static uint32_t even_bits(uint32_t bits) {
    bits &= 0x5555;
    bits = (bits | bits >> 1) & 0x3333;
    bits = (bits | bits >> 2) & 0x0F0F;
    return (bits | bits >> 4) & 0xFF;
}

// `table` holds each chart's group plus one, by open addressing.
static uint16_t find_group(const Tile *tile, uint16_t texel, uint16_t *table, GroupList *groups) {
    uint32_t chart = tile->texels[texel].chart, slot = chart % TABLE_SIZE;
    while (table[slot] && groups->items[table[slot] - 1].chart != chart)
        slot = (slot + 1) % TABLE_SIZE;
    if (!table[slot]) {
        TexelPoint lead = tile_point(tile, &tile->texels[texel], first_bit(tile->texels[texel].covered));
        LIST_PUSH(*groups, (Group){.chart = chart,
                                   .index = (uint32_t)groups->count,
                                   .position = tile_position(tile, lead),
                                   .normal = tile_face_normal(tile, lead)});
        table[slot] = (uint16_t)groups->count;
    }
    return table[slot] - 1;
}

static void assign_keys(GroupList *groups) {
    Vec3 low = vec3_splat(FLT_MAX), high = vec3_splat(-FLT_MAX);
    for (size_t i = 0; i < groups->count; i++) {
        low = vec3_min(low, groups->items[i].position);
        high = vec3_max(high, groups->items[i].position);
    }
    float steps_per_metre = 255 / max_f(vec3_largest(vec3_sub(high, low)), 1e-20f);
    for (size_t i = 0; i < groups->count; i++) {
        Group *group = &groups->items[i];
        uint64_t facing = 0, place = 0;
        for (int axis = 0; axis < 3; axis++) {
            facing = facing * 5 + (uint64_t)(vec3_axis(group->normal, axis) * 2 + 2.5f);
            uint64_t step =
                (uint64_t)((vec3_axis(group->position, axis) - vec3_axis(low, axis)) * steps_per_metre);
            for (int bit = 0; bit < 8; bit++)
                place |= (step >> bit & 1) << (3 * bit + axis);
        }
        group->key = facing << 48 | place << 16 | group->index;
    }
}

static int compare_groups(const void *a, const void *b) {
    uint64_t first = ((const Group *)a)->key, second = ((const Group *)b)->key;
    return (first > second) - (first < second);
}

// Where each group starts in the order, by its index.
static uint32_t *sort_groups(GroupList *groups) {
    uint32_t *starts = NEW_ARRAY(uint32_t, groups->count), start = 0;
    assign_keys(groups);
    qsort(groups->items, groups->count, sizeof(Group), compare_groups);
    for (size_t i = 0; i < groups->count; i++) {
        starts[groups->items[i].index] = start;
        start += groups->items[i].count;
    }
    return starts;
}

static inline void move_texel(Tile *tile, const Texel *texel, Texel *sorted, uint32_t index) {
    sorted[index] = *texel;
    sorted[index].valid = texel->covered;
    if (texel->covered)
        sorted[index].lead = tile_point(tile, texel, first_bit(texel->covered));
    tile->grid[texel->y * GRID_SIDE + texel->x] = (uint16_t)index;
}

VECTORISED void texels_sort(Tile *tile) {
    uint16_t *table = NEW_ARRAY(uint16_t, TABLE_SIZE), *along_curve = NEW_ARRAY(uint16_t, tile->texel_count);
    uint16_t *group_of = NEW_ARRAY(uint16_t, tile->texel_count);
    bool *is_inner = NEW_ARRAY(bool, tile->texel_count);
    GroupList groups = {NEW(Group), 0, 1};
    uint32_t count = 0;
    for (uint32_t step = 0; step < TILE_TEXELS; step++) {
        uint16_t texel = tile->grid[(even_bits(step >> 1) + 1) * GRID_SIDE + even_bits(step) + 1];
        if (texel == NO_TEXEL || !tile->texels[texel].covered)
            continue;
        is_inner[texel] = true;
        const bool follows = count && groups.items[group_of[count - 1]].chart == tile->texels[texel].chart;
        group_of[count] = follows ? group_of[count - 1] : find_group(tile, texel, table, &groups);
        groups.items[group_of[count]].count++;
        along_curve[count++] = texel;
    }
    uint32_t *starts = sort_groups(&groups);
    Texel *sorted = alloc_resize(NULL, tile->texel_count, sizeof *sorted);
    tile->inner_count = count;
    for (uint32_t i = 0; i < tile->inner_count; i++)
        move_texel(tile, &tile->texels[along_curve[i]], sorted, starts[group_of[i]]++);
    for (uint32_t i = 0; i < tile->texel_count; i++)
        if (!is_inner[i])
            move_texel(tile, &tile->texels[i], sorted, count++);
    free(tile->texels);
    tile->texels = sorted;
    free(starts);
    free(groups.items);
    free(is_inner);
    free(group_of);
    free(along_curve);
    free(table);
}
