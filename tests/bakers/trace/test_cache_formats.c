// The stored forms of the light cache: what they keep, and what damaged ones cannot do.
#include "bakers/trace/byte_planes.h"
#include "bakers/trace/virtual_lights.h"
#include "protocol/alloc.h"
#include "tests/support/suite.h"

static const int BITS[] = {5, PACKED_LIGHT_BITS};

// The weakest channel is far below one step of the mantissa.
START_TEST(packed_light_is_right_on_average_from_the_dimmest_to_the_brightest) {
    enum { DITHERS = 1 << 12 };
    const int bits = BITS[_i];
    for (int step = 0; step < 190; step++) {
        float red = 1e-15f * powf(1.437f, (float)step);
        Vec3 radiance = {red, 0.3f * red, 0.001f * red};
        double sums[3] = {0};
        float worst = 0;
        for (uint32_t i = 0; i < DITHERS; i++) {
            Vec3 light = light_unpack(light_pack(radiance, bits, (2 * i + 1) << 19));
            worst = max_f(fabsf(light.x - red), worst);
            for (int axis = 0; axis < 3; axis++)
                sums[axis] += vec3_axis(light, axis);
        }
        ck_assert_float_le(worst, 2.2f * red / (float)(1 << bits));
        for (int axis = 0; axis < 3; axis++)
            ck_assert_double_eq_tol(sums[axis] / DITHERS / red, vec3_axis(radiance, axis) / red, 2e-5);
    }
}
END_TEST

START_TEST(packed_light_keeps_black_and_has_an_end) {
    Vec3 light = light_unpack(light_pack((Vec3){NAN, -1, INFINITY}, PACKED_LIGHT_BITS, UINT32_MAX));
    ck_assert(light.x == 0 && light.y == 0);
    ck_assert_float_eq_tol(light.z / MOST_LIGHT, 1, 0.01f);
    ck_assert_float_eq(vec3_largest(light_unpack(light_pack(vec3_splat(0), 5, UINT32_MAX))), 0);
}
END_TEST

START_TEST(a_level_is_read_as_it_was_written_but_finite) {
    const PackedLight lights[] = {{1, 200, 3, 127}, {0, 0, 0, 0}, {255, 0, 128, 90}, {255, 255, 255, 255}};
    PackedLight read[COUNT_OF(lights) + 1];
    Buffer stored = {0};
    packed_lights_write(lights, COUNT_OF(lights), &stored);
    ck_assert(packed_lights_read(buffer_bytes(&stored), read, COUNT_OF(lights)));
    ck_assert_mem_eq(read, lights, 3 * sizeof *read);
    ck_assert(isfinite(light_unpack(read[3]).x));
    ck_assert(!packed_lights_read(buffer_bytes(&stored), read, COUNT_OF(lights) + 1));
    ck_assert(!packed_lights_read(buffer_bytes(&stored), read, COUNT_OF(lights) - 1));
    ck_assert(!packed_lights_read((Bytes){stored.data, stored.size - 1}, read, COUNT_OF(lights)));
    buffer_free(&stored);
}
END_TEST

enum { CELL_COUNT = 4 };

// Cells 0 and 1 share the second block of the fronts, and 1 is guarded in one texel. 2 is in the last block,
// and 3 on the backs.
static Buffer write_map(Cell cells[CELL_COUNT]) {
    TexelCells *sides = memset(NEW_ARRAY(TexelCells, 2), 0xFF, 2 * sizeof *sides);
    sides[0].cells[4] = sides[0].cells[5] = sides[0].cells[6] = 0;
    sides[0].cells[TILE_SIDE + 4] = 1;
    sides[0].cells[TILE_SIDE + 5] = 1 | GUARDED_CELL;
    sides[0].cells[TILE_TEXELS - 1] = 2;
    sides[1].cells[0] = 3 | GUARDED_CELL;
    for (int i = 0; i < CELL_COUNT; i++)
        cells[i] = (Cell){.sites[0].position.x = (float)i, .area = 1};
    Buffer stored = {0};
    cell_map_write(sides, 2, cells, CELL_COUNT, &stored);
    free(sides);
    return stored;
}

START_TEST(a_map_leads_each_texel_to_its_cell_and_its_guard) {
    Cell cells[CELL_COUNT];
    Buffer stored = write_map(cells);
    CellMap map;
    ck_assert(cell_map_read(buffer_bytes(&stored), &map));
    ck_assert_uint_eq(map.cell_count, CELL_COUNT);
    const CellBlock *shared = &map.sides[1][1], *last = &map.sides[1][TILE_BLOCKS - 1], *back = map.sides[0];
    ck_assert(shared->cached == 0x37 && shared->guarded == 0x20 && last->cached == 0x8000);
    ck_assert_uint_eq(shared->first_slot + cell_block_rank(shared, 2), cells[0].slot);
    ck_assert_uint_eq(shared->first_slot + cell_block_rank(shared, 4), cells[1].slot);
    ck_assert_uint_eq(last->first_slot + cell_block_rank(last, 15), cells[2].slot);
    ck_assert_uint_eq(back->first_slot, cells[3].slot);
    ck_assert_float_eq(map.guards[shared->first_guard + cell_block_rank(shared, 5)].position.x, 1);
    ck_assert_float_eq(map.guards[back->first_guard].position.x, 3);
    ck_assert_uint_eq(map.texel_counts[cells[0].slot], 3);
    ck_assert_uint_eq(map.texel_counts[cells[1].slot], 2);
    cell_map_free(&map);
    buffer_free(&stored);
}
END_TEST

