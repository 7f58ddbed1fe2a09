#include "bakers/lights/light_tree.h"

#include "bakers/core/facing.h"
#include "protocol/alloc.h"

#include <float.h>

enum { MOST_SPATIAL_SPLITS = 48 };

typedef struct Builder {
    const LightBounds *items;
    uint32_t *order;
    LightTree tree;
} Builder;

static Vec3 box_centre(const LightBounds *bounds) {
    return vec3_scale(vec3_add(bounds->low, bounds->high), 0.5f);
}

// The least cone about two cones.
static void merge_cones(const LightBounds *a, const LightBounds *b, LightBounds *merged) {
    const LightBounds *wide = a->spread >= b->spread ? a : b, *narrow = wide == a ? b : a;
    float cosine = vec3_dot(wide->axis, narrow->axis);
    Vec3 aside = vec3_add_scaled(narrow->axis, wide->axis, -cosine);
    float between = atan2f(vec3_length(aside), cosine);
    merged->axis = wide->axis;
    merged->spread = clamp_f((wide->spread + between + narrow->spread) / 2, wide->spread, PI_F);
    if (between > PI_F - 1e-3f)
        merged->spread = PI_F; // opposite axes give no side to turn towards
    float turn = merged->spread - wide->spread;
    if (turn > 0 && merged->spread < PI_F)
        merged->axis = vec3_normalize(
            vec3_add_scaled(vec3_scale(wide->axis, cosf(turn)), vec3_normalize(aside), sinf(turn)));
}

static LightBounds merge_bounds(const LightBounds *a, const LightBounds *b) {
    LightBounds merged = {.low = vec3_min(a->low, b->low),
                          .high = vec3_max(a->high, b->high),
                          .flat = a->flat || b->flat,
                          .power = min_f(a->power + b->power, FLT_MAX),
                          .range = max_f(a->range, b->range),
                          .culled = a->culled & b->culled};
    merge_cones(a, b, &merged);
    return merged;
}

// Lights that cull unlike layers are parted first, so that no light's power draws the rays of a point that it
// does not light. That takes a level for each layer at most. Returns 0 where all are alike.
static uint32_t partition_by_layer(const Builder *builder, uint32_t *order, uint32_t count) {
    LayerMask unlike = 0;
    for (uint32_t i = 1; i < count; i++)
        unlike |= builder->items[order[i]].culled ^ builder->items[order[0]].culled;
    const LayerMask lowest = unlike & ~(unlike - 1);
    uint32_t below = 0;
    for (uint32_t i = 0; unlike && i < count; i++) {
        uint32_t item = order[i];
        if (builder->items[item].culled & lowest) {
            order[i] = order[below];
            order[below++] = item;
        }
    }
    return below;
}

// Splits at the middle of the longest side, which keeps natural groups together. Where that fails to divide
// them, or the tree has grown deep, any half will do.
static uint32_t partition(Builder *builder, uint32_t *order, uint32_t count, unsigned depth) {
    Vec3 low = vec3_splat(FLT_MAX), high = vec3_splat(-FLT_MAX);
    for (uint32_t i = 0; i < count; i++) {
        low = vec3_min(low, box_centre(&builder->items[order[i]]));
        high = vec3_max(high, box_centre(&builder->items[order[i]]));
    }
    Vec3 size = vec3_sub(high, low);
    int axis = largest_axis(size);
    float middle = vec3_axis(low, axis) + vec3_axis(size, axis) / 2;
    uint32_t below = 0;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t item = order[i];
        if (vec3_axis(box_centre(&builder->items[item]), axis) < middle) {
            order[i] = order[below];
            order[below++] = item;
        }
    }
    return below == 0 || below == count || depth > MOST_SPATIAL_SPLITS ? count / 2 : below;
}

static void measure_node(LightNode *node) {
    node->centre = box_centre(&node->bounds);
    node->radius = vec3_length(vec3_sub(node->bounds.high, node->centre));
    float spread = min_f(node->bounds.spread + 1e-3f, PI_F); // room for rounding
    node->cos_spread = cosf(spread);
    node->sin_spread = max_f(sinf(spread), 0);
}

