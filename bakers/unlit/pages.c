// Draws a page's triangles into its texture, in bands of rows. Each pixel shows the nearest point of the
// nearest triangle, so a sliver has pixels too, and a lookup at a chart's edge finds only that chart.
#include "bakers/core/sampling.h"
#include "bakers/scene/material.h"
#include "bakers/unlit/painter.h"

static const float REACH = 1.5f; // pixels; a bilinear lookup reads up to the root of 2 away

enum { MOST_POINTS = 16 };

typedef struct PageTriangle {
    const Body *body;
    uint32_t triangle;
} PageTriangle;

typedef LIST(PageTriangle) Band;

typedef struct Canvas {
    const Painter *painter;
    const ByteImage *image;
    Vec2 scale; // from the page's coordinates to pixels
    Band *bands;
    bool *drawn;
} Canvas;

// A triangle in pixels.
typedef struct Outline {
    Vec2 corners[3], low, high;
    Vec2 step_x, step_y; // of the weights (u, v), for a pixel; zero where it has no area
    uint32_t points;     // that a pixel takes of its material
} Outline;

typedef struct Owner {
    float squared_distance;
    uint32_t place; // in the band
    Vec2 weights;
} Owner;

static Outline place_triangle(const Canvas *canvas, PageTriangle item) {
    Outline outline = {.low = {FAR_AWAY, FAR_AWAY}, .high = {-FAR_AWAY, -FAR_AWAY}};
    for (int i = 0; i < 3; i++) {
        const Vec2 uv = body_page_uv(item.body, item.triangle, (float)(i == 1), (float)(i == 2));
        const Vec2 at = outline.corners[i] = (Vec2){uv.x * canvas->scale.x, uv.y * canvas->scale.y};
        outline.low = (Vec2){min_f(at.x - REACH, outline.low.x), min_f(at.y - REACH, outline.low.y)};
        outline.high = (Vec2){max_f(at.x + REACH, outline.high.x), max_f(at.y + REACH, outline.high.y)};
    }
    const Vec2 first = vec2_sub(outline.corners[1], outline.corners[0]),
               second = vec2_sub(outline.corners[2], outline.corners[0]);
    const float area = vec2_cross(first, second), inverse = fabsf(area) > 1e-6f ? 1 / area : 0;
    outline.step_x = vec2_scale((Vec2){second.y, -first.y}, inverse);
    outline.step_y = vec2_scale((Vec2){-second.x, first.x}, inverse);
    return outline;
}

// The texels of a texture that a step of the weights crosses.
static float texels_along(const SceneTexture *texture, const Vec2 *uvs, const uint32_t *corners, Vec2 step) {
    if (!texture->image)
        return 0;
    const Vec2 way =
        vec2_sub(interpolate_uv(uvs, corners, step.x, step.y), interpolate_uv(uvs, corners, 0, 0));
    const float(*m)[3] = texture->transform;
    return hypotf((m[0][0] * way.x + m[0][1] * way.y) * (float)texture->image->width,
                  (m[1][0] * way.x + m[1][1] * way.y) * (float)texture->image->height);
}

static uint32_t count_points(PageTriangle item, const Outline *outline) {
    const Geometry *geometry = item.body->surface->geometry;
    const Material *material = geometry->material;
    const uint32_t *corners = body_corners(item.body, item.triangle);
    float across = material_is_solid(material) ? 1 : 2; // the edge of a hole is sharper than its texture
    for (int i = 0; i < 2; i++) {
        const Vec2 step = i ? outline->step_y : outline->step_x;
        across = max_f(texels_along(&material->base_color_texture, geometry->base_color_uvs, corners, step),
                       across);
        across = max_f(texels_along(&material->transmission_texture, geometry->base_color_uvs, corners, step),
                       across);
        across =
            max_f(texels_along(&material->emission_texture, geometry->emission_uvs, corners, step), across);
    }
    return (uint32_t)min_f(across * across + 0.5f, MOST_POINTS);
}

static Vec2 move_weights(const Outline *outline, Vec2 weights, Vec2 pixels) {
    return vec2_add(weights,
                    vec2_add(vec2_scale(outline->step_x, pixels.x), vec2_scale(outline->step_y, pixels.y)));
}

