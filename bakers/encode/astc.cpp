// Debian builds the library with C linkage, which the header declares only if asked.
#define ASTCENC_DYNAMIC_LIBRARY
#include <astcenc.h>
#include <atomic>
#include <new>

// Before C++23, only clang's <stdatomic.h> gives the pool's header this name.
#ifndef __clang__
using std::atomic_bool;
#endif

extern "C" {
#include "bakers/encode/astc.h"
}

namespace {

const astcenc_swizzle UNCHANGED = {ASTCENC_SWZ_R, ASTCENC_SWZ_G, ASTCENC_SWZ_B, ASTCENC_SWZ_A};
// A step of RGBM's multiplier changes the light far more than a step of its colour. astcenc's own RGBM mode
// is no better than this weight, and in 4.2 aborts on a block whose every trial decodes a multiplier to zero.
const float MULTIPLIER_WEIGHT = 24;
// Decibels at which the search for an LDR block may end. The preset's limit is too coarse for dim light.
const float LDR_GOOD_ENOUGH = 45;

// Threads that enter astcenc with one context share out its blocks, whenever they arrive.
struct Work {
    const AstcImage *image;
    const uint8_t *input; // blocks to decode, or NULL
    uint8_t *output;      // blocks to encode, or NULL
    astcenc_context *context = nullptr;
    std::atomic<astcenc_error> status{ASTCENC_SUCCESS};
};

astcenc_error open_context(Work &work, unsigned threads) {
    const AstcImage &image = *work.image;
    astcenc_profile ldr = image.srgb ? ASTCENC_PRF_LDR_SRGB : ASTCENC_PRF_LDR;
    unsigned flags = work.output ? ASTCENC_FLG_SELF_DECOMPRESS_ONLY : ASTCENC_FLG_DECOMPRESS_ONLY;
    astcenc_config config;
    astcenc_error status = astcenc_config_init(image.hdr ? ASTCENC_PRF_HDR_RGB_LDR_A : ldr, ASTC_BLOCK_SIDE,
                                               ASTC_BLOCK_SIDE, 1, ASTCENC_PRE_FAST, flags, &config);
    if (status != ASTCENC_SUCCESS)
        return status;
    if (image.rgbm)
        config.cw_a_weight = MULTIPLIER_WEIGHT;
    if (!image.hdr)
        config.tune_db_limit = LDR_GOOD_ENOUGH;
    try {
        return astcenc_context_alloc(&config, threads, &work.context);
    } catch (const std::bad_alloc &) {
        return ASTCENC_ERR_OUT_OF_MEM;
    }
}

void take_part(void *context, size_t thread) {
    Work &work = *static_cast<Work *>(context);
    void *slice = work.image->texels;
    astcenc_image image = {work.image->width, work.image->height, 1,
                           work.image->hdr ? ASTCENC_TYPE_F16 : ASTCENC_TYPE_U8, &slice};
    size_t size = astc_size(image.dim_x, image.dim_y);
    astcenc_error status =
        work.output ? astcenc_compress_image(work.context, &image, &UNCHANGED, work.output, size, thread)
                    : astcenc_decompress_image(work.context, work.input, size, &image, &UNCHANGED, thread);
    if (status != ASTCENC_SUCCESS)
        work.status = status;
}

bool run(Pool *pool, Work &&work, Error *error) {
    unsigned threads = pool ? pool_thread_count(pool) : 1;
    work.status = open_context(work, threads);
    if (work.status == ASTCENC_SUCCESS) {
        pool_for(pool, threads, take_part, &work);
        astcenc_context_free(work.context);
    }
    if (work.status == ASTCENC_SUCCESS)
        return true;
    return error_set(error, work.status == ASTCENC_ERR_OUT_OF_MEM ? ERROR_OUT_OF_MEMORY : ERROR_INTERNAL,
                     "astcenc failed on an image of %u x %u texels: %s.", work.image->width,
                     work.image->height, astcenc_get_error_string(work.status));
}

} // namespace

bool astc_encode(Pool *pool, const AstcImage *image, uint8_t *blocks, Error *error) {
    return run(pool, {image, nullptr, blocks}, error);
}

bool astc_decode(Pool *pool, const uint8_t *blocks, const AstcImage *image, Error *error) {
    return run(pool, {image, blocks, nullptr}, error);
}