// NOLINTNEXTLINE(misc-no-recursion): partition() bounds the depth.
static void build_node(Builder *builder, uint32_t index, uint32_t *order, uint32_t count, unsigned depth) {
    LightNode *nodes = builder->tree.nodes, *node = &nodes[index];
    if (count == 1) {
        node->item = order[0];
        node->bounds = builder->items[order[0]];
    } else {
        uint32_t below = partition_by_layer(builder, order, count);
        below = below ? below : partition(builder, order, count, depth);
        node->children = builder->tree.node_count;
        builder->tree.node_count += 2;
        build_node(builder, node->children, order, below, depth + 1);
        build_node(builder, node->children + 1, order + below, count - below, depth + 1);
        node->bounds = merge_bounds(&nodes[node->children].bounds, &nodes[node->children + 1].bounds);
    }
    measure_node(node);
}

LightTree light_tree_build(const LightBounds *items, uint32_t count) {
    if (count == 0)
        return (LightTree){0};
    Builder builder = {items, NEW_ARRAY(uint32_t, count), {NEW_ARRAY(LightNode, 2 * (size_t)count), 1, NULL}};
    for (uint32_t i = 0; i < count; i++)
        builder.order[i] = i;
    build_node(&builder, 0, builder.order, count, 0);
    free(builder.order);
    return builder.tree;
}

// Children come after their parents.
void light_tree_add_beams(LightTree *tree, const LightBounds *beams) {
    tree->beams = NEW_ARRAY(LightNode, (size_t)tree->node_count * LIGHT_BEAMS);
    for (size_t i = (size_t)tree->node_count * LIGHT_BEAMS; i-- > 0;) {
        const LightNode *node = &tree->nodes[i / LIGHT_BEAMS],
                        *first = &tree->beams[(size_t)node->children * LIGHT_BEAMS + i % LIGHT_BEAMS];
        LightBounds *bounds = &tree->beams[i].bounds;
        if (!node->children)
            *bounds = beams[(size_t)node->item * LIGHT_BEAMS + i % LIGHT_BEAMS];
        else if (first->bounds.power > 0 && first[LIGHT_BEAMS].bounds.power > 0)
            *bounds = merge_bounds(&first->bounds, &first[LIGHT_BEAMS].bounds);
        else
            *bounds = first[first->bounds.power > 0 ? 0 : LIGHT_BEAMS].bounds;
        measure_node(&tree->beams[i]);
    }
}

void light_tree_free(LightTree *tree) {
    free(tree->beams);
    free(tree->nodes);
    *tree = (LightTree){0};
}

// cos(max(0, a - b)), for angles within half a turn.
static inline float cos_of_excess(float cos_a, float cos_b, float sin_b) {
    return select_f(cos_a >= cos_b ? UINT32_MAX : 0, 1,
                    cos_a * cos_b + sqrtf(max_f(1 - cos_a * cos_a, 0)) * sin_b);
}

// About the most light that a node can give within `slack` metres of a point; 0 only where it gives none.
static float importance(const LightNode *node, Vec3 position, Vec3 normal, float slack) {
    const LightBounds *bounds = &node->bounds;
    Vec3 gap =
        vec3_max(vec3_max(vec3_sub(bounds->low, position), vec3_sub(position, bounds->high)), vec3_splat(0));
    if (vec3_dot(gap, gap) > (bounds->range + slack) * (bounds->range + slack))
        return 0;
    Vec3 offset = vec3_sub(position, node->centre);
    float radius = node->radius + slack, squared = vec3_dot(offset, offset);
    float nearness = bounds->power / max_f(squared, max_f(radius * radius / 4, 1e-12f));
    if (squared <= radius * radius)
        return clamp_f(nearness, FLT_MIN, 1e37f);
    if (bounds->spread >= PI_F && !bounds->flat && vec3_dot(normal, normal) == 0)
        return clamp_f(nearness, FLT_MIN, 1e37f); // no angle matters
    float inverse = 1 / sqrtf(squared), sin_size = radius * inverse,
          cos_size = sqrtf(max_f(1 - sin_size * sin_size, 0));
    float outside_cone =
        cos_of_excess(vec3_dot(bounds->axis, offset) * inverse, node->cos_spread, node->sin_spread);
    float sent = cos_of_excess(outside_cone, cos_size, sin_size);
    float received = vec3_dot(normal, normal) > 0
                         ? cos_of_excess(-vec3_dot(normal, offset) * inverse, cos_size, sin_size)
                         : 1;
    if (received <= 0 || sent <= 0 || (!bounds->flat && sent < 1))
        return 0;
    return clamp_f(nearness * sent * received, FLT_MIN, 1e37f);
}

