#include "bakers/filter/lightmaps.h"

#include "bakers/filter/dilate.h"
#include "bakers/filter/normals.h"
#include "bakers/filter/stitch.h"

#include <string.h>

enum { MOST_IMAGES = 2 + 2 * HALF_COUNT };

Lightmaps lightmaps_create(const Tracer *tracer, const Settings *settings) {
    Lightmaps maps = {.canvas = canvas_create(tracer->tiling, tracer->pool),
                      .settings = settings,
                      .part_count = settings->directional == DIRECTIONAL_SPECULAR ? HALF_COUNT : 1};
    size_t count = maps.canvas.texel_count;
    bool directional = settings->directional != DIRECTIONAL_NONE;
    for (int i = 0; i < maps.part_count; i++)
        maps.parts[i] = (DirectedLight){maps.part_count > 1 ? NEW_ARRAY(Vec3, count) : maps.canvas.color,
                                        directional ? NEW_ARRAY(Vec3, count) : NULL};
    if (directional)
        maps.normals = NEW_ARRAY(Vec3, count);
    if (tracer->lamps.any_masked)
        maps.mask = mask_create(&maps.canvas);
    return maps;
}

void lightmaps_free(Lightmaps *maps) {
    for (int i = 0; i < maps->part_count; i++) {
        if (maps->part_count > 1)
            free(maps->parts[i].color);
        free(maps->parts[i].directions);
    }
    free(maps->normals);
    mask_free(&maps->mask);
    canvas_free(&maps->canvas);
}

void lightmaps_end_layer(const Lightmaps *maps, LightLayer layer) {
    if (layer == LAYER_LAMPS && maps->part_count > 1)
        memcpy(maps->parts[HALF_LAMPS].color, maps->canvas.color, maps->canvas.texel_count * sizeof(Vec3));
}

static void find_rest(void *context, size_t index) {
    const Lightmaps *maps = context;
    const Band band = maps->canvas.bands[index];
    for (size_t i = band.first; i < band.end; i++)
        maps->parts[HALF_REST].color[i] = vec3_sub(maps->canvas.color[i], maps->parts[HALF_LAMPS].color[i]);
}

static size_t expose(Lightmaps *maps, Pool *pool) {
    if (maps->part_count > 1) {
        for (int i = 0; i < maps->part_count; i++)
            canvas_expose(&maps->canvas, maps->parts[i].color, maps->settings->exposure, pool);
    }
    return canvas_expose(&maps->canvas, maps->canvas.color, maps->settings->exposure, pool);
}

// The light and its directions. Returns their number.
static int list_images(const Lightmaps *maps, StitchImage images[MOST_IMAGES]) {
    int count = 0;
    images[count++] = (StitchImage){.channels = channels_of_vectors(maps->canvas.color)};
    for (int i = 0; i < maps->part_count && maps->part_count > 1; i++)
        images[count++] =
            (StitchImage){.channels = channels_of_vectors(maps->parts[i].color), .is_part = true};
    // A step of a byte or two in a direction does not show.
    for (int i = 0; i < maps->part_count && maps->normals; i++)
        images[count++] =
            (StitchImage){.channels = channels_of_vectors(maps->parts[i].directions), .least_scale = 2};
    return count;
}

static void dilate(const Lightmaps *maps, const Tracer *tracer, Pool *pool) {
    StitchImage listed[MOST_IMAGES] = {0};
    Channels images[MOST_IMAGES];
    int count = list_images(maps, listed);
    for (int i = 0; i < count; i++)
        images[i] = listed[i].channels;
    if (maps->normals)
        images[count++] = channels_of_vectors(maps->normals);
    if (maps->mask.values)
        mask_extend_reach(&maps->mask, &maps->canvas, pool);
    dilate_canvas(&maps->canvas, tracer, images, count, maps->mask.values ? &maps->mask : NULL, pool);
}

static void stitch(const Lightmaps *maps, const Tracer *tracer, Pool *pool) {
    StitchImage images[MOST_IMAGES];
    int count = list_images(maps, images);
    if (maps->mask.values)
        images[count++] = (StitchImage){
            .channels = {maps->mask.values, MASK_CHANNELS}, .owners = maps->mask.owners, .least_scale = 1};
    stitch_canvas(&maps->canvas, tracer, images, (size_t)count, pool);
}

