// OpenEXR files, through the library's C core.
#include "bakers/core/exr.h"

#include "bakers/core/half.h"
#include "bakers/core/image_size.h"
#include "bakers/core/lanes.h"
#include "protocol/alloc.h"

#include <libdeflate.h>
#include <openexr.h>

enum { CHANNELS = 3, ZIP_ROWS = 16 }; // the format fixes the rows of a ZIP chunk

// What the library's callbacks read from, or write to.
typedef struct Stream {
    Bytes in;
    Buffer *out;
    size_t start; // of the file within `out`
} Stream;

static int64_t stream_size(exr_const_context_t exr, void *context) {
    (void)exr;
    return (int64_t)((const Stream *)context)->in.size;
}

static int64_t stream_read(exr_const_context_t exr, void *context, void *data, uint64_t size, uint64_t offset,
                           exr_stream_error_func_ptr_t report) {
    (void)exr, (void)report;
    Bytes in = ((const Stream *)context)->in;
    if (offset >= in.size)
        return -1;
    size = size < in.size - offset ? size : in.size - offset;
    memcpy(data, in.data + offset, size);
    return (int64_t)size;
}

static int64_t stream_write(exr_const_context_t exr, void *context, const void *data, uint64_t size,
                            uint64_t offset, exr_stream_error_func_ptr_t report) {
    (void)exr, (void)report;
    Stream *stream = context;
    size_t end = stream->start + offset + size;
    if (end > stream->out->size) // the gap that this may leave is the chunk table, which is written last
        buffer_extend(stream->out, end - stream->out->size);
    memcpy(stream->out->data + stream->start + offset, data, size);
    return (int64_t)size;
}

// The library would print to standard error; its result codes say enough.
static void ignore_message(exr_const_context_t exr, exr_result_t code, const char *message) {
    (void)exr, (void)code, (void)message;
}

static exr_context_initializer_t stream_options(Stream *stream) {
    exr_context_initializer_t options = EXR_DEFAULT_CONTEXT_INITIALIZER;
    options.user_data = stream;
    options.error_handler_fn = ignore_message;
    options.size_fn = stream->out ? NULL : stream_size;
    options.read_fn = stream->out ? NULL : stream_read;
    options.write_fn = stream->out ? stream_write : NULL;
    return options;
}

// Writing. The chunks are compressed here, since the library does that on one thread, with the slower zlib.

typedef struct Encoder {
    const HalfImage *image;
    Buffer *chunks;
} Encoder;

static uint16_t finite_half(float value) {
    return half_from_float(isnan(value) ? 0 : clamp_f(value, -HALF_LARGEST, HALF_LARGEST));
}

VECTORISED void image_round_to_halves(const Vec3 *pixels, size_t count, uint16_t *restrict halves) {
    const float *values = (const float *)pixels;
    for (size_t i = 0; i < CHANNELS * count; i++)
        halves[i] = finite_half(values[i]);
}

// A chunk holds row after row, each with its channels in the order of their names: B, G, R.
static void pack_rows(const uint16_t *pixels, size_t width, size_t rows, uint16_t *restrict halves) {
    for (size_t y = 0; y < rows; y++, pixels += CHANNELS * width, halves += CHANNELS * width)
        for (size_t x = 0; x < width; x++)
            for (size_t channel = 0; channel < CHANNELS; channel++)
                halves[channel * width + x] = pixels[CHANNELS * x + CHANNELS - 1 - channel];
}

// ZIP's filter: all low bytes, then all high bytes, each as its difference from the one before, plus 128.
static void filter_halves(const uint16_t *halves, size_t count, uint8_t *restrict bytes) {
    bytes[0] = (uint8_t)halves[0];
    bytes[count] = (uint8_t)((halves[0] >> 8) - halves[count - 1] + 128);
    for (size_t i = 1; i < count; i++) {
        bytes[i] = (uint8_t)(halves[i] - halves[i - 1] + 128);
        bytes[count + i] = (uint8_t)((halves[i] >> 8) - (halves[i - 1] >> 8) + 128);
    }
}

// Whether most bytes are far from the one before. Deflate is slow on those, and hardly shrinks them.
static bool is_noise(const uint8_t *bytes, size_t count) {
    uint32_t large = 0;
    for (size_t i = 1; i < count; i++)
        large += (uint8_t)(bytes[i] - bytes[i - 1] + 8) > 16;
    return large > count / 2;
}

