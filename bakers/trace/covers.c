#include "bakers/trace/covers.h"

#include "protocol/alloc.h"

// In texels: two ways along the surface, and up. The first finds a cover. The others find the points at a low
// cover's very edge, which lie in its hair of a shadow and would spread that over their texel.
static const Vec3 WAYS[] = {
    {0, 0, 0.25f}, {0.16f, 0, 0.06f}, {-0.16f, 0, 0.06f}, {0, 0.16f, 0.06f}, {0, -0.16f, 0.06f}};

// Short rays from points. A lane of length 0 is unused.
typedef struct Probing {
    RayPacket rays;
    Vec3Lanes normals;
    float texel_areas[LANES];
    Lod lods[LANES];
    const Tile *tile;
    const Tracer *tracer;
    uint64_t ray_count;
} Probing;

static void place_point(Probing *probing, int lane, TexelPoint point) {
    const TileTriangle *triangle = &probing->tile->triangles[point.triangle];
    lanes_set(&probing->rays.origin, lane, tile_position(probing->tile, point));
    lanes_set(&probing->normals, lane, triangle->facet.normal);
    probing->texel_areas[lane] = triangle->texel_area;
    probing->lods[lane] = tracer_chart_lod(probing->tracer, triangle->chart);
}

VECTORISED static void aim(Probing *probing, uint32_t lanes, Vec3 way) {
    FOR_LANES (lane) {
        Vec3 normal = lanes_get(&probing->normals, lane), tangent, bitangent;
        vec3_frame(normal, &tangent, &bitangent);
        lanes_set(
            &probing->rays.direction, lane,
            vec3_add_scaled(vec3_add_scaled(vec3_scale(tangent, way.x), bitangent, way.y), normal, way.z));
        probing->rays.length[lane] =
            select_f(lanes & LANE_BITS[lane] ? UINT32_MAX : 0, sqrtf(probing->texel_areas[lane]), 0);
    }
    probing->ray_count += (uint64_t)count_bits(lanes);
}

// A cover that shines on the surface, or lets light through, has a light of its own under it.
static bool is_cover(const World *world, const Hit *hit) {
    const WorldSurface *surface = hit->surface == NO_SURFACE ? NULL : &world->surfaces[hit->surface];
    return surface && material_is_solid(surface->geometry->material) &&
           !(surface->emits && (hit->front || surface->geometry->material->double_sided));
}

// A shadow ray finds out sooner that a way is clear. Returns whether any is left to trace.
static bool drop_clear_rays(Probing *probing, Rays rays) {
    float passed[LANES];
    bool any = false;
    rays.all_block = true;
    rays_transmittance_packet(&rays, &probing->rays, passed);
    for (int lane = 0; lane < LANES; lane++) {
        probing->rays.length[lane] *= passed[lane] == 0;
        any |= passed[lane] == 0;
    }
    return any;
}

// Returns those of the `lanes`, which have been placed, that are covered.
static uint32_t trace(Probing *probing, uint32_t lanes, Vec3 way, bool is_mostly_clear) {
    Rays rays = rays_leaving(probing->tracer->rays, probing->lods);
    aim(probing, lanes, way);
    if (!lanes || (is_mostly_clear && !drop_clear_rays(probing, rays)))
        return 0;
    HitPacket hits;
    rays_hit_packet(&rays, &probing->rays, &hits);
    uint32_t covered = 0;
    for (int lane = 0; lane < LANES; lane++) {
        Hit hit = hit_in_lane(&hits, lane);
        covered |=
            probing->rays.length[lane] > 0 && is_cover(probing->tracer->world, &hit) ? LANE_BITS[lane] : 0;
    }
    return covered;
}

// A flag for each texel whose first point is covered. Release with free().
static bool *try_leads(Probing *probing) {
    const Tile *tile = probing->tile;
    bool *covered = NEW_ARRAY(bool, tile->texel_count);
    for (uint32_t first = 0; first < tile->texel_count; first += LANES) {
        uint32_t placed = 0;
        for (uint32_t i = first; i < first + LANES && i < tile->texel_count; i++)
            if (tile->texels[i].covered) {
                place_point(probing, (int)(i - first), tile->texels[i].lead);
                placed |= LANE_BITS[i - first];
            }
        for (uint32_t lanes = trace(probing, placed, WAYS[0], true); lanes; lanes &= lanes - 1)
            covered[first + (uint32_t)first_bit(lanes)] = true;
    }
    return covered;
}

