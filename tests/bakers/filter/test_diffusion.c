#include "bakers/core/sampling.h"
#include "bakers/filter/diffusion.h"
#include "tests/support/suite.h"

// Two pages, of several bands and of less than one, with random links.
START_TEST(one_long_pass_equals_single_steps) {
    TiledPage pages[] = {{.width = 530, .height = 70, .tiles_across = 5},
                         {.width = 9, .height = 3, .first_tile = 5, .tiles_across = 1}};
    Tiling tiling = {.pages = pages, .page_count = COUNT_OF(pages), .tile_count = 6};
    Canvas canvas = canvas_create_whole(&tiling, NULL);
    LinkPair *pairs = NEW_ARRAY(LinkPair, canvas.texel_count + canvas.widest);
    Links links = {&canvas, NULL, pairs + canvas.widest, NEW_ARRAY(BridgeList, canvas.band_count)};
    float *start = canvas_create_plane(&canvas), *other = canvas_create_plane(&canvas),
          *at_once = canvas_create_plane(&canvas);
    uint32_t random = 1;
    for (const CanvasPage *page = canvas.pages; page < canvas.pages + canvas.page_count; page++)
        for (size_t y = 0, i = page->first; y < page->height; y++)
            for (size_t x = 0; x < page->width; x++, i++) {
                start[i] = random_next(&random);
                uint32_t bits = hash_u32((uint32_t)i);
                links.pairs[i] = link_pair(x + 1 < page->width ? (uint8_t)bits : 0,
                                           y + 1 < page->height ? (uint8_t)(bits >> 8) : 0);
            }
    diffuse(&links, start, at_once, 2 * _i);
    for (int i = 0; i < _i; i++) {
        diffuse(&links, start, other, 1);
        diffuse(&links, other, start, 1);
    }
    ck_assert_uint_eq(canvas.band_count, 4);
    ck_assert_mem_eq(at_once, start, canvas.texel_count * sizeof *start);
    canvas_free_plane(&canvas, at_once);
    canvas_free_plane(&canvas, other);
    canvas_free_plane(&canvas, start);
    links_free(&links);
    canvas_free(&canvas);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, one_long_pass_equals_single_steps, 1, 4);
}
