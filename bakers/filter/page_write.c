#include "bakers/filter/page_write.h"

#include "bakers/filter/enlarge.h"
#include "bakers/filter/harmonic_maps.h"
#include "bakers/filter/mask.h"
#include "bakers/filter/slab_stitch.h"
#include "bakers/filter/specular.h"
#include "bakers/filter/stored_maps.h"

#include <assert.h>
#include <string.h>

enum { ROWS_PER_BATCH = 16 };

typedef struct Writer {
    const Filter *filter;
    Region page;
    Buffer stitched; // what the slabs sent for this page, in their order
    // Halves are settled all together, so their maps are gathered first. Otherwise this is NULL, and each
    // block goes straight into the files' pixels.
    void **maps;
    uint8_t **pixels; // by file
    int margin;       // columns on both sides of each part
    WrittenPage *result;
    atomic_bool failed;
    Error *error; // written by the first thread to fail
} Writer;

// For each map that is written, where the values of some texels start.
typedef const uint8_t **Values;

static uint8_t *pixel_at(const Writer *writer, size_t file, int part, int x, int y) {
    int column = part * (writer->page.right + 2 * writer->margin) + writer->margin + x;
    return writer->pixels[file] + ((size_t)y * writer->result->width + (size_t)column) *
                                      file_pixel_size(&writer->filter->table.files.items[file]);
}

static void encode_harmonics(const Filter *filter, const FileLayout *file, Values values, size_t count,
                             uint8_t *pixels) {
    const LayerTable *table = &filter->table;
    const int light = file->parts[0], index = PAGE_FILES[file->file.image].index;
    HarmonicRun run = {(const Vec3 *)values[light], (const Vec3 *)values[table->normals], .count = count,
                       .axes = filter->settings->axes, .sh_constant = filter->settings->sh_constant};
    for (int i = 0; i < table->direction_count; i++)
        run.gradients[i] = (const Vec3 *)values[light + 1 + i];
    if (file->format == FILE_RNM_EXR) {
        run.tangents = (const Vec3 *)values[table->tangents];
        run.bitangents = (const Vec3 *)values[table->tangents + 1];
        rnm_encode(&run, index, (uint16_t *)pixels);
    } else if (file->format == FILE_SH_EXR) {
        sh_encode(&run, index, (uint16_t *)pixels);
    } else if (file->format == FILE_MONO_SH_EXR) {
        mono_sh_encode_constant(&run, (uint16_t *)pixels);
    } else {
        mono_sh_encode_direction(&run, pixels);
    }
}

static void encode_run(const Filter *filter, const FileLayout *file, int map, Values values, size_t count,
                       uint8_t *pixels) {
    if (file->format == FILE_EXR)
        image_round_to_halves((const Vec3 *)values[map], count, (uint16_t *)pixels);
    else if (file->format == FILE_MASK_PNG)
        mask_encode((const float *)values[map], count, pixels);
    else if (file->format == FILE_DIRECTION_PNG)
        directions_encode((const Vec3 *)values[map], (const Vec3 *)values[filter->table.normals], count,
                          filter->settings->axes, pixels);
    else if (file->format != FILE_BIT_PNG)
        encode_harmonics(filter, file, values, count, pixels);
    else
        for (size_t i = 0; i < count; i++)
            pixels[i] = values[map][i] & file->flag;
}

// Some texels of a row.
static void put_run(const Writer *writer, Values values, int x, int y, size_t count) {
    const LayerTable *table = &writer->filter->table;
    for (size_t map = 0; writer->maps && map < table->maps.count; map++) {
        size_t size = map_format(table, map)->size;
        if (map_format(table, map)->is_written)
            memcpy((uint8_t *)writer->maps[map] + region_index(writer->page, x, y) * size, values[map],
                   count * size);
    }
    for (size_t file = 0; !writer->maps && file < table->files.count; file++)
        for (int part = 0; part < table->part_count; part++)
            encode_run(writer->filter, &table->files.items[file], table->files.items[file].parts[part],
                       values, count, pixel_at(writer, file, part, x, y));
}

typedef struct Source {
    const Writer *writer;
    Region region;
    Values maps;
    const uint8_t *black_row; // stands for those that are NULL
} Source;

static void seek(const Source *source, int x, int y, Values values) {
    const LayerTable *table = &source->writer->filter->table;
    for (size_t map = 0; map < table->maps.count; map++)
        if (map_format(table, map)->is_written)
            values[map] = source->maps[map] ? source->maps[map] + region_index(source->region, x, y) *
                                                                      map_format(table, map)->size
                                            : source->black_row;
}

static void put_batch(void *context, size_t batch) {
    const Source *source = context;
    const Region region = source->region;
    Values values = NEW_ARRAY(const uint8_t *, source->writer->filter->table.maps.count);
    int top = region.top + (int)batch * ROWS_PER_BATCH;
    for (int y = top; y < min_i(top + ROWS_PER_BATCH, region.bottom); y++) {
        seek(source, region.left, y, values);
        put_run(source->writer, values, region.left, y, (size_t)region_width(region));
    }
    free((void *)values);
}

