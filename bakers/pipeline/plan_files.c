// Counts the files that a bake's pages and cubes will have, and the most bytes that those can take.
#include "bakers/encode/encode.h"
#include "bakers/filter/specular.h"
#include "bakers/pipeline/plan.h"
#include "bakers/reflections/cube_file.h"

enum { LONGEST_HEADER = 1024 }; // bytes

typedef struct Tally {
    double files, bytes;
} Tally;

// An EXR or a PNG that does not compress at all has a few bytes more for each row, and for each chunk.
static void add_image(Tally *tally, size_t pixel_size, uint32_t width, uint32_t height) {
    tally->files++;
    tally->bytes += LONGEST_HEADER + ceil(1.01 * (double)pixel_size * width + 16) * height;
}

static void add_texture(Tally *tally, const Output *output, const Texture *texture) {
    if (output->container == OUTPUT_PNG) {
        add_image(tally, 4, texture->width, texture->height);
        return;
    }
    const uint32_t levels = output->mipmaps ? texture_full_level_count(texture->width, texture->height) : 1;
    tally->files++;
    tally->bytes += LONGEST_HEADER;
    for (uint32_t level = 0; level < levels; level++)
        tally->bytes += texture_image_count(texture, level) *
                        (double)texture_level_size(texture->format, texture_level_side(texture->width, level),
                                                   texture_level_side(texture->height, level));
}

static void add_page(const Filter *filter, const TiledPage *page, Tally *images, Tally *textures) {
    const Settings *settings = filter->settings;
    const LayerTable *table = &filter->table;
    const uint32_t margins = table->part_count > 1 ? 2 * specular_widest_margin(settings->uvs) : 0,
                   width = (uint32_t)table->part_count * (page->width + margins);
    for (const FileLayout *file = table->files.items; file < table->files.items + table->files.count;
         file++) {
        const PageFileKind *kind = &PAGE_FILES[file->file.image];
        add_image(images, file_pixel_size(file), width, page->height);
        for (uint32_t i = 0; kind->is_encoded && i < settings->outputs.count; i++) {
            const Output *output = &settings->outputs.items[i];
            const TextureFormat format = kind->content == CONTENT_LIGHT ? encode_light_texture(output).format
                                                                        : encode_data_format(output);
            add_texture(textures, output, &(Texture){format, .width = width, .height = page->height});
        }
    }
}

static void add_cube(const Settings *settings, Tally *textures) {
    const uint32_t side = settings->reflections.size;
    for (uint32_t i = 0; i < settings->outputs.count; i++) {
        const Output output = cube_output(&settings->outputs.items[i]);
        add_texture(
            textures, &output,
            &(Texture){encode_light_texture(&output).format, .width = side, .height = side, .is_cube = true});
    }
}

void plan_add_files(const Filter *filter, cJSON *plan) {
    const Tiling *tiling = filter->tracer->tiling;
    Tally images = {0}, textures = {0}, cube = {0};
    for (uint32_t page = 0; page < tiling->page_count; page++)
        add_page(filter, &tiling->pages[page], &images, &textures);
    cJSON_AddNumberToObject(plan, "lightmap_files", images.files);
    cJSON_AddNumberToObject(plan, "lightmap_bytes", images.bytes);
    if (!filter->settings->outputs.count)
        return;
    const double cubes = (double)filter->settings->reflections.count * filter->table.set_count;
    if (cubes > 0)
        add_cube(filter->settings, &cube);
    cJSON_AddNumberToObject(plan, "output_files", textures.files + cubes * cube.files);
    cJSON_AddNumberToObject(plan, "output_bytes", textures.bytes + cubes * cube.bytes);
}
