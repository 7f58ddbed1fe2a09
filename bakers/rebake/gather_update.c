#include "bakers/rebake/gather_update.h"

#include "bakers/rebake/blackout.h"
#include "bakers/rebake/cell_update.h"
#include "bakers/rebake/reach.h"
#include "bakers/trace/texel_pass.h"

#include <string.h>

enum { BATCH_PACKETS = 16 };

// The share of a tile's light from which a change is always traced. A fainter one is worth less than
// filtering and sending its page again.
static const float FAINT = 0.002f;
// Noise that no one would see, as a share of the light and before denoising.
static const float UNSEEN_NOISE = 0.02f;
// Of its own variance: what a texel may gain by one edit, and by all of them before it is traced afresh.
static const float WEAR_PER_EDIT = 1.5f, MOST_WEAR = 2;
// A denoiser takes most of that away again. Without one, wear counts so many times.
static const float BARE_WEAR = 4;

float gather_update_weight(const Change *change, uint32_t tile, const TileCache *cache, size_t texel_count,
                           uint64_t *ray_count) {
    if (!tile_cache_stands_for(cache, texel_count))
        return 1;
    const float chance = min_f(cell_update_scout(change, tile, cache, ray_count) / FAINT, 1);
    return reach_luck(change->edit, tile, 1) < chance ? 1 / chance : 0;
}

// Changes are added one light group at a time. A texel that any of them needs afresh is so for all, since
// they share its rays.
typedef struct Pass {
    const GatherUpdate *inputs;
    TexelPass texels;
    uint16_t *olds; // by texel: the same one before the edit, or NO_TEXEL
    bool *is_fresh;
    size_t group;
    LightRecord *gathered; // these two are that group's
    uint8_t *wear;
    TexelPacket *packets;
    LIST(size_t) batch_starts; // among the packets, and then their end
    atomic_uint_least64_t ray_count;
} Pass;

static float wear_of(const Pass *pass, uint32_t texel) {
    return MOST_WEAR * (float)pass->wear[texel] / UINT8_MAX;
}

// With the noise that the texels had before any wear.
static HeldLight measure_held(const Pass *pass, const TexelPacket *packet) {
    const LightRecord *gathered = pass->gathered;
    float light = 0, variance = 0;
    for (const uint16_t *texel = packet->texels; texel < packet->texels + packet->count; texel++) {
        light +=
            luminance(gathered[*texel].color) + tile_planes_direct(pass->inputs->after, pass->group, *texel);
        variance += gathered[*texel].variance / (1 + wear_of(pass, *texel));
    }
    light = max_f(light / (float)packet->count, 0);
    const float noise = variance / (float)packet->count + UNSEEN_NOISE * UNSEEN_NOISE * light * light;
    return (HeldLight){light, pass->inputs->is_denoised ? noise : noise / BARE_WEAR};
}

// As a share of their light.
static float mean_change(const ChangeBatch *batch) {
    Vec3 sum = {0, 0, 0};
    float count = 0;
    for (size_t i = 0; i < batch->count; i++)
        for (int lane = 0; lane < batch->packets[i].count; lane++, count++)
            sum = vec3_add_scaled(sum, lanes_get(&batch->changes[i].light.color, lane),
                                  1 / (batch->held[i].light + FLT_MIN));
    return vec3_largest(vec3_abs(sum)) / count;
}

// Wear is kept in 255ths of the most. A texel that is worn out is traced afresh.
static void wear_down(Pass *pass, uint32_t texel, float added) {
    const float worn = (float)pass->wear[texel] + ceilf(UINT8_MAX / MOST_WEAR * added);
    pass->is_fresh[texel] |= !(worn <= UINT8_MAX);
    pass->wear[texel] = pass->is_fresh[texel] ? 0 : (uint8_t)worn;
}

// A texel under strong direct light is gathered with few rays, whose noise shows once that light is gone. The
// budget leaves such a texel less than half the variance of `samples` rays that spread as wide as their mean.
static float wear_of_darkening(const GatherUpdate *inputs, size_t group, uint32_t old, uint32_t own) {
    const LightRecord *record = &((const LightRecord *)inputs->before->planes[PLANE_GATHERED]
                                      .data)[group * inputs->before->count + old];
    const float gathered = fabsf(luminance(record->color)),
                before = gathered + tile_planes_direct(inputs->before, group, old),
                after = gathered + tile_planes_direct(inputs->after, group, own),
                spread = record->variance * (float)inputs->edit->tracers[AFTER]->settings->samples;
    return after < before && 2 * spread < before * before ? max_f(spread / (after * after + FLT_MIN) - 1, 0)
                                                          : 0;
}

