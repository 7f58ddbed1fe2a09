#include "bakers/encode/level.h"

#include "bakers/core/half.h"
#include "bakers/encode/astc.h"
#include "bakers/encode/bc6h.h"
#include "bakers/encode/dxt.h"
#include "bakers/encode/etc.h"
#include "bakers/encode/pvrtc.h"
#include "protocol/alloc.h"

enum { BLOCK_SIDE = 4, BLOCK_TEXELS = 16, MOST_ALPHA_TRIES = 2 };

// RGBM's least multipliers. In dim light one step of alpha is a large share of it, and the colour would have
// to undo each step; a constant alpha there leaves the colour smooth, which compresses better.
enum { PLAIN_FLOOR = 6, BLOCK_FLOOR = 16, ASTC_FLOOR = 64 };

typedef struct Level {
    const LevelFormat *format;
    const Raster *raster;
    uint8_t *bytes;
} Level;

static void store_halves(const Texel *texel, uint16_t halves[4]) {
    for (int c = 0; c < 3; c++)
        halves[c] = half_from_float(texel->values[c]);
    halves[3] = half_from_float(1);
}

static void store_bytes(const LevelFormat *format, const Texel *texel, uint8_t rgba[4]) {
    if (!format->codec) {
        Texel data = *texel;
        if (format->ratios)
            encoding_pack_ratios(&data);
        for (int c = 0; c < 4; c++)
            rgba[c] = unit_to_byte(data.values[c]);
        return;
    }
    uint8_t floor = format->format == TEXTURE_ASTC ? ASTC_FLOOR : PLAIN_FLOOR;
    rgba[3] = format->rgbm ? codec_least_alpha(format->codec, texel, floor) : UINT8_MAX;
    codec_fit_color(format->codec, texel, rgba);
}

// The eye judges an error in light by its share of the value, so a byte counts for more in the dark.
static float color_weight(const LevelFormat *format, float coverage, const uint8_t rgba[4]) {
    if (!format->codec)
        return coverage;
    float brightest = max_f(rgba[0], max_f(rgba[1], rgba[2])), share = 30 / (brightest + 30);
    return coverage * share * share;
}

// The plain format that a compressor of whole images starts from.
static TextureFormat plain_format(TextureFormat format) {
    if (format == TEXTURE_ASTC || format == TEXTURE_PVRTC)
        return TEXTURE_RGBA8;
    return format == TEXTURE_ASTC_HDR ? TEXTURE_RGBA16F : format;
}

static void store_row(void *context, size_t y) {
    const Level *level = context;
    const TextureFormat format = plain_format(level->format->format);
    for (size_t i = y * level->raster->width; i < (y + 1) * level->raster->width; i++) {
        const Texel *texel = &level->raster->texels[i];
        if (format == TEXTURE_RGBA8) {
            store_bytes(level->format, texel, level->bytes + 4 * i);
        } else if (format == TEXTURE_RGBA16F) {
            uint16_t halves[4];
            store_halves(texel, halves);
            memcpy(level->bytes + i * sizeof halves, halves, sizeof halves);
        } else {
            uint32_t word = encoding_pack_rgb9e5(texel);
            memcpy(level->bytes + i * sizeof word, &word, sizeof word);
        }
    }
}

typedef struct Block {
    Texel texels[BLOCK_TEXELS];
    float weights[BLOCK_TEXELS];
    bool unread;
} Block;

// Past the image's edge, texels repeat without weight. A block that no lookup reads becomes one flat colour.
static Block read_block(const Raster *raster, size_t left, size_t top) {
    Block block = {.unread = true};
    for (size_t i = 0; i < BLOCK_TEXELS; i++) {
        size_t x = left + i % BLOCK_SIDE, y = top + i / BLOCK_SIDE;
        size_t index = (y < raster->height ? y : raster->height - 1) * raster->width +
                       (x < raster->width ? x : raster->width - 1);
        block.texels[i] = raster->texels[index];
        block.weights[i] = x < raster->width && y < raster->height ? raster->coverage[index] : 0;
        block.unread &= block.weights[i] == 0;
    }
    for (size_t i = 0; i < BLOCK_TEXELS && block.unread; i++) {
        block.texels[i] = block.texels[0];
        block.weights[i] = 1;
    }
    return block;
}

// Both formats with alpha keep it in a block's first half.
static void encode_alpha(TextureFormat format, const uint8_t alphas[BLOCK_TEXELS], const float *weights,
                         uint8_t *bytes, uint8_t decoded[BLOCK_TEXELS]) {
    if (format == TEXTURE_BC3) {
        dxt5_encode_alpha(alphas, weights, bytes, decoded);
        return;
    }
    uint8_t rgba[4 * BLOCK_TEXELS] = {0};
    for (size_t i = 0; i < BLOCK_TEXELS; i++)
        rgba[4 * i + 3] = alphas[i];
    eac_encode_block(rgba, weights, bytes, decoded);
}

// Multipliers follow the light, which leaves the colour nearly constant across a shadow's edge. Where they
// would differ by one step they are made equal, so that the colour need not undo their steps.
static void choose_multipliers(const ByteCodec *codec, const Block *block, uint8_t needed[BLOCK_TEXELS]) {
    uint8_t least = UINT8_MAX, most = 0;
    for (size_t i = 0; i < BLOCK_TEXELS; i++) {
        needed[i] = codec_least_alpha(codec, &block->texels[i], BLOCK_FLOOR);
        least = block->weights[i] > 0 && needed[i] < least ? needed[i] : least;
        most = block->weights[i] > 0 && needed[i] > most ? needed[i] : most;
    }
    if (most - least <= 1)
        memset(needed, most, BLOCK_TEXELS);
}

