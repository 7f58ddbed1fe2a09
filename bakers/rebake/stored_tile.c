#include "bakers/rebake/stored_tile.h"

#include <string.h>

bool tile_planes_open(TilePlanes *tile, const Tracer *tracer, TexelPlane end) {
    const size_t count = tile->planes[PLANE_TEXELS].size / sizeof(TexelRecord);
    tile->records = (const TexelRecord *)tile->planes[PLANE_TEXELS].data;
    tile->count = (uint32_t)count;
    bool fits = count <= TILE_TEXELS;
    for (TexelPlane plane = 0; plane < end; plane++)
        fits &=
            tile->planes[plane].size == count * PLANE_ENTRY_SIZES[plane] * tile_plane_slices(tracer, plane);
    memset(tile->at, 0xFF, sizeof tile->at);
    for (uint32_t i = 0; fits && i < count; i++) {
        fits = tile->records[i].place < TILE_TEXELS;
        tile->at[tile->records[i].place % TILE_TEXELS] = (uint16_t)i;
    }
    return fits;
}

uint16_t tile_planes_find(const TilePlanes *tile, const TexelRecord *record) {
    const uint16_t texel = tile->at[record->place];
    const void *stored = texel == NO_TEXEL ? NULL : &tile->records[texel];
    return stored && memcmp(stored, (const void *)record, sizeof *record) == 0 ? texel : NO_TEXEL;
}

void tile_planes_copy(const TilePlanes *tile, uint32_t from, TexelPlane first, TexelPlane end,
                      TileResult *result, uint32_t to, uint32_t count) {
    for (TexelPlane plane = first; plane < end; plane++) {
        const size_t size = PLANE_ENTRY_SIZES[plane];
        for (size_t slice = 0; slice * tile->count * size < tile->planes[plane].size; slice++)
            memcpy(result->planes[plane].data + (slice * count + to) * size,
                   tile->planes[plane].data + (slice * tile->count + from) * size, size);
    }
}
