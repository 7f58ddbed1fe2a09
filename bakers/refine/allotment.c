#include "bakers/refine/allotment.h"

// A little is planned to spare, since another round costs more.
static const float AIM = 0.9f;
// Of the target. Where the cap keeps a tile from meeting that, its other patches stop here.
static const float LEAST_ERROR = 1.f / 3;
// In a round. A patch's error is itself uncertain, so it is measured again before it gets more.
enum { MOST_GROWTH = 6 };

typedef struct Allotment {
    Halves *halves;
    float scale;          // from the patches' errors to the tile's
    float least_variance; // of a texel's gathered light, with one sample
} Allotment;

// Two sizes to an octave, so that many patches share a batch.
static uint32_t round_batch(float samples) {
    uint32_t size = 2;
    while ((float)size * 1.75f < samples)
        size *= 2;
    return (float)size * 1.25f < samples ? size + size / 2 : size;
}

// Of a sample, in rays of a packet. Those beyond its first are mostly paths, which are traced one by one.
static float sample_cost(const PatchLight *patch) {
    return max_f(patch->rays, 0.5f) + 2 * max_f(patch->rays - 1, 0);
}

// Neyman's allocation: samples in proportion to the standard deviation, over the root of their cost.
static uint32_t further_samples(const Allotment *allotment, LightPart part, const PatchLight *patch,
                                float effort) {
    const Settings *settings = allotment->halves->pass.tracer->settings;
    if (patch->texels == 0)
        return 0;
    const float held = (float)patch->samples, least_error = LEAST_ERROR * settings->target_error;
    const float variance = max_f(allotment->scale * patch->error * held / patch->texels,
                                 part == PART_GATHERED ? allotment->least_variance : 0);
    const float best = min_f(effort * sqrtf(variance * patch->texels / PATCH_TEXELS / sample_cost(patch)),
                             variance / (least_error * least_error));
    const uint32_t room = halves_most_samples(settings, part) - patch->samples;
    // Small batches are poor lattices.
    const uint32_t further = best < 1.5f * held ? 0 : round_batch(min_f(best - held, (float)room));
    return further && (float)further > 0.6f * (float)room ? room : further;
}

// Sets what the patches want, and returns the tile's squared error that is then to be expected.
static float allot(const Allotment *allotment, float effort) {
    const Halves *halves = allotment->halves;
    float squares = 0;
    for (uint32_t i = 0; i < PART_COUNT * halves->patch_count; i++) {
        PatchLight *patch = &halves->patches[i];
        patch->wanted = further_samples(allotment, (LightPart)(i / halves->patch_count), patch, effort);
        squares += patch->error * (float)patch->samples / (float)(patch->samples + patch->wanted);
    }
    return allotment->scale * squares;
}

static Allotment start_allotment(Halves *halves, TileError error) {
    float squares = 0, variances = 0;
    for (uint32_t i = 0; i < PART_COUNT * halves->patch_count; i++) {
        const PatchLight *patch = &halves->patches[i];
        squares += patch->error;
        variances += i / halves->patch_count == PART_GATHERED ? patch->error * (float)patch->samples : 0;
    }
    const float scale = error.squares / squares;
    // A patch may not have found its light yet, and would stay dark if that got it fewer samples than the
    // rest.
    return (Allotment){halves, scale, scale * variances / error.texels};
}

bool allot_samples(Halves *halves, TileError error) {
    const Allotment allotment = start_allotment(halves, error);
    const float target = halves->pass.tracer->settings->target_error;
    float too_little = 1, enough = 1e12f;
    while (enough > 1.02f * too_little) {
        const float effort = sqrtf(too_little * enough);
        *(allot(&allotment, effort) <= AIM * target * target * error.texels ? &enough : &too_little) = effort;
    }
    allot(&allotment, enough);
    bool is_any_wanted = false;
    for (uint32_t i = 0; i < PART_COUNT * halves->patch_count; i++) {
        PatchLight *patch = &halves->patches[i];
        patch->wanted =
            (uint32_t)min_i((int)patch->wanted, (int)round_batch((float)patch->samples * MOST_GROWTH));
        is_any_wanted |= patch->wanted > 0;
    }
    return is_any_wanted;
}
