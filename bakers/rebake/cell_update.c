#include "bakers/rebake/cell_update.h"

#include "bakers/rebake/blackout.h"
#include "bakers/rebake/reach.h"

#include <string.h>

enum { BATCH_PACKETS = 4, BATCH_CELLS = BATCH_PACKETS * LANES };
// A batch that stops at fewer is one whose rays happened to find little, so some of the change would be lost.
enum { LEAST_ROUNDS = 4 };
// These only tell whether there is a change.
enum { GLANCE_ROUNDS = 2 };

// A cell is traced afresh where its light changes by more than this share, since its old noise would stay.
static const float GREAT = 0.25f;
// Of a cell's variance: the most that one edit may add, and what all of them add on average. Texels in a
// corner see little but a few cells, and no denoiser takes those cells' noise away.
static const float MOST_WEAR = 0.2f;

// Over one light group at a time. A cell that any of them needs afresh is so for all, since they share its
// rays.
typedef struct Pass {
    const Change *change;
    uint32_t tile;
    const TileCache *before, *after;
    uint16_t *twins; // by cell after the edit: the index of the same one before it, or NO_CELL
    bool *is_fresh;
    PackedLight *radiance;
    atomic_uint_least64_t ray_count;
} Pass;

static size_t start_batch(const Change *change, uint32_t tile, const Cell *cells, uint32_t count, bool behind,
                          Receivers packets[BATCH_PACKETS]) {
    const Tracer *tracer = change->edit->tracers[AFTER];
    size_t packet = 0;
    for (uint32_t first = 0; first < count; first += LANES)
        cells_start_receivers(tracer, &tracer->tiling->tiles[tile], cells + first,
                              min_i((int)(count - first), LANES), behind, &packets[packet++]);
    return packet;
}

static uint16_t *find_twins(const CellUpdate *inputs) {
    const TileCache *before = inputs->before, *after = inputs->after;
    uint16_t *twins = memset(NEW_ARRAY(uint16_t, after->count), 0xFF, after->count * sizeof *twins);
    const Cell **by_slot = NEW_ARRAY(const Cell *, before->count);
    for (uint32_t i = 0; i < before->count; i++)
        by_slot[before->cells[i].slot] = &before->cells[i];
    for (uint32_t i = 0; i < after->count && before->count && !inputs->edit->lights_everything; i++) {
        const Cell *cell = &after->cells[i];
        const uint16_t slot = cell_map_slot(before->map, cell_is_front(after->map, cell), cell->place);
        const Cell *twin = slot == NO_CELL ? NULL : by_slot[slot];
        if (twin && twin->weight == cell->weight && twin->lod == cell->lod &&
            memcmp((const void *)twin, (const void *)cell, offsetof(Cell, direct)) == 0)
            twins[i] = (uint16_t)(twin - before->cells);
    }
    free((void *)by_slot);
    return twins;
}

// A translucent cell gives some of the light behind it, which is not kept apart.
static bool changes_behind(Pass *pass, const Cell *cells, uint32_t count, float light, Receivers *packets) {
    bool is_translucent = false;
    for (uint32_t i = 0; i < count; i++)
        is_translucent |= vec3_largest(cells[i].transmitted) > 0;
    const size_t packet_count =
        is_translucent ? start_batch(pass->change, pass->tile, cells, count, true, packets) : 0;
    const Lattice lattice = lattice_create(GLANCE_ROUNDS);
    float sum = 0;
    for (Receivers *packet = packets; packet < packets + packet_count; packet++) {
        ChangedLight changed;
        change_gather(pass->change, packet, &lattice, light, &changed);
        const DirectChange direct = reach_direct(pass->change->edit, packet, packet->texel_size);
        for (int lane = 0; lane < packet->count; lane++)
            sum += vec3_largest(vec3_abs(lanes_get(&changed.light.color, lane))) + direct.seen[lane];
        pass->ray_count += packet->ray_count;
    }
    return sum > 0.02f * reach_luck(pass->change->edit, pass->tile, cells->place) * light * (float)count;
}

