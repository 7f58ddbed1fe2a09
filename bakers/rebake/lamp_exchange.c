#include "bakers/rebake/lamp_exchange.h"

#include "bakers/trace/direct.h"
#include "bakers/trace/texel_pass.h"
#include "protocol/alloc.h"

// Beyond these, lamps would be sampled in clusters, and so with noise.
enum { MOST_LAMPS = 16 };

bool lamp_exchange_serves(const Edit *edit) {
    bool serves = !edit->boxes.count && !edit->lights_everything;
    for (When when = BEFORE; when <= AFTER; when++) {
        const Lamps *lamps = &edit->changed_lamps[when];
        serves &= lamps->placed_count <= MOST_LAMPS && !lamps->any_masked;
        for (uint32_t i = 0; i < lamps->placed_count; i++)
            serves &= lamps->placed[i].plain;
    }
    return serves;
}

typedef struct Exchange {
    const Tile *tile;
    const TilePlanes *old;
    uint32_t group;
    Tracer tracers[2];     // by When, with that light group's changed lamps alone
    ExchangedLight *light; // its own
    atomic_bool is_great[TILE_BLOCKS];
} Exchange;

// What the lamps gave must not be most of what is left, or its error would be. Nor may what they give now,
// since cells would then have to end at its shadows.
static void exchange_packet(void *context, const TexelPacket *packet, Receivers *receivers) {
    Exchange *work = context;
    DirectLight found[2];
    for (When when = BEFORE; when <= AFTER; when++)
        direct_light(&work->tracers[when], receivers, &found[when]);
    for (int lane = 0; lane < packet->count; lane++) {
        const uint16_t texel = packet->texels[lane], place = texel_place(&work->tile->texels[texel]),
                       old = work->old->at[place];
        const Vec3 before = lanes_get(&found[BEFORE].lamps.color, lane),
                   after = lanes_get(&found[AFTER].lamps.color, lane);
        ExchangedLight *light = &work->light[texel];
        light->stored = vec3_sub(after, before);
        light->bounced =
            vec3_sub(lanes_get(&found[AFTER].bounced, lane), lanes_get(&found[BEFORE].bounced, lane));
        for (int i = 0; i < receivers->direction_count; i++)
            light->directions[i] = vec3_sub(lanes_get(&found[AFTER].lamps.directions.of[i], lane),
                                            lanes_get(&found[BEFORE].lamps.directions.of[i], lane));
        const float others = old == NO_TEXEL
                                 ? 0
                                 : tile_planes_direct(work->old, work->group, old) +
                                       tile_planes_light(work->old, PLANE_GATHERED, work->group, old) -
                                       luminance(before);
        if (max_f(luminance(before), luminance(vec3_abs(light->bounced))) > others)
            work->is_great[block_at(place)] = true;
    }
}

ExchangedLight *lamp_exchange_trace(const Edit *edit, const Tile *tile, const TilePlanes *old,
                                    KeptBlocks *kept, uint64_t *ray_count) {
    ExchangedLight *light = NEW_ARRAY(ExchangedLight, (size_t)edit_group_count(edit) * tile->inner_count);
    Exchange work = {.tile = tile, .old = old};
    bool *chosen = NEW_ARRAY(bool, tile->inner_count);
    for (uint32_t i = 0; i < tile->inner_count; i++)
        chosen[i] = !kept->is_kept[block_at(texel_place(&tile->texels[i]))];
    const TexelPass pass = {edit->tracers[AFTER], tile->place, tile, .chosen = chosen,
                            .inner_count = tile->inner_count};
    for (work.group = 0; work.group < edit_group_count(edit); work.group++) {
        const Edit *own = edit_group(edit, work.group);
        work.light = light + (size_t)work.group * tile->inner_count;
        for (When when = BEFORE; when <= AFTER; when++)
            work.tracers[when] = (Tracer){own->tracers[when]->settings, own->tracers[when]->scene,
                                          .lamps = own->changed_lamps[when]};
        *ray_count += edit_changes_lamps(own) ? pass_run(&pass, exchange_packet, &work) : 0;
    }
    for (int block = 0; block < TILE_BLOCKS; block++)
        kept->is_kept[block] = !work.is_great[block];
    free(chosen);
    return light;
}

static void add_to_cells(const ExchangedLight *light, const Tile *tile, const KeptBlocks *kept, size_t group,
                         TileResult *result) {
    CellMap map;
    if (cell_map_read(buffer_bytes(&result->cell_map), &map)) {
        Vec3 *sums = NEW_ARRAY(Vec3, map.cell_count); // by slot
        for (uint32_t i = 0; i < tile->inner_count; i++) {
            const uint16_t place = texel_place(&tile->texels[i]), slot = cell_map_slot(&map, true, place);
            if (slot != NO_CELL && kept->is_kept[block_at(place)])
                sums[slot] =
                    vec3_add_scaled(sums[slot], light[i].bounced, (float)texel_weight(&tile->texels[i]));
        }
        Cell *cells = (Cell *)result->cells.data + group * map.cell_count;
        for (Cell *cell = cells; cell < cells + map.cell_count; cell++)
            cell->direct = vec3_max(vec3_add_scaled(cell->direct, vec3_mul(cell->albedo, sums[cell->slot]),
                                                    1 / max_f(cell->weight, 1)),
                                    vec3_splat(0));
        free(sums);
    }
    cell_map_free(&map);
}

static void add_to_texels(const ExchangedLight *light, const Tile *tile, const KeptBlocks *kept, size_t group,
                          size_t direction_count, TileResult *result) {
    LightRecord *colors = (LightRecord *)result->planes[PLANE_LAMPS].data + group * tile->inner_count;
    Vec3 *directions = (Vec3 *)result->planes[PLANE_LAMPS_DIRECTION].data;
    for (uint32_t texel = 0; texel < tile->inner_count; texel++) {
        if (!kept->is_kept[block_at(texel_place(&tile->texels[texel]))])
            continue;
        colors[texel].color = vec3_max(vec3_add(colors[texel].color, light[texel].stored), vec3_splat(0));
        for (size_t i = 0; i < direction_count; i++) {
            Vec3 *sum = &directions[(group * direction_count + i) * tile->inner_count + texel];
            *sum = vec3_add(*sum, light[texel].directions[i]);
        }
    }
}

void lamp_exchange_apply(const Edit *edit, const ExchangedLight *light, const Tile *tile,
                         const KeptBlocks *kept, TileResult *result) {
    const size_t direction_count = (size_t)settings_direction_count(edit->tracers[AFTER]->settings);
    for (size_t group = 0; group < edit_group_count(edit); group++, light += tile->inner_count) {
        if (result->planes[PLANE_LAMPS].size)
            add_to_texels(light, tile, kept, group, direction_count, result);
        if (result->cells.size)
            add_to_cells(light, tile, kept, group, result);
    }
}
