// Runs the filter's steps on made-up light, with blocks and slabs far smaller than a bake's.
#include "bakers/core/sampling.h"
#include "bakers/filter/block_repair.h"
#include "bakers/filter/page_write.h"
#include "bakers/filter/repair_plan.h"
#include "bakers/filter/slab_stitch.h"
#include "bakers/filter/stale_squares.h"
#include "bakers/texels/tile_record.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

// Changes a texel, or the light on it.
typedef void Painter(TexelRecord *texel, LightRecord *light);

typedef struct Rig {
    Baked *baked; // for its scene and its layout
    TracedScene *traced;
    Tracer tracer;
    Painter *paint;
    const struct Rig *base, *edited; // both are set in the two rigs of a rebake
} Rig;

// `count` by `count` separate squares of a metre, which lie anywhere in the atlas.
static Rig rig_create(int count, const char *layout_settings, Painter *paint) {
    GltfBuilder *gltf = gltf_create();
    int mesh = gltf_mesh(gltf, gltf_quad((Vec3){0, 0, 0}, (Vec3){0, 0, 1}, (Vec3){1, 0, 0}), GLTF_NONE);
    for (int i = 0; i < count * count; i++) {
        int place = i * 7 % (count * count), row = place / count;
        gltf_node(gltf, mesh, (GltfNode){.translation = {place % count, 0, row}});
    }
    Rig rig = {.baked = bake(gltf, "{'samples': 1, 'bounces': 0, %s}", layout_settings), .paint = paint};
    cJSON *layout = cJSON_Duplicate(rig.baked->manifest, true);
    cJSON_AddItemToObject(layout, "pages", cJSON_DetachItemFromObject(layout, "lightmaps"));
    rig.traced = traced_scene_create(rig.baked->scene, layout, NULL, &rig.baked->error);
    ck_assert_ptr_nonnull(rig.traced);
    rig.tracer = tracer_without_lights(rig.traced, &rig.baked->settings);
    cJSON_Delete(layout);
    return rig;
}

static void rig_free(Rig *rig) {
    traced_scene_free(rig->traced);
    baked_free(rig->baked);
}

static Blob *blob_of(const Buffer *bytes) {
    Buffer copy = {0};
    if (bytes->size)
        buffer_append(&copy, bytes->data, bytes->size);
    return blob_adopt(&copy, &(BlobId){0});
}

static Blob *read_tile(const void *context, uint32_t plane, uint32_t index, Error *error) {
    (void)error;
    const Rig *rig = context;
    Tile *tile = tile_rasterise(rig->traced->tiling, rig->traced->world, index, 0, NULL);
    Buffer entries = {0};
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        TexelRecord texel = tile_record(tile, &tile->texels[i]);
        LightRecord light = {vec3_splat(1), 0};
        texel.flags |= TEXEL_OPEN_RIGHT | TEXEL_OPEN_DOWN;
        rig->paint(&texel, &light);
        buffer_append(&entries, plane == PLANE_TEXELS ? (void *)&texel : &light, PLANE_ENTRY_SIZES[plane]);
    }
    tile_free(tile);
    return blob_adopt(&entries, &(BlobId){0});
}

static Blob *read_route(const void *senders, uint32_t route, uint32_t sender, Error *error) {
    (void)error;
    return blob_of(&((const Routes *)senders)[sender].bytes[route]);
}

static Blob *read_seam_texels(const void *blocks, uint32_t route, uint32_t block, Error *error) {
    return read_route(&((const DenoisedBlock *)blocks)[block].to_slabs, route, 0, error);
}

static Blob *read_maps(const void *blocks, uint32_t layer, uint32_t block, Error *error) {
    (void)layer, (void)error;
    return blob_of(&((const DenoisedBlock *)blocks)[block].maps);
}

static Blob *read_sample(const void *blocks, uint32_t layer, uint32_t block, Error *error) {
    (void)layer, (void)error;
    return blob_of(&((const DenoisedBlock *)blocks)[block].sample);
}

static bool are_equal(Bytes first, Bytes second) {
    return first.size == second.size && (!first.size || memcmp(first.data, second.data, first.size) == 0);
}

