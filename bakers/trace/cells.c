#include "bakers/trace/cells.h"

#include "bakers/core/sets.h"
#include "bakers/trace/direct.h"
#include "protocol/alloc.h"

#include <assert.h>

// Two sides' cells must be numbered below GUARDED_CELL - 1.
enum { MOST_CELLS = TILE_TEXELS - 1 };
enum { SIZE_CLASSES = 3 };
// A texel's class has a further bit for each light group in which it is dim.
enum Brightness { NOT_CACHED, BRIGHT, DIM_IN_FIRST_GROUP };

// Large cells are hit most, and get the most rays.
static int size_class(uint32_t weight) {
    return weight > 8 * TEXEL_POINTS ? 0 : weight > 2 * TEXEL_POINTS ? 1 : 2;
}

typedef struct Paint {
    Vec3 albedo, transmitted;
    float coverage;
} Paint;

// A set of texels on its way to being a cell.
typedef struct Draft {
    uint16_t weight, cell;         // the latter may be NO_CELL
    uint16_t sites_at[CELL_SITES]; // the weight that comes before each
} Draft;

typedef struct Builder {
    const Tile *tile;
    const Tracer *tracer;
    const Vec3 *direct;
    const bool *chosen;
    // By texel: its material; its class of brightness within its block, or NOT_CACHED; and its draft.
    Paint *paints;
    uint32_t *classes;
    uint32_t *sets;
    Draft *drafts;
} Builder;

static uint32_t block_of(const Texel *texel) {
    return block_at(texel_place(texel));
}

// Rays hit only where the surface covers; the colour of its holes is anything.
static Paint read_material(const Tile *tile, const Tracer *tracer, const Texel *texel) {
    enum { MOST_POINTS_READ = 4 };
    Paint sum = {0};
    float read = 0, weights = 0;
    for (uint32_t left = texel->valid; left && read < MOST_POINTS_READ; left &= left - 1) {
        TexelPoint point = tile_point(tile, texel, first_bit(left));
        TriangleRef source = tile->triangles[point.triangle].source;
        const Geometry *geometry = tracer->world->surfaces[source.surface].geometry;
        float coverage = material_coverage(geometry, source.triangle, point.u, point.v),
              weight = max_f(coverage, 0x1p-20f);
        Scatter scatter = tracer_scatter(tracer, geometry, source.triangle, point.u, point.v);
        sum.albedo = vec3_add_scaled(sum.albedo, scatter.reflected, weight);
        sum.transmitted = vec3_add_scaled(sum.transmitted, scatter.transmitted, weight);
        sum.coverage += coverage;
        weights += weight;
        read++;
        if (!geometry->material->base_color_texture.image)
            break;
    }
    return (Paint){vec3_scale(sum.albedo, 1 / weights), vec3_scale(sum.transmitted, 1 / weights),
                   sum.coverage / read};
}

static bool is_of_one_colour(const Builder *builder, const Texel *texel) {
    uint32_t surface = builder->tile->triangles[texel->lead.triangle].source.surface;
    const Geometry *geometry = builder->tracer->world->surfaces[surface].geometry;
    return !geometry->colors && !geometry->material->base_color_texture.image;
}

static void read_materials(Builder *builder) {
    const Tile *tile = builder->tile;
    const Texel *plain = NULL; // the last one read, if all of its chart is like it
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        const Texel *texel = &tile->texels[i];
        if (!texel->valid || texel->flags & (TEXEL_SHARED | TEXEL_TWO_SIDED | TEXEL_HIDDEN) ||
            (builder->chosen && !builder->chosen[i]))
            continue;
        builder->classes[i] = BRIGHT;
        if (plain && plain->chart == texel->chart) {
            builder->paints[i] = builder->paints[plain - tile->texels];
        } else {
            builder->paints[i] = read_material(tile, builder->tracer, texel);
            plain = is_of_one_colour(builder, texel) ? texel : NULL;
        }
    }
}