static Owner nearest_point(const Outline *outline, Vec2 point) {
    static const Vec2 CORNERS[] = {{0, 0}, {1, 0}, {0, 1}};
    const Vec2 weights = move_weights(outline, CORNERS[0], vec2_sub(point, outline->corners[0]));
    if (weights.x > 0 && weights.y > 0 && weights.x + weights.y < 1)
        return (Owner){.weights = weights};
    Owner nearest = {.squared_distance = FAR_AWAY};
    for (int from = 2, to = 0; to < 3; from = to++) {
        const Vec2 edge = vec2_sub(outline->corners[to], outline->corners[from]),
                   offset = vec2_sub(point, outline->corners[from]);
        const float along = saturate(vec2_dot(offset, edge) / max_f(vec2_dot(edge, edge), 1e-12f));
        const Vec2 away = vec2_sub(offset, vec2_scale(edge, along));
        if (vec2_dot(away, away) < nearest.squared_distance)
            nearest = (Owner){
                .squared_distance = vec2_dot(away, away),
                .weights = vec2_add(vec2_scale(CORNERS[from], 1 - along), vec2_scale(CORNERS[to], along))};
    }
    return nearest;
}

// The first pixel from `low` to `high` whose centre is beyond a coordinate.
static uint32_t pixel_after(float coordinate, uint32_t low, uint32_t high) {
    return (uint32_t)clamp_f(coordinate + 0.5f, (float)low, (float)high);
}

// One band while it is drawn.
typedef struct Strip {
    const Canvas *canvas;
    const Band *band;
    uint32_t top, bottom;
    Outline *outlines; // beside the band
    Owner *owners;     // by pixel
} Strip;

static Owner *owner_at(const Strip *strip, uint32_t x, uint32_t y) {
    return &strip->owners[(size_t)(y - strip->top) * strip->canvas->image->width + x];
}

static void claim_pixels(const Strip *strip, uint32_t place) {
    const Outline *outline = &strip->outlines[place];
    const uint32_t width = strip->canvas->image->width;
    const uint32_t left = pixel_after(outline->low.x, 0, width),
                   right = pixel_after(outline->high.x, 0, width),
                   bottom = pixel_after(outline->high.y, strip->top, strip->bottom);
    for (uint32_t y = pixel_after(outline->low.y, strip->top, strip->bottom); y < bottom; y++)
        for (uint32_t x = left; x < right; x++) {
            Owner *owner = owner_at(strip, x, y);
            if (owner->squared_distance == 0)
                continue;
            const Owner nearest = nearest_point(outline, (Vec2){(float)x + 0.5f, (float)y + 0.5f});
            if (nearest.squared_distance < owner->squared_distance)
                *owner = (Owner){nearest.squared_distance, place, nearest.weights};
        }
}

static bool place_fragments(const Strip *strip, Block *block) {
    bool any = false;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        const uint32_t x = block->x + lane % BLOCK_SIDE, y = block->y + lane / BLOCK_SIDE;
        Fragment *fragment = &block->fragments[lane];
        fragment->body = NULL;
        if (x >= strip->canvas->image->width || y >= strip->bottom ||
            owner_at(strip, x, y)->squared_distance >= REACH * REACH)
            continue;
        const Owner *owner = owner_at(strip, x, y);
        const PageTriangle *item = &strip->band->items[owner->place];
        fragment->body = item->body;
        fragment->hit =
            (Hit){.triangle = item->triangle, .u = owner->weights.x, .v = owner->weights.y, .front = true};
        any = true;
    }
    return any;
}

// The light is taken once, and the material all over the pixel, though never beyond the triangle.
static Vec4 paint_pixel(const Painter *painter, const Outline *outline, const Fragment *fragment,
                        Vec3 light) {
    const Geometry *geometry = fragment->body->surface->geometry;
    Paint paint = {0};
    for (uint32_t i = 0; i < outline->points; i++) {
        const Vec2 offset = {((float)i + 0.5f) / (float)outline->points - 0.5f,
                             fraction_to_float(i * 0x9e3779b9u + 0x80000000u) - 0.5f};
        const Vec2 weights = move_weights(outline, (Vec2){fragment->hit.u, fragment->hit.v}, offset);
        Hit hit = fragment->hit;
        hit.u = saturate(weights.x);
        hit.v = clamp_f(weights.y, 0, 1 - hit.u);
        paint_add(painter, geometry, hit, light, &paint);
    }
    return paint_finish(painter, geometry->material, &paint);
}

