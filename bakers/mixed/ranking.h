// The lights that need a channel, in an order that owes nothing to the file's.
#ifndef KILN_BAKERS_MIXED_RANKING_H
#define KILN_BAKERS_MIXED_RANKING_H

#include "bakers/mixed/volume.h"

// The most important first.
typedef struct Ranking {
    Light **lights;
    Volume *volumes;
    uint32_t count;
    uint32_t sun_count; // of those that give light, which come first
} Ranking;

// Takes the mixed lights that cast shadows.
Ranking ranking_create(Light *lights, uint32_t light_count);
void ranking_free(Ranking *ranking);

#endif