static void put_region(Source source) {
    int batches = (source.region.bottom - source.region.top + ROWS_PER_BATCH - 1) / ROWS_PER_BATCH;
    pool_for(source.writer->filter->pool, (size_t)batches, put_batch, &source);
}

// Of the texel that starts there, within the page. It is beyond the page's last for another page's.
static uint32_t stitched_index(const Writer *writer, const uint8_t *texel) {
    uint32_t index;
    memcpy(&index, texel, sizeof index);
    return index - writer->filter->blocks.page_texels[writer->page.page];
}

// Where two slabs have changed a texel, the later has the last word.
static void put_stitched(const Source *block) {
    const Writer *writer = block->writer;
    const LayerTable *table = &writer->filter->table;
    Values values = NEW_ARRAY(const uint8_t *, table->maps.count);
    for (size_t start = 0, size = stitched_texel_size(table); start < writer->stitched.size; start += size) {
        uint32_t index = stitched_index(writer, writer->stitched.data + start),
                 width = (uint32_t)writer->page.right;
        int x = (int)(index % width), y = (int)(index / width);
        if (!region_holds(block->region, x, y))
            continue;
        seek(block, x, y, values);
        const uint8_t *next = writer->stitched.data + start + sizeof index;
        for (size_t map = 0; map < table->maps.count; map++)
            if (map_format(table, map)->is_stitched) {
                values[map] = next;
                next += map_format(table, map)->size;
            }
        put_run(writer, values, x, y, 1);
    }
    free((void *)values);
}

static bool put_block(const Writer *writer, Region region, Bytes stored) {
    const LayerTable *table = &writer->filter->table;
    Values maps = stored_maps_open(table, stored, region_area(region));
    if (!maps)
        return false;
    uint8_t *black_row = alloc_zeroed((size_t)region_width(region), sizeof(Vec3));
    const Source block = {writer, region, maps, black_row};
    put_region(block);
    put_stitched(&block);
    free(black_row);
    free((void *)maps);
    return true;
}

static bool put_blocks(const Writer *writer, BlobReader reader) {
    const Blocks *blocks = &writer->filter->blocks;
    bool done = true;
    for (uint32_t i = blocks->page_blocks[writer->page.page];
         done && i < blocks->page_blocks[writer->page.page + 1]; i++) {
        Blob *blob = reader.read(reader.context, 0, i, writer->error);
        done = blob &&
               (put_block(writer, blocks->items[i], blob->bytes) || task_malformed("block", writer->error));
        blob_release(blob);
    }
    return done;
}

static bool receive_stitched(Writer *writer, const PageInputs *inputs) {
    const size_t size = stitched_texel_size(&writer->filter->table);
    for (uint32_t slab = 0; slab < inputs->slab_count; slab++) {
        Blob *blob =
            inputs->stitched.read(inputs->stitched.context, route_to(writer->page.page), slab, writer->error);
        if (!blob)
            return false;
        for (size_t start = 0; start + size <= blob->bytes.size; start += size)
            if (stitched_index(writer, blob->bytes.data + start) < region_area(writer->page))
                buffer_append(&writer->stitched, blob->bytes.data + start, size);
        blob_release(blob);
    }
    return true;
}

static bool put_page(Writer *writer, const PageInputs *inputs) {
    bool done = receive_stitched(writer, inputs) && put_blocks(writer, inputs->blocks);
    buffer_free(&writer->stitched);
    return done;
}

typedef struct Enlarging {
    const Writer *writer;
    HalvedPage halved;
} Enlarging;

static void put_enlarged_batch(void *context, size_t batch) {
    const Enlarging *enlarging = context;
    const HalvedPage *page = &enlarging->halved;
    void **row = maps_create(page->table, (size_t)page->width, NULL);
    int top = (int)batch * ROWS_PER_BATCH;
    for (int y = top; y < min_i(top + ROWS_PER_BATCH, page->height); y++) {
        enlarge_row(page, y, row);
        put_run(enlarging->writer, (Values)row, 0, y, (size_t)page->width);
    }
    maps_free(page->table, row);
}

static bool put_halved_page(const Writer *writer, const PageInputs *inputs) {
    const Filter *filter = writer->filter;
    const Region region = region_of_page(filter->tracer->tiling, writer->page.page);
    Writer halved = {filter, region, .maps = maps_create(&filter->table, region_area(region), filter->pool),
                     .error = writer->error};
    Enlarging enlarging = {writer, {&filter->table, halved.maps, writer->page.right, writer->page.bottom}};
    const bool done = put_page(&halved, inputs);
    const int batches = (writer->page.bottom + ROWS_PER_BATCH - 1) / ROWS_PER_BATCH;
    pool_for(filter->pool, done ? (size_t)batches : 0, put_enlarged_batch, &enlarging);
    maps_free(&filter->table, halved.maps);
    return done;
}

static void create_pixels(Writer *writer) {
    const LayerTable *table = &writer->filter->table;
    writer->result->width = (uint32_t)(table->part_count * (writer->page.right + 2 * writer->margin));
    for (size_t file = 0; file < table->files.count; file++)
        writer->pixels[file] = alloc_aligned_raw((size_t)writer->result->width * (size_t)writer->page.bottom,
                                                 file_pixel_size(&table->files.items[file]));
}

