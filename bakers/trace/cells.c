#include "bakers/trace/cells.h"

#include "bakers/core/sets.h"
#include "bakers/scene/material.h"
#include "protocol/alloc.h"

// Two sides' cells must be numbered below GUARDED_CELL - 1.
enum { MOST_CELLS = TILE_TEXELS - 1 };
enum { BLOCKS_ACROSS = TILE_SIDE / CELL_SIDE, SIZE_CLASSES = 3, NOT_CACHED = 0 };

typedef struct Member {
    Vec3 albedo, reflected;
    float coverage;
    bool guarded;
    uint8_t brightness; // a class within its block, or NOT_CACHED
} Member;

// Large cells are hit most, and get the most rays.
static int size_class(uint32_t weight) {
    return weight > 8 * TEXEL_POINTS ? 0 : weight > 2 * TEXEL_POINTS ? 1 : 2;
}

static uint32_t block_of(const Texel *texel) {
    return (uint32_t)(texel->y - 1) / CELL_SIDE * BLOCKS_ACROSS + (uint32_t)(texel->x - 1) / CELL_SIDE;
}

// Rays hit only where the surface covers; the colour of its holes is anything.
static Member read_material(const Tile *tile, const Tracer *tracer, const Texel *texel) {
    enum { MOST_POINTS_READ = 4 };
    Vec3 sum = {0, 0, 0}, albedo = sum;
    float covered = 0, read = 0;
    for (uint32_t left = texel->valid; left && read < MOST_POINTS_READ; left &= left - 1) {
        TexelPoint point = tile_point(tile, texel, first_bit(left));
        TriangleRef source = tile->triangles[point.triangle].source;
        const Geometry *geometry = tracer->world->surfaces[source.surface].geometry;
        float coverage = material_coverage(geometry, source.triangle, point.u, point.v);
        albedo = tracer_albedo(tracer, geometry, source.triangle, point.u, point.v);
        sum = vec3_add_scaled(sum, albedo, coverage);
        covered += coverage;
        read++;
        if (!geometry->material->base_color_texture.image)
            break;
    }
    return (Member){.albedo = covered > 0 ? vec3_scale(sum, 1 / covered) : albedo,
                    .coverage = covered / read,
                    .brightness = 1};
}

static void guard_around_thin_walls(const Tile *tile, Member *members) {
    for (uint32_t index = 0; index < tile->texel_count; index++)
        for (int i = 0; i < 9 && tile->texels[index].flags & TEXEL_STRADDLES; i++) {
            uint16_t other = tile_neighbour(tile, &tile->texels[index], i % 3 - 1, i / 3 - 1);
            if (other != NO_TEXEL && tile->texels[other].chart == tile->texels[index].chart)
                members[other].guarded = true;
        }
}

// Texels are classed against the brightest of their block, so that cells end at the edges of shadows.
static Member *classify(const Tile *tile, const Tracer *tracer, const Vec3 *direct) {
    Member *members = NEW_ARRAY(Member, tile->texel_count);
    float brightest[BLOCKS_ACROSS * BLOCKS_ACROSS] = {0};
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        uint16_t index = tile->order[i];
        const Texel *texel = &tile->texels[index];
        if (!texel->valid || texel->flags & (TEXEL_SHARED | TEXEL_TWO_SIDED))
            continue;
        members[index] = read_material(tile, tracer, texel);
        members[index].reflected = vec3_mul(members[index].albedo, direct[index]);
        brightest[block_of(texel)] = max_f(luminance(members[index].reflected), brightest[block_of(texel)]);
    }
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        Member *member = &members[tile->order[i]];
        if (member->brightness != NOT_CACHED &&
            luminance(member->reflected) < 0.4f * brightest[block_of(&tile->texels[tile->order[i]])])
            member->brightness++;
    }
    guard_around_thin_walls(tile, members);
    return members;
}

