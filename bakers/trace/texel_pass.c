#include "bakers/trace/texel_pass.h"

#include "bakers/trace/direct.h"
#include "protocol/alloc.h"

TexelPacket *pass_list_packets(const TexelPass *pass, size_t *count) {
    TexelPacket *packets = NEW_ARRAY(TexelPacket, pass->inner_count / LANES + 1), *last = packets;
    for (uint32_t i = 0; i < pass->inner_count; i++)
        if (pass->tile ? pass->tile->texels[i].valid : pass->records[i].valid) {
            last->texels[last->count++] = (uint16_t)i;
            last += last->count == LANES;
        }
    *count = (size_t)(last - packets) + (last->count > 0);
    return packets;
}

void pass_start_packet(const TexelPass *pass, const TexelPacket *packet, Receivers *receivers) {
    uint32_t seed = hash_combine(pass->tracer->settings->seed, pass->place->page);
    if (pass->tile) {
        receivers_from_texels(receivers, pass->tile, pass->tracer->rays, packet->texels, packet->count, seed);
        return;
    }
    receivers_start(receivers, packet->count, 1, seed);
    CellSite sites[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        uint16_t texel = packet->texels[lane < packet->count ? lane : 0], place = pass->records[texel].place;
        receivers_place(receivers, lane, pass->place->left + place % TILE_SIDE,
                        pass->place->top + place / TILE_SIDE);
        sites[lane] = pass->sites[texel];
    }
    receivers_set_sites(receivers, 0, sites);
}

bool tile_has_plane(const Tracer *tracer, TexelPlane plane) {
    bool directional = tracer->settings->directional != DIRECTIONAL_NONE;
    const bool has[PLANE_COUNT] = {[PLANE_TEXELS] = true,
                                   [PLANE_LAMPS] = direct_has_lamps(tracer),
                                   [PLANE_LAMPS_DIRECTION] = direct_has_lamps(tracer) && directional,
                                   [PLANE_GLOW] = direct_has_glow(tracer),
                                   [PLANE_GLOW_DIRECTION] = direct_has_glow(tracer) && directional,
                                   [PLANE_MASK] = tracer->lamps.any_masked,
                                   [PLANE_GATHERED] = true,
                                   [PLANE_GATHERED_DIRECTION] = directional,
                                   [PLANE_OPENNESS] = tracer->settings->ao.given};
    return has[plane];
}

void pass_open_planes(TexelPass *pass, TexelPlane first, TexelPlane end, TileResult *result) {
    for (TexelPlane plane = first; plane < end; plane++) {
        size_t size = pass->inner_count * PLANE_FORMATS[plane].entry_size;
        if (tile_has_plane(pass->tracer, plane))
            pass->planes[plane] = memset(buffer_extend(&result->planes[plane], size), 0, size);
    }
}

void pass_keep_light(const TexelPass *pass, TexelPlane plane, const TexelPacket *packet,
                     const LightLanes *light) {
    LightRecord *colors = pass->planes[plane];
    Vec3 *directions = pass->planes[plane + 1];
    for (int lane = 0; lane < packet->count && colors; lane++)
        colors[packet->texels[lane]] = (LightRecord){lanes_get(&light->color, lane), light->variance[lane]};
    for (int lane = 0; lane < packet->count && directions; lane++)
        directions[packet->texels[lane]] = lanes_get(&light->direction, lane);
}