// With the edge columns of each part.
static void fill_margins(const Writer *writer, size_t file) {
    const size_t size = file_pixel_size(&writer->filter->table.files.items[file]);
    const int last = writer->page.right - 1;
    for (int y = 0; y < writer->page.bottom; y++)
        for (int part = 0; part < writer->filter->table.part_count; part++)
            for (int i = 1; i <= writer->margin; i++) {
                memcpy(pixel_at(writer, file, part, -i, y), pixel_at(writer, file, part, 0, y), size);
                memcpy(pixel_at(writer, file, part, last + i, y), pixel_at(writer, file, part, last, y),
                       size);
            }
}

static SpecularPage halves_of_set(const Writer *writer, uint32_t set) {
    const LayerTable *table = &writer->filter->table;
    void **maps = writer->maps;
    const size_t first = (size_t)set * table->maps_per_set;
    SpecularPage page = {.width = (uint32_t)writer->page.right,
                         .height = (uint32_t)writer->page.bottom,
                         .color = maps[first],
                         .normals = maps[table->normals],
                         .flags = maps[table->flags]};
    int count = 0;
    for (size_t map = first; map < first + table->maps_per_set; map++)
        if (table->maps.items[map].kind == MAP_DIRECTION) {
            assert(count < HALF_COUNT);
            page.halves[count++] = (DirectedLight){maps[table->maps.items[map].light], maps[map]};
        }
    return page;
}

static void finish_halves(void *context, size_t set) {
    const Writer *writer = context;
    const SpecularPage page = halves_of_set(writer, (uint32_t)set);
    const size_t clipped = specular_finish(&page, writer->filter->pool);
    if (set == WHOLE_SET)
        writer->result->clipped = (uint32_t)clipped;
}

static void put_halves(Writer *writer) {
    const LayerTable *table = &writer->filter->table;
    void **maps = writer->maps;
    const SpecularPage page = halves_of_set(writer, WHOLE_SET);
    pool_for(writer->filter->pool, table->set_count, finish_halves, writer);
    writer->margin = (int)specular_margin(&page, writer->filter->settings->uvs);
    writer->maps = NULL;
    create_pixels(writer);
    put_region((Source){writer, writer->page, (Values)maps, NULL});
    maps_free(table, maps);
    for (size_t file = 0; file < table->files.count; file++)
        fill_margins(writer, file);
}

// A PNG takes one thread, so the colour starts last, and its loop takes whatever threads are left.
static void encode_file(void *context, size_t turn) {
    Writer *writer = context;
    const size_t file = writer->filter->table.files.count - 1 - turn;
    const FileLayout *layout = &writer->filter->table.files.items[file];
    const ByteImage image = {writer->result->width, (uint32_t)writer->page.bottom, writer->pixels[file]};
    Buffer *out = &writer->result->files[file];
    Error error;
    if (layout->format == FILE_BIT_PNG)
        image_encode_bit_png(&image, out);
    else if (!file_is_exr(layout))
        image_encode_png(&image, out);
    else if (!image_encode_half_exr(&(HalfImage){image.width, image.height, (uint16_t *)image.pixels},
                                    writer->filter->pool, out, &error) &&
             !atomic_exchange(&writer->failed, true))
        *writer->error = error;
    free(writer->pixels[file]);
    writer->pixels[file] = NULL;
}

bool page_write(const Filter *filter, uint32_t page, const PageInputs *inputs, WrittenPage *result,
                Error *error) {
    assert(page < filter->tracer->tiling->page_count);
    const size_t file_count = filter->table.files.count;
    const Tiling *tiling = filter->tracer->tiling, *whole = tiling->whole ? tiling->whole : tiling;
    *result = (WrittenPage){.files = NEW_ARRAY(Buffer, file_count), .height = whole->pages[page].height};
    Writer writer = {.filter = filter,
                     .page = region_of_page(whole, page),
                     .pixels = NEW_ARRAY(uint8_t *, file_count),
                     .result = result,
                     .error = error};
    if (filter->table.part_count > 1)
        writer.maps = maps_create(&filter->table, region_area(writer.page), filter->pool);
    else
        create_pixels(&writer);
    bool done = tiling->whole ? put_halved_page(&writer, inputs) : put_page(&writer, inputs);
    if (done && writer.maps)
        put_halves(&writer);
    // Each encoder has buffers as large as its image, so a page of several blocks takes one at a time.
    bool is_small = filter->blocks.page_blocks[page + 1] - filter->blocks.page_blocks[page] == 1;
    pool_for(is_small ? filter->pool : NULL, done ? file_count : 0, encode_file, &writer);
    maps_free(&filter->table, writer.maps);
    for (size_t file = 0; file < file_count; file++)
        free(writer.pixels[file]);
    free((void *)writer.pixels);
    return done && !writer.failed;
}

void written_page_free(WrittenPage *result, const Filter *filter) {
    for (size_t i = 0; i < filter->table.files.count; i++)
        buffer_free(&result->files[i]);
    free(result->files);
}