static void add_change(Pass *pass, uint32_t texel, const ChangedLight *changed, int lane, float weight) {
    const size_t direction_count = (size_t)settings_direction_count(pass->texels.tracer->settings);
    LightRecord *gathered = pass->gathered;
    Vec3 *directions = pass->texels.planes[PLANE_GATHERED_DIRECTION];
    float *openness = pass->texels.planes[PLANE_OPENNESS];
    gathered[texel].color =
        vec3_add_scaled(gathered[texel].color, lanes_get(&changed->light.color, lane), weight);
    gathered[texel].variance += changed->light.variance[lane] * weight * weight;
    for (size_t i = 0; i < direction_count; i++) {
        Vec3 *sum = &directions[(pass->group * direction_count + i) * pass->texels.inner_count + texel];
        *sum = vec3_add_scaled(*sum, lanes_get(&changed->light.directions.of[i], lane), weight);
    }
    if (openness)
        openness[texel] += changed->openness[lane] * weight;
}

// The noise of light that has gone stays behind, and would be all that a dark room has.
static bool goes_dark(const TexelPacket *packet, HeldLight held, const ChangedLight *changed) {
    float lost = 0;
    for (int lane = 0; lane < packet->count; lane++)
        lost -= luminance(lanes_get(&changed->light.color, lane)) / (float)packet->count;
    return lost > held.light / 2;
}

// So does that of one colour. A packet's few rays can miss most of a loss, and a whole batch's seldom do.
static bool fades(const Pass *pass, const TexelPacket *packets, const ChangeBatch *batch) {
    const float most_lost = 0.75f;
    Vec3 spare = {0, 0, 0};
    for (size_t i = 0; i < batch->count; i++)
        for (int lane = 0; lane < packets[i].count; lane++) {
            const uint16_t texel = packets[i].texels[lane];
            const Vec3 held = vec3_add(vec3_abs(pass->gathered[texel].color),
                                       tile_planes_direct_color(pass->inputs->after, pass->group, texel));
            spare = vec3_add(
                spare, vec3_add_scaled(lanes_get(&batch->changes[i].light.color, lane), held, most_lost));
        }
    return vec3_largest(vec3_scale(spare, -1)) > 0;
}

static void apply_batch(Pass *pass, const TexelPacket *packets, const ChangeBatch *batch) {
    const float share = mean_change(batch);
    // Only what is as faint as it seemed counts the more, and not by so much that its noise wears texels out.
    const float weight =
        clamp_f(min_f(FAINT / (share + FLT_MIN), sqrtf(WEAR_PER_EDIT / 2 / (batch->variance + FLT_MIN))), 1,
                pass->inputs->weights[pass->group]);
    const float wear = batch->variance * weight * weight + share;
    for (size_t i = 0; i < batch->count; i++) {
        const bool is_dark = goes_dark(&packets[i], batch->held[i], &batch->changes[i]);
        for (int lane = 0; lane < packets[i].count; lane++) {
            const uint16_t texel = packets[i].texels[lane];
            add_change(pass, texel, &batch->changes[i], lane, weight);
            wear_down(pass, texel, is_dark ? INFINITY : wear);
        }
    }
}

static void update_batch(void *context, size_t index) {
    Pass *pass = context;
    const TexelPacket *packets = pass->packets + pass->batch_starts.items[index];
    const size_t count = pass->batch_starts.items[index + 1] - pass->batch_starts.items[index];
    HeldLight held[BATCH_PACKETS];
    ChangedLight changes[BATCH_PACKETS];
    ChangeBatch batch = {alloc_aligned_raw(count, sizeof(Receivers)), held,       changes, count,
                         pass->texels.tracer->settings->samples,      .rounds = 1};
    float wear = 0;
    for (size_t i = 0; i < count; i++) {
        pass_start_packet(&pass->texels, &packets[i], &batch.packets[i]);
        held[i] = measure_held(pass, &packets[i]);
        wear += wear_of(pass, packets[i].texels[0]) / (float)count;
    }
    // With room for the estimate to overshoot, since rays that wear a texel out are wasted.
    batch.variance = min_f(WEAR_PER_EDIT, 0.75f * (MOST_WEAR - wear));
    const bool is_measured =
        change_measure(&pass->inputs->changes[pass->group], &batch) && !fades(pass, packets, &batch);
    if (is_measured)
        apply_batch(pass, packets, &batch);
    for (size_t i = 0; i < count; i++) {
        pass->ray_count += batch.packets[i].ray_count;
        for (int lane = 0; !is_measured && lane < packets[i].count; lane++)
            wear_down(pass, packets[i].texels[lane], INFINITY);
    }
    free(batch.packets);
}

