// Sets a frame up, and draws its tiles.
#include "bakers/preview/frame.h"

static void store_block(const Frame *frame, const Block *block) {
    const PreviewRequest *request = frame->request;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        const size_t x = block->x + lane % BLOCK_SIDE, y = block->y + lane / BLOCK_SIDE;
        if (x < request->width && y < request->height) {
            frame->colors[y * request->width + x] = block->colors[lane];
            frame->unlit[y * request->width + x] = block->unlit[lane];
            frame->depths[y * request->width + x] = block->depths[lane];
        }
    }
}

static void draw_tile(const Frame *frame, uint32_t left, uint32_t top, Block *blocks) {
    size_t count = 0;
    for (uint32_t y = top; y < top + TILE_SIDE && y < frame->request->height; y += BLOCK_SIDE) {
        for (uint32_t x = left; x < left + TILE_SIDE && x < frame->request->width; x += BLOCK_SIDE) {
            Block *block = &blocks[count++];
            block->x = x;
            block->y = y;
            for (uint32_t lane = 0; lane < LANES; lane++) {
                const uint32_t column = x + lane % BLOCK_SIDE, row = y + lane / BLOCK_SIDE;
                block_aim(frame, (Vec2){(float)column + 0.5f, (float)row + 0.5f}, (int)lane, block);
            }
        }
    }
    blocks_draw(frame, blocks, count);
    for (size_t i = 0; i < count; i++)
        store_block(frame, &blocks[i]);
}

static void draw_tile_row(void *context, size_t row) {
    const Frame *frame = context;
    Block *blocks = alloc_aligned(TILE_BLOCKS, sizeof(Block));
    for (uint32_t left = 0; left < frame->request->width; left += TILE_SIDE)
        draw_tile(frame, left, (uint32_t)row * TILE_SIDE, blocks);
    free(blocks);
}

bool preview_load_pages(Preview *preview, int output, Pool *pool, Error *error) {
    if (output == preview->pages.output)
        return true;
    Pages pages;
    if (!pages_load(&preview->source, preview->manifest, WHOLE_SET, output, pool, &pages, error))
        return false;
    pages_free(&preview->pages);
    preview->pages = pages;
    return true;
}

static bool choose_pages(Preview *preview, const PreviewRequest *request, Pool *pool, Error *error) {
    const uint32_t output_count = preview->settings.outputs.count;
    if (request->has_output && request->output >= output_count)
        return error_set_field(error, ERROR_BAD_SETTING, "output",
                               "setting output is %u, but the bake has %u `outputs`, counted from 0; leave "
                               "it out, or add an output with `kiln encode`",
                               request->output, output_count);
    return preview_load_pages(preview, request->has_output ? (int)request->output : MASTERS, pool, error);
}

// Relit light has left the stored cubes behind.
static Finish finish_of(const Preview *preview, const PreviewShot *shot) {
    return preview->reflections.count && !shot->relit && shot->request->view == VIEW_LIT ? FINISH_PHYSICAL
                                                                                         : FINISH_LEGACY;
}

static bool load_for_view(Preview *preview, const PreviewShot *shot, Pool *pool, Error *error) {
    if (finish_of(preview, shot) == FINISH_PHYSICAL)
        return preview_load_cubes(preview, pool, error);
    if (shot->request->view == VIEW_CHARTS)
        preview_find_charts(preview);
    if (shot->request->view != VIEW_VALIDITY || shot->relit || preview->validity)
        return true;
    preview->validity = validity_load(&preview->source, preview->manifest, error);
    return preview->validity;
}

// Borrows the images.
static Page *list_relit_pages(const Relit *relit, uint32_t count) {
    Page *pages = NEW_ARRAY(Page, count);
    for (uint32_t i = 0; i < count; i++)
        pages[i] = (Page){.color = relit->colors[i],
                          .direction = relit->directions ? relit->directions[i] : (ByteImage){0}};
    return pages;
}

static void draw(const Preview *preview, const PreviewShot *shot, Pool *pool, PreviewPicture *picture) {
    const PreviewRequest *request = shot->request;
    const size_t pixel_count = (size_t)request->width * request->height;
    Page *relit_pages = shot->relit ? list_relit_pages(shot->relit, preview->pages.count) : NULL;
    Frame frame = {.preview = preview,
                   .shot = shot,
                   .request = request,
                   .lens = lens_create(&picture->camera, preview->statics.world,
                                       (float)request->width / (float)request->height),
                   .pages = shot->relit ? relit_pages : preview->pages.items,
                   .directional = shot->relit ? DIRECTIONAL_DOMINANT : preview->settings.directional,
                   .finish = finish_of(preview, shot),
                   .colors = NEW_ARRAY(Vec3, pixel_count),
                   .unlit = NEW_ARRAY(Vec3, pixel_count),
                   .depths = NEW_ARRAY(float, pixel_count)};
    frame_list_lamps(&frame);
    pool_for(pool, (request->height + TILE_SIDE - 1) / TILE_SIDE, draw_tile_row, &frame);
    frame_draw_markers(&frame);
    picture->surface = request->pick ? frame_pick(&frame) : NULL;
    picture->exposure = frame_exposure(&frame);
    frame_add_unlit(&frame, picture->exposure);
    if (request->view == VIEW_LIT && request->tonemap != TONEMAP_NONE)
        frame_smooth_edges(&frame, picture->exposure, pool);
    frame_develop(&frame, pool, picture);
    free(frame.lamps.items);
    free(frame.colors);
    free(frame.unlit);
    free(frame.depths);
    free(relit_pages);
}

bool preview_render(Preview *preview, const PreviewShot *shot, Pool *pool, PreviewPicture *picture,
                    Error *error) {
    *picture = (PreviewPicture){0};
    pthread_mutex_lock(&preview->turn);
    bool ready = camera_choose(preview, shot, &picture->camera, error) &&
                 choose_pages(preview, shot->request, pool, error) &&
                 light_mix_begin(preview, &shot->request->groups, pool, error) &&
                 preview_pose(preview, shot, pool, error) && load_for_view(preview, shot, pool, error);
    if (ready)
        draw(preview, shot, pool, picture);
    light_mix_end(preview);
    pthread_mutex_unlock(&preview->turn);
    return ready;
}