static inline Vec3 reflected(const Builder *builder, size_t group, uint32_t texel) {
    return vec3_mul(builder->paints[texel].albedo,
                    builder->direct[group * builder->tile->inner_count + texel]);
}

// Texels are classed against the brightest of their block, so that cells end at the edges of shadows.
static void classify(Builder *builder, uint32_t group) {
    const Tile *tile = builder->tile;
    float brightest[TILE_BLOCKS] = {0};
    for (uint32_t i = 0; i < tile->inner_count; i++)
        if (builder->classes[i] != NOT_CACHED) {
            float *block = &brightest[block_of(&tile->texels[i])];
            *block = max_f(luminance(reflected(builder, group, i)), *block);
        }
    for (uint32_t i = 0; i < tile->inner_count; i++)
        if (builder->classes[i] != NOT_CACHED &&
            luminance(reflected(builder, group, i)) < 0.4f * brightest[block_of(&tile->texels[i])])
            builder->classes[i] |= (uint32_t)DIM_IN_FIRST_GROUP << group;
}

static void join_texels(Builder *builder) {
    const Tile *tile = builder->tile;
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        const Texel *texel = &tile->texels[i];
        for (int down = 0; down < 2 && builder->classes[i] != NOT_CACHED; down++) {
            bool open = texel->flags & (down ? TEXEL_OPEN_DOWN : TEXEL_OPEN_RIGHT);
            uint16_t other = open && (down ? texel->y : texel->x) % CELL_SIDE
                                 ? tile_neighbour(tile, texel, !down, down)
                                 : NO_TEXEL;
            if (other != NO_TEXEL && builder->classes[other] == builder->classes[i])
                sets_join(builder->sets, i, other);
        }
    }
}

// Numbers the sets by size class, and within one in the tile's order, which keeps packets coherent.
static uint32_t draft_cells(Builder *builder) {
    const Tile *tile = builder->tile;
    uint32_t draft_count = sets_number(builder->sets, tile->inner_count), count = 0;
    builder->drafts = NEW_ARRAY(Draft, draft_count);
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        Draft *draft = &builder->drafts[builder->sets[i]];
        draft->weight += builder->classes[i] == NOT_CACHED ? 0 : (uint16_t)texel_weight(&tile->texels[i]);
        draft->cell = NO_CELL;
    }
    for (int size = 0; size < SIZE_CLASSES; size++)
        for (Draft *draft = builder->drafts; draft < builder->drafts + draft_count; draft++)
            if (draft->weight && size_class(draft->weight) == size && count < MOST_CELLS)
                draft->cell = (uint16_t)count++;
    return count;
}

// The sites are as far from the two ends of the cell's run of texels. They then lie about opposite each
// other, so an even slope of light cancels.
static inline void place_sites(const Tile *tile, const Texel *texel, Draft *draft, Cell *cell) {
    if (cell->weight == 0) {
        cell->place = texel_place(texel);
        uint32_t start = hash_u32(cell->place) % draft->weight;
        draft->sites_at[0] = (uint16_t)start;
        draft->sites_at[1] = (uint16_t)(draft->weight - 1 - start);
    }
    uint32_t points = texel->valid;
    for (uint32_t site = 0; site < CELL_SITES; site++) {
        if (draft->sites_at[site] < cell->weight ||
            draft->sites_at[site] >= cell->weight + texel_weight(texel))
            continue;
        TexelPoint point = points == texel->valid ? texel->lead : tile_point(tile, texel, first_bit(points));
        cell->sites[site] =
            (CellSite){tile_position(tile, point), normal_pack(tile_face_normal(tile, point))};
        points = points & (points - 1) ? points & (points - 1) : points;
    }
}

