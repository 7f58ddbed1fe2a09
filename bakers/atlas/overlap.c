// A complete binary tree of boxes over the faces in Morton order, and a separating-axis test at its leaves.
#include "bakers/atlas/overlap.h"

#include "bakers/atlas/weld.h"

#define ROUNDING 1e-6f // of the largest coordinate
enum { LEAF_FACES = 4, MOST_SEARCHED_FLAGS = 512, STEPS_A_FACE = 256, FREE_STEPS = 1 << 20 };

typedef struct FaceTree {
    const Face *faces;
    uint32_t count;
    uint64_t *order; // Morton code above, face below
    Box2 *boxes;     // node n has the children 2n and 2n + 1
    size_t first_leaf;
    float tolerance;
    uint64_t steps; // nodes visited so far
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

// A face, and which of a tree's faces to hold it against.
typedef struct Query {
    const Face *face;
    uint32_t end;
    const bool *ignored; // may be NULL
} Query;

static bool leaf_overlaps(const FaceTree *tree, size_t leaf, Query query) {
    for (size_t i = leaf * LEAF_FACES; i < (leaf + 1) * LEAF_FACES && i < tree->count; i++) {
        uint32_t index = (uint32_t)tree->order[i];
        const Face *other = &tree->faces[index];
        if (index < query.end && other->triangle != query.face->triangle &&
            !(query.ignored && query.ignored[index]) && !edge_separates(query.face, other, tree->tolerance) &&
            !edge_separates(other, query.face, tree->tolerance))
            return true;
    }
    return false;
}

static bool edge_separates_box(const Face *face, Box2 box) {
    float inward = face_signed_area(face) < 0 ? -1 : 1;
    for (int i = 0; i < 3; i++) {
        Vec2 start = face->corners[i], edge = vec2_scale(vec2_sub(face->corners[(i + 1) % 3], start), inward);
        Vec2 deepest = {edge.y < 0 ? box.high.x : box.low.x, edge.x > 0 ? box.high.y : box.low.y};
        if (vec2_cross(edge, vec2_sub(deepest, start)) < 0)
            return true;
    }
    return false;
}

static bool tree_overlaps(FaceTree *tree, Query query) {
    Box2 box = face_bounds(query.face);
    bool slender =
        16 * fabsf(face_signed_area(query.face)) < (box.high.x - box.low.x) * (box.high.y - box.low.y);
    size_t stack[64] = {1};
    for (int depth = 1; depth > 0; tree->steps++) {
        size_t node = stack[--depth];
        Box2 other = tree->boxes[node];
        if (other.low.x >= box.high.x || other.high.x <= box.low.x || other.low.y >= box.high.y ||
            other.high.y <= box.low.y || (slender && edge_separates_box(query.face, other)))
            continue;
        if (node < tree->first_leaf) {
            stack[depth++] = 2 * node;
            stack[depth++] = 2 * node + 1;
        } else if (leaf_overlaps(tree, node - tree->first_leaf, query)) {
            return true;
        }
    }
    return false;
}

static void tree_free(FaceTree *tree) {
    free(tree->order);
    free(tree->boxes);
}

Face overlap_hem(Face face, uint32_t side) {
    Vec2 edge = vec2_sub(face.corners[(side + 1) % 3], face.corners[side]);
    Vec2 middle = vec2_add(face.corners[side], vec2_scale(edge, 0.5f));
    Vec2 reach = vec2_sub(face.corners[(side + 2) % 3], middle);
    float share = saturate(4 * sqrtf(vec2_dot(edge, edge) / vec2_dot(reach, reach)));
    if (share < 1)
        face.corners[(side + 2) % 3] = vec2_add(middle, vec2_scale(reach, share));
    return face;
}

typedef LIST(Face) FaceList;

// Writes an edge's ends in a fixed order. Returns 1 or -1, by the side of it on which the face lies.
static int8_t orient_edge(const Face *face, size_t side, Vec2 ends[2]) {
    Vec2 from = face->corners[side], to = face->corners[(side + 1) % 3];
    bool forward = from.x < to.x || (from.x == to.x && from.y < to.y);
    ends[!forward] = from;
    ends[forward] = to;
    return forward == (face_signed_area(face) > 0) ? 1 : -1;
}

// The hems of the edges that have more faces on one side than on the other.
static FaceList find_outline(const Face *faces, uint32_t count) {
    size_t edge_count = 3 * (size_t)count;
    Vec2 *ends = NEW_ARRAY(Vec2, 2 * edge_count);
    int8_t *sides = NEW_ARRAY(int8_t, edge_count);
    for (size_t i = 0; i < edge_count; i++)
        sides[i] = orient_edge(&faces[i / 3], i % 3, ends + 2 * i);
    uint32_t *lines = NEW_ARRAY(uint32_t, edge_count);
    uint32_t line_count = weld_keys((const float *)ends, 4, 3 * count, lines);
    int32_t *balances = NEW_ARRAY(int32_t, line_count);
    for (size_t i = 0; i < edge_count; i++)
        balances[lines[i]] += sides[i];
    FaceList outline = {0};
    for (size_t i = 0; i < edge_count; i++)
        if (balances[lines[i]])
            LIST_PUSH(outline, overlap_hem(faces[i / 3], i % 3));
    free(balances);
    free(lines);
    free(sides);
    free(ends);
    return outline;
}

// The number of layers changes only across the outline, so wherever faces overlap, one overlaps a hem.
static bool any_overlap(const Face *faces, uint32_t count) {
    FaceList outline = find_outline(faces, count);
    FaceTree tree = tree_create(outline.items, (uint32_t)outline.count);
    bool found = false;
    for (uint32_t i = 0; i < count && !found; i++)
        found = tree_overlaps(&tree, (Query){&faces[i], tree.count, NULL});
    tree_free(&tree);
    free(outline.items);
    return found;
}

uint32_t overlap_find(const Face *faces, uint32_t count, bool *covering) {
    if (count < 2)
        return count;
    FaceTree tree = tree_create(faces, count);
    uint32_t first = count;
    bool searching = true;
    for (uint32_t i = 1, flagged = 0; i < count; i++) {
        if (searching && tree.steps > (uint64_t)STEPS_A_FACE * count + FREE_STEPS) {
            if (!flagged && !any_overlap(faces, count))
                break;
            searching = false;
        }
        if (searching && !tree_overlaps(&tree, (Query){&faces[i], i, covering}))
            continue;
        first = i < first ? i : first;
        if (!covering)
            break;
        covering[i] = true;
        searching &= ++flagged < MOST_SEARCHED_FLAGS;
    }
    tree_free(&tree);
    return first;
}
