#include "bakers/filter/seams_joints.h"

#include "bakers/core/bounds.h"

#include <float.h>

enum { LEAF_SIZE = 4, PARALLEL_SIZE = 8192, DEEPEST_SPATIAL_SPLIT = 64, STACK_SIZE = 128 };
enum { BORDERS_PER_BATCH = 256 };

static const float PARALLEL_COSINE = 0.995f; // between borders; the sine is 0.1
// Copies of a mesh in one place would otherwise make joints by the square of their number.
static const float MOST_LAYERS = 4;

typedef struct Entry {
    Bounds box;
    uint32_t border;
} Entry;

// Either `count` entries from `first`, or with a count of 0 the two nodes from `first`.
typedef struct Node {
    Bounds box;
    uint32_t first, count;
} Node;

typedef struct BorderTree {
    Borders borders;
    JointTolerance tolerance;
    Entry *entries;
    Node *nodes; // in an order that depends on the threads; the tree's shape does not
    atomic_uint node_count;
    Pool *pool;
    Joints *found; // by batch of borders
} BorderTree;

static float reach_of(const BorderTree *tree, const Border *border) {
    return border->reach + tree->tolerance.gap * border->texel_size;
}

static Bounds border_box(const BorderTree *tree, const Border *border) {
    Vec3 slack = vec3_splat(reach_of(tree, border) / 2);
    return (Bounds){vec3_sub(vec3_min(border->ends[0], border->ends[1]), slack),
                    vec3_add(vec3_max(border->ends[0], border->ends[1]), slack)};
}

static Vec3 border_step(const Border *border) {
    return vec3_sub(border->ends[1], border->ends[0]);
}

// The borders of a joint run opposite ways. So the tree holds only those that head along an arbitrary axis,
// and only the others search it. Those nearly at right angles to the axis do both.
static const float UNSURE_HEADING = 0.06f;
static float heading(const Border *border) {
    return vec3_dot(vec3_normalize(border_step(border)), (Vec3){0.2673f, 0.4781f, 0.8367f});
}

// Splits at the middle of the widest spread of centres; by count where that fails.
static uint32_t partition(Entry *entries, uint32_t first, uint32_t end, int depth) {
    Bounds spread = BOUNDS_EMPTY;
    for (uint32_t i = first; i < end; i++) {
        Vec3 centre = vec3_add(entries[i].box.low, entries[i].box.high);
        spread = bounds_union(spread, (Bounds){centre, centre});
    }
    Vec3 size = vec3_sub(spread.high, spread.low);
    int axis = size.x == vec3_largest(size) ? 0 : size.y >= size.z ? 1 : 2;
    float plane = (vec3_axis(spread.low, axis) + vec3_axis(spread.high, axis)) / 2;
    uint32_t middle = first;
    for (uint32_t i = first; i < end; i++) {
        Entry entry = entries[i];
        entries[i] = entries[middle];
        entries[middle] = entry;
        middle += vec3_axis(entry.box.low, axis) + vec3_axis(entry.box.high, axis) < plane;
    }
    bool usable = middle > first && middle < end && depth < DEEPEST_SPATIAL_SPLIT;
    return usable ? middle : first + (end - first) / 2;
}

typedef struct Siblings {
    BorderTree *tree;
    Node *nodes;
    int depth;
} Siblings;

// Gives a node of entries its box, and divides it if they are many.
static void build_node(void *context, size_t index) {
    const Siblings *siblings = context;
    BorderTree *tree = siblings->tree;
    Node *node = &siblings->nodes[index];
    uint32_t first = node->first, end = first + node->count;
    if (node->count <= LEAF_SIZE) {
        node->box = BOUNDS_EMPTY;
        for (uint32_t i = first; i < end; i++)
            node->box = bounds_union(node->box, tree->entries[i].box);
        return;
    }
    uint32_t middle = partition(tree->entries, first, end, siblings->depth);
    *node = (Node){.first = atomic_fetch_add(&tree->node_count, 2)};
    Node *children = &tree->nodes[node->first];
    children[0] = (Node){.first = first, .count = middle - first};
    children[1] = (Node){.first = middle, .count = end - middle};
    pool_for(end - first > PARALLEL_SIZE ? tree->pool : NULL, 2, build_node,
             &(Siblings){tree, children, siblings->depth + 1});
    node->box = bounds_union(children[0].box, children[1].box);
}

static void build_tree(BorderTree *tree) {
    const Borders borders = tree->borders;
    tree->entries = NEW_ARRAY(Entry, borders.count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < borders.count; i++)
        if (borders.items[i].reach > 0 && heading(&borders.items[i]) > -UNSURE_HEADING)
            tree->entries[count++] = (Entry){border_box(tree, &borders.items[i]), i};
    tree->nodes = NEW_ARRAY(Node, 2 * (size_t)count + 1);
    tree->nodes[tree->node_count++].count = count;
    build_node(&(Siblings){tree, tree->nodes, 0}, 0);
}