static bool plane_differs(const void *context, uint32_t plane, uint32_t tile) {
    const Rig *rig = context;
    Blob *before = read_tile(rig->base, plane, tile, NULL),
         *after = read_tile(rig->edited, plane, tile, NULL);
    const bool differs = !are_equal(before->bytes, after->bytes);
    blob_release(before);
    blob_release(after);
    return differs;
}

static BaseReader base_tiles(const Rig *rig) {
    return (BaseReader){{read_tile, rig->base}, plane_differs};
}

static void free_routes(Routes *senders, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        routes_free(&senders[i]);
    free(senders);
}

// `base` is what was sent before the rig's edit, or NULL.
static Routes *send_halos(const Rig *rig, const Filter *filter, const FilterPlan *plan, const Routes *base) {
    Halo halo;
    ck_assert(halo_read(buffer_bytes(&plan->halo), &filter->blocks, &halo));
    Routes *sent = NEW_ARRAY(Routes, filter->blocks.count);
    for (uint32_t i = 0; i < filter->blocks.count; i++)
        ck_assert(halo_send(filter, halo, i, (BlobReader){read_tile, rig},
                            base ? &(SenderBase){base_tiles(rig), {read_route, base}} : NULL, &sent[i],
                            &(Error){0}));
    return sent;
}

static void free_blocks(DenoisedBlock *blocks, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        denoised_block_free(&blocks[i]);
    free(blocks);
}

// They are repaired where there is a `base`.
static DenoisedBlock *denoise_all(const Rig *rig, const Filter *filter, const FilterPlan *plan,
                                  const BlockBase *base) {
    const uint32_t count = filter->blocks.count;
    Error error;
    Routes *sent = send_halos(rig, filter, plan, NULL);
    const BlockInputs inputs = {
        buffer_bytes(&plan->halo), buffer_bytes(&plan->seams), {read_tile, rig}, {read_route, sent}};
    DenoisedBlock *blocks = NEW_ARRAY(DenoisedBlock, count);
    for (uint32_t i = 0; i < count; i++)
        ck_assert(base ? block_repair(filter, i, &inputs, base, &blocks[i], &error)
                       : block_denoise(filter, i, &inputs, &blocks[i], &error));
    free_routes(sent, count);
    return blocks;
}

typedef struct Staleness {
    Buffer stored_neighbours, stored_squares;
    SquarePairs neighbours;
    Squares squares;
} Staleness;

static Staleness find_stale(const Rig *rig, const Filter *filter) {
    Staleness stale = {.stored_neighbours = halo_find_neighbours(&filter->blocks, filter->tracer, true)};
    ck_assert(
        halo_read_neighbours(buffer_bytes(&stale.stored_neighbours), rig->traced->tiling, &stale.neighbours));
    ck_assert(stale_squares_find(filter, (BlobReader){read_tile, rig}, base_tiles(rig), stale.neighbours,
                                 &stale.stored_squares, &(Error){0}));
    ck_assert(stale_squares_read(buffer_bytes(&stale.stored_squares), rig->traced->tiling, &stale.squares));
    return stale;
}

static void staleness_free(Staleness *stale) {
    buffer_free(&stale->stored_neighbours);
    buffer_free(&stale->stored_squares);
}

static DenoisedBlock *repair_all(const Rig *rig, const Filter *filter, const FilterPlan *plan) {
    DenoisedBlock *before = denoise_all(rig->base, filter, plan, NULL);
    Staleness stale = find_stale(rig, filter);
    DenoisedBlock *after = denoise_all(rig, filter, plan,
                                       &(BlockBase){buffer_bytes(&stale.stored_neighbours),
                                                    buffer_bytes(&stale.stored_squares),
                                                    {read_maps, before},
                                                    {read_seam_texels, before},
                                                    {read_sample, before}});
    for (uint32_t i = 0; i < filter->blocks.count; i++) {
        ck_assert_mem_eq(&after[i].counts, &before[i].counts, sizeof(TexelCounts));
        for (size_t route = 0; route < ROUTE_COUNT; route++)
            ck_assert_uint_eq(after[i].to_slabs.bytes[route].size, before[i].to_slabs.bytes[route].size);
    }
    staleness_free(&stale);
    free_blocks(before, filter->blocks.count);
    return after;
}

typedef struct Filtered {
    ColorImage page;
    uint32_t block_count, slab_count;
} Filtered;