static float beams_importance(const LightNode *beams, Vec3 position, Vec3 normal, float slack) {
    float sum = 0;
    for (const LightNode *beam = beams; beam < beams + LIGHT_BEAMS; beam++)
        sum += beam->bounds.power > 0 ? importance(beam, position, normal, slack) : 0;
    return sum;
}

// The same with its beams, for a point on these layers.
static inline float weigh(LayerMask layers, const LightTree *tree, uint32_t node, Vec3 position, Vec3 normal,
                          float slack) {
    if (!layers_are_lit(layers, tree->nodes[node].bounds.culled))
        return 0;
    const float weight = importance(&tree->nodes[node], position, normal, slack);
    return tree->beams && weight > 0
               ? weight + beams_importance(&tree->beams[(size_t)node * LIGHT_BEAMS], position, normal, slack)
               : weight;
}

// The lower levels of a large tree are seldom in the cache.
static void prefetch_children(const LightTree *tree, uint32_t node) {
    enum { CACHE_LINE = 64 };
    const char *children = (const char *)&tree->nodes[tree->nodes[node].children];
    for (size_t offset = 0; offset < 2 * sizeof(LightNode); offset += CACHE_LINE)
        __builtin_prefetch(children + offset);
}

bool light_tree_pick_for(LayerMask layers, const LightTree *tree, uint32_t node, Vec3 position, Vec3 normal,
                         float choice, uint32_t *item, float *probability) {
    *probability = 1;
    while (tree->nodes[node].children) {
        uint32_t first = tree->nodes[node].children;
        prefetch_children(tree, first);
        prefetch_children(tree, first + 1);
        float first_weight = weigh(layers, tree, first, position, normal, 0);
        float total = first_weight + weigh(layers, tree, first + 1, position, normal, 0);
        if (total <= 0)
            return false;
        float first_share = first_weight / total;
        bool second = choice >= first_share;
        float share = second ? 1 - first_share : first_share;
        choice = min_f((second ? choice - first_share : choice) / share, 1 - FLT_EPSILON);
        *probability *= share;
        node = first + second;
    }
    *item = tree->nodes[node].item;
    return *probability > 0 && layers_are_lit(layers, tree->nodes[node].bounds.culled);
}

// What importance() reads of a flat light, for a node in each lane.
typedef struct NodeLanes {
    Vec3Lanes centre, axis;
    float radius[LANES], power[LANES], cos_spread[LANES], sin_spread[LANES];
} NodeLanes;

static inline void set_node_lane(NodeLanes *lanes, int lane, const LightNode *node) {
    lanes_set(&lanes->centre, lane, node->centre);
    lanes_set(&lanes->axis, lane, node->bounds.axis);
    lanes->radius[lane] = node->radius;
    lanes->power[lane] = node->bounds.power;
    lanes->cos_spread[lane] = node->cos_spread;
    lanes->sin_spread[lane] = node->sin_spread;
}

// importance() without a branch.
static inline void weigh_lanes(const NodeLanes *nodes, const LightPicks *picks, float *restrict weights) {
    FOR_LANES (lane) {
        const Vec3 offset = vec3_sub(lanes_get(&picks->position, lane), lanes_get(&nodes->centre, lane));
        const float radius = nodes->radius[lane], squared = vec3_dot(offset, offset);
        const float nearness = nodes->power[lane] / max_f(squared, max_f(radius * radius / 4, 1e-12f));
        const float inverse = 1 / sqrtf(squared), sin_size = radius * inverse,
                    cos_size = sqrtf(max_f(1 - sin_size * sin_size, 0));
        const float outside_cone = cos_of_excess(vec3_dot(lanes_get(&nodes->axis, lane), offset) * inverse,
                                                 nodes->cos_spread[lane], nodes->sin_spread[lane]);
        const uint32_t inside = squared <= radius * radius ? UINT32_MAX : 0;
        const float sent = select_f(inside, 1, cos_of_excess(outside_cone, cos_size, sin_size));
        const float received = select_f(
            inside, 1,
            cos_of_excess(-vec3_dot(lanes_get(&picks->normal, lane), offset) * inverse, cos_size, sin_size));
        weights[lane] = select_f(min_f(sent, received) > 0 ? UINT32_MAX : 0,
                                 clamp_f(nearness * sent * received, FLT_MIN, 1e37f), 0);
    }
}