// Where along the border's line a point lies, as a share of its length.
static float project(const Border *border, Vec3 point) {
    Vec3 step = border_step(border);
    return vec3_dot(vec3_sub(point, border->ends[0]), step) / vec3_dot(step, step);
}

static bool meet_smoothly(const BorderTree *tree, const Border *a, float along_a, const Border *b,
                          float along_b) {
    return vec3_length(vec3_sub(border_point(a, along_a), border_point(b, along_b))) <=
               (reach_of(tree, a) + reach_of(tree, b)) / 2 &&
           vec3_dot(border_normal(a, along_a), border_normal(b, along_b)) >= tree->tolerance.cosine;
}

static bool find_joint(const BorderTree *tree, const Border *a, const Border *b, Joint *joint) {
    float length_a = vec3_length(border_step(a)), length_b = vec3_length(border_step(b));
    if (!(vec3_dot(border_step(a), border_step(b)) < -PARALLEL_COSINE * length_a * length_b))
        return false;
    float from = saturate(project(a, b->ends[1])), to = saturate(project(a, b->ends[0]));
    if (!((to - from) * length_a > min_f(a->reach, b->reach)) || heading(a) >= heading(b))
        return false;
    *joint = (Joint){{a, b},
                     {from, saturate(project(b, border_point(a, from)))},
                     {to, saturate(project(b, border_point(a, to)))}};
    return meet_smoothly(tree, a, from, b, joint->from[1]) && meet_smoothly(tree, a, to, b, joint->to[1]);
}

// Appends some of the border's joints: asking for every border gives each joint once.
static void search_tree(const BorderTree *tree, const Border *border, Joints *joints) {
    if (!(border->reach > 0) || heading(border) > UNSURE_HEADING)
        return;
    Bounds box = border_box(tree, border);
    uint32_t stack[STACK_SIZE];
    stack[0] = 0;
    float layers = 0;
    for (int size = bounds_overlap(box, tree->nodes[0].box); size > 0 && layers < MOST_LAYERS;) {
        const Node *node = &tree->nodes[stack[--size]];
        for (uint32_t child = node->first; !node->count && child < node->first + 2; child++) {
            stack[size] = child;
            size += bounds_overlap(box, tree->nodes[child].box);
        }
        for (uint32_t i = 0; i < node->count; i++) {
            const Entry *entry = &tree->entries[node->first + i];
            Joint joint;
            if (bounds_overlap(box, entry->box) &&
                find_joint(tree, border, &tree->borders.items[entry->border], &joint)) {
                LIST_PUSH(*joints, joint);
                layers += joint.to[0] - joint.from[0];
            }
        }
    }
}

static void search_batch(void *context, size_t batch) {
    const BorderTree *tree = context;
    Joints joints = {0};
    for (size_t i = batch * BORDERS_PER_BATCH; i < (batch + 1) * BORDERS_PER_BATCH && i < tree->borders.count;
         i++)
        search_tree(tree, &tree->borders.items[i], &joints);
    tree->found[batch] = joints;
}

Joints joints_find(Borders borders, JointTolerance tolerance, Pool *pool) {
    size_t batches = (borders.count + BORDERS_PER_BATCH - 1) / BORDERS_PER_BATCH;
    BorderTree tree = {
        .borders = borders, .tolerance = tolerance, .pool = pool, .found = NEW_ARRAY(Joints, batches)};
    build_tree(&tree);
    pool_for(pool, batches, search_batch, &tree);
    free(tree.nodes);
    free(tree.entries);
    Joints joints = {0};
    for (const Joints *found = tree.found; found < tree.found + batches; found++) {
        for (size_t i = 0; i < found->count; i++)
            LIST_PUSH(joints, found->items[i]);
        free(found->items);
    }
    free(tree.found);
    return joints;
}

float joint_length(const Joint *joint) {
    const Border *first = joint->borders[0], *second = joint->borders[1];
    float metres = vec3_length(border_step(first)) * (joint->to[0] - joint->from[0]);
    return metres / min_f(first->texel_size, second->texel_size);
}

JointPath joint_path(const Joint *joint, int side, const Tiling *tiling, const World *world) {
    const Border *border = joint->borders[side];
    const MappedSurface *mapped = &tiling->surfaces[border->surface];
    Vec2 ends[2];
    border_texels(border, tiling, world, ends);
    Vec2 whole = vec2_sub(ends[1], ends[0]);
    return (JointPath){mapped->page, mapped->first_chart + mapped->charts[border->corner / 3],
                       vec2_add(vec2_sub(ends[0], (Vec2){0.5f, 0.5f}), vec2_scale(whole, joint->from[side])),
                       vec2_scale(whole, joint->to[side] - joint->from[side])};
}