static inline void add_to_cell(const Builder *builder, uint32_t index, Draft *draft, Cell *cell) {
    const Texel *texel = &builder->tile->texels[index];
    const Paint *paint = &builder->paints[index];
    place_sites(builder->tile, texel, draft, cell);
    float share = (float)texel_weight(texel) / (float)draft->weight;
    cell->albedo = vec3_add_scaled(cell->albedo, paint->albedo, share);
    cell->transmitted = vec3_add_scaled(cell->transmitted, paint->transmitted, share);
    cell->thickness = max_f(2 * builder->tile->triangles[texel->lead.triangle].facet.margin, cell->thickness);
    cell->reception = tile_reception(builder->tile, builder->tracer->world, texel);
    cell->lod = tracer_chart_lod(builder->tracer, texel->chart);
    cell->area += tile_texel_area(builder->tile, texel) * paint->coverage;
    cell->weight += (uint16_t)texel_weight(texel);
}

// Gives a light group the first one's cells, with its own direct light.
static void add_direct_light(const Builder *builder, uint32_t group, Cell *cells, uint32_t count) {
    Cell *own = cells + (size_t)group * count;
    for (uint32_t i = 0; i < count; i++) {
        own[i] = cells[i];
        own[i].direct = vec3_splat(0);
    }
    for (uint32_t i = 0; i < builder->tile->inner_count; i++) {
        const Draft *draft = &builder->drafts[builder->sets[i]];
        if (draft->cell != NO_CELL)
            own[draft->cell].direct =
                vec3_add_scaled(own[draft->cell].direct, reflected(builder, group, i),
                                (float)texel_weight(&builder->tile->texels[i]) / (float)draft->weight);
    }
}

// A divided texel's cell is that of one side. NO_CELL has the guard's bit already.
static void guard_by_walls(const Tile *tile, uint16_t map[TILE_TEXELS]) {
    for (const Texel *texel = tile->texels; texel < tile->texels + tile->texel_count; texel++) {
        if (texel->flags & TEXEL_DIVIDED && texel < tile->texels + tile->inner_count)
            map[texel_place(texel)] |= GUARDED_CELL;
        for (int i = 0; i < TEXELS_AROUND && texel->flags & TEXEL_STRADDLES; i++) {
            uint16_t other = tile_around(tile, texel, i);
            if (other < tile->inner_count)
                map[texel_place(&tile->texels[other])] |= GUARDED_CELL;
        }
    }
}

VECTORISED Cell *cells_build(const Tile *tile, const Tracer *tracer, const Vec3 *direct, const bool *chosen,
                             TexelCells *map, uint32_t *count) {
    Builder builder = {.tile = tile,
                       .tracer = tracer,
                       .direct = direct,
                       .chosen = chosen,
                       .paints = alloc_resize(NULL, tile->inner_count, sizeof(Paint)),
                       .classes = NEW_ARRAY(uint32_t, tile->texel_count),
                       .sets = sets_create(tile->inner_count)};
    read_materials(&builder);
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++)
        classify(&builder, group);
    join_texels(&builder);
    *count = draft_cells(&builder);
    Cell *cells = NEW_ARRAY(Cell, (size_t)tracer_group_count(tracer) * *count);
    memset(map, 0xFF, sizeof *map);
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        Draft *draft = &builder.drafts[builder.sets[i]];
        map->cells[texel_place(&tile->texels[i])] = draft->cell;
        if (draft->cell != NO_CELL)
            add_to_cell(&builder, i, draft, &cells[draft->cell]);
    }
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++)
        add_direct_light(&builder, group, cells, *count);
    guard_by_walls(tile, map->cells);
    free(builder.drafts);
    free(builder.sets);
    free(builder.classes);
    free(builder.paints);
    return cells;
}

// Cells of one size class.
typedef struct CellPacket {
    uint32_t first, count;
} CellPacket;

typedef struct CellPass {
    GatherPlan plans[SIZE_CLASSES];
    const TilePlace *place;
    const Cell *cells;
    uint32_t count;
    LIST(CellPacket) packets;
    Vec3 *radiance;
    atomic_uint_least64_t ray_count;
} CellPass;