static bool has_same_cell(const Pass *pass, uint32_t texel) {
    const LightCache *caches = pass->inputs->changes[pass->group].caches;
    PackedLight light[2];
    for (When when = BEFORE; when <= AFTER; when++) {
        const CellMap *map = caches[when].level_count ? &caches[when].maps[pass->inputs->tile] : NULL;
        const uint16_t slot = map ? cell_map_slot(map, true, pass->texels.records[texel].place) : NO_CELL;
        if (slot == NO_CELL)
            return false;
        light[when] = caches[when].levels[0].radiance[map->first_cell + slot];
    }
    return !memcmp(&light[BEFORE], &light[AFTER], sizeof *light);
}

// A tile has charts from all over the scene. Those whose cells the edit has left alone are batched apart, or
// they would take the others' rays, and be traced afresh with them.
static void measure_texels(Pass *pass, const bool *chosen) {
    uint8_t *kinds = NEW_ARRAY(uint8_t, pass->texels.inner_count);
    for (uint32_t i = 0; i < pass->texels.inner_count; i++)
        kinds[i] = chosen[i] && has_same_cell(pass, i);
    TexelPass texels = pass->texels;
    texels.chosen = chosen;
    texels.kinds = kinds;
    size_t count;
    pass->packets = pass_list_packets(&texels, &count);
    for (size_t i = 0, start = 0; i <= count; i++)
        if (i == 0 || i == count || i == start + BATCH_PACKETS ||
            pass->packets[i].kind != pass->packets[start].kind)
            LIST_PUSH(pass->batch_starts, start = i);
    pool_for(texels.tracer->pool, pass->batch_starts.count - 1, update_batch, pass);
    pass->batch_starts.count = 0;
    free(pass->packets);
    free(kinds);
}

// A hidden texel without light lies in a solid, where every ray needs a path and none finds anything.
static void add_changes(Pass *pass) {
    const TexelRecord *records = pass->inputs->after->records;
    bool *is_measured = NEW_ARRAY(bool, pass->texels.inner_count);
    for (uint32_t i = 0; i < pass->texels.inner_count; i++)
        is_measured[i] = !pass->is_fresh[i] && (!(records[i].flags & TEXEL_HIDDEN) ||
                                                tile_planes_light(pass->inputs->before, PLANE_GATHERED,
                                                                  pass->group, pass->olds[i]) > 0);
    measure_texels(pass, is_measured);
    free(is_measured);
}

static void trace_afresh(Pass *pass) {
    const Bytes lamps = pass->inputs->after->planes[PLANE_LAMPS];
    pass->texels.chosen = pass->is_fresh;
    pass->ray_count +=
        pass_gather(&pass->texels, pass->inputs->cache, lamps.size ? (const LightRecord *)lamps.data : NULL);
}

static bool begin(Pass *pass, const GatherUpdate *inputs, TileResult *result) {
    const Tracer *tracer = inputs->edit->tracers[AFTER];
    const uint32_t count = inputs->after->count;
    *result = (TileResult){0};
    *pass = (Pass){inputs,
                   {.tracer = tracer,
                    .place = &tracer->tiling->tiles[inputs->tile],
                    .tile = tile_restore(tracer, inputs->tile, inputs->after->planes[PLANE_TEXELS]),
                    .records = inputs->after->records,
                    .inner_count = count},
                   .olds = NEW_ARRAY(uint16_t, count),
                   .is_fresh = NEW_ARRAY(bool, count)};
    pass_open_planes(&pass->texels, PLANE_GATHERED, PLANE_COUNT, result);
    return pass->texels.tile &&
           (!inputs->wear.size ||
            inputs->wear.size == (size_t)edit_group_count(inputs->edit) * inputs->before->count);
}

static TileUpdate end(Pass *pass, TileUpdate update, TileResult *result) {
    result->ray_count = pass->ray_count;
    tile_free((Tile *)pass->texels.tile);
    free(pass->batch_starts.items);
    free(pass->is_fresh);
    free(pass->olds);
    return update;
}

