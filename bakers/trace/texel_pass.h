// What the two passes over a tile share: its unburied texels in packets, and the planes that they fill.
#ifndef KILN_BAKERS_TRACE_TEXEL_PASS_H
#define KILN_BAKERS_TRACE_TEXEL_PASS_H

#include "bakers/trace/tile_passes.h"

typedef struct TexelPacket {
    uint16_t texels[LANES]; // each one's index in the tile, and so in what is stored
    int count;
} TexelPacket;

typedef struct TexelPass {
    const Tracer *tracer;
    const TilePlace *place;
    const Tile *tile;           // NULL where the next two stand for it
    const TexelRecord *records; // the survey's
    const CellSite *sites;
    uint32_t inner_count;
    void *planes[PLANE_COUNT]; // NULL where the pass does not fill one
    atomic_uint_least64_t ray_count;
} TexelPass;

// Release the result with free().
TexelPacket *pass_list_packets(const TexelPass *pass, size_t *count);
void pass_start_packet(const TexelPass *pass, const TexelPacket *packet, Receivers *receivers);

// Those of the planes from `first` to before `end` that the bake has.
void pass_open_planes(TexelPass *pass, TexelPlane first, TexelPlane end, TileResult *result);
// Into a plane of LightRecord, and the directions after it.
void pass_keep_light(const TexelPass *pass, TexelPlane plane, const TexelPacket *packet,
                     const LightLanes *light);

#endif