// The scene's only page.
static Filtered run_filter(const Rig *rig, bool denoise, uint32_t block_tiles, float slab_load) {
    ck_assert_uint_eq(rig->baked->page_count, 1);
    Settings settings = rig->baked->settings;
    settings.denoise = denoise;
    settings.stitch = true;
    Filter filter = filter_create(&rig->tracer, &settings, block_tiles);
    FilterPlan plan = filter_plan(&filter, slab_load, (Bytes){0});
    DenoisedBlock *blocks =
        rig->base ? repair_all(rig, &filter, &plan) : denoise_all(rig, &filter, &plan, NULL);
    Routes *stitched = NEW_ARRAY(Routes, plan.slab_count);
    Error error;
    for (uint32_t i = 0; i < plan.slab_count; i++)
        ck_assert(slab_stitch(&filter, buffer_bytes(&plan.seams), i, (BlobReader){read_seam_texels, blocks},
                              &stitched[i], &error));
    WrittenPage written;
    Filtered result = {.block_count = filter.blocks.count, .slab_count = plan.slab_count};
    ck_assert(page_write(&filter, 0,
                         &(PageInputs){{read_maps, blocks}, {read_route, stitched}, plan.slab_count},
                         &written, &error));
    ck_assert(image_decode_color(buffer_bytes(&written.files[0]), UINT16_MAX, &result.page, &error));
    written_page_free(&written, &filter);
    free_routes(stitched, plan.slab_count);
    free_blocks(blocks, filter.blocks.count);
    buffer_free(&plan.seams);
    buffer_free(&plan.halo);
    filter_free(&filter);
    return result;
}

// As a root mean square. Frees both.
static double difference(Filtered first, Filtered second) {
    const size_t count = (size_t)first.page.width * first.page.height;
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += pow(first.page.pixels[i].x - second.page.pixels[i].x, 2);
    free(first.page.pixels);
    free(second.page.pixels);
    return sqrt(sum / (double)count);
}

// From 0.5 to 1.5.
static void paint_noise(TexelRecord *texel, LightRecord *light) {
    uint32_t random = hash_u32(float_bits(texel->position.x) ^ hash_u32(float_bits(texel->position.z)));
    *light = (LightRecord){vec3_splat(0.5f + random_next(&random)), 1.f / 12};
}

// One chart across all the blocks, and then many, whose neighbours are in other blocks. The denoiser
// takes the noise from 0.29 to 0.03.
START_TEST(a_page_in_blocks_matches_the_page_whole) {
    Rig rig = rig_create(_i ? 5 : 1, _i ? "'texels_per_unit': 54" : "'texels_per_unit': 270", paint_noise);
    Filtered whole = run_filter(&rig, true, BLOCK_TILES, INFINITY), cut = run_filter(&rig, true, 1, INFINITY);
    ck_assert_uint_eq(whole.block_count, 1);
    ck_assert_uint_ge(cut.block_count, 6);
    ck_assert_double_le(difference(whole, cut), _i ? 0.002 : 1e-5);
    rig_free(&rig);
}
END_TEST

// Brighter by as much as the noise, up to the edge of one square. The denoiser takes that across the edge.
static void paint_edit(TexelRecord *texel, LightRecord *light) {
    paint_noise(texel, light);
    const Vec3 at = texel->position;
    if (at.x > 0 && at.x < 0.2f && at.z > 0.3f && at.z < 0.7f)
        light->color = vec3_add(light->color, vec3_splat(0.3f));
}

// Free the base alone.
static void rigs_create(Rig *base, Rig *edited) {
    *edited = *base = rig_create(4, "'texels_per_unit': 80", paint_noise);
    edited->paint = paint_edit;
    edited->base = base->base = base;
    edited->edited = base->edited = edited;
}

static Filtered filter_afresh(Rig rig, uint32_t block_tiles) {
    rig.base = NULL;
    return run_filter(&rig, true, block_tiles, 500);
}

static float largest_difference(const Filtered *first, const Filtered *second) {
    float largest = 0;
    for (size_t i = 0; i < (size_t)first->page.width * first->page.height; i++)
        largest = max_f(largest, fabsf(first->page.pixels[i].x - second->page.pixels[i].x));
    return largest;
}

