// A tile's light, traced twice with independent random numbers. The mean of the two halves is the result, and
// their difference shows its noise.
#ifndef KILN_BAKERS_REFINE_HALVES_H
#define KILN_BAKERS_REFINE_HALVES_H

#include "bakers/trace/texel_pass.h"

// A patch is a run of texels in their stored order, which lie together. They all have the same samples.
enum { PATCH_TEXELS = 32, HALF_COUNT = 2 };

// Each has its own pass, and so its own count of samples.
typedef enum LightPart { PART_DIRECT, PART_GATHERED, PART_COUNT } LightPart;

static inline LightPart part_of_plane(TexelPlane plane) {
    return plane < PLANE_GATHERED ? PART_DIRECT : PART_GATHERED;
}

// One part of one patch's light.
typedef struct PatchLight {
    uint32_t samples; // in each half
    uint32_t wanted;  // the further samples that each is to get
    float weight;     // of those that it has, against new ones
    float rays;       // that a sample of a texel took in its last batch
    float texels;     // those that count towards the error
    float error;      // their relative errors, squared and summed
} PatchLight;

typedef struct Halves {
    TexelPass pass;          // without planes
    const LightCache *cache; // by light group
    TileResult sides[HALF_COUNT];
    PatchLight *patches; // the direct light of every patch, and then the gathered
    uint32_t patch_count, batch_count;
    bool has_changed[PART_COUNT]; // since they were last measured
    uint64_t ray_count;
} Halves;

static inline PatchLight *halves_patch(const Halves *halves, LightPart part, uint32_t texel) {
    return &halves->patches[(size_t)part * halves->patch_count + texel / PATCH_TEXELS];
}

// Whether the halves have a plane of this kind.
static inline bool plane_is_refined(TexelPlane plane) {
    return plane != PLANE_TEXELS && plane != PLANE_MASK;
}

// Fills the planes from PLANE_GATHERED on with the few samples that a first half starts from.
void halves_gather_first(const TexelPass *pass, const LightCache *cache, const LightRecord *lamps,
                         TileResult *result);

// `planes` are those of the direct pass and of halves_gather_first(), and become the first half.
Halves halves_create(const TexelPass *pass, const LightCache *cache, const Bytes planes[PLANE_COUNT]);
void halves_free(Halves *halves);

// The most samples that each half of a part may have.
uint32_t halves_most_samples(const Settings *settings, LightPart part);

// Gives each patch the samples that it wants.
void halves_add_samples(Halves *halves);

// Moves their mean into `result`.
void halves_take_mean(Halves *halves, TileResult *result);

#endif
