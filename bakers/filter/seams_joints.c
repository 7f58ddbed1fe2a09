#include "bakers/filter/seams_joints.h"

#include "bakers/filter/box_tree.h"

#include <float.h>

enum { BORDERS_PER_BATCH = 256 };

static const float PARALLEL_COSINE = 0.995f; // between borders; the sine is 0.1
// Copies of a mesh in one place would otherwise make joints by the square of their number.
static const float MOST_LAYERS = 4;

typedef struct BorderTree {
    Borders borders;
    JointTolerance tolerance;
    BoxTree *boxes;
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

static void build_tree(BorderTree *tree, Pool *pool) {
    const Borders borders = tree->borders;
    NumberedBox *boxes = alloc_resize(NULL, borders.count, sizeof *boxes);
    uint32_t count = 0;
    for (uint32_t i = 0; i < borders.count; i++)
        if (borders.items[i].reach > 0 && heading(&borders.items[i]) > -UNSURE_HEADING)
            boxes[count++] = (NumberedBox){border_box(tree, &borders.items[i]), i};
    tree->boxes = box_tree_create(boxes, count, pool);
    free(boxes);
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

typedef struct Search {
    const BorderTree *tree;
    const Border *border;
    float layers; // how many times over its joints so far cover it
    Joints *joints;
} Search;

static bool try_border(void *context, uint32_t other) {
    Search *search = context;
    Joint joint;
    if (find_joint(search->tree, search->border, &search->tree->borders.items[other], &joint)) {
        LIST_PUSH(*search->joints, joint);
        search->layers += joint.to[0] - joint.from[0];
    }
    return search->layers < MOST_LAYERS;
}

// Appends some of the border's joints: asking for every border gives each joint once.
static void search_tree(const BorderTree *tree, const Border *border, Joints *joints) {
    if (!(border->reach > 0) || heading(border) > UNSURE_HEADING)
        return;
    const Bounds box = border_box(tree, border);
    box_tree_search(tree->boxes, &box, try_border, &(Search){tree, border, 0, joints});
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
    BorderTree tree = {.borders = borders, .tolerance = tolerance, .found = NEW_ARRAY(Joints, batches)};
    build_tree(&tree, pool);
    pool_for(pool, batches, search_batch, &tree);
    box_tree_free(tree.boxes);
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