// In one block, and then in several. The noise that the denoiser leaves is 0.03.
START_TEST(a_repaired_block_matches_one_that_is_denoised_whole) {
    Rig base, edited;
    rigs_create(&base, &edited);
    const uint32_t block_tiles = _i ? 2 : BLOCK_TILES;
    Filtered before = filter_afresh(base, block_tiles), whole = filter_afresh(edited, block_tiles),
             repaired = run_filter(&edited, true, block_tiles, 500);
    ck_assert_uint_eq(whole.block_count > 1, _i);
    ck_assert_float_gt(largest_difference(&before, &whole), 0.2f);
    ck_assert_float_le(largest_difference(&repaired, &whole), 0.01f);
    free(before.page.pixels);
    ck_assert_double_le(difference(repaired, whole), 2e-4);
    rig_free(&base);
}
END_TEST

// `x` is as a painter has it.
static uint32_t square_under(const Rig *rig, double x) {
    const double *origin = rig->traced->world->origin;
    uint32_t page;
    const Vec2 uv = baked_locate(rig->baked, (double[]){origin[0] + x, 0, origin[2] + 0.5}, UP, &page);
    const ColorImage *image = &rig->baked->pages[page];
    return square_at(rig->traced->tiling, page, (int)(uv.x * (float)image->width),
                     (int)(uv.y * (float)image->height));
}

START_TEST(a_repair_reaches_across_the_edge_of_a_chart_and_no_farther) {
    Rig base, edited;
    rigs_create(&base, &edited);
    Filter filter = filter_create(&base.tracer, &base.baked->settings, BLOCK_TILES);
    Staleness stale = find_stale(&edited, &filter);
    RepairPlan plan = repair_plan_create(&filter.blocks, 0, (Halo){0}, stale.neighbours, stale.squares);
    ck_assert(plan.is_stale[square_under(&base, 0.25)] && plan.is_stale[square_under(&base, -0.05)]);
    ck_assert(!plan.is_stale[square_under(&base, 0.5)] && !plan.is_stale[square_under(&base, -0.3)]);
    ck_assert_uint_lt(plan.area, region_area(filter.blocks.items[0]) / 5);
    repair_plan_free(&plan);
    staleness_free(&stale);
    filter_free(&filter);
    rig_free(&base);
}
END_TEST

static void paint_one_side_black(TexelRecord *texel, LightRecord *light) {
    paint_noise(texel, light);
    if (texel->position.x > 1)
        light->color = vec3_splat(0);
}

START_TEST(halos_that_start_from_the_base_are_those_that_are_sent_afresh) {
    Rig base, edited;
    rigs_create(&base, &edited);
    edited.paint = paint_one_side_black;
    Settings settings = base.baked->settings;
    settings.denoise = true;
    Filter filter = filter_create(&base.tracer, &settings, 1);
    FilterPlan plan = filter_plan(&filter, INFINITY, (Bytes){0});
    Routes *before = send_halos(&base, &filter, &plan, NULL),
           *afresh = send_halos(&edited, &filter, &plan, NULL),
           *updated = send_halos(&edited, &filter, &plan, before);
    bool has_changed = false;
    for (uint32_t i = 0; i < filter.blocks.count; i++)
        for (size_t route = 0; route < ROUTE_COUNT; route++) {
            const Bytes wanted = buffer_bytes(&afresh[i].bytes[route]);
            ck_assert(are_equal(buffer_bytes(&updated[i].bytes[route]), wanted));
            has_changed |= !are_equal(buffer_bytes(&before[i].bytes[route]), wanted);
        }
    ck_assert(has_changed);
    free_routes(before, filter.blocks.count);
    free_routes(afresh, filter.blocks.count);
    free_routes(updated, filter.blocks.count);
    buffer_free(&plan.seams);
    buffer_free(&plan.halo);
    filter_free(&filter);
    rig_free(&base);
}
END_TEST

START_TEST(a_square_beyond_the_atlas_is_refused) {
    const Tiling tiling = {.tile_count = 2};
    for (uint32_t square = 2 * TILE_SQUARES - 1; square <= 2 * TILE_SQUARES; square++) {
        const SquarePair pair = {.to = square};
        const bool is_sound = square < 2 * TILE_SQUARES;
        ck_assert(stale_squares_read((Bytes){(const uint8_t *)&square, sizeof square}, &tiling,
                                     &(Squares){0}) == is_sound);
        ck_assert(halo_read_neighbours((Bytes){(const uint8_t *)&pair, sizeof pair}, &tiling,
                                       &(SquarePairs){0}) == is_sound);
    }
}
END_TEST

