// A hierarchy over many lights, for picking those that matter to a point (Conty Estevez and Kulla 2018),
// and for cutting them into clusters that are each sampled once (Yuksel 2019, stochastic lightcuts).
#ifndef KILN_BAKERS_LIGHTS_LIGHT_TREE_H
#define KILN_BAKERS_LIGHTS_LIGHT_TREE_H

#include "bakers/core/lanes.h"
#include "bakers/scene/reception.h"

#include <stdint.h>

// Where some lights are, and where they can shine.
typedef struct LightBounds {
    Vec3 low, high;
    Vec3 axis;
    float spread;     // radians from the axis within which they shine at full strength
    bool flat;        // beyond the spread they fade with the cosine, rather than ending
    float power;      // luminous intensity along the strongest direction
    float range;      // metres beyond the box at which they end
    LayerMask culled; // the layers that none of them shines on
} LightBounds;

typedef struct LightNode {
    LightBounds bounds;
    Vec3 centre;
    float radius, cos_spread, sin_spread;
    uint32_t children; // the first of two adjacent nodes; 0 for a leaf
    uint32_t item;     // a leaf's light
    // Another node's lights are those of some lanes in a row of one fan.
    uint32_t fan;
    uint8_t first_lane, end_lane;
} LightNode;

enum { LIGHT_BEAMS = 3 };

typedef struct LightFan LightFan;

typedef struct LightTree {
    LightNode *nodes; // the root is the first
    uint32_t node_count;
    LightNode *beams; // LIGHT_BEAMS for each node, or NULL
    LightFan *fans;
    uint32_t fan_count;
    LightFan *beam_fans; // LIGHT_BEAMS for each fan, or NULL
} LightTree;

// Items are numbered as in `items`. Every power must be above 0.
LightTree light_tree_build(const LightBounds *items, uint32_t count);
// Gives each item LIGHT_BEAMS more bounds, for brighter light within its own. A power of 0 stands for none.
void light_tree_add_beams(LightTree *tree, const LightBounds *beams);
void light_tree_free(LightTree *tree);

// Picks one light below `node` with a `choice` from [0, 1). False where none can reach the point.
// A zero normal stands for a point that receives from all sides.
bool light_tree_pick_for(LayerMask layers, const LightTree *tree, uint32_t node, Vec3 position, Vec3 normal,
                         float choice, uint32_t *item, float *probability);

// The same for a point on every layer.
static inline bool light_tree_pick(const LightTree *tree, uint32_t node, Vec3 position, Vec3 normal,
                                   float choice, uint32_t *item, float *probability) {
    return light_tree_pick_for(UINT32_MAX, tree, node, position, normal, choice, item, probability);
}

// Sixteen picks, side by side.
typedef struct LightPicks {
    Vec3Lanes position, normal;
    uint32_t node[LANES]; // where a pick starts; then the leaf that it has come to
    float choice[LANES];
    float probability[LANES]; // 1, or 0 for an unused lane; then that of the leaf, or 0 where none was found
} LightPicks;

// As light_tree_pick(). The picks' misses of the processor's cache overlap.
void light_tree_pick_flat(const LightTree *tree, LightPicks *picks);

typedef struct LightCluster {
    uint32_t node;
    float irradiance; // roughly, and without shadows
    bool single;      // the node is a leaf
} LightCluster;

// Finds at most `most` clusters that between them hold, once each, every light that can reach a sphere;
// those that matter most there are split first. Returns their number.
uint32_t light_tree_cut_for(LayerMask layers, const LightTree *tree, Vec3 centre, float radius, uint32_t most,
                            LightCluster *clusters);

// The same for a sphere on every layer.
static inline uint32_t light_tree_cut(const LightTree *tree, Vec3 centre, float radius, uint32_t most,
                                      LightCluster *clusters) {
    return light_tree_cut_for(UINT32_MAX, tree, centre, radius, most, clusters);
}

// Calls `visit` for every light that can reach a sphere.
void light_tree_visit(const LightTree *tree, Vec3 centre, float radius,
                      void (*visit)(void *context, uint32_t item), void *context);

// The power of the cluster of about `size` metres that holds a point on one of the lights.
float light_tree_power_around(const LightTree *tree, Vec3 point, float size);

#endif