static bool reads_with_guards(const CellBlock *blocks, const CellSite *guards, size_t count, CellMap *map) {
    Buffer stored = {0};
    buffer_append(&stored, "\1", 1);
    byte_planes_write(&stored, blocks, TILE_BLOCKS, sizeof *blocks);
    byte_planes_write(&stored, guards, count, sizeof *guards);
    bool is_read = cell_map_read(buffer_bytes(&stored), map);
    buffer_free(&stored);
    if (!is_read)
        cell_map_free(map);
    return is_read;
}

// The blocks are well deflated, and say anything. Only the last has a guarded texel, of the highest rank.
START_TEST(no_map_names_a_cell_or_a_guard_that_it_lacks) {
    CellBlock blocks[TILE_BLOCKS];
    for (uint32_t i = 0; i < TILE_BLOCKS; i++)
        blocks[i] = (CellBlock){(uint64_t)hash_u32(i) << 32 | hash_u32(~i),
                                (uint16_t)hash_u32(i + TILE_BLOCKS), 0, 0x7FFF, 0x7FFF};
    blocks[TILE_BLOCKS - 1] = (CellBlock){UINT64_MAX, 1, 1, 0x7FFF, 0x7FFF};
    CellSite guards[BLOCK_TEXELS] = {0};
    CellMap map;
    ck_assert(!reads_with_guards(blocks, guards, BLOCK_TEXELS - 1, &map));
    ck_assert(reads_with_guards(blocks, guards, BLOCK_TEXELS, &map));
    uint32_t highest = 0;
    for (const CellBlock *block = map.sides[1]; block < map.sides[1] + TILE_BLOCKS; block++)
        for (uint32_t left = block->cached; left; left &= left - 1) {
            uint32_t slot = block->first_slot + cell_block_rank(block, (uint32_t)first_bit(left));
            highest = slot > highest ? slot : highest;
        }
    ck_assert_uint_eq(highest + 1, map.cell_count);
    ck_assert_uint_eq(map.sides[1][TILE_BLOCKS - 1].first_guard, 0);
    cell_map_free(&map);
    guards[7].position.z = NAN;
    ck_assert(!reads_with_guards(blocks, guards, BLOCK_TEXELS, &map));
}
END_TEST

static bool offer_and_read(const Cell *cells, const CellMaps *maps, const CacheLevel *level,
                           VirtualLights *lights) {
    Buffer stored = {0};
    virtual_lights_offer(cells, level->radiance, CELL_COUNT, 2, 0, &stored);
    Bytes bytes = buffer_bytes(&stored);
    const bool is_read = virtual_lights_read(&bytes, maps, level, 1, NULL, lights);
    buffer_free(&stored);
    return is_read;
}

// Of three candidates one is too dim for the level's own threshold, and one of a coarse level of detail.
START_TEST(only_a_virtual_light_is_withheld_from_gathering_rays) {
    Cell cells[CELL_COUNT];
    Buffer stored = write_map(cells);
    Bytes bytes = buffer_bytes(&stored);
    CellMaps *maps = cell_maps_read(&bytes, 1, NULL);
    const float luminances[CELL_COUNT] = {1, 3, 1024, 1024};
    PackedLight radiance[CELL_COUNT];
    for (int i = 0; i < CELL_COUNT; i++)
        radiance[cells[i].slot] = light_pack(vec3_splat(luminances[i]), PACKED_LIGHT_BITS, 0);
    cells[2].lod = 1;
    const CacheLevel level = {radiance, CELL_COUNT, .threshold = 4};
    VirtualLights lights;
    ck_assert(offer_and_read(cells, maps, &level, &lights));
    ck_assert_uint_eq(lights.tree.node_count, 1);
    for (int i = 0; i < CELL_COUNT; i++) {
        LitCell cell = {cells[i].slot, vec3_splat(luminances[i])};
        ck_assert_float_eq_tol(virtual_lights_gathered(&lights, cell, vec3_splat(1000)).y,
                               i == 3 ? 0 : luminances[i], 0.1f);
    }
    virtual_lights_free(&lights);
    cells[1].slot = cells[3].slot;
    ck_assert(!offer_and_read(cells, maps, &level, &lights));
    cell_maps_free(maps);
    buffer_free(&stored);
}
END_TEST

// Two bakes of probes alone have the same stored cache, and one reading serves both while they run together.
START_TEST(a_level_without_cells_serves_any_number_of_groups) {
    CellMaps *maps = cell_maps_read(NULL, 0, NULL);
    CacheLevel *levels = cache_level_read(NULL, maps, 1, NULL);
    for (int group = 0; group < MOST_LIGHT_GROUPS; group++) {
        ck_assert_ptr_nonnull(levels[group].radiance);
        ck_assert_float_eq(levels[group].threshold, FLT_MAX);
    }
    cache_level_free(levels);
    cell_maps_free(maps);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, packed_light_is_right_on_average_from_the_dimmest_to_the_brightest, 0,
                        COUNT_OF(BITS));
    tcase_add_test(tests, packed_light_keeps_black_and_has_an_end);
    tcase_add_test(tests, a_level_is_read_as_it_was_written_but_finite);
    tcase_add_test(tests, a_map_leads_each_texel_to_its_cell_and_its_guard);
    tcase_add_test(tests, no_map_names_a_cell_or_a_guard_that_it_lacks);
    tcase_add_test(tests, only_a_virtual_light_is_withheld_from_gathering_rays);
    tcase_add_test(tests, a_level_without_cells_serves_any_number_of_groups);
}