// All the seams of this floor are connected.
START_TEST(seams_in_slabs_match_the_seams_solved_together) {
    Rig rig = rig_create(5, "'texels_per_unit': 30", paint_noise);
    Filtered together = run_filter(&rig, false, 1, INFINITY), cut = run_filter(&rig, false, 1, _i ? 8 : 200);
    ck_assert_uint_eq(together.slab_count, 1);
    ck_assert_uint_gt(cut.slab_count, _i ? ROUTE_COUNT : 4);
    ck_assert_double_le(difference(together, cut), 1e-5);
    rig_free(&rig);
}
END_TEST

// A slab may grow by half before the world is cut anew.
START_TEST(the_slabs_of_a_base_are_kept_until_one_is_overloaded) {
    Rig rig = rig_create(5, "'texels_per_unit': 30, 'stitch': true", paint_noise);
    Filter filter = filter_create(&rig.tracer, &rig.baked->settings, 1);
    const float load = _i ? 100 : 150;
    FilterPlan plans[3] = {filter_plan(&filter, 200, (Bytes){0}), filter_plan(&filter, load, (Bytes){0})};
    plans[2] = filter_plan(&filter, load, buffer_bytes(&plans[0].seams));
    ck_assert_uint_lt(plans[0].slab_count, plans[1].slab_count);
    ck_assert_uint_eq(plans[2].seams.size, plans[_i].seams.size);
    ck_assert_mem_eq(plans[2].seams.data, plans[_i].seams.data, plans[2].seams.size);
    for (size_t i = 0; i < COUNT_OF(plans); i++) {
        buffer_free(&plans[i].seams);
        buffer_free(&plans[i].halo);
    }
    filter_free(&filter);
    rig_free(&rig);
}
END_TEST

enum { MIDDLE = 8 * TILE_SIDE + 8 };

// Black, behind a wall, and open to no neighbour.
static void paint_stray(TexelRecord *texel, LightRecord *light) {
    if (texel->place == MIDDLE) {
        texel->flags = TEXEL_STRADDLES;
        light->color = vec3_splat(0);
    }
    texel->flags &= ~((texel->place == MIDDLE - 1 ? TEXEL_OPEN_RIGHT : 0) |
                      (texel->place == MIDDLE - TILE_SIDE ? TEXEL_OPEN_DOWN : 0));
}

// The same, but open to the texel on its right.
static void paint_room(TexelRecord *texel, LightRecord *light) {
    paint_stray(texel, light);
    texel->flags |= texel->place == MIDDLE ? TEXEL_OPEN_RIGHT : 0;
}

START_TEST(a_black_texel_alone_behind_a_wall_takes_its_neighbours_light) {
    Rig rig = rig_create(1, "'texels_per_unit': 16", _i ? paint_room : paint_stray);
    ColorImage page = run_filter(&rig, false, BLOCK_TILES, INFINITY).page;
    ck_assert_float_eq(page.pixels[MIDDLE / TILE_SIDE * page.width + MIDDLE % TILE_SIDE].x, _i ? 0 : 1);
    free(page.pixels);
    rig_free(&rig);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_page_in_blocks_matches_the_page_whole, 0, 2);
    tcase_add_loop_test(tests, a_repaired_block_matches_one_that_is_denoised_whole, 0, 2);
    tcase_add_test(tests, a_repair_reaches_across_the_edge_of_a_chart_and_no_farther);
    tcase_add_test(tests, halos_that_start_from_the_base_are_those_that_are_sent_afresh);
    tcase_add_test(tests, a_square_beyond_the_atlas_is_refused);
    tcase_add_loop_test(tests, seams_in_slabs_match_the_seams_solved_together, 0, 2);
    tcase_add_loop_test(tests, the_slabs_of_a_base_are_kept_until_one_is_overloaded, 0, 2);
    tcase_add_loop_test(tests, a_black_texel_alone_behind_a_wall_takes_its_neighbours_light, 0, 2);
}
