#include "bakers/filter/box_tree.h"

#include "bakers/core/lanes.h"
#include "protocol/alloc.h"

enum { PARALLEL_SIZE = 8192, DEEPEST_SPATIAL_SPLIT = 64 };

struct BoxTree {
    Vec3Lanes low, high;
    union {
        BoxTree *children[LANES];
        uint32_t numbers[LANES]; // in a leaf
    };
    int count;
    bool is_leaf;
};

// Boxes that lie together.
typedef struct Range {
    NumberedBox *first;
    uint32_t count;
    int depth; // the splits that led to it
} Range;

static Vec3 doubled_centre(const NumberedBox *box) {
    return vec3_add(box->box.low, box->box.high);
}

// Splits at the middle of the widest spread of centres; by count where that fails. Returns the second part.
static Range split_off(Range *range) {
    NumberedBox *boxes = range->first;
    const uint32_t count = range->count;
    Bounds spread = BOUNDS_EMPTY;
    for (uint32_t i = 0; i < count; i++)
        spread = bounds_with(spread, doubled_centre(&boxes[i]));
    const Vec3 size = bounds_size(spread);
    const int axis = size.x == vec3_largest(size) ? 0 : size.y >= size.z ? 1 : 2;
    const float plane = (vec3_axis(spread.low, axis) + vec3_axis(spread.high, axis)) / 2;
    uint32_t middle = 0;
    for (uint32_t i = 0; i < count; i++) {
        const NumberedBox box = boxes[i];
        boxes[i] = boxes[middle];
        boxes[middle] = box;
        middle += vec3_axis(doubled_centre(&box), axis) < plane;
    }
    const bool is_usable = middle > 0 && middle < count && range->depth < DEEPEST_SPATIAL_SPLIT;
    range->count = is_usable ? middle : count / 2;
    range->depth++;
    return (Range){boxes + range->count, count - range->count, range->depth};
}

// Splits the largest part until there is one for each lane, or each would make a leaf. Returns their number.
static int divide(Range whole, Range parts[LANES]) {
    parts[0] = whole;
    int count = 1;
    for (; count < LANES; count++) {
        Range *largest = parts;
        for (Range *part = parts; part < parts + count; part++)
            largest = part->count > largest->count ? part : largest;
        if (largest->count <= LANES)
            break;
        parts[count] = split_off(largest);
    }
    return count;
}

static void set_box(BoxTree *tree, int lane, Bounds box) {
    lanes_set(&tree->low, lane, box.low);
    lanes_set(&tree->high, lane, box.high);
}

static Bounds whole_box(const BoxTree *tree) {
    Bounds whole = BOUNDS_EMPTY;
    for (int lane = 0; lane < tree->count; lane++)
        whole = bounds_union(whole, (Bounds){lanes_get(&tree->low, lane), lanes_get(&tree->high, lane)});
    return whole;
}

typedef struct Branching {
    BoxTree *tree;
    Range parts[LANES];
    Pool *pool;
} Branching;

static BoxTree *grow(Range range, Pool *pool);

static void grow_child(void *context, size_t lane) {
    const Branching *branching = context;
    BoxTree *child = branching->tree->children[lane] = grow(branching->parts[lane], branching->pool);
    set_box(branching->tree, (int)lane, whole_box(child));
}

static BoxTree *grow(Range range, Pool *pool) {
    BoxTree *tree = alloc_aligned(1, sizeof *tree);
    tree->is_leaf = range.count <= LANES;
    if (tree->is_leaf) {
        tree->count = (int)range.count;
        for (int lane = 0; lane < tree->count; lane++) {
            set_box(tree, lane, range.first[lane].box);
            tree->numbers[lane] = range.first[lane].number;
        }
        return tree;
    }
    Branching branching = {tree, .pool = pool};
    tree->count = divide(range, branching.parts);
    pool_for(range.count > PARALLEL_SIZE ? pool : NULL, (size_t)tree->count, grow_child, &branching);
    return tree;
}

BoxTree *box_tree_create(NumberedBox *boxes, uint32_t count, Pool *pool) {
    return grow((Range){boxes, count, 0}, pool);
}

void box_tree_free(BoxTree *tree) {
    for (int lane = 0; !tree->is_leaf && lane < tree->count; lane++)
        box_tree_free(tree->children[lane]);
    free(tree);
}

VECTORISED static uint32_t overlapping_lanes(const BoxTree *tree, const Bounds *box) {
    uint32_t found = 0;
    FOR_LANES (lane) {
        const Bounds own = {lanes_get(&tree->low, lane), lanes_get(&tree->high, lane)};
        found |= (bounds_overlap(*box, own) ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    return found & ((1u << tree->count) - 1);
}

bool box_tree_search(const BoxTree *tree, const Bounds *box, BoxVisitor *visit, void *context) {
    for (uint32_t found = overlapping_lanes(tree, box); found; found &= found - 1) {
        const int lane = first_bit(found);
        if (!(tree->is_leaf ? visit(context, tree->numbers[lane])
                            : box_tree_search(tree->children[lane], box, visit, context)))
            return false;
    }
    return true;
}
