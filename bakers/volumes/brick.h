// What keeps light from leaking through walls: for a cell that a surface cuts, the probes that each part of
// it sees.
//
// A brick is a lattice over the cell. A position reads only the corners of the lattice's cube that it is in,
// and they are at most sqrt(3) / 9 = 0.192 spacings from it. So none lies beyond a wall of a fifth of the
// spacing, however that stands. Thinner walls are told by the points' margins.
#ifndef KILN_BAKERS_VOLUMES_BRICK_H
#define KILN_BAKERS_VOLUMES_BRICK_H

#include "bakers/volumes/sites.h"

typedef struct BrickPoint {
    uint8_t seen; // a bit for each corner of the cell, x first
    union {
        // Where it sees any: how far it is from a wall that has other such points just behind it, in 255ths
        // of a cube's diagonal. Between two points, that tells where a thin wall stands.
        uint8_t margin;
        // Where no point of the cube that starts here does: 1 + an index among the probes around the cell, or
        // 0 for none.
        uint8_t spare;
    };
} BrickPoint;

typedef struct Brick {
    BrickPoint points[BRICK_POINTS]; // x runs fastest
} Brick;

// Whether the probe starts a cell, and a surface passes through that.
bool brick_is_needed(const Tracer *tracer, const VolumeGrid *grid, GridPlace cell);

// Of `around`, those beyond the grid are not valid.
void brick_trace(const Tracer *tracer, const VolumeGrid *grid, GridPlace place,
                 const VolumeSite around[PROBES_AROUND], Brick *brick);

// That of a cell in the open, where every point sees every corner.
void brick_open(Brick *brick);

#endif
