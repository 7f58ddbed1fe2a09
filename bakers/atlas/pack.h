// Spreads stencils over as few pages as it can.
#ifndef KILN_BAKERS_ATLAS_PACK_H
#define KILN_BAKERS_ATLAS_PACK_H

#include "bakers/atlas/atlas.h"
#include "bakers/atlas/sheet.h"

typedef struct PackItem {
    Stencil stencil;
    bool may_turn;
    uint32_t group;      // consecutive items of one group share a page, unless they are too much for one
    uint32_t subgroup;   // and then those of one subgroup do, likewise
    uint32_t least_page; // pack_into() passes over those before it
    uint64_t locale;     // the order among items of one size
    uint32_t page;       // filled in
    SheetPlace place;    // likewise
} PackItem;

typedef struct PackRules {
    uint32_t side; // of a full page
    uint32_t gap;  // what the stencils include, and may hang over a page's right and bottom edges
    bool one_page;
} PackRules;

typedef LIST(AtlasPage) PageList;

// Each stencil must fit an empty page. Appends the pages, cropped to their contents. Fails only if
// `one_page` cannot be met.
bool pack_items(PackItem *items, uint32_t count, const PackRules *rules, PageList *pages);
// Puts those groups on a page that is in use which wait, with NO_INDEX as their page, and fit there whole.
// Returns how many items still wait.
uint32_t pack_into(PackItem *items, uint32_t count, Sheet *sheet, uint32_t page);

#endif