static void add_change(Pass *pass, uint32_t index, Vec3 gathered) {
    const Cell *cell = &pass->after->cells[index], *twin = &pass->before->cells[pass->twins[index]];
    const PackedLight old = pass->before->radiance[twin->slot];
    const Vec3 change = vec3_add(vec3_sub(cell->direct, twin->direct), vec3_mul(cell->albedo, gathered)),
               sum = vec3_add(light_unpack(old), change);
    const uint32_t random =
        hash_combine(pass->change->edit->seed + pass->change->bounces, pass->tile << 16 | index);
    pass->is_fresh[index] |= vec3_largest(vec3_abs(change)) > GREAT * vec3_largest(sum);
    pass->radiance[cell->slot] =
        vec3_largest(vec3_abs(change)) > 0 ? light_pack(sum, PACKED_LIGHT_BITS, random) : old;
}

// Of the cells that have twins. Its rays are taken to spread as wide as their mean.
static HeldLight measure_held(const Pass *pass, uint32_t first, uint32_t end, uint32_t samples) {
    float light = 0, count = 0;
    for (uint32_t i = first; i < end; i++)
        if (pass->twins[i] != NO_CELL) {
            light += tile_cache_light(pass->before, &pass->before->cells[pass->twins[i]]);
            count++;
        }
    light = count ? light / count : MOST_LIGHT; // what the others find is not used
    return (HeldLight){light, light * light / (float)samples};
}

// A cell keeps no count of the noise that edits have added. Instead it is traced afresh with a chance in
// proportion to each addition, which on average bounds the sum.
static bool measure(Pass *pass, uint32_t first, uint32_t count, ChangeBatch *batch, HeldLight *held) {
    const Edit *edit = pass->change->edit;
    const Cell *cells = pass->after->cells + first;
    batch->samples = cells_rays_at_level(edit->tracers[AFTER]->settings, pass->change->bounces);
    float darkest = MOST_LIGHT;
    for (uint32_t i = 0; i < count; i += LANES) {
        held[i / LANES] =
            measure_held(pass, first + i, first + (i + LANES < count ? i + LANES : count), batch->samples);
        darkest = min_f(held[i / LANES].light, darkest);
    }
    if (darkest == MOST_LIGHT || changes_behind(pass, cells, count, darkest, batch->packets))
        return false;
    batch->count = start_batch(pass->change, pass->tile, cells, count, false, batch->packets);
    const bool is_measured = change_measure(pass->change, batch);
    for (size_t i = 0; i < batch->count; i++)
        pass->ray_count += batch->packets[i].ray_count;
    return is_measured && batch->variance <= MOST_WEAR * reach_luck(edit, pass->tile, ~first);
}

static void update_batch(void *context, size_t index) {
    Pass *pass = context;
    const uint32_t first = (uint32_t)index * BATCH_CELLS,
                   count = (uint32_t)min_i((int)(pass->after->count - first), BATCH_CELLS);
    Receivers packets[BATCH_PACKETS];
    ChangedLight changes[BATCH_PACKETS];
    HeldLight held[BATCH_PACKETS];
    ChangeBatch batch = {packets, held, changes, .rounds = LEAST_ROUNDS, .variance = MOST_WEAR};
    const bool is_measured = measure(pass, first, count, &batch, held);
    for (uint32_t i = 0; i < count; i++)
        if (is_measured && pass->twins[first + i] != NO_CELL)
            add_change(pass, first + i, lanes_get(&changes[i / LANES].light.color, (int)(i % LANES)));
        else
            pass->is_fresh[first + i] = true;
}

static uint64_t trace_afresh(const CellUpdate *inputs, const bool *is_fresh, PackedLight *radiance) {
    const TileCache *after = inputs->after;
    const uint32_t group_count = edit_group_count(inputs->edit);
    LIST(Cell) cells = {0};
    for (size_t i = 0; i < (size_t)group_count * after->count; i++)
        if (is_fresh[i % after->count])
            LIST_PUSH(cells, after->cells[i]);
    if (!cells.count)
        return 0;
    const uint32_t count = (uint32_t)cells.count / group_count;
    Vec3 *found = NEW_ARRAY(Vec3, cells.count);
    const uint64_t ray_count = cells_gather(inputs->edit->tracers[AFTER], inputs->cache, inputs->tile,
                                            cells.items, count, inputs->changes->bounces, found);
    for (size_t i = 0; i < cells.count; i++)
        radiance[i / count * after->count + cells.items[i].slot] =
            cell_pack_light(inputs->edit->tracers[AFTER]->settings, inputs->tile, inputs->changes->bounces,
                            &cells.items[i], found[i]);
    free(found);
    free(cells.items);
    return ray_count;
}

