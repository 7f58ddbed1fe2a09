#include "bakers/trace/texel_pass.h"

#include "bakers/trace/direct.h"
#include "protocol/alloc.h"

static bool is_traced(const TexelPass *pass, uint32_t texel) {
    return (pass->tile ? pass->tile->texels[texel].valid : pass->records[texel].valid) &&
           (!pass->chosen || pass->chosen[texel]);
}

static uint8_t kind_of(const TexelPass *pass, uint32_t texel) {
    if ((pass->records ? pass->records[texel].flags : pass->tile->texels[texel].flags) & TEXEL_HIDDEN)
        return HIDDEN_TEXELS;
    return pass->kinds ? pass->kinds[texel] : 0;
}

TexelPacket *pass_list_packets(const TexelPass *pass, size_t *count) {
    size_t sizes[TEXEL_KINDS] = {0}, next_lanes[TEXEL_KINDS];
    for (uint32_t i = 0; i < pass->inner_count; i++)
        sizes[kind_of(pass, i)] += is_traced(pass, i);
    *count = 0;
    for (int kind = 0; kind < TEXEL_KINDS; kind++) {
        next_lanes[kind] = *count * LANES;
        *count += (sizes[kind] + LANES - 1) / LANES;
    }
    TexelPacket *packets = NEW_ARRAY(TexelPacket, *count);
    for (uint32_t i = 0; i < pass->inner_count; i++)
        if (is_traced(pass, i)) {
            const uint8_t kind = kind_of(pass, i);
            TexelPacket *packet = &packets[next_lanes[kind]++ / LANES];
            packet->kind = kind;
            packet->texels[packet->count++] = (uint16_t)i;
        }
    return packets;
}

void pass_start_packet(const TexelPass *pass, const TexelPacket *packet, Receivers *receivers) {
    uint32_t seed = hash_combine(pass->tracer->settings->seed, pass->place->page);
    if (pass->tile) {
        receivers_from_texels(receivers, pass->tracer, pass->tile, packet->texels, packet->count, seed);
        return;
    }
    receivers_start(receivers, pass->tracer, packet->count, 1, seed);
    CellSite sites[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        uint16_t texel = packet->texels[lane < packet->count ? lane : 0], place = pass->records[texel].place;
        receivers_place(receivers, lane, pass->place->left + place % TILE_SIDE,
                        pass->place->top + place / TILE_SIDE);
        receivers->lods[lane] = tracer_chart_lod(pass->tracer, pass->records[texel].chart);
        sites[lane] = pass->sites[texel];
    }
    receivers_set_sites(receivers, 0, sites);
}

typedef struct PassRun {
    const TexelPass *pass;
    TexelPacket *packets;
    PacketWork *work;
    void *context;
    atomic_uint_least64_t ray_count;
} PassRun;

static void run_packet(void *context, size_t index) {
    PassRun *run = context;
    Receivers receivers;
    pass_start_packet(run->pass, &run->packets[index], &receivers);
    run->work(run->context, &run->packets[index], &receivers);
    run->ray_count += receivers.ray_count;
    for (int lane = 0; run->pass->ray_counts && lane < receivers.count; lane++)
        run->pass->ray_counts[run->packets[index].texels[lane]] +=
            (float)receivers.ray_count / (float)receivers.count;
}

uint64_t pass_run(const TexelPass *pass, PacketWork *work, void *context) {
    size_t count;
    PassRun run = {pass, pass_list_packets(pass, &count), work, context, 0};
    pool_for(pass->tracer->pool, count, run_packet, &run);
    free(run.packets);
    return run.ray_count;
}

bool tile_has_plane(const Tracer *tracer, TexelPlane plane) {
    bool directional = tracer->settings->directional != DIRECTIONAL_NONE;
    const bool has[PLANE_COUNT] = {[PLANE_TEXELS] = true,
                                   [PLANE_LAMPS] = direct_has_lamps(tracer),
                                   [PLANE_LAMPS_DIRECTION] = direct_has_lamps(tracer) && directional,
                                   [PLANE_EMISSION] = direct_has_emission(tracer),
                                   [PLANE_EMISSION_DIRECTION] = direct_has_emission(tracer) && directional,
                                   [PLANE_MASK] = tracer->lamps.any_masked,
                                   [PLANE_GATHERED] = true,
                                   [PLANE_GATHERED_DIRECTION] = directional,
                                   [PLANE_OPENNESS] = tracer->settings->ao.given};
    return plane < PLANE_COUNT && has[plane];
}

uint32_t tile_plane_slices(const Tracer *tracer, TexelPlane plane) {
    const bool is_light = plane == PLANE_LAMPS || plane == PLANE_EMISSION || plane == PLANE_GATHERED,
               is_direction = plane == PLANE_LAMPS_DIRECTION || plane == PLANE_EMISSION_DIRECTION ||
                              plane == PLANE_GATHERED_DIRECTION;
    return tile_has_plane(tracer, plane) * (is_light || is_direction ? tracer_group_count(tracer) : 1) *
           (is_direction ? (uint32_t)settings_direction_count(tracer->settings) : 1);
}

void tile_result_free(TileResult *result) {
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++)
        buffer_free(&result->planes[plane]);
    buffer_free(&result->enclosure);
    buffer_free(&result->sites);
    buffer_free(&result->cell_map);
    buffer_free(&result->cells);
    buffer_free(&result->level);
    buffer_free(&result->candidates);
}

void pass_open_planes(TexelPass *pass, TexelPlane first, TexelPlane end, TileResult *result) {
    for (TexelPlane plane = first; plane < end; plane++) {
        size_t size = pass->inner_count * PLANE_ENTRY_SIZES[plane] * tile_plane_slices(pass->tracer, plane);
        if (tile_has_plane(pass->tracer, plane))
            pass->planes[plane] = memset(buffer_extend(&result->planes[plane], size), 0, size);
    }
}

void pass_keep_light(const TexelPass *pass, TexelPlane plane, uint32_t group, const TexelPacket *packet,
                     const LightLanes *light) {
    const size_t slice = pass->inner_count, count = (size_t)settings_direction_count(pass->tracer->settings);
    LightRecord *colors = pass->planes[plane];
    Vec3 *directions = pass->planes[plane + 1];
    for (int lane = 0; lane < packet->count && colors; lane++) {
        const size_t texel = packet->texels[lane];
        colors[group * slice + texel] = (LightRecord){lanes_get(&light->color, lane), light->variance[lane]};
        for (size_t i = 0; i < count; i++)
            directions[(group * count + i) * slice + texel] = lanes_get(&light->directions.of[i], lane);
    }
}