static uint32_t *join_members(const Tile *tile, const Member *members) {
    uint32_t *sets = sets_create(tile->texel_count);
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        uint16_t index = tile->order[i];
        const Texel *texel = &tile->texels[index];
        for (int down = 0; down < 2 && members[index].brightness != NOT_CACHED; down++) {
            bool open = texel->flags & (down ? TEXEL_OPEN_DOWN : TEXEL_OPEN_RIGHT);
            uint16_t other = open && (down ? texel->y : texel->x) % CELL_SIDE
                                 ? tile_neighbour(tile, texel, !down, down)
                                 : NO_TEXEL;
            if (other != NO_TEXEL && members[other].brightness == members[index].brightness)
                sets_join(sets, index, other);
        }
    }
    return sets;
}

// Numbers the sets by size class, and within one in the tile's order, which keeps packets coherent.
static uint32_t number_cells(const Tile *tile, uint32_t *sets, const uint16_t *weights,
                             uint16_t map[TILE_TEXELS]) {
    uint16_t *numbers = NEW_ARRAY(uint16_t, tile->texel_count); // by root, plus one
    uint32_t count = 0;
    memset(map, 0xFF, TILE_TEXELS * sizeof *map);
    for (int size = 0; size < SIZE_CLASSES; size++)
        for (uint32_t i = 0; i < tile->inner_count; i++) {
            uint32_t root = sets_root(sets, tile->order[i]);
            if (weights[root] == 0 || size_class(weights[root]) != size ||
                (!numbers[root] && count == MOST_CELLS))
                continue;
            numbers[root] = numbers[root] ? numbers[root] : (uint16_t)++count;
            map[texel_place(&tile->texels[tile->order[i]])] = numbers[root] - 1;
        }
    free(numbers);
    return count;
}

// The cell's sites fall at even steps through its area, as its texels are added.
static void add_to_cell(const Tile *tile, uint16_t index, const Member *member, uint32_t total_weight,
                        Cell *cell) {
    const Texel *texel = &tile->texels[index];
    uint32_t weight = (uint32_t)texel_weight(texel), point_bits = texel->valid;
    if (cell->weight == 0)
        cell->place = texel_place(texel);
    uint32_t start = hash_u32(cell->place) % total_weight;
    for (uint32_t site = 0; site < CELL_SITES; site++) {
        uint32_t at = (start + site * total_weight / CELL_SITES) % total_weight;
        if (at < cell->weight || at >= cell->weight + weight)
            continue;
        TexelPoint point = tile_point(tile, texel, first_bit(point_bits));
        cell->sites[site] =
            (CellSite){tile_position(tile, point), normal_pack(tile_face_normal(tile, point))};
        point_bits = point_bits & (point_bits - 1) ? point_bits & (point_bits - 1) : point_bits;
    }
    float share = (float)weight / (float)total_weight;
    cell->albedo = vec3_add_scaled(cell->albedo, member->albedo, share);
    cell->direct = vec3_add_scaled(cell->direct, member->reflected, share);
    cell->area += tile_texel_area(tile, texel) * member->coverage;
    cell->weight += (uint16_t)weight;
}

Cell *cells_build(const Tile *tile, const Tracer *tracer, const Vec3 *direct, uint16_t map[TILE_TEXELS],
                  uint32_t *count) {
    Member *members = classify(tile, tracer, direct);
    uint32_t *sets = join_members(tile, members);
    uint16_t *weights = NEW_ARRAY(uint16_t, tile->texel_count); // by root
    for (uint32_t i = 0; i < tile->inner_count; i++)
        if (members[tile->order[i]].brightness != NOT_CACHED)
            weights[sets_root(sets, tile->order[i])] += (uint16_t)texel_weight(&tile->texels[tile->order[i]]);
    *count = number_cells(tile, sets, weights, map);
    Cell *cells = NEW_ARRAY(Cell, *count);
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        uint16_t index = tile->order[i], cell = map[texel_place(&tile->texels[index])];
        if (cell == NO_CELL)
            continue;
        add_to_cell(tile, index, &members[index], weights[sets_root(sets, index)], &cells[cell]);
        map[texel_place(&tile->texels[index])] |= members[index].guarded ? GUARDED_CELL : 0;
    }
    free(weights);
    free(sets);
    free(members);
    return cells;
}