size_t lightmaps_finish(Lightmaps *maps, const Tracer *tracer, Pool *pool) {
    if (maps->part_count > 1)
        pool_for(pool, maps->canvas.band_count, find_rest, maps);
    for (int i = 0; i < maps->part_count && maps->normals; i++)
        directions_resolve(&maps->canvas, maps->parts[i], maps->normals, pool);
    size_t clipped = expose(maps, pool);
    dilate(maps, tracer, pool);
    if (maps->settings->stitch)
        stitch(maps, tracer, pool);
    if (maps->normals)
        normals_finish(&maps->canvas, tracer, maps->normals, pool);
    size_t too_intense =
        maps->part_count > 1 ? specular_finish(&maps->canvas, maps->parts, maps->normals, pool) : 0;
    return clipped > too_intense ? clipped : too_intense;
}

static bool is_one_bit(PageImage image) {
    return image == PAGE_COVERAGE || image == PAGE_VALIDITY;
}

bool lightmaps_have(const Lightmaps *maps, PageImage image) {
    return image == PAGE_COLOR || is_one_bit(image) ||
           (image == PAGE_SHADOWMASK ? maps->mask.values != NULL : maps->normals != NULL);
}

uint32_t lightmaps_width(const Lightmaps *maps, const CanvasPage *page) {
    if (maps->part_count == 1)
        return page->width;
    return HALF_COUNT * (page->width + 2 * specular_margin(page, maps->settings->uvs));
}

static size_t pixel_size(PageImage image) {
    return image == PAGE_COLOR ? sizeof(Vec3) : is_one_bit(image) ? 1 : 4;
}

// Both halves of a mask are alike.
static void write_run(const Lightmaps *maps, PageImage image, const DirectedLight *part, size_t first,
                      size_t count, uint8_t *pixels) {
    if (image == PAGE_COLOR)
        memcpy(pixels, part->color + first, count * sizeof(Vec3));
    else if (image == PAGE_SHADOWMASK)
        mask_encode(&maps->mask, first, count, pixels);
    else
        directions_encode(part->directions + first, maps->normals + first, count, maps->settings->axes,
                          pixels);
}

// The parts side by side, with their edge columns repeated through any margin. Release with free().
static void *lay_out(const Lightmaps *maps, const CanvasPage *page, PageImage image, size_t width) {
    const size_t size = pixel_size(image), margin = (width / (size_t)maps->part_count - page->width) / 2;
    uint8_t *bits = image == PAGE_COVERAGE   ? canvas_coverage(page)
                    : image == PAGE_VALIDITY ? canvas_validity(page)
                                             : NULL;
    uint8_t *pixels = alloc_zeroed(width * page->height, size), *next = pixels;
    for (size_t y = 0; y < page->height; y++)
        for (const DirectedLight *part = maps->parts; part < maps->parts + maps->part_count; part++) {
            uint8_t *start = next + margin * size, *end = start + page->width * size;
            if (bits)
                memcpy(start, bits + y * page->width, page->width);
            else
                write_run(maps, image, part, page->first + y * page->width, page->width, start);
            for (size_t i = 0; i < margin; i++) {
                memcpy(next + i * size, start, size);
                memcpy(end + i * size, end - size, size);
            }
            next = end + margin * size;
        }
    free(bits);
    return pixels;
}

bool lightmaps_encode(const Lightmaps *maps, const CanvasPage *page, PageImage image, Pool *pool,
                      Buffer *file, Error *error) {
    if (image == PAGE_COLOR && maps->part_count == 1)
        return image_encode_exr(&page->color, pool, file, error);
    uint32_t width = lightmaps_width(maps, page);
    void *pixels = lay_out(maps, page, image, width);
    bool done = true;
    if (image == PAGE_COLOR)
        done = image_encode_exr(&(ColorImage){width, page->height, pixels}, pool, file, error);
    else if (is_one_bit(image))
        image_encode_bit_png(&(ByteImage){width, page->height, pixels}, file);
    else
        image_encode_png(&(ByteImage){width, page->height, pixels}, file);
    free(pixels);
    return done;
}
