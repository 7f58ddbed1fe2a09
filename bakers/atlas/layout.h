// Where every chart goes at one texel density. The charts of a lone node are packed straight onto a page.
// Those of a mesh with instances are packed into a block first, and each node gets a copy of it. Only what
// is too much for a page takes several pages or blocks.
#ifndef KILN_BAKERS_ATLAS_LAYOUT_H
#define KILN_BAKERS_ATLAS_LAYOUT_H

#include "bakers/atlas/families.h"
#include "bakers/atlas/pack.h"

typedef struct FamilyLayout {
    Pieces pieces;
    PackItem *items;     // one a piece; for instances its `page` is a block
    PageList blocks;     // in texels of the smallest member; only the eldest sibling has them
    uint32_t first_item; // in Layout.items: the pieces; or, of the eldest, each member's blocks in turn
} FamilyLayout;

typedef struct Layout {
    FamilyLayout *families;
    size_t family_count;
    LIST(PackItem) items;
    PageList pages;
    double density; // texels a world unit
    double texels;  // of the pages; after LAYOUT_TOO_LARGE, at least this many
    double used;    // texels of the pages, before their sides are rounded up
} Layout;

typedef struct LayoutRequest {
    Families *families;
    uint32_t side, padding;
    uint64_t most_texels;
    Pool *pool;
    uint32_t square_parts; // 0, or how many copies of a page make a power-of-two square, side by side
} LayoutRequest;

typedef enum LayoutResult { LAYOUT_DONE, LAYOUT_NEEDS_PAGES, LAYOUT_TOO_LARGE } LayoutResult;

LayoutRequest layout_request(Families *families, const Settings *settings, uint64_t most_texels, Pool *pool);

// The largest side that a page may have under `atlas_size`.
uint32_t layout_page_side(uint32_t atlas_size);
// The size of a page whose charts take that much of it.
AtlasPage layout_round_page(const LayoutRequest *request, AtlasPage used);
// The free texels between two items on a page.
uint32_t layout_page_gap(const LayoutRequest *request);
// How a family's charts are cut and sized, and the free texels between them.
PieceRules layout_piece_rules(const LayoutRequest *request, const Family *family, double density);
uint32_t layout_gap(const LayoutRequest *request, const Family *family);

// Whatever the result, release the layout with layout_free(). A later layout of the same families reorders
// their faces, and so ends the use of this one.
LayoutResult layout_create(const LayoutRequest *request, double density, bool one_page, Layout *layout);
// Its first half: the items, which have no places yet.
LayoutResult layout_begin(const LayoutRequest *request, double density, bool one_page, Layout *layout);
// Its second half: the places and the pages.
LayoutResult layout_pack(const LayoutRequest *request, bool one_page, Layout *layout);
// At the highest density that fits one page; on more, if the charts are too many for one at any density.
LayoutResult layout_create_auto(const LayoutRequest *request, Layout *layout);
void layout_free(Layout *layout);

// An atlas with the layout's pages and density, and nothing on them.
Atlas *layout_begin_atlas(const Layout *layout);
// Writes a layout out as unwraps and placements.
Atlas *layout_to_atlas(const Layout *layout, const Families *families, const Scene *scene, Pool *pool);

#endif
