#include "bakers/lights/light_fans.h"

#include "bakers/lights/light_importance.h"
#include "protocol/alloc.h"

enum { NO_FAN = 0 }; // the root's is below no other

// An unused lane is all zeros.
struct LightFan {
    Vec3Lanes centre, axis;
    float radius[LANES], cos_spread[LANES], sin_spread[LANES], power[LANES];
    float squared_reach[LANES]; // from the centre
    uint32_t flat[LANES];
    LayerMask culled[LANES];
    uint32_t node[LANES], below[LANES]; // the latter is the fan of that node's lights
};

static void set_lane(LightFan *fan, int lane, const LightNode *node) {
    const LightShape shape = light_node_shape(node);
    const float reach = shape.radius + node->bounds.range;
    lanes_set(&fan->centre, lane, shape.centre);
    lanes_set(&fan->axis, lane, shape.axis);
    fan->radius[lane] = shape.radius;
    fan->cos_spread[lane] = shape.cos_spread;
    fan->sin_spread[lane] = shape.sin_spread;
    fan->power[lane] = shape.power;
    fan->flat[lane] = shape.flat;
    fan->squared_reach[lane] = reach * reach;
    fan->culled[lane] = node->bounds.culled;
}

// The nodes of a fan, in the order of the tree, so that near choices pick near lights.
typedef struct Members {
    uint32_t nodes[LANES];
    int count;
} Members;

// Nodes with too many lights for one fan come first, from the largest. The others follow from the smallest,
// and only where all their lights fit, or the lowest fans would be nearly empty. Returns -1 for none.
static int lane_to_open(const Members *members, const uint32_t *light_counts) {
    const uint32_t room = LANES - (uint32_t)members->count;
    uint32_t most = LANES, fewest = room + 2;
    int largest = -1, smallest = -1;
    for (int lane = 0; room && lane < members->count; lane++) {
        const uint32_t count = light_counts[members->nodes[lane]];
        if (count > most) {
            most = count;
            largest = lane;
        } else if (count > 1 && count < fewest) {
            fewest = count;
            smallest = lane;
        }
    }
    return largest >= 0 ? largest : smallest;
}

// Puts nodes' children in their place while there is room, and tells those nodes where their lights are.
static Members open_fan(LightNode *nodes, const uint32_t *light_counts, uint32_t top, uint32_t fan) {
    Members members = {{top}, 1};
    LightNode *opened[LANES];
    for (int lane; (lane = lane_to_open(&members, light_counts)) >= 0; members.count++) {
        LightNode *node = opened[members.count - 1] = &nodes[members.nodes[lane]];
        node->fan = fan;
        node->first_lane = (uint8_t)lane;
        node->end_lane = (uint8_t)(lane + 1);
        for (int i = 0; i < members.count; i++) {
            opened[i]->first_lane += opened[i]->first_lane > lane;
            opened[i]->end_lane += opened[i]->end_lane > lane;
        }
        for (int i = members.count; i > lane + 1; i--)
            members.nodes[i] = members.nodes[i - 1];
        members.nodes[lane] = node->children;
        members.nodes[lane + 1] = node->children + 1;
    }
    return members;
}

// By node. Children come after their parents.
static uint32_t *count_lights(const LightTree *tree) {
    uint32_t *counts = NEW_ARRAY(uint32_t, tree->node_count);
    for (uint32_t node = tree->node_count; node-- > 0;) {
        const uint32_t first = tree->nodes[node].children;
        counts[node] = first ? counts[first] + counts[first + 1] : 1;
    }
    return counts;
}

void light_fans_build(LightTree *tree) {
    uint32_t *light_counts = count_lights(tree);
    LIST(Members) all = {0};
    LIST_PUSH(all, open_fan(tree->nodes, light_counts, 0, 0));
    for (size_t fan = 0; fan < all.count; fan++)
        for (int lane = 0; lane < all.items[fan].count; lane++) {
            const uint32_t node = all.items[fan].nodes[lane];
            if (!tree->nodes[node].children)
                continue;
            const Members below = open_fan(tree->nodes, light_counts, node, (uint32_t)all.count);
            LIST_PUSH(all, below);
        }
    tree->fan_count = (uint32_t)all.count;
    tree->fans = alloc_aligned(all.count, sizeof(LightFan));
    for (size_t fan = 0; fan < all.count; fan++)
        for (int lane = 0; lane < all.items[fan].count; lane++) {
            const uint32_t node = all.items[fan].nodes[lane];
            set_lane(&tree->fans[fan], lane, &tree->nodes[node]);
            tree->fans[fan].node[lane] = node;
            tree->fans[fan].below[lane] = tree->nodes[node].children ? tree->nodes[node].fan : NO_FAN;
        }
    free(all.items);
    free(light_counts);
}

