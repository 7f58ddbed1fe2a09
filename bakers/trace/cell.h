// A cell of the light cache: a connected patch of a few texels, of like brightness.
#ifndef KILN_BAKERS_TRACE_CELL_H
#define KILN_BAKERS_TRACE_CELL_H

#include "bakers/core/octahedral.h"
#include "bakers/rays/rays.h"

enum { CELL_SIDE = 4, CELL_SITES = 2 };

// A point that stands for a cell or a texel when it gathers light, or gives it.
typedef struct CellSite {
    Vec3 position;
    PackedNormal normal;
} CellSite;

// Whether rays can start from a site that was read back from a store.
static inline bool site_is_sound(const CellSite *site) {
    return vec3_dot(site->position, site->position) < FAR_AWAY * FAR_AWAY;
}

// The same of a cell's sites and its area.
static inline bool sites_are_sound(const CellSite sites[CELL_SITES], float area) {
    return site_is_sound(&sites[0]) && site_is_sound(&sites[1]) && area >= 0 && area < FAR_AWAY * FAR_AWAY;
}

// Stored as it is, so it has no padding.
typedef struct Cell {
    CellSite sites[CELL_SITES];
    Reception reception;
    Vec3 albedo, transmitted; // the shares that it gives of the light on its own side, and on the other
    Vec3 direct;              // the radiance that it reflects of light rays' light
    float area;               // square metres, less its holes
    float thickness;          // metres from its sites to the other side
    Lod lod;
    uint32_t slot;   // in its tile's map
    uint16_t place;  // of its first texel
    uint16_t weight; // its area in sixteenths of a texel
} Cell;

#endif
