#include "bakers/encode/etc.h"

#include "bakers/encode/etc_fit.h"

// Mean squared distances, in bytes, under which the coarser colours of further modes seldom do better.
static const float ENOUGH_FOR_PLANE = 1.5F, ENOUGH_FOR_HALVES = 20;

void etc1_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[ETC_BLOCK_BYTES]) {
    EtcFit fit;
    etc_fit_start(&fit, rgba, weights);
    etc_try_halves(&fit);
    etc_store(fit.word, block);
}

void etc2_encode_block(const uint8_t rgba[64], const float weights[16], uint8_t block[ETC_BLOCK_BYTES]) {
    EtcFit fit;
    etc_fit_start(&fit, rgba, weights);
    etc_try_plane(&fit);
    if (fit.error > ENOUGH_FOR_PLANE)
        etc_try_halves(&fit);
    if (fit.error > ENOUGH_FOR_HALVES)
        etc_try_two_colors(&fit);
    etc_store(fit.word, block);
}