// The colour can make up for a multiplier that decodes too high, but not for one too low, so those are
// raised.
static void encode_multipliers(const LevelFormat *format, const Block *block, uint8_t *bytes,
                               uint8_t rgba[4 * BLOCK_TEXELS]) {
    uint8_t needed[BLOCK_TEXELS], asked[BLOCK_TEXELS], decoded[BLOCK_TEXELS];
    choose_multipliers(format->codec, block, needed);
    memcpy(asked, needed, sizeof asked);
    bool too_low = true;
    for (int tries = 0; too_low && tries < MOST_ALPHA_TRIES; tries++) {
        encode_alpha(format->format, asked, block->weights, bytes, decoded);
        too_low = false;
        for (size_t i = 0; i < BLOCK_TEXELS; i++)
            if (block->weights[i] > 0 && decoded[i] < needed[i]) {
                asked[i] = (uint8_t)min_f((float)(asked[i] + needed[i] - decoded[i]), UINT8_MAX);
                too_low = true;
            }
    }
    for (size_t i = 0; i < BLOCK_TEXELS; i++) {
        rgba[4 * i + 3] = decoded[i];
        codec_fit_color(format->codec, &block->texels[i], rgba + 4 * i);
    }
}

// Fills `rgba`. For RGBM it encodes the alpha half of the block too.
static void start_block(const LevelFormat *format, const Block *block, uint8_t *bytes,
                        uint8_t rgba[4 * BLOCK_TEXELS]) {
    if (format->rgbm)
        encode_multipliers(format, block, bytes, rgba);
    else
        for (size_t i = 0; i < BLOCK_TEXELS; i++)
            store_bytes(format, &block->texels[i], rgba + 4 * i);
}

static void encode_byte_block(const LevelFormat *format, const Block *block, uint8_t *bytes) {
    uint8_t rgba[4 * BLOCK_TEXELS], alphas[BLOCK_TEXELS];
    float weights[BLOCK_TEXELS];
    start_block(format, block, bytes, rgba);
    for (size_t i = 0; i < BLOCK_TEXELS; i++)
        weights[i] = color_weight(format, block->weights[i], rgba + 4 * i);
    if (format->format == TEXTURE_ETC2_RGBA && !format->rgbm)
        eac_encode_block(rgba, weights, bytes, alphas);
    if (format->format == TEXTURE_BC1)
        dxt1_encode_block(rgba, weights, bytes);
    else if (format->format == TEXTURE_BC3)
        (format->rgbm ? dxt5_encode_color : dxt5_encode_block)(rgba, weights, bytes);
    else if (format->etc1)
        etc1_encode_block(rgba, weights, bytes);
    else
        etc2_encode_block(rgba, weights, bytes + (format->format == TEXTURE_ETC2_RGBA ? ETC_BLOCK_BYTES : 0));
}

static void encode_half_block(const Block *block, uint8_t *bytes) {
    uint16_t halves[4 * BLOCK_TEXELS];
    for (size_t i = 0; i < BLOCK_TEXELS; i++)
        store_halves(&block->texels[i], halves + 4 * i);
    bc6h_encode_block(halves, block->weights, bytes);
}

static void encode_block_row(void *context, size_t row) {
    const Level *level = context;
    const TextureFormat format = level->format->format;
    const size_t size = TEXTURE_FORMATS[format].block_bytes;
    uint8_t *bytes = level->bytes + row * texture_level_size(format, level->raster->width, 1);
    for (size_t left = 0; left < level->raster->width; left += BLOCK_SIDE, bytes += size) {
        const Block block = read_block(level->raster, left, row * BLOCK_SIDE);
        if (format == TEXTURE_BC6H)
            encode_half_block(&block, bytes);
        else
            encode_byte_block(level->format, &block, bytes);
    }
}

static void encode_pvrtc(const LevelFormat *format, const Raster *raster, const uint8_t *rgba, Pool *pool,
                         uint8_t *bytes) {
    const size_t count = (size_t)raster->width * raster->height;
    float *weights = NEW_ARRAY(float, count);
    for (size_t i = 0; i < count; i++)
        weights[i] = color_weight(format, raster->coverage[i], rgba + 4 * i);
    pvrtc_encode(pool, rgba, weights, raster->width, bytes);
    free(weights);
}

static bool encode_whole(const LevelFormat *format, const Raster *raster, Pool *pool, uint8_t *bytes,
                         Error *error) {
    uint8_t *plain =
        NEW_ARRAY(uint8_t, texture_level_size(plain_format(format->format), raster->width, raster->height));
    pool_for(pool, raster->height, store_row, &(Level){format, raster, plain});
    const AstcImage image = {.width = raster->width,
                             .height = raster->height,
                             .hdr = format->format == TEXTURE_ASTC_HDR,
                             .srgb = format->codec && format->codec->srgb,
                             .rgbm = format->rgbm,
                             .texels = plain};
    bool done = true;
    if (format->format == TEXTURE_PVRTC)
        encode_pvrtc(format, raster, plain, pool, bytes);
    else
        done = astc_encode(pool, &image, bytes, error);
    free(plain);
    return done;
}

bool level_encode(const LevelFormat *format, const Raster *raster, Pool *pool, uint8_t *bytes, Error *error) {
    if (plain_format(format->format) != format->format)
        return encode_whole(format, raster, pool, bytes, error);
    Level level = {format, raster, bytes};
    if (TEXTURE_FORMATS[format->format].block_side == 1)
        pool_for(pool, raster->height, store_row, &level);
    else
        pool_for(pool, (raster->height + BLOCK_SIDE - 1) / BLOCK_SIDE, encode_block_row, &level);
    return true;
}
