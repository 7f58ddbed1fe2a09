#include "bakers/preview/capture.h"

#include "bakers/preview/frame.h"

// A face is drawn larger, in the tiles of a picture, and each texel is the mean of its pixels.
typedef struct Capture {
    const Frame *frame;
    const Cube *cube;
    Vec3 eye;
    uint32_t scale, side; // pixels along a texel, and along a face
    float unlit_share;
} Capture;

static void aim(const Capture *capture, uint32_t face, Block *block) {
    const float mirror = capture->frame->preview->settings.axes == AXES_UNITY ? -1 : 1;
    block->rays.bundled = true;
    for (int lane = 0; lane < LANES; lane++) {
        const uint32_t x = block->x + (uint32_t)lane % BLOCK_SIDE, y = block->y + (uint32_t)lane / BLOCK_SIDE;
        // Each ray of a block has a row and a column of its own, which smooths level and upright edges.
        const Vec2 within = {((float)(y % BLOCK_SIDE) + 0.5f) / BLOCK_SIDE,
                             1 - ((float)(x % BLOCK_SIDE) + 0.5f) / BLOCK_SIDE};
        const Vec3 way = cube_direction(capture->side, face, vec2_add((Vec2){(float)x, (float)y}, within));
        lanes_set(&block->rays.origin, lane, capture->eye);
        lanes_set(&block->rays.direction, lane, (Vec3){mirror * way.x, way.y, way.z});
        block->rays.length[lane] = FAR_AWAY;
        block->starts[lane] = 0;
    }
}

static void add_block(const Capture *capture, uint32_t face, const Block *block) {
    const Cube *cube = capture->cube;
    const float share = 1 / (float)(capture->scale * capture->scale);
    for (uint32_t lane = 0; lane < LANES; lane++) {
        Vec3 *texel =
            &cube->texels[cube_index(cube->side, face, (block->x + lane % BLOCK_SIDE) / capture->scale,
                                     (block->y + lane / BLOCK_SIDE) / capture->scale)];
        const Vec3 light = vec3_max(
            vec3_add_scaled(block->colors[lane], block->unlit[lane], capture->unlit_share), vec3_splat(0));
        *texel = vec3_add_scaled(*texel, vec3_min(light, vec3_splat(MOST_LIGHT)), share);
    }
}

static void draw_tile_row(void *context, size_t row) {
    enum { ACROSS = TILE_SIDE / BLOCK_SIDE };
    const Capture *capture = context;
    const uint32_t face = (uint32_t)row * TILE_SIDE / capture->side,
                   top = (uint32_t)row * TILE_SIDE % capture->side;
    Block *blocks = alloc_aligned(TILE_BLOCKS, sizeof(Block));
    for (uint32_t left = 0; left < capture->side; left += TILE_SIDE) {
        for (uint32_t i = 0; i < TILE_BLOCKS; i++) {
            blocks[i].x = left + i % ACROSS * BLOCK_SIDE;
            blocks[i].y = top + i / ACROSS * BLOCK_SIDE;
            aim(capture, face, &blocks[i]);
        }
        blocks_draw(capture->frame, blocks, TILE_BLOCKS);
        for (uint32_t i = 0; i < TILE_BLOCKS; i++)
            add_block(capture, face, &blocks[i]);
    }
    free(blocks);
}

// Unlit materials are in no group, and go with one of them, so that the groups add up.
static float find_unlit_share(const LightMix *mix) {
    const uint32_t group = light_groups_index(&mix->groups, NULL);
    return mix->is_on ? mix->gains[group < mix->groups.count ? group : 0].x : 1;
}

static void draw(const Preview *preview, const PreviewShot *shot, const double eye[3], Pool *pool,
                 const Cube *cube) {
    Frame frame = {.preview = preview,
                   .shot = shot,
                   .request = shot->request,
                   .pages = preview->pages.items,
                   .directional = preview->settings.directional,
                   .finish = FINISH_MATT};
    const uint32_t scale = cube->side <= 256 ? 4 : 2;
    Capture capture = {&frame,
                       cube,
                       world_position(preview->statics.world, eye),
                       scale,
                       scale * cube->side,
                       find_unlit_share(&preview->mix)};
    frame_list_lamps(&frame);
    pool_for(pool, (size_t)CUBE_FACES * capture.side / TILE_SIDE, draw_tile_row, &capture);
    free(frame.lamps.items);
}

const LightGroups *preview_light_groups(const Preview *preview) {
    return &preview->mix.groups;
}

bool preview_capture(Preview *preview, const double eye[3], uint32_t set, Pool *pool, const Cube *cube,
                     Error *error) {
    PreviewRequest request;
    if (!preview_request_parse(NULL, &request, error))
        return false;
    const PreviewShot shot = {.request = &request};
    pthread_mutex_lock(&preview->turn);
    const bool ready = (set == WHOLE_SET || light_mix_begin_alone(preview, set - 1, pool, error)) &&
                       preview_pose(preview, &shot, pool, error);
    if (ready)
        draw(preview, &shot, eye, pool, cube);
    light_mix_end(preview);
    pthread_mutex_unlock(&preview->turn);
    preview_request_free(&request);
    return ready;
}
