// Brings maps that were made on a halved tiling to their page's own size.
#ifndef KILN_BAKERS_FILTER_ENLARGE_H
#define KILN_BAKERS_FILTER_ENLARGE_H

#include "bakers/filter/layer_table.h"

typedef struct HalvedPage {
    const LayerTable *table;
    void *const *maps; // half as wide and as high as the page, rounded up
    int width, height; // of the page itself
} HalvedPage;

// Fills a row of the page, in each of the maps that are written. `row` is from maps_create().
void enlarge_row(const HalvedPage *page, int y, void *const *row);

#endif