// Appends deflate's stored blocks (RFC 1951, 3.2.4), none of them marked as the last.
static void append_stored_blocks(const uint8_t *bytes, size_t count, Buffer *out) {
    for (size_t done = 0, size; done < count; done += size) {
        size = count - done < UINT16_MAX ? count - done : UINT16_MAX;
        buffer_append(out, (uint8_t[]){0, size, size >> 8, ~size, ~size >> 8}, 5);
        buffer_append(out, bytes + done, size);
    }
}

static void append_compressed_blocks(const uint8_t *bytes, size_t count, Buffer *out) {
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(1);
    if (!compressor)
        alloc_fail();
    size_t start = out->size, room = libdeflate_deflate_compress_bound(compressor, count);
    void *blocks = buffer_extend(out, room);
    out->size = start + libdeflate_deflate_compress(compressor, bytes, count, blocks, room);
    libdeflate_free_compressor(compressor);
}

// Appends a zlib stream (RFC 1950). The first half of the bytes are the low ones, often pure noise.
static void append_zlib(const uint8_t *bytes, size_t size, Buffer *out) {
    size_t stored = is_noise(bytes, size / 2) ? size / 2 : 0;
    buffer_append(out, "\x78\x01", 2);
    append_stored_blocks(bytes, stored, out);
    append_compressed_blocks(bytes + stored, size - stored, out);
    uint32_t sum = libdeflate_adler32(1, bytes, size);
    buffer_append(out, (uint8_t[]){sum >> 24, sum >> 16, sum >> 8, sum}, 4);
}

// A chunk that repeats the one before it, as black ones do, is left empty.
static void encode_chunk(void *context, size_t index) {
    const Encoder *encoder = context;
    const HalfImage *image = encoder->image;
    size_t top = index * ZIP_ROWS, rows = image->height - top < ZIP_ROWS ? image->height - top : ZIP_ROWS;
    size_t count = rows * image->width * CHANNELS, size = count * sizeof(uint16_t);
    const uint16_t *pixels = image->pixels + top * image->width * CHANNELS;
    if (index && rows == ZIP_ROWS && memcmp(pixels - count, pixels, size) == 0)
        return;
    uint16_t *halves = alloc_resize(NULL, 2, size);
    uint8_t *filtered = (uint8_t *)(halves + count);
    pack_rows(pixels, image->width, rows, halves);
    filter_halves(halves, count, filtered);
    Buffer *chunk = &encoder->chunks[index];
    append_zlib(filtered, size, chunk);
    if (chunk->size >= size) { // a chunk that does not shrink is stored plain, and readers tell by its size
        chunk->size = 0;
        buffer_append(chunk, halves, size);
    }
    free(halves);
}

static exr_result_t write_header(exr_context_t exr, const HalfImage *image) {
    int part;
    exr_result_t result = exr_add_part(exr, NULL, EXR_STORAGE_SCANLINE, &part);
    if (!result)
        result = exr_initialize_required_attr_simple(exr, part, (int32_t)image->width, (int32_t)image->height,
                                                     EXR_COMPRESSION_ZIP);
    static const char *const NAMES[CHANNELS] = {"B", "G", "R"};
    for (int i = 0; i < CHANNELS && !result; i++)
        result = exr_add_channel(exr, part, NAMES[i], EXR_PIXEL_HALF, EXR_PERCEPTUALLY_LOGARITHMIC, 1, 1);
    return result ? result : exr_write_header(exr);
}

static exr_result_t write_chunks(exr_context_t exr, const HalfImage *image, Pool *pool) {
    size_t count = (image->height + ZIP_ROWS - 1) / ZIP_ROWS;
    Encoder encoder = {image, NEW_ARRAY(Buffer, count)};
    pool_for(pool, count, encode_chunk, &encoder);
    exr_result_t result = EXR_ERR_SUCCESS;
    Buffer chunk = {0};
    for (size_t i = 0; i < count; i++) {
        if (encoder.chunks[i].size) {
            buffer_free(&chunk);
            chunk = encoder.chunks[i];
        }
        if (!result)
            result = exr_write_scanline_chunk(exr, 0, (int)(i * ZIP_ROWS), chunk.data, chunk.size);
    }
    buffer_free(&chunk);
    free(encoder.chunks);
    return result;
}

bool image_encode_half_exr(const HalfImage *image, Pool *pool, Buffer *out, Error *error) {
    Stream stream = {.out = out, .start = out->size};
    exr_context_initializer_t options = stream_options(&stream);
    exr_context_t exr = NULL;
    exr_result_t result = exr_start_write(&exr, "image", EXR_WRITE_FILE_DIRECTLY, &options);
    if (!result)
        result = write_header(exr, image);
    if (!result)
        result = write_chunks(exr, image, pool);
    exr_result_t finished = exr_finish(&exr);
    if (!result && !finished)
        return true;
    out->size = stream.start;
    return error_set(error, ERROR_INTERNAL, "cannot write an EXR of %u x %u: %s", image->width, image->height,
                     exr_get_default_error_message(result ? result : finished));
}