// Takes each lane that has a first child there, or to the second.
static inline void descend_lanes(const uint32_t *restrict firsts, const NodeLanes children[2],
                                 LightPicks *picks) {
    float first_weights[LANES], second_weights[LANES];
    weigh_lanes(&children[0], picks, first_weights);
    weigh_lanes(&children[1], picks, second_weights);
    FOR_LANES (lane) {
        const float total = first_weights[lane] + second_weights[lane],
                    first_share = first_weights[lane] / total, choice = picks->choice[lane];
        const uint32_t goes = firsts[lane] ? UINT32_MAX : 0, second = choice >= first_share ? UINT32_MAX : 0;
        const float share = select_f(second, 1 - first_share, first_share);
        picks->choice[lane] = min_f((choice - select_f(second, first_share, 0)) / share, 1 - FLT_EPSILON);
        picks->probability[lane] *= select_f(goes, select_f(total > 0 ? UINT32_MAX : 0, share, 0), 1);
        picks->node[lane] = ((firsts[lane] + (second & 1)) & goes) | (picks->node[lane] & ~goes);
    }
}

VECTORISED void light_tree_pick_flat(const LightTree *tree, LightPicks *picks) {
    for (;;) {
        uint32_t firsts[LANES], any = 0;
        for (int lane = 0; lane < LANES; lane++) {
            firsts[lane] =
                tree->nodes[picks->node[lane]].children & (picks->probability[lane] > 0 ? UINT32_MAX : 0);
            any |= firsts[lane];
        }
        if (!any)
            return;
        NodeLanes children[2];
        for (int lane = 0; lane < LANES; lane++)
            for (uint32_t child = 0; child < 2; child++)
                set_node_lane(&children[child], lane, &tree->nodes[firsts[lane] + child]);
        descend_lanes(firsts, children, picks);
    }
}

static uint32_t list_leaves(LayerMask layers, const LightTree *tree, Vec3 centre, float radius,
                            LightCluster *clusters) {
    uint32_t count = 0;
    for (uint32_t node = 0; node < tree->node_count; node++) {
        float weight =
            tree->nodes[node].children ? 0 : weigh(layers, tree, node, centre, vec3_splat(0), radius);
        if (weight > 0)
            clusters[count++] = (LightCluster){node, weight, true};
    }
    return count;
}

uint32_t light_tree_cut_for(LayerMask layers, const LightTree *tree, Vec3 centre, float radius, uint32_t most,
                            LightCluster *clusters) {
    if ((tree->node_count + 1) / 2 <= most)
        return list_leaves(layers, tree, centre, radius, clusters);
    const Vec3 all_sides = {0, 0, 0};
    uint32_t count = 0, first = 0;
    for (uint32_t candidates = tree->node_count ? 1 : 0;; candidates = 2) {
        for (uint32_t node = first; node < first + candidates; node++) {
            float weight = weigh(layers, tree, node, centre, all_sides, radius);
            if (weight > 0)
                clusters[count++] = (LightCluster){node, weight, !tree->nodes[node].children};
        }
        LightCluster *best = NULL;
        for (LightCluster *cluster = clusters; cluster < clusters + count; cluster++)
            if (!cluster->single && (!best || cluster->irradiance > best->irradiance))
                best = cluster;
        if (!best || count >= most)
            return count;
        first = tree->nodes[best->node].children;
        *best = clusters[--count];
    }
}

void light_tree_visit(const LightTree *tree, Vec3 centre, float radius,
                      void (*visit)(void *context, uint32_t item), void *context) {
    uint32_t waiting[MOST_SPATIAL_SPLITS + 34] = {0}; // below those splits each halves the count
    for (size_t count = tree->node_count ? 1 : 0; count;) {
        const LightNode *node = &tree->nodes[waiting[--count]];
        if (importance(node, centre, vec3_splat(0), radius) <= 0)
            continue;
        if (node->children) {
            waiting[count++] = node->children + 1;
            waiting[count++] = node->children;
        } else {
            visit(context, node->item);
        }
    }
}

float light_tree_power_around(const LightTree *tree, Vec3 point, float size) {
    const LightNode *node = tree->nodes;
    while (node->children && node->radius > size) {
        const LightNode *first = &tree->nodes[node->children], *second = first + 1;
        Vec3 to_first = vec3_sub(point, first->centre), to_second = vec3_sub(point, second->centre);
        // In units of each child's size, so that a small cluster claims only its own points.
        float first_reach = vec3_dot(to_first, to_first) * second->radius * second->radius;
        float second_reach = vec3_dot(to_second, to_second) * first->radius * first->radius;
        node = first_reach <= second_reach ? first : second;
    }
    return node->bounds.power;
}
