// A colour that none of a light group's sources gives any more is set to black, in all that a rebake keeps.
// Subtracting it would leave the noise of the base's rays, which shows where it is all that a channel holds.
#ifndef KILN_BAKERS_REBAKE_BLACKOUT_H
#define KILN_BAKERS_REBAKE_BLACKOUT_H

#include "bakers/rebake/stored_tile.h"

// Whether any group has lost a colour. If not, the functions below do nothing.
bool blackout_is_due(const Edit *edit);

// In those planes and cells that a result has. `count` is of its texels.
void blackout_tile(const Edit *edit, uint32_t count, TileResult *result);

// `radiance` has `count` entries for each group.
void blackout_level(const Edit *edit, uint32_t count, PackedLight *radiance);

#endif