bool image_encode_exr(const ColorImage *image, Pool *pool, Buffer *out, Error *error) {
    size_t count = (size_t)image->width * image->height;
    HalfImage rounded = {image->width, image->height, alloc_resize(NULL, count, CHANNELS * sizeof(uint16_t))};
    image_round_to_halves(image->pixels, count, rounded.pixels);
    bool done = image_encode_half_exr(&rounded, pool, out, error);
    free(rounded.pixels);
    return done;
}

// Reading.

typedef struct Decoder {
    exr_context_t exr;
    exr_attr_box2i_t window;
    bool tiled;
    uint32_t chunk_width, chunk_height;
    int sources[CHANNELS]; // the channels that give red, green and blue
    ColorImage *image;
} Decoder;

static bool check_read(exr_result_t result, Error *error) {
    return !result || error_set(error, ERROR_BAD_SCENE, "the EXR is damaged or cut off (%s); export it again",
                                exr_get_default_error_message(result));
}

// The channel called `name`; failing that, the first layer's, such as "Combined.R"; failing that, -1.
static int find_channel(const exr_attr_chlist_t *list, const char *name) {
    int found = -1;
    for (int i = 0; i < list->num_channels; i++) {
        const char *channel = list->entries[i].name.str, *dot = strrchr(channel, '.');
        if (strcmp(channel, name) == 0)
            return i;
        if (found < 0 && dot && strcmp(dot + 1, name) == 0)
            found = i;
    }
    return found;
}

static bool choose_channels(Decoder *decoder, Error *error) {
    const exr_attr_chlist_t *list;
    if (!check_read(exr_get_channels(decoder->exr, 0, &list), error))
        return false;
    bool usable = true;
    for (int i = 0; i < list->num_channels; i++)
        usable &= list->entries[i].x_sampling == 1 && list->entries[i].y_sampling == 1;
    static const char *const NAMES[CHANNELS] = {"R", "G", "B"};
    for (int i = 0; i < CHANNELS; i++) {
        int source = find_channel(list, NAMES[i]);
        decoder->sources[i] = source >= 0 ? source : find_channel(list, "Y");
        usable &= decoder->sources[i] >= 0;
    }
    return usable || error_set(error, ERROR_UNSUPPORTED,
                               "the EXR has no full-resolution R, G and B channels; save it as RGB");
}

static bool read_chunk_size(Decoder *decoder, Error *error) {
    exr_storage_t storage;
    exr_compression_t compression;
    if (!check_read(exr_get_storage(decoder->exr, 0, &storage), error) ||
        !check_read(exr_get_compression(decoder->exr, 0, &compression), error))
        return false;
    decoder->tiled = storage == EXR_STORAGE_TILED;
    if (!decoder->tiled && storage != EXR_STORAGE_SCANLINE)
        return error_set(error, ERROR_UNSUPPORTED, "the EXR holds deep data; save it as a flat image");
    if (compression >= EXR_COMPRESSION_DWAA)
        return error_set(error, ERROR_UNSUPPORTED, "the EXR has DWA compression; save it with ZIP or PIZ");
    int32_t width = (int32_t)decoder->image->width, height = 0;
    exr_result_t result = decoder->tiled ? exr_get_tile_sizes(decoder->exr, 0, 0, 0, &width, &height)
                                         : exr_get_scanlines_per_chunk(decoder->exr, 0, &height);
    decoder->chunk_width = (uint32_t)width;
    decoder->chunk_height = (uint32_t)height;
    return check_read(result || (width > 0 && height > 0) ? result : EXR_ERR_INVALID_ATTR, error);
}

static bool read_header(Decoder *decoder, uint64_t max_side, Error *error) {
    if (!check_read(exr_get_data_window(decoder->exr, 0, &decoder->window), error))
        return false;
    int64_t width = (int64_t)decoder->window.max.x - decoder->window.min.x + 1;
    int64_t height = (int64_t)decoder->window.max.y - decoder->window.min.y + 1;
    if (!image_check_size(width, height, max_side, error))
        return false;
    decoder->image->width = (uint32_t)width;
    decoder->image->height = (uint32_t)height;
    return read_chunk_size(decoder, error) && choose_channels(decoder, error);
}

