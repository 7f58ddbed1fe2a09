// Cells of the light cache that are far brighter than the rest, as a wall is just behind a lamp. The few
// gathering rays that hit one would be fireflies. So what such a cell has above a threshold is sampled as a
// light, by receivers to which it looks small.
//
// A level's threshold is known only once every tile has its light. But thresholds rise with the levels, so a
// tile offers as candidates the cells that pass the one before. A bright cell that is no candidate is
// gathered like any other, which costs only noise.
#ifndef KILN_BAKERS_TRACE_VIRTUAL_LIGHTS_H
#define KILN_BAKERS_TRACE_VIRTUAL_LIGHTS_H

#include "bakers/lights/light_tree.h"
#include "bakers/trace/cache_level.h"
#include "bakers/trace/receivers.h"

typedef struct VirtualLight {
    CellSite sites[CELL_SITES];
    float area; // square metres
    Lod lod;
    Vec3 radiance;
} VirtualLight;

enum { CELLS_PER_SET = 32 };

// Tells which of some cells in a row are virtual lights, and so where those are listed.
typedef struct LightSet {
    uint32_t members; // a bit a cell
    uint32_t first;
} LightSet;

// {0} has none.
typedef struct VirtualLights {
    float threshold;     // luminance
    VirtualLight *items; // in the order of their cells
    LightSet *sets;
    LightTree tree;
} VirtualLights;

// Adds those of a tile's cells that pass the threshold. Call it for each light group in order; the buffer
// stays empty while no cell passes. `cells` has `count` for each group, and `radiance` this group's, by slot.
void virtual_lights_offer(const Cell *cells, const PackedLight *radiance, uint32_t count, float threshold,
                          uint32_t group, Buffer *candidates);

// Those of each tile's candidates that pass the level's threshold. False where some are malformed.
// `levels` and `lights` are by light group. Free the latter either way.
bool virtual_lights_read(const Bytes *candidates, const CellMaps *maps, const CacheLevel *levels,
                         uint32_t group_count, Pool *pool, VirtualLights *lights);

// A light that stands for a cell's radiance, or for a part of it.
typedef struct CellLight {
    size_t cell; // in a level of the cache
    VirtualLight light;
} CellLight;

// Of those that pass the threshold. They come in the order of their cells.
VirtualLights virtual_lights_create(const CellLight *offered, size_t count, float threshold,
                                    size_t cell_count);
void virtual_lights_free(VirtualLights *lights);

// The part of a light's radiance that light rays carry to a receiver.
float virtual_lights_share(const VirtualLights *lights, const VirtualLight *light, Vec3 receiver);

// A cell's index in a level of the cache, and its radiance there.
typedef struct LitCell {
    size_t index;
    Vec3 radiance;
} LitCell;

static inline bool virtual_lights_hold(const VirtualLights *lights, size_t cell) {
    return lights->tree.node_count && lights->sets[cell / CELLS_PER_SET].members >> cell % CELLS_PER_SET & 1;
}

// What a gathering ray from `origin` takes of the radiance of a cell of any level: all but what light rays
// carry.
static inline Vec3 virtual_lights_gathered_below(const VirtualLights *lights, LitCell cell, Vec3 origin) {
    if (!virtual_lights_hold(lights, cell.index))
        return cell.radiance;
    LightSet set = lights->sets[cell.index / CELLS_PER_SET];
    uint32_t bit = 1u << cell.index % CELLS_PER_SET;
    const VirtualLight *light = &lights->items[set.first + (uint32_t)count_bits(set.members & (bit - 1))];
    float share = virtual_lights_share(lights, light, origin);
    return vec3_add_scaled(vec3_scale(cell.radiance, 1 - share), vec3_sub(cell.radiance, light->radiance),
                           share);
}

// The same, and sooner, for a cell of the top level.
static inline Vec3 virtual_lights_gathered(const VirtualLights *lights, LitCell cell, Vec3 origin) {
    return luminance(cell.radiance) <= lights->threshold
               ? cell.radiance
               : virtual_lights_gathered_below(lights, cell, origin);
}

// Light rays' part of the irradiance / pi at a point, from one of them. There must be some light.
Vec3 virtual_lights_one_ray(const VirtualLights *lights, const Rays *rays, Vec3 position, Vec3 normal,
                            float choice, uint32_t site_index);

// Draws a ray to one site of a light below a node of the tree, and returns that light, or NULL. The ray has
// all of its radiance: virtual_lights_share() is dear, and can wait for the shadow ray.
const VirtualLight *virtual_lights_sample(const VirtualLights *lights, uint32_t node, Vec3 position,
                                          Vec3 normal, float choice, uint32_t site_index, LightRay *ray);

typedef struct VirtualLightPlan {
    const VirtualLights *lights;
    uint32_t gathering_rays; // for each receiver
    float scale;             // multiplies the light
    float other_light;       // a luminance that the receivers have beside what they have gathered
} VirtualLightPlan;

// Adds the rest to the light that the gathering rays have found.
void virtual_lights_add_light(const VirtualLightPlan *plan, Receivers *receivers, LightLanes *light);

#endif
