// Runs the passes over a picture's tiles.
#include "bakers/preview/frame.h"
#include "bakers/scene/material.h"

static void aim_block(const Frame *frame, uint32_t left, uint32_t top, Block *block) {
    const uint32_t width = frame->request->width, height = frame->request->height;
    block->x = left;
    block->y = top;
    for (int lane = 0; lane < LANES; lane++) {
        const uint32_t x = left + (uint32_t)lane % BLOCK_SIDE, y = top + (uint32_t)lane / BLOCK_SIDE;
        Vec3 origin, direction;
        lens_ray(&frame->lens, (float)(2 * x + 1) / (float)width - 1, 1 - (float)(2 * y + 1) / (float)height,
                 &origin, &direction);
        lanes_set(&block->rays.origin, lane, origin);
        lanes_set(&block->rays.direction, lane, direction);
        block->rays.length[lane] = x < width && y < height ? FAR_AWAY : 0;
        block->starts[lane] = 0;
    }
}

static void shade_block(const Frame *frame, const Block *block, Vec3 colors[LANES]) {
    const Preview *preview = frame->preview;
    for (int lane = 0; lane < LANES; lane++) {
        if (block->fragments[lane].body) {
            colors[lane] = final_pass(frame, &block->fragments[lane]);
            continue;
        }
        Vec3 sky = sky_radiance(&preview->sky, vec3_normalize(lanes_get(&block->rays.direction, lane)));
        colors[lane] = vec3_scale(sky, preview->settings.exposure);
    }
}

// Lays the transparent surfaces in front of `depths` over the colours, peeling them from the nearest.
static void forward_pass(const Frame *frame, Block *block, const float depths[LANES], Vec3 colors[LANES]) {
    enum { MOST_LAYERS = 16 };
    const float beyond = 1.00001f; // keeps a decal that lies in its wall, and passes the layer just drawn
    Vec3 layers[LANES] = {0};
    float clear[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        block->rays.length[lane] = min_f(block->rays.length[lane], depths[lane] * beyond);
        clear[lane] = 1;
    }
    for (int layer = 0; layer < MOST_LAYERS && base_pass(frame, SIGHT_BLENDED, block); layer++) {
        lighting_pass(frame, block, 1, false);
        for (int lane = 0; lane < LANES; lane++) {
            const Fragment *fragment = &block->fragments[lane];
            if (fragment->body) {
                const Hit *hit = &fragment->hit;
                float alpha =
                    material_coverage(fragment->body->surface->geometry, hit->triangle, hit->u, hit->v);
                layers[lane] =
                    vec3_add_scaled(layers[lane], final_pass(frame, fragment), alpha * clear[lane]);
                clear[lane] *= 1 - alpha;
                block->starts[lane] = hit->distance * beyond;
            }
            if (!fragment->body || clear[lane] <= 0)
                block->rays.length[lane] = 0;
        }
    }
    for (int lane = 0; lane < LANES; lane++)
        colors[lane] = vec3_add_scaled(layers[lane], colors[lane], clear[lane]);
}

static void finish_block(const Frame *frame, Block *block) {
    const PreviewRequest *request = frame->request;
    Vec3 colors[LANES];
    float depths[LANES];
    for (int lane = 0; lane < LANES; lane++)
        depths[lane] = block->fragments[lane].body ? block->fragments[lane].hit.distance : FAR_AWAY;
    (request->view == VIEW_LIT ? shade_block : view_block)(frame, block, colors);
    if (request->view == VIEW_LIT &&
        (frame->preview->statics.has_blended || frame->preview->dynamics.has_blended))
        forward_pass(frame, block, depths, colors);
    for (uint32_t lane = 0; lane < LANES; lane++) {
        const size_t x = block->x + lane % BLOCK_SIDE, y = block->y + lane / BLOCK_SIDE;
        if (x < request->width && y < request->height) {
            frame->colors[y * request->width + x] = colors[lane];
            frame->depths[y * request->width + x] = depths[lane];
        }
    }
}

static void draw_tile(const Frame *frame, uint32_t left, uint32_t top, Block *blocks) {
    const PreviewRequest *request = frame->request;
    size_t count = 0;
    for (uint32_t y = top; y < top + TILE_SIDE && y < request->height; y += BLOCK_SIDE) {
        for (uint32_t x = left; x < left + TILE_SIDE && x < request->width; x += BLOCK_SIDE) {
            aim_block(frame, x, y, &blocks[count]);
            base_pass(frame, SIGHT_SOLID, &blocks[count++]);
        }
    }
    if (request->view == VIEW_LIT || request->view == VIEW_LIGHTING)
        lighting_pass(frame, blocks, count, request->lighting_buffer == LIGHTING_LOG8);
    for (size_t i = 0; i < count; i++)
        finish_block(frame, &blocks[i]);
}

static void draw_tile_row(void *context, size_t row) {
    const Frame *frame = context;
    Block *blocks = alloc_aligned(TILE_BLOCKS, sizeof(Block));
    for (uint32_t left = 0; left < frame->request->width; left += TILE_SIDE)
        draw_tile(frame, left, (uint32_t)row * TILE_SIDE, blocks);
    free(blocks);
}

static bool choose_pages(Preview *preview, const PreviewRequest *request, Pool *pool, Error *error) {
    const uint32_t output_count = preview->settings.outputs.count;
    const int output = request->has_output ? (int)request->output : MASTERS;
    if (request->has_output && request->output >= output_count)
        return error_set_field(error, ERROR_BAD_SETTING, "output",
                               "setting output is %u, but the bake has %u `outputs`, counted from 0; leave "
                               "it out, or add an output with `kiln encode`",
                               request->output, output_count);
    if (output == preview->pages.output)
        return true;
    Pages pages;
    if (!pages_load(&preview->source, preview->manifest, output, pool, &pages, error))
        return false;
    pages_free(&preview->pages);
    preview->pages = pages;
    return true;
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
                   .colors = NEW_ARRAY(Vec3, pixel_count),
                   .depths = NEW_ARRAY(float, pixel_count)};
    frame_list_lamps(&frame);
    pool_for(pool, (request->height + TILE_SIDE - 1) / TILE_SIDE, draw_tile_row, &frame);
    if (request->view == VIEW_PROBES)
        view_draw_probes(&frame);
    frame_develop(&frame, pool, picture);
    free(frame.lamps.items);
    free(frame.colors);
    free(frame.depths);
    free(relit_pages);
}

bool preview_render(Preview *preview, const PreviewShot *shot, Pool *pool, PreviewPicture *picture,
                    Error *error) {
    *picture = (PreviewPicture){0};
    pthread_mutex_lock(&preview->turn);
    bool ready = camera_choose(preview, shot, &picture->camera, error) &&
                 choose_pages(preview, shot->request, pool, error) &&
                 preview_pose(preview, shot, pool, error);
    if (ready && shot->request->view == VIEW_CHARTS)
        preview_find_charts(preview);
    if (ready)
        draw(preview, shot, pool, picture);
    pthread_mutex_unlock(&preview->turn);
    return ready;
}