static void store_block(const Strip *strip, const Block *block) {
    const Canvas *canvas = strip->canvas;
    const uint8_t *srgb = canvas->painter->frame.preview->srgb;
    for (uint32_t lane = 0; lane < LANES; lane++) {
        if (!block->fragments[lane].body)
            continue;
        const uint32_t x = block->x + lane % BLOCK_SIDE, y = block->y + lane / BLOCK_SIDE;
        const size_t index = (size_t)y * canvas->image->width + x;
        const Vec4 color = paint_pixel(canvas->painter, &strip->outlines[owner_at(strip, x, y)->place],
                                       &block->fragments[lane], block->colors[lane]);
        uint8_t *pixel = canvas->image->pixels + 4 * index;
        pixel[0] = srgb[lrintf(color.x * SRGB_STEPS)];
        pixel[1] = srgb[lrintf(color.y * SRGB_STEPS)];
        pixel[2] = srgb[lrintf(color.z * SRGB_STEPS)];
        pixel[3] = unit_to_byte(color.w);
        canvas->drawn[index] = true;
    }
}

static void draw_tile(const Strip *strip, uint32_t left, Block *blocks) {
    enum { ACROSS = TILE_SIDE / BLOCK_SIDE };
    size_t count = 0;
    for (uint32_t i = 0; i < TILE_BLOCKS; i++) {
        blocks[count].x = left + i % ACROSS * BLOCK_SIDE;
        blocks[count].y = strip->top + i / ACROSS * BLOCK_SIDE;
        count += place_fragments(strip, &blocks[count]);
    }
    painter_light(strip->canvas->painter, blocks, count);
    for (size_t i = 0; i < count; i++)
        store_block(strip, &blocks[i]);
}

static void draw_band(void *context, size_t index) {
    const Canvas *canvas = context;
    const Band *band = &canvas->bands[index];
    const uint32_t top = (uint32_t)index * TILE_SIDE, width = canvas->image->width;
    const Strip strip = {.canvas = canvas,
                         .band = band,
                         .top = top,
                         .bottom = (uint32_t)min_i((int)top + TILE_SIDE, (int)canvas->image->height),
                         .outlines = NEW_ARRAY(Outline, band->count),
                         .owners = NEW_ARRAY(Owner, (size_t)width * TILE_SIDE)};
    for (size_t i = 0; i < (size_t)width * TILE_SIDE; i++)
        strip.owners[i].squared_distance = REACH * REACH;
    for (uint32_t place = 0; place < band->count; place++) {
        strip.outlines[place] = place_triangle(canvas, band->items[place]);
        strip.outlines[place].points = count_points(band->items[place], &strip.outlines[place]);
        claim_pixels(&strip, place);
    }
    Block *blocks = alloc_aligned(TILE_BLOCKS, sizeof(Block));
    for (uint32_t left = 0; left < width; left += TILE_SIDE)
        draw_tile(&strip, left, blocks);
    free(blocks);
    free(strip.owners);
    free(strip.outlines);
}

// A triangle without an area is never seen, and has no side to light.
static void add_to_bands(const Canvas *canvas, const Body *body) {
    const uint32_t height = canvas->image->height;
    for (PageTriangle item = {body, 0}; item.triangle < body->surface->geometry->triangle_count;
         item.triangle++) {
        if (world_facet(body->surface, item.triangle).area <= 0)
            continue;
        const Outline outline = place_triangle(canvas, item);
        const uint32_t bottom = pixel_after(outline.high.y, 0, height);
        for (uint32_t band = pixel_after(outline.low.y, 0, height) / TILE_SIDE; band * TILE_SIDE < bottom;
             band++)
            LIST_PUSH(canvas->bands[band], item);
    }
}

void painter_draw_page(const Painter *painter, int page, float stretch, const ByteImage *image) {
    const BodySet *statics = &painter->frame.preview->statics;
    const size_t band_count = (image->height + TILE_SIDE - 1) / TILE_SIDE;
    Canvas canvas = {.painter = painter,
                     .image = image,
                     .scale = {stretch * (float)image->width, (float)image->height},
                     .bands = NEW_ARRAY(Band, band_count),
                     .drawn = NEW_ARRAY(bool, (size_t)image->width * image->height)};
    for (uint32_t i = 0; i < statics->world->surface_count; i++)
        if (statics->bodies[i].page == page)
            add_to_bands(&canvas, &statics->bodies[i]);
    pool_for(painter->pool, band_count, draw_band, &canvas);
    gutters_fill(image, canvas.drawn);
    for (size_t i = 0; i < band_count; i++)
        free(canvas.bands[i].items);
    free(canvas.bands);
    free(canvas.drawn);
}
