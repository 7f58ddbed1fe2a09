// A complete binary tree of boxes over the faces in Morton order, and a separating-axis test at its leaves.
#include "bakers/atlas/overlap.h"

#define ROUNDING 1e-6f // of the largest coordinate
enum { LEAF_FACES = 4, MOST_SEARCHED_FLAGS = 512 };

typedef struct FaceTree {
    const Face *faces;
    uint32_t count;
    uint64_t *order; // Morton code above, face below
    Box2 *boxes;     // node n has the children 2n and 2n + 1
    size_t first_leaf;
    float tolerance;
} FaceTree;

static uint64_t spread_bits(float fraction) {
    uint32_t bits = (uint32_t)(saturate(fraction) * 65535);
    bits = (bits | bits << 8) & 0x00ff00ff;
    bits = (bits | bits << 4) & 0x0f0f0f0f;
    bits = (bits | bits << 2) & 0x33333333;
    return (bits | bits << 1) & 0x55555555;
}

static int compare_codes(const void *a, const void *b) {
    uint64_t first = *(const uint64_t *)a, second = *(const uint64_t *)b;
    return (first > second) - (first < second);
}

static FaceTree tree_create(const Face *faces, uint32_t count) {
    FaceTree tree = {.faces = faces, .count = count, .order = NEW_ARRAY(uint64_t, count), .first_leaf = 1};
    Box2 all = faces_bounds(faces, count);
    float side = max_f(all.high.x - all.low.x, all.high.y - all.low.y);
    tree.tolerance = ROUNDING * max_f(max_f(all.high.x, all.high.y), -min_f(all.low.x, all.low.y));
    for (uint32_t i = 0; i < count; i++) {
        Box2 box = face_bounds(&faces[i]);
        Vec2 centre = vec2_scale(vec2_sub(vec2_scale(vec2_add(box.low, box.high), 0.5f), all.low), 1 / side);
        tree.order[i] = spread_bits(centre.x) << 33 | spread_bits(centre.y) << 32 | i;
    }
    qsort(tree.order, count, sizeof *tree.order, compare_codes);
    while (tree.first_leaf * LEAF_FACES < count)
        tree.first_leaf *= 2;
    tree.boxes = NEW_ARRAY(Box2, 2 * tree.first_leaf);
    for (size_t i = 0; i < tree.first_leaf; i++)
        tree.boxes[tree.first_leaf + i] = (Box2){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    for (uint32_t i = 0; i < count; i++) {
        Box2 *leaf = &tree.boxes[tree.first_leaf + i / LEAF_FACES];
        *leaf = box2_union(*leaf, face_bounds(&faces[(uint32_t)tree.order[i]]));
    }
    for (size_t node = tree.first_leaf - 1; node > 0; node--)
        tree.boxes[node] = box2_union(tree.boxes[2 * node], tree.boxes[2 * node + 1]);
    return tree;
}

// Whether all of `other` lies beyond one edge of the face.
static bool edge_separates(const Face *face, const Face *other, float tolerance) {
    float inward = face_signed_area(face) < 0 ? -1 : 1;
    for (int i = 0; i < 3; i++) {
        Vec2 start = face->corners[i], edge = vec2_scale(vec2_sub(face->corners[(i + 1) % 3], start), inward);
        float depth = -INFINITY;
        for (int k = 0; k < 3; k++)
            depth = max_f(depth, vec2_cross(edge, vec2_sub(other->corners[k], start)));
        if (depth <= tolerance * (fabsf(edge.x) + fabsf(edge.y)))
            return true;
    }
    return false;
}

static bool leaf_overlaps(const FaceTree *tree, size_t leaf, uint32_t index, const bool *ignored) {
    const Face *face = &tree->faces[index];
    for (size_t i = leaf * LEAF_FACES; i < (leaf + 1) * LEAF_FACES && i < tree->count; i++) {
        uint32_t other = (uint32_t)tree->order[i];
        if (other < index && tree->faces[other].triangle != face->triangle && !(ignored && ignored[other]) &&
            !edge_separates(face, &tree->faces[other], tree->tolerance) &&
            !edge_separates(&tree->faces[other], face, tree->tolerance))
            return true;
    }
    return false;
}

static bool overlaps_earlier(const FaceTree *tree, uint32_t index, const bool *ignored) {
    Box2 box = face_bounds(&tree->faces[index]);
    size_t stack[64] = {1};
    for (int depth = 1; depth > 0;) {
        size_t node = stack[--depth];
        Box2 other = tree->boxes[node];
        if (other.low.x >= box.high.x || other.high.x <= box.low.x || other.low.y >= box.high.y ||
            other.high.y <= box.low.y)
            continue;
        if (node < tree->first_leaf) {
            stack[depth++] = 2 * node;
            stack[depth++] = 2 * node + 1;
        } else if (leaf_overlaps(tree, node - tree->first_leaf, index, ignored)) {
            return true;
        }
    }
    return false;
}

uint32_t overlap_find(const Face *faces, uint32_t count, bool *covering) {
    if (count < 2)
        return count;
    FaceTree tree = tree_create(faces, count);
    uint32_t first = count;
    for (uint32_t i = 1, flagged = 0; i < count; i++) {
        if (flagged < MOST_SEARCHED_FLAGS && !overlaps_earlier(&tree, i, covering))
            continue;
        first = i < first ? i : first;
        if (!covering)
            break;
        covering[i] = true;
        flagged++;
    }
    free(tree.order);
    free(tree.boxes);
    return first;
}
