#include "bakers/mixed/volume_tree.h"

#include "protocol/alloc.h"

// The root is node 1, and the children of node n are 2n and 2n + 1.
struct VolumeNode {
    double low[3], high[3];
    unsigned labels; // of every volume below
    uint32_t volume; // of a leaf
};

#define BRANCH UINT32_MAX

typedef struct Item {
    double apex[3], key;
    uint32_t volume;
} Item;

static int compare_keys(const void *a, const void *b) {
    double first = ((const Item *)a)->key, second = ((const Item *)b)->key;
    return (first > second) - (first < second);
}

static void sort_along_widest_axis(Item *items, uint32_t count) {
    int widest = 0;
    double widths[3];
    for (int axis = 0; axis < 3; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (uint32_t i = 0; i < count; i++) {
            low = fmin(low, items[i].apex[axis]);
            high = fmax(high, items[i].apex[axis]);
        }
        widths[axis] = high - low;
        widest = widths[axis] > widths[widest] ? axis : widest;
    }
    for (uint32_t i = 0; i < count; i++)
        items[i].key = items[i].apex[widest];
    qsort(items, count, sizeof *items, compare_keys);
}

static void build(VolumeTree *tree, size_t index, Item *items, uint32_t count) {
    VolumeNode *node = &tree->nodes[index];
    if (count == 1) {
        node->volume = items->volume;
        tree->leaves[node->volume] = (uint32_t)index;
        volume_bounds(&tree->volumes[node->volume], node->low, node->high);
        return;
    }
    sort_along_widest_axis(items, count);
    build(tree, 2 * index, items, count / 2);
    build(tree, 2 * index + 1, items + count / 2, count - count / 2);
    const VolumeNode *children = &tree->nodes[2 * index];
    node->volume = BRANCH;
    for (int axis = 0; axis < 3; axis++) {
        node->low[axis] = fmin(children[0].low[axis], children[1].low[axis]);
        node->high[axis] = fmax(children[0].high[axis], children[1].high[axis]);
    }
}

VolumeTree volume_tree_create(const Volume *volumes, uint32_t count) {
    VolumeTree tree = {volumes, count, NEW_ARRAY(VolumeNode, 4 * (size_t)count), NEW_ARRAY(uint32_t, count)};
    Item *items = NEW_ARRAY(Item, count);
    for (uint32_t i = 0; i < count; i++)
        items[i] = (Item){.apex = {volumes[i].apex.x, volumes[i].apex.y, volumes[i].apex.z}, .volume = i};
    if (count)
        build(&tree, 1, items, count);
    free(items);
    return tree;
}

void volume_tree_free(VolumeTree *tree) {
    free(tree->nodes);
    free(tree->leaves);
}

void volume_tree_label(VolumeTree *tree, uint32_t volume, unsigned labels) {
    for (size_t index = tree->leaves[volume]; index && tree->nodes[index].labels != labels; index /= 2) {
        tree->nodes[index].labels = labels;
        labels |= tree->nodes[index ^ 1].labels;
    }
}

unsigned volume_tree_labels(const VolumeTree *tree, uint32_t volume) {
    return tree->nodes[tree->leaves[volume]].labels;
}

static bool boxes_meet(const VolumeNode *a, const VolumeNode *b) {
    for (int axis = 0; axis < 3; axis++)
        if (a->low[axis] > b->high[axis] || b->low[axis] > a->high[axis])
            return false;
    return true;
}

static void search_below(const VolumeTree *tree, size_t index, const VolumeNode *own, VolumeSearch *search) {
    const VolumeNode *node = &tree->nodes[index];
    if (!(node->labels & search->labels) || node == own || !boxes_meet(node, own))
        return;
    if (node->volume == BRANCH) {
        search_below(tree, 2 * index, own, search);
        search_below(tree, 2 * index + 1, own, search);
    } else {
        // Always in one order, so that rounding cannot give a pair two answers.
        const Volume *a = &tree->volumes[own->volume], *b = &tree->volumes[node->volume];
        if (a < b ? volumes_overlap(a, b) : volumes_overlap(b, a))
            search->found(search, node->volume);
    }
}

void volume_tree_search(const VolumeTree *tree, VolumeSearch *search) {
    search_below(tree, 1, &tree->nodes[tree->leaves[search->volume]], search);
}
