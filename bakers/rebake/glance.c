#include "bakers/rebake/glance.h"

#include "bakers/core/facing.h"
#include "bakers/core/morton.h"
#include "bakers/core/sampling.h"
#include "protocol/alloc.h"

enum { CUBE_TEXELS = 8 * CELL_SIDE, LEAST_ROUNDS = 2, LEAST_RAYS = 192 };

typedef struct PlacedCell {
    uint64_t cube; // its Morton code
    uint32_t kind; // cells of one kind in one cube stand for each other
    uint32_t rank; // and the lowest is taken
    const Cell *cell;
} PlacedCell;

// Cubes are powers of two wide, so that the cells of one density share a grid.
static PlacedCell place_cell(const Cell *cell) {
    int exponent;
    frexpf(0.75f * CUBE_TEXELS * sqrtf(cell->area * TEXEL_POINTS / max_f(cell->weight, 1)), &exponent);
    const float most = 1 << (MORTON_BITS - 1);
    uint64_t cube[3];
    for (int axis = 0; axis < 3; axis++) {
        const float steps = floorf(ldexpf(vec3_axis(cell->sites[0].position, axis), -exponent));
        cube[axis] = (uint64_t)(clamp_f(steps, -most, most - 1) + most);
    }
    const uint32_t facing = facing_of(normal_unpack(cell->sites[0].normal));
    return (PlacedCell){morton_code(cube), hash_combine(hash_combine(facing, (uint32_t)exponent), cell->lod),
                        hash_u32(cell->slot), cell};
}

static int compare_places(const void *a, const void *b) {
    const PlacedCell *first = a, *second = b;
    if (first->cube != second->cube)
        return first->cube < second->cube ? -1 : 1;
    if (first->kind != second->kind)
        return first->kind < second->kind ? -1 : 1;
    return (first->rank > second->rank) - (first->rank < second->rank);
}

// A translucent cell also gives the light behind it, where a glance does not look.
static bool can_be_thinned(const TileCache *cache) {
    bool can = cache->count;
    for (uint32_t i = 0; can && i < cache->count; i++)
        can = vec3_largest(cache->cells[i].transmitted) <= 0;
    return can;
}

Glance *glance_create(const TileCache *cache) {
    if (!can_be_thinned(cache))
        return NEW(Glance);
    PlacedCell *places = NEW_ARRAY(PlacedCell, cache->count);
    for (uint32_t i = 0; i < cache->count; i++)
        places[i] = place_cell(&cache->cells[i]);
    qsort(places, cache->count, sizeof *places, compare_places);
    uint32_t count = 1;
    for (uint32_t i = 1; i < cache->count; i++)
        if (places[i].cube != places[count - 1].cube || places[i].kind != places[count - 1].kind)
            places[count++] = places[i];
    count = 3 * count <= cache->count ? count : 0; // or it would cost as much as the pass
    Glance *glance = alloc_resize(NULL, 1, sizeof *glance + count * sizeof(Cell));
    glance->count = count;
    glance->sixteenths = tile_cache_sixteenths(cache);
    for (uint32_t i = 0; i < count; i++)
        glance->cells[i] = *places[i].cell;
    free(places);
    return glance;
}

// The cells lie too far apart to share change_gather()'s choice among the boxes. So each has a ray to some
// point of each box, which ends where it may enter it.
static bool sees_box(const Edit *edit, Bounds box, Receivers *packet, uint32_t round) {
    const ReceiverSlot *slot = receivers_slot(packet, round);
    RayPacket rays = {0};
    for (int lane = 0; lane < packet->count; lane++) {
        uint32_t random = hash_combine(packet->key[lane] + edit->seed, round);
        const float x = random_next(&random), y = random_next(&random);
        const Vec3 position = lanes_get(&slot->position, lane),
                   target = vec3_add(box.low, vec3_mul(bounds_size(box), (Vec3){x, y, random_next(&random)})),
                   offset = vec3_sub(target, position);
        const float distance = vec3_length(offset), clear = distance - 2 * bounds_radius(box);
        if (clear <= 0)
            return true;
        const Vec3 direction = vec3_scale(offset, 1 / distance);
        lanes_set(&rays.origin, lane, vec3_add(position, receiver_lift(slot, lane, direction)));
        lanes_set(&rays.direction, lane, direction);
        rays.length[lane] = vec3_dot(direction, lanes_get(&slot->normal, lane)) > 0 ? clear : 0;
    }
    float passed[LANES];
    rays_transmittance_packet(&packet->rays, &rays, passed);
    bool sees = false;
    for (int lane = 0; lane < packet->count; lane++) {
        packet->ray_count += rays.length[lane] > 0;
        sees |= rays.length[lane] > 0 && passed[lane] > 0;
    }
    return sees;
}

// The receivers are taken to be dark, so that no source of change is too faint to be sampled.
static bool finds_change(const Change *change, Receivers *packet, const Lattice *lattice) {
    const Boxes *boxes = &change->edit->boxes;
    for (int box = 0; box < boxes->count; box++)
        for (uint32_t round = 0; round < lattice->count; round++)
            if (sees_box(change->edit, boxes->items[box], packet, round))
                return true;
    ChangedLight found;
    change_gather(change, packet, lattice, FLT_MIN, &found);
    bool finds = found.unseen > 0;
    for (int lane = 0; lane < packet->count; lane++)
        finds |= vec3_largest(vec3_abs(lanes_get(&found.light.color, lane))) > 0 || found.openness[lane] != 0;
    return finds;
}

bool glance_finds_change(const Glance *glance, const Change *change, uint32_t tile, uint64_t *ray_count) {
    if (!glance->count || change->edit->lights_everything)
        return true;
    const Tracer *tracer = change->edit->tracers[AFTER];
    const Lattice lattice = lattice_create((uint32_t)max_i(LEAST_RAYS / (int)glance->count, LEAST_ROUNDS));
    bool finds = false;
    for (uint32_t first = 0; !finds && first < glance->count; first += LANES) {
        Receivers packet;
        cells_start_receivers(tracer, &tracer->tiling->tiles[tile], glance->cells + first,
                              min_i((int)(glance->count - first), LANES), false, &packet);
        finds = finds_change(change, &packet, &lattice);
        *ray_count += packet.ray_count;
    }
    return finds;
}