// The texels that an edge of a cover may cross, to be tried point by point.
typedef struct Edges {
    LIST(uint16_t) queue;
    bool *listed; // by texel
} Edges;

static void list_edge(Edges *edges, uint16_t texel) {
    if (!edges->listed[texel])
        LIST_PUSH(edges->queue, texel);
    edges->listed[texel] = true;
}

// Lists the neighbours of a texel with covered points, but for those whose first point is covered too.
// Returns whether there is any such, or the chart ends here.
static bool list_open_neighbours(const Tile *tile, const Texel *texel, const bool *covered, Edges *edges) {
    bool by_an_edge = false;
    for (int i = 0; i < TEXELS_AROUND; i++) {
        uint16_t other = tile_around(tile, texel, i);
        bool alike = other != NO_TEXEL;
        by_an_edge |= !alike || !covered[other];
        if (alike && !covered[other])
            list_edge(edges, other);
    }
    return by_an_edge;
}

// Where only points at the edge are left, they serve if no neighbour can. Returns whether any was covered.
static bool remove_covered(Probing *probing, Texel *texel) {
    for (uint32_t left = texel->covered; left; left &= left - 1)
        place_point(probing, first_bit(left), tile_point(probing->tile, texel, first_bit(left)));
    uint32_t open = texel->covered & ~trace(probing, texel->covered, WAYS[0], false), clear = open;
    for (size_t i = 1; i < COUNT_OF(WAYS); i++)
        clear &= ~trace(probing, clear, WAYS[i], true);
    tile_keep_points(probing->tile, texel, (uint16_t)(clear ? clear : open));
    texel->flags |= clear ? 0 : TEXEL_HIDDEN;
    return open != texel->covered;
}

// The wall of a groove is covered by the one opposite, and is seen all the same. It has no open part to
// darken. So a chart that is under three texels wide, and mostly covered, keeps all its points.
static void restore_grooves(Tile *tile, uint32_t chart_count) {
    enum { ALL_SIDES = 15, WIDE = 1 << 20, COVERED_PER_OPEN = 3 };
    int32_t *openness = NEW_ARRAY(int32_t, chart_count); // below 0 for a groove
    Texel *end = tile->texels + tile->texel_count;
    for (const Texel *texel = tile->texels; texel < end; texel++)
        openness[texel->chart] |= texel->beside == ALL_SIDES ? WIDE : 0;
    for (const Texel *texel = tile->texels; texel < end; texel++)
        openness[texel->chart] +=
            (COVERED_PER_OPEN + 1) * count_bits(texel->valid) - count_bits(texel->covered);
    for (Texel *texel = tile->texels; texel < end; texel++)
        if (openness[texel->chart] < 0) {
            tile_keep_points(tile, texel, texel->covered);
            texel->flags &= (uint8_t)~TEXEL_HIDDEN;
        }
    free(openness);
}

uint64_t covers_find(Tile *tile, const Tracer *tracer) {
    Probing probing = {.rays.bundled = true, .tile = tile, .tracer = tracer};
    bool *covered = try_leads(&probing);
    Edges edges = {.listed = NEW_ARRAY(bool, tile->texel_count)};
    for (uint32_t i = 0; i < tile->texel_count; i++)
        if (covered[i] && list_open_neighbours(tile, &tile->texels[i], covered, &edges))
            list_edge(&edges, (uint16_t)i);
        else if (covered[i])
            tile->texels[i].valid = 0;
    for (size_t i = 0; i < edges.queue.count; i++) {
        Texel *texel = &tile->texels[edges.queue.items[i]];
        if (remove_covered(&probing, texel))
            list_open_neighbours(tile, texel, covered, &edges);
    }
    if (edges.queue.count)
        restore_grooves(tile, tracer->tiling->chart_count);
    free(edges.queue.items);
    free(edges.listed);
    free(covered);
    return probing.ray_count;
}
