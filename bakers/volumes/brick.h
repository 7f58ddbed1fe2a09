// What keeps light from leaking through walls: for a cell that a surface cuts, the probes that each part of
// it sees.
//
// A brick is a lattice over the cell. A position reads only the corners of the lattice's cube that it is in,
// and they are at most sqrt(3) / 9 = 0.192 spacings from it. So none lies beyond a wall of a fifth of the
// spacing, however that stands.
#ifndef KILN_BAKERS_VOLUMES_BRICK_H
#define KILN_BAKERS_VOLUMES_BRICK_H

#include "bakers/volumes/sites.h"

typedef struct BrickPoint {
    uint8_t seen; // a bit for each corner of the cell, x first
    // For the cube that starts here, where none of its points sees a corner: 1 + an index among the probes
    // around the cell, or 0 for none.
    uint8_t spare;
} BrickPoint;

typedef struct Brick {
    BrickPoint points[BRICK_POINTS]; // x runs fastest
} Brick;

// Whether the probe starts a cell, and a surface passes through that.
bool brick_is_needed(const Tracer *tracer, const VolumeGrid *grid, GridPlace cell);

// Of `around`, those beyond the grid are not valid.
void brick_trace(const Tracer *tracer, const VolumeGrid *grid, GridPlace cell,
                 const VolumeSite around[PROBES_AROUND], Brick *brick);

// That of a cell in the open, where every point sees every corner.
void brick_open(Brick *brick);

#endif