// There a few texels change far more than their batch, which sets their rays.
static bool is_by_a_changed_surface(const Edit *edit, Vec3 position) {
    bool is_by = false;
    for (const Bounds *box = edit->boxes.items; box < edit->boxes.items + edit->boxes.count; box++)
        is_by |= bounds_overlap(bounds_grow(*box, bounds_radius(*box) / 16), (Bounds){position, position});
    return is_by;
}

// A texel's level of detail says what its rays see in both scenes, so it must have kept its number.
static uint16_t find_old_texel(const GatherUpdate *inputs, const TexelRecord *record) {
    const Tracer *const *tracers = inputs->edit->tracers;
    return !is_by_a_changed_surface(inputs->edit, record->position) &&
                   tracer_chart_lod(tracers[BEFORE], record->chart) ==
                       tracer_chart_lod(tracers[AFTER], record->chart)
               ? tile_planes_find(inputs->before, record)
               : NO_TEXEL;
}

static void update_group(Pass *pass, uint8_t *all_wear) {
    const GatherUpdate *inputs = pass->inputs;
    const uint32_t count = inputs->after->count;
    pass->gathered = (LightRecord *)pass->texels.planes[PLANE_GATHERED] + pass->group * count;
    pass->wear = all_wear + pass->group * count;
    for (uint32_t i = 0; i < count; i++) {
        const uint16_t old = pass->olds[i];
        if (old == NO_TEXEL)
            continue;
        pass->wear[i] = inputs->wear.size ? inputs->wear.data[pass->group * inputs->before->count + old] : 0;
        wear_down(pass, i, wear_of_darkening(inputs, pass->group, old, i));
    }
    if (inputs->weights[pass->group] > 0)
        add_changes(pass);
}

TileUpdate gather_update_tile(const GatherUpdate *inputs, TileResult *result, Buffer *wear) {
    Pass pass;
    if (!begin(&pass, inputs, result))
        return end(&pass, TILE_MALFORMED, result);
    const uint32_t count = inputs->after->count, group_count = edit_group_count(inputs->edit);
    buffer_extend(wear, (size_t)group_count * count);
    for (uint32_t i = 0; i < count; i++) {
        pass.olds[i] = find_old_texel(inputs, &inputs->after->records[i]);
        pass.is_fresh[i] = pass.olds[i] == NO_TEXEL;
        if (!pass.is_fresh[i])
            tile_planes_copy(inputs->before, pass.olds[i], PLANE_GATHERED, PLANE_COUNT, result, i, count);
    }
    for (; count && pass.group < group_count; pass.group++)
        update_group(&pass, wear->data);
    for (uint32_t i = 0; i < count; i++)
        for (size_t group = 0; pass.is_fresh[i] && group < group_count; group++)
            wear->data[group * count + i] = 0;
    trace_afresh(&pass);
    blackout_tile(inputs->edit, count, result);
    return end(&pass, TILE_UPDATED, result);
}

// A surface that has moved keeps its light, but not its old positions.
static void keep_unselected(Pass *pass, uint32_t texel, TileResult *result) {
    const GatherUpdate *inputs = pass->inputs;
    const Edit *edit = inputs->edit;
    const Tile *tile = pass->texels.tile;
    const TexelRecord *record = &inputs->after->records[texel];
    const uint32_t surface = tile->triangles[tile->texels[texel].lead.triangle].source.surface;
    const uint16_t old = inputs->before->at[record->place];
    pass->is_fresh[texel] =
        edit->is_selected[surface] || old == NO_TEXEL || inputs->before->records[old].chart != record->chart;
    if (!pass->is_fresh[texel])
        tile_planes_copy(inputs->before, old,
                         edit->earlier[surface] == NO_SURFACE ? PLANE_LAMPS : PLANE_TEXELS, PLANE_COUNT,
                         result, texel, inputs->after->count);
}

TileUpdate gather_update_selection(const GatherUpdate *inputs, TileResult *result) {
    Pass pass;
    if (!begin(&pass, inputs, result))
        return end(&pass, TILE_MALFORMED, result);
    for (TexelPlane plane = 0; plane < PLANE_GATHERED; plane++)
        if (inputs->after->planes[plane].size)
            buffer_append(&result->planes[plane], inputs->after->planes[plane].data,
                          inputs->after->planes[plane].size);
    for (uint32_t i = 0; i < inputs->after->count; i++)
        keep_unselected(&pass, i, result);
    trace_afresh(&pass);
    return end(&pass, TILE_UPDATED, result);
}
