// Loads the images of each page, and looks values up in them.
#include "bakers/preview/stored.h"

#include <string.h>

// Pages are the bake's own, and were held to its limits when it made them.
enum { LARGEST_SIDE = 1 << 16 };

typedef struct PageReader {
    const PreviewSource *source;
    const cJSON *json; // from page_set_entry()
    int output;
    Pool *pool;
} PageReader;

static const cJSON *find_encoded(const PageReader *reader, PageImage image) {
    const cJSON *entry;
    cJSON_ArrayForEach (entry, json_get(reader->json, "encoded"))
        if (json_number(entry, "output", -1) == reader->output &&
            strcmp(json_string(entry, "layer", ""), PAGE_FILES[image].key) == 0 &&
            json_number(entry, "index", 0) == PAGE_FILES[image].index)
            return entry;
    return NULL;
}

static bool fetch(const PageReader *reader, PageImage image, Bytes *file, Error *error) {
    const char *name = reader->output == MASTERS ? page_entry_file(reader->json, image)
                                                 : json_string(find_encoded(reader, image), "file", NULL);
    return name ? reader->source->find_result(reader->source->context, name, file, error)
                : stored_malformed("manifest.json", error);
}

static bool read_floats(const PageReader *reader, PageImage image, ColorImage *floats, Error *error) {
    Bytes file = {0};
    if (!fetch(reader, image, &file, error))
        return false;
    if (reader->output != MASTERS)
        return decode_light(file, find_encoded(reader, image), reader->pool, floats, error);
    return PAGE_FILES[image].content == CONTENT_SIGNED
               ? image_decode_signed(file, LARGEST_SIDE, floats, error)
               : image_decode_color(file, LARGEST_SIDE, floats, error);
}

static bool read_bytes(const PageReader *reader, PageImage image, ByteImage *bytes, Error *error) {
    Bytes file = {0};
    if (!fetch(reader, image, &file, error))
        return false;
    return reader->output == MASTERS
               ? image_decode_bytes(file, LARGEST_SIDE, bytes, error)
               : decode_data(file, find_encoded(reader, image), reader->pool, bytes, error);
}

// Where the page has it.
static bool read_data(const PageReader *reader, PageImage image, ByteImage *bytes, Error *error) {
    return !page_entry_file(reader->json, image) || read_bytes(reader, image, bytes, error);
}

// All that the bake's `directional` calls for, so that drawing can rely on them.
static bool read_harmonics(const PageReader *reader, const cJSON *manifest, Page *page, Error *error) {
    const char *directional = json_string(json_get(manifest, "settings"), "directional", "");
    bool read = true;
    for (PageImage image = 0; read && image < PAGE_IMAGE_COUNT; image++) {
        const PageFileKind *kind = &PAGE_FILES[image];
        if (!kind->is_listed || strcmp(kind->key, directional) != 0 ||
            (reader->output != MASTERS && !kind->is_encoded))
            continue;
        HarmonicImage *held = &page->harmonics[kind->index];
        read = kind->content == CONTENT_DATA || (kind->content == CONTENT_SIGNED && reader->output != MASTERS)
                   ? read_bytes(reader, image, &held->bytes, error)
                   : read_floats(reader, image, &held->floats, error);
    }
    return read;
}

bool pages_load(const PreviewSource *source, const cJSON *manifest, uint32_t set, int output, Pool *pool,
                Pages *pages, Error *error) {
    const cJSON *list = json_get(manifest, "lightmaps");
    PageReader reader = {.source = source, .output = output, .pool = pool};
    *pages = (Pages){.items = NEW_ARRAY(Page, (size_t)cJSON_GetArraySize(list)), .output = output};
    cJSON *item;
    cJSON_ArrayForEach (item, list) {
        reader.json = page_set_entry(item, set);
        Page page = {0};
        bool read = read_floats(&reader, PAGE_COLOR, &page.color, error) &&
                    read_harmonics(&reader, manifest, &page, error) &&
                    read_data(&reader, PAGE_DIRECTION, &page.direction, error) &&
                    (set != WHOLE_SET || read_data(&reader, PAGE_SHADOWMASK, &page.shadowmask, error));
        pages->items[pages->count++] = page;
        if (!read) {
            error_prefix(error, "lightmap %u", pages->count - 1);
            pages_free(pages);
            return false;
        }
    }
    return true;
}