void light_fans_add_beams(LightTree *tree) {
    const size_t count = (size_t)tree->fan_count * LIGHT_BEAMS;
    tree->beam_fans = alloc_aligned(count, sizeof(LightFan));
    for (size_t i = 0; i < count; i++) {
        const LightFan *fan = &tree->fans[i / LIGHT_BEAMS];
        for (int lane = 0; lane < LANES && fan->power[lane] > 0; lane++)
            set_lane(&tree->beam_fans[i], lane,
                     &tree->beams[(size_t)fan->node[lane] * LIGHT_BEAMS + i % LIGHT_BEAMS]);
    }
}

// A pick on its way down.
typedef struct Descent {
    Vec3 position, normal;
    LayerMask layers;
    float choice, probability;
    uint32_t node, fan;
    int first_lane, end_lane; // the latter is 0 once it has ended
} Descent;

static inline Descent start_descent(const LightTree *tree, uint32_t node, LayerMask layers, Vec3 position,
                                    Vec3 normal, float choice) {
    const LightNode *start = &tree->nodes[node];
    return (Descent){position,
                     normal,
                     layers,
                     choice,
                     layers_are_lit(layers, start->bounds.culled) ? 1 : 0,
                     node,
                     start->fan,
                     start->first_lane,
                     start->end_lane};
}

static inline void weigh_fan(const LightFan *fan, const Descent *descent, float *restrict weights) {
    const Vec3 position = descent->position, normal = descent->normal;
    const LayerMask layers = descent->layers;
    FOR_LANES (lane) {
        const LightShape shape = {lanes_get(&fan->centre, lane),
                                  lanes_get(&fan->axis, lane),
                                  fan->radius[lane],
                                  fan->cos_spread[lane],
                                  fan->sin_spread[lane],
                                  fan->power[lane],
                                  fan->flat[lane]};
        const Vec3 offset = vec3_sub(position, shape.centre);
        const bool reaches = (vec3_dot(offset, offset) <= fan->squared_reach[lane]) &
                             layers_are_lit(layers, fan->culled[lane]);
        weights[lane] = select_f(reaches ? UINT32_MAX : 0, light_importance(shape, position, normal), 0);
    }
}

static inline void add_beams(const LightFan *beams, const Descent *descent, float weights[LANES]) {
    for (const LightFan *beam = beams; beam < beams + LIGHT_BEAMS; beam++) {
        float more[LANES];
        weigh_fan(beam, descent, more);
        FOR_LANES (lane)
            weights[lane] += select_f(weights[lane] > 0 ? UINT32_MAX : 0, more[lane], 0);
    }
}

// Goes down by one fan.
static inline void descend(const LightTree *tree, Descent *descent) {
    const LightFan *fan = &tree->fans[descent->fan];
    const int first = descent->first_lane, end = descent->end_lane;
    float weights[LANES], before[LANES], total = 0;
    weigh_fan(fan, descent, weights);
    if (tree->beam_fans)
        add_beams(&tree->beam_fans[(size_t)descent->fan * LIGHT_BEAMS], descent, weights);
    for (int lane = first; lane < end; lane++) {
        before[lane] = total;
        total += weights[lane];
    }
    const float target = min_f(descent->choice, 1 - FLT_EPSILON) * total;
    int chosen = first;
    for (int lane = first + 1; lane < end; lane++)
        chosen += before[lane] <= target;
    descent->choice = (target - before[chosen]) / weights[chosen];
    descent->probability *= total > 0 ? weights[chosen] / total : 0;
    descent->node = fan->node[chosen];
    descent->fan = fan->below[chosen];
    descent->first_lane = 0;
    descent->end_lane = total > 0 && descent->fan != NO_FAN ? LANES : 0;
}

VECTORISED bool light_tree_pick_for(LayerMask layers, const LightTree *tree, uint32_t node, Vec3 position,
                                    Vec3 normal, float choice, uint32_t *item, float *probability) {
    Descent descent = start_descent(tree, node, layers, position, normal, choice);
    while (descent.end_lane)
        descend(tree, &descent);
    *item = tree->nodes[descent.node].item;
    *probability = descent.probability;
    return descent.probability > 0;
}

VECTORISED void light_tree_pick_flat(const LightTree *tree, LightPicks *picks) {
    Descent descents[LANES];
    uint32_t going = 0;
    for (int lane = 0; lane < LANES; lane++) {
        if (!(picks->probability[lane] > 0))
            continue;
        descents[lane] = start_descent(tree, picks->node[lane], UINT32_MAX, lanes_get(&picks->position, lane),
                                       lanes_get(&picks->normal, lane), picks->choice[lane]);
        going |= descents[lane].end_lane ? LANE_BITS[lane] : 0;
    }
    while (going)
        for (uint32_t left = going; left; left &= left - 1) {
            const int lane = first_bit(left);
            descend(tree, &descents[lane]);
            picks->node[lane] = descents[lane].node;
            picks->probability[lane] = descents[lane].probability;
            going &= descents[lane].end_lane ? UINT32_MAX : ~LANE_BITS[lane];
        }
}