typedef struct CellPass {
    GatherPlan plans[SIZE_CLASSES];
    const TilePlace *place;
    const Cell *cells;
    uint32_t *packet_starts; // and the end of the last
    Vec3 *radiance;
    atomic_uint_least64_t ray_count;
} CellPass;

// Texels read the top level, so its noise shows; each level below is smoothed by those above it.
uint32_t cells_rays_at_level(const Settings *settings, uint32_t level) {
    uint32_t below_top = settings->bounces - 1 - level;
    return (8 + settings->samples / 2) >> (below_top < 2 ? below_top : 2);
}

static uint32_t rays_for_cell(const Settings *settings, uint32_t level, int size) {
    uint32_t rays = cells_rays_at_level(settings, level) >> size;
    return rays > 2 ? rays & ~1u : 2;
}

static void light_packet(void *context, size_t packet) {
    CellPass *pass = context;
    uint32_t first = pass->packet_starts[packet];
    const Cell *cells = &pass->cells[first];
    const GatherPlan *plan = &pass->plans[size_class(cells->weight)];
    int count = (int)(pass->packet_starts[packet + 1] - first);
    Receivers receivers;
    receivers_start(&receivers, count, CELL_SITES,
                    hash_combine(~plan->tracer->settings->seed, pass->place->page));
    for (int lane = 0; lane < LANES; lane++) {
        const Cell *cell = &cells[lane < count ? lane : 0];
        receivers_place(&receivers, lane, (pass->place->left + cell->place % TILE_SIDE) / CELL_SIDE,
                        (pass->place->top + cell->place / TILE_SIDE) / CELL_SIDE);
        receivers.key[lane] += cell->place;
        for (int site = 0; site < CELL_SITES; site++)
            receivers_set_site(&receivers, site, lane, &cell->sites[site]);
    }
    GatheredLight gathered;
    gather_light(plan, &receivers, &gathered);
    for (int lane = 0; lane < count; lane++)
        pass->radiance[first + lane] = vec3_add(
            cells[lane].direct, vec3_mul(cells[lane].albedo, lanes_get(&gathered.light.color, lane)));
    pass->ray_count += receivers.ray_count;
}

uint64_t cells_light(const Tracer *tracer, const LightCache *cache, uint32_t tile, const Cell *cells,
                     uint32_t count, uint32_t level, Vec3 *radiance) {
    CellPass pass = {.place = &tracer->tiling->tiles[tile],
                     .cells = cells,
                     .packet_starts = NEW_ARRAY(uint32_t, count + 1),
                     .radiance = radiance};
    for (int size = 0; size < SIZE_CLASSES; size++) {
        uint32_t rays = rays_for_cell(tracer->settings, level, size);
        pass.plans[size] = (GatherPlan){tracer, cache, lattice_create(rays), level, 1, rays, false};
    }
    uint32_t packets = 0;
    for (uint32_t i = 0; i < count; i++)
        if (i == 0 || i - pass.packet_starts[packets - 1] == LANES ||
            size_class(cells[i].weight) != size_class(cells[i - 1].weight))
            pass.packet_starts[packets++] = i;
    pass.packet_starts[packets] = count;
    pool_for(tracer->pool, packets, light_packet, &pass);
    free(pass.packet_starts);
    return pass.ray_count;
}

bool cells_are_sound(const Cell *cells, size_t count) {
    for (size_t i = 0; i < count * CELL_SITES; i++) {
        Vec3 position = cells[i / CELL_SITES].sites[i % CELL_SITES].position;
        if (!(vec3_dot(position, position) < FAR_AWAY * FAR_AWAY && cells[i / CELL_SITES].area >= 0))
            return false;
    }
    return true;
}