void pages_free(Pages *pages) {
    for (uint32_t i = 0; i < pages->count; i++) {
        free(pages->items[i].color.pixels);
        free(pages->items[i].direction.pixels);
        free(pages->items[i].shadowmask.pixels);
        for (int k = 0; k < SH_IMAGE_COUNT; k++) {
            free(pages->items[i].harmonics[k].floats.pixels);
            free(pages->items[i].harmonics[k].bytes.pixels);
        }
    }
    free(pages->items);
    *pages = (Pages){0};
}

ByteImage *validity_load(const PreviewSource *source, const cJSON *manifest, Error *error) {
    const cJSON *list = json_get(manifest, "lightmaps");
    PageReader reader = {.source = source, .output = MASTERS};
    ByteImage *images = NEW_ARRAY(ByteImage, (size_t)cJSON_GetArraySize(list));
    uint32_t count = 0;
    cJSON_ArrayForEach (reader.json, list) {
        if (!read_data(&reader, json_get(reader.json, "validity") ? PAGE_VALIDITY : PAGE_COVERAGE,
                       &images[count], error)) {
            error_prefix(error, "lightmap %u", count);
            validity_free(images, count);
            return NULL;
        }
        count++;
    }
    return images;
}

void validity_free(ByteImage *images, uint32_t count) {
    for (uint32_t i = 0; images && i < count; i++)
        free(images[i].pixels);
    free(images);
}

typedef struct Footprint {
    size_t texels[4];
    float weights[4];
} Footprint;

static inline Footprint find_footprint(uint32_t width, uint32_t height, Vec2 uv) {
    float x = clamp_f(uv.x * (float)width - 0.5f, 0, (float)(width - 1));
    float y = clamp_f(uv.y * (float)height - 0.5f, 0, (float)(height - 1));
    uint32_t column = (uint32_t)x, row = (uint32_t)y;
    size_t first = (size_t)row * width + column, right = column + 1 < width,
           down = row + 1 < height ? width : 0;
    float s = x - (float)column, t = y - (float)row;
    return (Footprint){{first, first + right, first + down, first + down + right},
                       {(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t}};
}

Vec3 page_color(const ColorImage *image, Vec2 uv) {
    Footprint footprint = find_footprint(image->width, image->height, uv);
    Vec3 sum = {0, 0, 0};
    for (int i = 0; i < 4; i++)
        sum = vec3_add_scaled(sum, image->pixels[footprint.texels[i]], footprint.weights[i]);
    return sum;
}

void page_data(const ByteImage *image, Vec2 uv, float values[4]) {
    Footprint footprint = find_footprint(image->width, image->height, uv);
    float sums[4] = {0};
    for (int i = 0; i < 4; i++)
        for (size_t channel = 0; channel < 4; channel++)
            sums[channel] += (float)image->pixels[4 * footprint.texels[i] + channel] * footprint.weights[i];
    for (int channel = 0; channel < 4; channel++)
        values[channel] = sums[channel] * (1.0f / UINT8_MAX);
}

Vec3 page_direction(const Page *page, Axes axes, Vec2 uv, float *alpha) {
    float texel[4];
    page_data(&page->direction, uv, texel);
    *alpha = texel[3];
    float x = 2 * texel[0] - 1;
    return (Vec3){axes == AXES_UNITY ? -x : x, 2 * texel[1] - 1, 2 * texel[2] - 1};
}

Vec3 page_half_light(const Page *page, Axes axes, Vec2 uv, int half, Vec3 normal, Vec3 *mean) {
    uv.x += 0.5f * (float)half;
    *mean = page_direction(page, axes, uv, &(float){0});
    return vec3_scale(page_color(&page->color, uv), max_f(vec3_dot(normal, vec3_normalize(*mean)), 0));
}