uint64_t cell_update_tile(const CellUpdate *inputs, PackedLight *radiance) {
    const uint32_t count = inputs->after->count;
    Pass pass = {.tile = inputs->tile, .twins = find_twins(inputs), .is_fresh = NEW_ARRAY(bool, count)};
    for (size_t group = 0; count && group < edit_group_count(inputs->edit); group++) {
        const TileCache before = tile_cache_group(inputs->before, group),
                        after = tile_cache_group(inputs->after, group);
        pass.change = &inputs->changes[group];
        pass.before = &before;
        pass.after = &after;
        pass.radiance = radiance + group * count;
        if (inputs->changing >> group & 1)
            pool_for(inputs->edit->tracers[AFTER]->pool, (count + BATCH_CELLS - 1) / BATCH_CELLS,
                     update_batch, &pass);
        else
            for (uint32_t slot = 0; before.radiance && slot < count; slot++)
                pass.radiance[slot] = before.radiance[slot];
    }
    const uint64_t ray_count = pass.ray_count + trace_afresh(inputs, pass.is_fresh, radiance);
    blackout_level(inputs->edit, count, radiance);
    free(pass.is_fresh);
    free(pass.twins);
    return ray_count;
}

// The sum of a packet's changes, as shares of its light. One unseen ray counts for all the packets of its
// batch.
static float glance(const Change *change, const TileCache *cache, const Cell *cells, Receivers *packet,
                    const Lattice *lattice, size_t packet_count) {
    float light = FLT_MIN;
    for (int lane = 0; lane < packet->count; lane++)
        light += tile_cache_light(cache, &cells[lane]) / (float)packet->count;
    ChangedLight found;
    change_gather(change, packet, lattice, light, &found);
    float sum = found.unseen / (float)packet_count;
    for (int lane = 0; lane < packet->count; lane++)
        sum +=
            vec3_largest(vec3_abs(lanes_get(&found.light.color, lane))) + fabsf(found.openness[lane]) * light;
    return sum / light;
}

float cell_update_scout(const Change *change, uint32_t tile, const TileCache *cache, uint64_t *ray_count) {
    const Lattice lattice = lattice_create(GLANCE_ROUNDS);
    float largest = 0;
    for (uint32_t first = 0; first < cache->count; first += BATCH_CELLS) {
        const uint32_t count = (uint32_t)min_i((int)(cache->count - first), BATCH_CELLS);
        Receivers packets[BATCH_PACKETS];
        const size_t packet_count = start_batch(change, tile, cache->cells + first, count, false, packets);
        float sum = 0;
        for (size_t i = 0; i < packet_count; i++) {
            sum +=
                glance(change, cache, cache->cells + first + i * LANES, &packets[i], &lattice, packet_count);
            *ray_count += packets[i].ray_count;
        }
        largest = max_f(sum / (float)count, largest);
    }
    return largest;
}

void cell_update_list_excess(const TileCache *own, const TileCache *other, float threshold,
                             CellLights *lights) {
    const Cell **by_slot = NEW_ARRAY(const Cell *, own->count);
    for (const Cell *cell = own->cells; cell && cell < own->cells + own->count; cell++)
        by_slot[cell->slot] = cell;
    for (uint32_t slot = 0; slot < own->count; slot++) {
        const Cell *cell = by_slot[slot];
        if (!cell || !lod_is_finest(cell->lod))
            continue;
        const uint16_t twin =
            other->map ? cell_map_slot(other->map, cell_is_front(own->map, cell), cell->place) : NO_CELL;
        const Vec3 excess =
            vec3_max(vec3_sub(light_unpack(own->radiance[slot]),
                              twin == NO_CELL ? vec3_splat(0) : light_unpack(other->radiance[twin])),
                     vec3_splat(0));
        if (luminance(excess) > threshold)
            LIST_PUSH(*lights,
                      (CellLight){own->map->first_cell + slot,
                                  {{cell->sites[0], cell->sites[1]}, cell->area, cell->lod, excess}});
    }
    free((void *)by_slot);
}
