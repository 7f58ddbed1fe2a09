#include "bakers/lights/light_tree.h"

#include "bakers/core/facing.h"
#include "bakers/lights/light_fans.h"
#include "bakers/lights/light_importance.h"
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
    Builder builder = {items,
                       NEW_ARRAY(uint32_t, count),
                       {.nodes = NEW_ARRAY(LightNode, 2 * (size_t)count), .node_count = 1}};
    for (uint32_t i = 0; i < count; i++)
        builder.order[i] = i;
    build_node(&builder, 0, builder.order, count, 0);
    free(builder.order);
    light_fans_build(&builder.tree);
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
    light_fans_add_beams(tree);
}

void light_tree_free(LightTree *tree) {
    free(tree->beam_fans);
    free(tree->fans);
    free(tree->beams);
    free(tree->nodes);
    *tree = (LightTree){0};
}

// For a sphere, which receives from all sides.
static float importance(const LightNode *node, Vec3 centre, float radius) {
    const LightBounds *bounds = &node->bounds;
    const Vec3 gap =
        vec3_max(vec3_max(vec3_sub(bounds->low, centre), vec3_sub(centre, bounds->high)), vec3_splat(0));
    if (vec3_dot(gap, gap) > (bounds->range + radius) * (bounds->range + radius))
        return 0;
    LightShape shape = light_node_shape(node);
    shape.radius += radius;
    return light_importance(shape, centre, vec3_splat(0));
}

// The same with its beams, for a sphere on these layers.
static float weigh(LayerMask layers, const LightTree *tree, uint32_t node, Vec3 centre, float radius) {
    if (!layers_are_lit(layers, tree->nodes[node].bounds.culled))
        return 0;
    float weight = importance(&tree->nodes[node], centre, radius);
    for (size_t beam = 0; tree->beams && weight > 0 && beam < LIGHT_BEAMS; beam++)
        weight += importance(&tree->beams[(size_t)node * LIGHT_BEAMS + beam], centre, radius);
    return weight;
}

static uint32_t list_leaves(LayerMask layers, const LightTree *tree, Vec3 centre, float radius,
                            LightCluster *clusters) {
    uint32_t count = 0;
    for (uint32_t node = 0; node < tree->node_count; node++) {
        float weight = tree->nodes[node].children ? 0 : weigh(layers, tree, node, centre, radius);
        if (weight > 0)
            clusters[count++] = (LightCluster){node, weight, true};
    }
    return count;
}

uint32_t light_tree_cut_for(LayerMask layers, const LightTree *tree, Vec3 centre, float radius, uint32_t most,
                            LightCluster *clusters) {
    if ((tree->node_count + 1) / 2 <= most)
        return list_leaves(layers, tree, centre, radius, clusters);
    uint32_t count = 0, first = 0;
    for (uint32_t candidates = tree->node_count ? 1 : 0;; candidates = 2) {
        for (uint32_t node = first; node < first + candidates; node++) {
            float weight = weigh(layers, tree, node, centre, radius);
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
        if (importance(node, centre, radius) <= 0)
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
