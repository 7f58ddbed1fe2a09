// What the direct and the gathering pass share: a tile's texels in packets, and the planes that they fill.
#ifndef KILN_BAKERS_TRACE_TEXEL_PASS_H
#define KILN_BAKERS_TRACE_TEXEL_PASS_H

#include "bakers/trace/tile_passes.h"

// Texels share packets only with those of their kind. A pass may number those that are not hidden.
enum { HIDDEN_TEXELS = 31, TEXEL_KINDS };

typedef struct TexelPacket {
    uint16_t texels[LANES]; // each one's index in the tile, and so in what is stored
    int count;
    uint8_t kind; // of all of them
} TexelPacket;

typedef struct TexelPass {
    const Tracer *tracer;
    const TilePlace *place;
    const Tile *tile;           // NULL where the next two stand for it
    const TexelRecord *records; // the direct pass's
    const CellSite *sites;
    const bool *chosen;   // by texel: those to trace; NULL for all
    const uint8_t *kinds; // by texel; NULL for all 0
    float *ray_counts;    // by texel: gets its share of its packet's rays; may be NULL
    uint32_t inner_count;
    void *planes[PLANE_COUNT]; // NULL where the pass does not fill one
} TexelPass;

// Of the texels that are traced, kind by kind. Release them with free().
TexelPacket *pass_list_packets(const TexelPass *pass, size_t *count);
void pass_start_packet(const TexelPass *pass, const TexelPacket *packet, Receivers *receivers);

// Lights one packet's receivers, and keeps what it finds. Several threads call it at once.
typedef void PacketWork(void *context, const TexelPacket *packet, Receivers *receivers);

// Returns the number of rays traced.
uint64_t pass_run(const TexelPass *pass, PacketWork *work, void *context);

// Those of the planes from `first` to before `end` that the bake has.
void pass_open_planes(TexelPass *pass, TexelPlane first, TexelPlane end, TileResult *result);
// Into a light group's slices of a plane of LightRecord, and of the directions after it.
void pass_keep_light(const TexelPass *pass, TexelPlane plane, uint32_t group, const TexelPacket *packet,
                     const LightLanes *light);

// The direct pass itself, into planes that are open. It makes no cells.
uint64_t pass_direct(const TexelPass *pass);

// The gathering pass itself, into planes that are open. `lamps` is that plane, or NULL.
uint64_t pass_gather(const TexelPass *pass, const LightCache *cache, const LightRecord *lamps);

#endif
