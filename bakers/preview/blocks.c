// Runs the passes over blocks of rays.
#include "bakers/preview/frame.h"
#include "bakers/scene/material.h"

enum { MOST_LAYERS = 16 };

// Keeps a decal that lies in its wall, and passes the layer just drawn.
static const float JUST_BEYOND = 1.00001f;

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

static const Material *material_of(const Fragment *fragment) {
    return fragment->body->surface->geometry->material;
}

// Adds a share of what a lane's fragment looks like to the block's colours.
static void add_fragment(const Frame *frame, int lane, Vec3 share, uint32_t *hint, Block *block) {
    const Fragment *fragment = &block->fragments[lane];
    const Hit *hit = &fragment->hit;
    Vec3 color, *sum = &block->colors[lane];
    if (frame->request->view != VIEW_LIT) {
        color = view_color(frame, fragment, hint);
    } else if (material_of(fragment)->unlit) {
        color = material_albedo(fragment->body->surface->geometry, hit->triangle, hit->u, hit->v);
        sum = &block->unlit[lane];
    } else {
        color = final_pass(frame, fragment);
    }
    *sum = vec3_add(*sum, vec3_mul(color, share));
}

static Vec3 sky_color(const Frame *frame, Vec3 direction) {
    const Relit *relit = frame->shot->relit;
    const Sky *sky = relit && relit->sky ? relit->sky : &frame->preview->sky;
    const Settings *settings = &frame->preview->settings;
    return vec3_mul(vec3_scale(sky_radiance(sky, vec3_normalize(direction)), settings->exposure),
                    light_mix_gain(&frame->preview->mix, settings->environment.group));
}

static void shade_block(const Frame *frame, Block *block) {
    uint32_t hint = 0;
    for (int lane = 0; lane < LANES; lane++) {
        const Fragment *fragment = &block->fragments[lane];
        block->colors[lane] = block->unlit[lane] = vec3_splat(0);
        block->depths[lane] = fragment->body ? fragment->hit.distance : FAR_AWAY;
        if (fragment->body)
            add_fragment(frame, lane, vec3_splat(1), &hint, block);
        else if (frame->request->view == VIEW_LIT)
            block->colors[lane] = sky_color(frame, lanes_get(&block->rays.direction, lane));
    }
}

// How much of a blended fragment shows, and how much passes it. Outside the lit view, glass is a faint film
// without a tint.
static float find_opacity(const Frame *frame, const Fragment *fragment, Vec3 *passed) {
    const float film = 0.25f;
    const Geometry *geometry = fragment->body->surface->geometry;
    const Hit *hit = &fragment->hit;
    float opacity = material_coverage(geometry, hit->triangle, hit->u, hit->v);
    if (frame->request->view == VIEW_LIT) {
        *passed = material_transmittance(geometry, hit->triangle, hit->u, hit->v);
        return opacity;
    }
    opacity *= 1 - (1 - film) * material_transmission(geometry, hit->triangle, hit->u, hit->v);
    *passed = vec3_splat(1 - opacity);
    return opacity;
}

static bool shows_lamps(const Frame *frame) {
    return frame->request->view == VIEW_LIT || frame->request->view == VIEW_LIGHTING;
}

// Adds each lane's layer, and dims `clear`, the share of the lane that is still open.
static void add_layer(const Frame *frame, Vec3 clear[LANES], Block *block) {
    uint32_t hint = 0;
    for (int lane = 0; lane < LANES; lane++) {
        const Fragment *fragment = &block->fragments[lane];
        if (fragment->body) {
            Vec3 passed;
            const float opacity = find_opacity(frame, fragment, &passed);
            add_fragment(frame, lane, vec3_scale(clear[lane], opacity), &hint, block);
            clear[lane] = vec3_mul(clear[lane], passed);
            block->starts[lane] = fragment->hit.distance * JUST_BEYOND;
            if (opacity > 0 && block->depths[lane] == FAR_AWAY)
                block->depths[lane] = fragment->hit.distance;
        }
        if (!fragment->body || vec3_largest(clear[lane]) <= 0)
            block->rays.length[lane] = 0;
    }
}

// Lays the blended surfaces over the solid ones, peeling them from the nearest.
static void forward_pass(const Frame *frame, Block *block) {
    Vec3 solid[LANES], unlit[LANES], clear[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        block->rays.length[lane] = min_f(block->rays.length[lane], block->depths[lane] * JUST_BEYOND);
        solid[lane] = block->colors[lane];
        unlit[lane] = block->unlit[lane];
        block->colors[lane] = block->unlit[lane] = vec3_splat(0);
        clear[lane] = vec3_splat(1);
    }
    for (int layer = 0; layer < MOST_LAYERS && base_pass(frame, DRAW_BLENDED, block); layer++) {
        if (shows_lamps(frame))
            lighting_pass(frame, block, 1, false);
        add_layer(frame, clear, block);
    }
    for (int lane = 0; lane < LANES; lane++) {
        block->colors[lane] = vec3_add(block->colors[lane], vec3_mul(solid[lane], clear[lane]));
        block->unlit[lane] = vec3_add(block->unlit[lane], vec3_mul(unlit[lane], clear[lane]));
    }
}

// Draws the solid faces that an engine culls, where they are clearly before all that it draws. So the far
// face of a pair that lies back to back does not show.
static void culled_pass(const Frame *frame, Block *block) {
    const float clearly_before = 0.9998f;
    for (int lane = 0; lane < LANES; lane++) {
        block->starts[lane] = 0;
        block->rays.length[lane] = block->depths[lane] * clearly_before;
    }
    for (int layer = 0; layer < MOST_LAYERS && base_pass(frame, DRAW_ANY_SIDE, block); layer++) {
        for (int lane = 0; lane < LANES; lane++) {
            const Fragment *fragment = &block->fragments[lane];
            if (fragment->body && material_is_blended(material_of(fragment))) {
                block->starts[lane] = fragment->hit.distance * JUST_BEYOND;
                continue;
            }
            block->rays.length[lane] = 0;
            if (fragment->body)
                block->colors[lane] = view_color(frame, fragment, &(uint32_t){0});
        }
    }
}

void blocks_draw(const Frame *frame, Block *blocks, size_t count) {
    const bool has_blended = frame->preview->statics.has_blended || frame->preview->dynamics.has_blended;
    for (size_t i = 0; i < count; i++)
        base_pass(frame, DRAW_SOLID, &blocks[i]);
    if (shows_lamps(frame))
        lighting_pass(frame, blocks, count, frame->request->lighting_buffer == LIGHTING_LOG8);
    for (Block *block = blocks; block < blocks + count; block++) {
        shade_block(frame, block);
        if (has_blended)
            forward_pass(frame, block);
        if (frame->request->view == VIEW_BACK_FACES)
            culled_pass(frame, block);
    }
}
