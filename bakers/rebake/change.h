// How much an edit has changed the light that receivers gather. The same few rays are traced before and after
// it. Those that find the same in both cancel exactly, so the estimate's noise is in proportion to the change
// and not to the light.
//
// Two kinds of ray find the small, strong changes that even rays would miss. Some are aimed at the surfaces
// that have changed, and weighted by multiple importance sampling. Others go to cells whose light has changed
// much, which are virtual lights of that change.
#ifndef KILN_BAKERS_REBAKE_CHANGE_H
#define KILN_BAKERS_REBAKE_CHANGE_H

#include "bakers/rebake/edit.h"
#include "bakers/trace/light_cache.h"

// To one light group.
typedef struct Change {
    const Edit *edit;     // from edit_group()
    LightCache caches[2]; // by When. Their virtual lights hold what each has more of than the other
    uint32_t bounces;     // these three as in a GatherPlan
    float bounce_scale, rigour;
    float brightest;   // from gather_brightest()
    bool has_openness; // the receivers keep their ambient occlusion
} Change;

typedef struct ChangedLight {
    LightLanes light; // after less before
    float openness[LANES];
    float openness_variance; // summed over the lanes
    // What one more ray would add to a lane, had it found the brightest thing behind a changed surface. 0
    // where no ray came near one.
    float unseen;
} ChangedLight;

// Means over a packet's receivers.
typedef struct HeldLight {
    float light; // a luminance
    float noise; // its variance
} HeldLight;

// Some packets of receivers that take the same number of rays. One may lie in the sun and the next in a dark
// room, so each one's noise is held against its own.
typedef struct ChangeBatch {
    Receivers *packets;
    const HeldLight *held; // by packet
    ChangedLight *changes; // likewise; filled
    size_t count;
    uint32_t samples; // that the receivers were traced with
    uint32_t rounds;  // the least to take where one finds a change, and then those that were taken
    float variance;   // as a share of their own: the most that may be added, and then the mean that was
} ChangeBatch;

// Takes as many rays as keep the variance within its bound. False where tracing afresh would be as cheap.
// Variances are scaled to be compared with those of `samples` rays, whose lattice does better.
bool change_measure(const Change *change, ChangeBatch *batch);

// One estimate, for receivers that hold about that `light`.
void change_gather(const Change *change, Receivers *receivers, const Lattice *lattice, float light,
                   ChangedLight *changed);

#endif
