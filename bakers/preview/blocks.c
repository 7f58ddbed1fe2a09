// Runs the passes over blocks of rays.
#include "bakers/preview/frame.h"
#include "bakers/scene/material.h"

void block_aim(const Frame *frame, Vec2 pixel, int lane, Block *block) {
    const float width = (float)frame->request->width, height = (float)frame->request->height;
    Vec3 origin, direction;
    lens_ray(&frame->lens, 2 * pixel.x / width - 1, 1 - 2 * pixel.y / height, &origin, &direction);
    block->rays.bundled = true;
    lanes_set(&block->rays.origin, lane, origin);
    lanes_set(&block->rays.direction, lane, direction);
    block->rays.length[lane] = pixel.x < width && pixel.y < height ? FAR_AWAY : 0;
    block->starts[lane] = 0;
}

static void shade_block(const Frame *frame, const Block *block, Vec3 colors[LANES]) {
    const Preview *preview = frame->preview;
    for (int lane = 0; lane < LANES; lane++) {
        if (block->fragments[lane].body) {
            colors[lane] = final_pass(frame, &block->fragments[lane]);
            continue;
        }
        const Relit *relit = frame->shot->relit;
        Vec3 sky = sky_radiance(relit && relit->sky ? relit->sky : &preview->sky,
                                vec3_normalize(lanes_get(&block->rays.direction, lane)));
        colors[lane] = vec3_scale(sky, preview->settings.exposure);
    }
}

// Lays the transparent surfaces over the solid ones, peeling them from the nearest.
static void forward_pass(const Frame *frame, Block *block) {
    enum { MOST_LAYERS = 16 };
    const float beyond = 1.00001f; // keeps a decal that lies in its wall, and passes the layer just drawn
    Vec3 layers[LANES] = {0};
    float clear[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        block->rays.length[lane] = min_f(block->rays.length[lane], block->depths[lane] * beyond);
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
        block->colors[lane] = vec3_add_scaled(layers[lane], block->colors[lane], clear[lane]);
}

void blocks_draw(const Frame *frame, Block *blocks, size_t count) {
    const PreviewView view = frame->request->view;
    const bool has_blended = frame->preview->statics.has_blended || frame->preview->dynamics.has_blended;
    for (size_t i = 0; i < count; i++)
        base_pass(frame, SIGHT_SOLID, &blocks[i]);
    if (view == VIEW_LIT || view == VIEW_LIGHTING)
        lighting_pass(frame, blocks, count, frame->request->lighting_buffer == LIGHTING_LOG8);
    for (Block *block = blocks; block < blocks + count; block++) {
        for (int lane = 0; lane < LANES; lane++)
            block->depths[lane] =
                block->fragments[lane].body ? block->fragments[lane].hit.distance : FAR_AWAY;
        (view == VIEW_LIT ? shade_block : view_block)(frame, block, block->colors);
        if (view == VIEW_LIT && has_blended)
            forward_pass(frame, block);
    }
}