// Texels read the top level, so its noise shows; each level below is smoothed by those above it.
// A cell serves many texels, so with few samples its rays buy more than theirs do.
uint32_t cells_rays_at_level(const Settings *settings, uint32_t level) {
    uint32_t below_top = settings->bounces - 1 - level;
    uint32_t top = (uint32_t)min_i(4 * (int)settings->samples, 14 + (int)settings->samples / 2);
    return top >> (below_top < 2 ? below_top : 2);
}

static uint32_t rays_for_cell(const Settings *settings, uint32_t level, int size) {
    uint32_t rays = cells_rays_at_level(settings, level) >> size;
    return rays > 1 ? rays & ~1u : (uint32_t)min_i((int)settings->samples, 2);
}

static CellSite site_behind(const Cell *cell, CellSite site) {
    Vec3 normal = normal_unpack(site.normal);
    return (CellSite){vec3_add_scaled(site.position, normal, -cell->thickness),
                      normal_pack(vec3_scale(normal, -1))};
}

void cells_start_receivers(const Tracer *tracer, const TilePlace *place, const Cell *cells, int count,
                           bool behind, Receivers *receivers) {
    CellSite sites[CELL_SITES][LANES];
    receivers_start(receivers, tracer, count, CELL_SITES, hash_combine(~tracer->settings->seed, place->page));
    for (int lane = 0; lane < LANES; lane++) {
        const Cell *cell = &cells[lane < receivers->count ? lane : 0];
        receivers_place(receivers, lane, (place->left + cell->place % TILE_SIDE) / CELL_SIDE,
                        (place->top + cell->place / TILE_SIDE) / CELL_SIDE);
        receivers->key[lane] += cell->place;
        receivers->lods[lane] = cell->lod;
        receivers_set_reception(receivers, lane, cell->reception);
        receivers->texel_size =
            max_f(sqrtf(cell->area * TEXEL_POINTS / max_f(cell->weight, 1)), receivers->texel_size);
        for (int site = 0; site < CELL_SITES; site++)
            sites[site][lane] = behind ? site_behind(cell, cell->sites[site]) : cell->sites[site];
    }
    receivers->direction_count = 0; // a cell keeps none
    receivers->has_gradients = false;
    for (int site = 0; site < CELL_SITES; site++)
        receivers_set_sites(receivers, site, sites[site]);
}

static void add_direct_behind(const Tracer *tracer, Receivers *receivers, Vec3Lanes *light) {
    DirectLight direct;
    direct_light(tracer, receivers, &direct);
    for (int lane = 0; lane < LANES; lane++)
        lanes_add(light, lane, lanes_get(&direct.bounced, lane));
}

// Adds what the cells give of the light on one side. The direct light on their own they have from their
// texels.
static void add_side(CellPass *pass, const CellPacket *packet, bool behind) {
    const Cell *cells = &pass->cells[packet->first];
    const GatherPlan *plan = &pass->plans[size_class(cells->weight)];
    Receivers receivers;
    GatheredLight gathered;
    cells_start_receivers(plan->tracer, pass->place, cells, (int)packet->count, behind, &receivers);
    gather_light(plan, &receivers, &gathered);
    for (uint32_t group = 0; group < tracer_group_count(plan->tracer); group++) {
        Vec3Lanes *light = &gathered.lights[group].color;
        if (behind)
            add_direct_behind(tracer_group(plan->tracer, group), &receivers, light);
        for (int lane = 0; lane < receivers.count; lane++) {
            const Cell *cell = &cells[lane];
            Vec3 *radiance = &pass->radiance[(size_t)group * pass->count + packet->first + lane];
            *radiance = vec3_add(*radiance,
                                 vec3_mul(behind ? cell->transmitted : cell->albedo, lanes_get(light, lane)));
        }
    }
    pass->ray_count += receivers.ray_count;
}

