// Finds the boxes that overlap another, sixteen at a time.
#ifndef KILN_BAKERS_FILTER_BOX_TREE_H
#define KILN_BAKERS_FILTER_BOX_TREE_H

#include "bakers/core/bounds.h"
#include "bakers/core/pool.h"

#include <stdint.h>

typedef struct NumberedBox {
    Bounds box;
    uint32_t number;
} NumberedBox;

typedef struct BoxTree BoxTree;

// It reorders the boxes, and keeps no reference to them. The tree does not depend on the threads.
BoxTree *box_tree_create(NumberedBox *boxes, uint32_t count, Pool *pool);
void box_tree_free(BoxTree *tree);

// Both return false to end the search.
typedef bool BoxVisitor(void *context, uint32_t number);
bool box_tree_search(const BoxTree *tree, const Bounds *box, BoxVisitor *visit, void *context);

#endif
