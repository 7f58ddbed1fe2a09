// Which lamps light a surface, and whether they are shadowed there. Emitters, the sky and bounce light heed
// neither.
#ifndef KILN_BAKERS_SCENE_RECEPTION_H
#define KILN_BAKERS_SCENE_RECEPTION_H

#include <stdbool.h>
#include <stdint.h>

// A bit for each of the 32 layers that objects can be on.
typedef uint32_t LayerMask;

// Stored as it is, so it has no padding.
typedef struct Reception {
    LayerMask layers;
    uint32_t shadows; // 1 where it receives them, else 0
} Reception;

// That of an object of which nothing is said, and of every probe.
#define PLAIN_RECEPTION ((Reception){1, 1})

static inline bool receptions_equal(Reception first, Reception second) {
    return first.layers == second.layers && first.shadows == second.shadows;
}

// Whether a light that leaves out the layers `culled` shines on any of `layers`.
static inline bool layers_are_lit(LayerMask layers, LayerMask culled) {
    return layers & ~culled;
}

#endif