static void light_packet(void *context, size_t index) {
    CellPass *pass = context;
    const CellPacket *packet = &pass->packets.items[index];
    const Cell *cells = &pass->cells[packet->first];
    bool translucent = false;
    for (size_t i = 0; i < packet->count; i++)
        translucent |= vec3_largest(cells[i].transmitted) > 0;
    add_side(pass, packet, false);
    if (translucent)
        add_side(pass, packet, true);
}

static void list_packets(CellPass *pass) {
    for (uint32_t i = 0; i < pass->count; i++) {
        CellPacket *last = pass->packets.count ? &pass->packets.items[pass->packets.count - 1] : NULL;
        if (last && last->count < LANES &&
            size_class(pass->cells[last->first].weight) == size_class(pass->cells[i].weight))
            last->count++;
        else
            LIST_PUSH(pass->packets, (CellPacket){i, 1});
    }
}

// Rounding is one more noise, far below that of a cell's rays; and lower levels are smoothed again.
static int bits_at_level(const Settings *settings, uint32_t level) {
    return level + 1 == settings->bounces ? PACKED_LIGHT_BITS : 5;
}

static uint32_t key_of(const Settings *settings, uint32_t tile, uint32_t level) {
    return hash_combine(hash_combine(settings->seed, tile), level);
}

uint64_t cells_gather(const Tracer *tracer, const LightCache *cache, uint32_t tile, const Cell *cells,
                      uint32_t count, uint32_t level, Vec3 *radiance) {
    assert(level < tracer->settings->bounces && (level == 0 || cache->top_level == level - 1));
    CellPass pass = {
        .place = &tracer->tiling->tiles[tile], .cells = cells, .count = count, .radiance = radiance};
    for (int size = 0; size < SIZE_CLASSES; size++) {
        uint32_t rays = rays_for_cell(tracer->settings, level, size);
        pass.plans[size] =
            (GatherPlan){tracer, cache, lattice_create(rays), level, 1, rays, .uses_portals = true};
    }
    for (size_t i = 0; i < (size_t)tracer_group_count(tracer) * count; i++)
        radiance[i] = cells[i].direct;
    list_packets(&pass);
    pool_for(tracer->pool, pass.packets.count, light_packet, &pass);
    free(pass.packets.items);
    return pass.ray_count;
}

PackedLight cell_pack_light(const Settings *settings, uint32_t tile, uint32_t level, const Cell *cell,
                            Vec3 radiance) {
    return light_pack(radiance, bits_at_level(settings, level),
                      hash_u32(key_of(settings, tile, level) + cell->place));
}

uint64_t cells_light(const Tracer *tracer, const LightCache *cache, uint32_t tile, const Cell *cells,
                     uint32_t count, uint32_t level, PackedLight *packed) {
    const uint32_t all = tracer_group_count(tracer) * count;
    Vec3 *radiance = alloc_resize(NULL, all, sizeof *radiance);
    uint64_t ray_count = cells_gather(tracer, cache, tile, cells, count, level, radiance);
    for (uint32_t i = 0; i < all; i++)
        packed[i - i % count + cells[i].slot] =
            cell_pack_light(tracer->settings, tile, level, &cells[i], radiance[i]);
    free(radiance);
    return ray_count;
}

static bool cells_are_sound(const Cell *cells, size_t count) {
    bool sound = true;
    for (size_t i = 0; i < count && sound; i++)
        sound = sites_are_sound(cells[i].sites, cells[i].area) && fabsf(cells[i].thickness) < FAR_AWAY &&
                cells[i].slot < count && cells[i].place < TILE_TEXELS;
    return sound;
}

bool cells_fit(const CellMap *map, uint32_t group_count, Bytes stored) {
    bool fits = stored.size == (size_t)group_count * map->cell_count * sizeof(Cell);
    for (size_t group = 0; fits && stored.size && group < group_count; group++)
        fits = cells_are_sound((const Cell *)stored.data + group * map->cell_count, map->cell_count);
    return fits;
}