static float read_sample(const uint8_t *row, size_t x, uint16_t type) {
    if (type == EXR_PIXEL_HALF)
        return half_to_float((uint16_t)(row[2 * x] | row[2 * x + 1] << 8));
    uint32_t bits;
    memcpy(&bits, row + 4 * x, sizeof bits);
    return type == EXR_PIXEL_FLOAT ? float_from_bits(bits) : (float)bits;
}

// Copies a decompressed chunk into the image. The library's own routines cannot send one channel to three.
static exr_result_t unpack_chunk(const Decoder *decoder, const exr_decode_pipeline_t *pipeline, size_t left,
                                 size_t top) {
    ColorImage *image = decoder->image;
    size_t width = (size_t)pipeline->chunk.width, height = (size_t)pipeline->chunk.height;
    size_t row_size = 0, starts[CHANNELS] = {0};
    uint16_t types[CHANNELS] = {0};
    for (int channel = 0; channel < pipeline->channel_count; channel++) {
        for (int i = 0; i < CHANNELS; i++)
            if (decoder->sources[i] == channel)
                starts[i] = row_size, types[i] = pipeline->channels[channel].data_type;
        row_size += width * (size_t)pipeline->channels[channel].bytes_per_element;
    }
    if (width > image->width - left || height > image->height - top || !pipeline->unpacked_buffer ||
        row_size * height != pipeline->chunk.unpacked_size)
        return EXR_ERR_CORRUPT_CHUNK;
    const uint8_t *row = pipeline->unpacked_buffer;
    for (size_t y = 0; y < height; y++, row += row_size)
        for (size_t x = 0; x < width; x++)
            image->pixels[(top + y) * image->width + left + x] =
                (Vec3){read_sample(row + starts[0], x, types[0]), read_sample(row + starts[1], x, types[1]),
                       read_sample(row + starts[2], x, types[2])};
    return EXR_ERR_SUCCESS;
}

static exr_result_t decode_chunk(const Decoder *decoder, uint32_t left, uint32_t top) {
    exr_chunk_info_t chunk;
    exr_result_t result =
        decoder->tiled
            ? exr_read_tile_chunk_info(decoder->exr, 0, (int)(left / decoder->chunk_width),
                                       (int)(top / decoder->chunk_height), 0, 0, &chunk)
            : exr_read_scanline_chunk_info(decoder->exr, 0, decoder->window.min.y + (int)top, &chunk);
    if (result)
        return result;
    if (chunk.compression == EXR_COMPRESSION_NONE && chunk.packed_size != chunk.unpacked_size)
        return EXR_ERR_CORRUPT_CHUNK;
    exr_decode_pipeline_t pipeline = EXR_DECODE_PIPELINE_INITIALIZER;
    result = exr_decoding_initialize(decoder->exr, 0, &chunk, &pipeline);
    if (!result)
        result = exr_decoding_choose_default_routines(decoder->exr, 0, &pipeline);
    pipeline.unpack_and_convert_fn = NULL;
    if (!result)
        result = exr_decoding_run(decoder->exr, 0, &pipeline);
    if (!result)
        result = unpack_chunk(decoder, &pipeline, left, top);
    exr_decoding_destroy(decoder->exr, &pipeline);
    return result;
}

static bool read_pixels(const Decoder *decoder, Error *error) {
    ColorImage *image = decoder->image;
    image->pixels = NEW_ARRAY(Vec3, (size_t)image->width * image->height);
    for (uint32_t top = 0; top < image->height; top += decoder->chunk_height)
        for (uint32_t left = 0; left < image->width; left += decoder->chunk_width)
            if (!check_read(decode_chunk(decoder, left, top), error))
                return false;
    return true;
}

bool image_is_exr(Bytes file) {
    return file.size >= 4 && memcmp(file.data, "v/1\x01", 4) == 0;
}

bool image_decode_exr(Bytes file, uint64_t max_side, ColorImage *image, Error *error) {
    *image = (ColorImage){0};
    Stream stream = {.in = file};
    exr_context_initializer_t options = stream_options(&stream);
    options.flags = EXR_CONTEXT_FLAG_DISABLE_CHUNK_RECONSTRUCTION;
    Decoder decoder = {.image = image};
    bool ok = check_read(exr_start_read(&decoder.exr, "image", &options), error) &&
              read_header(&decoder, max_side, error) && read_pixels(&decoder, error);
    exr_finish(&decoder.exr);
    if (!ok) {
        free(image->pixels);
        *image = (ColorImage){0};
    }
    return ok;
}
