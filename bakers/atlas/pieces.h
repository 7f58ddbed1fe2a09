// Charts at a texel density, cut where a page cannot hold them.
//
// Sizes are in cells: the unit squares between four texel centres. A bilinear lookup reads the four corners
// of its cell, so a piece of w x h cells owns at most (w + 1) x (h + 1) texels, and the least owns 2 x 2.
// A short side may run on for half a cell. It then covers no further texel, but reads the first of its gap.
#ifndef KILN_BAKERS_ATLAS_PIECES_H
#define KILN_BAKERS_ATLAS_PIECES_H

#include "bakers/atlas/chart_set.h"

typedef struct Piece {
    const Face *faces;
    uint32_t count;
    Vec2 size;          // in cells: whole, or whole and a half
    Vec2 origin, scale; // a corner lies at (corner - origin) * scale + margin
    float margin;
    bool needle; // one face, too thin to keep its own proportions
    float area;  // in texels
} Piece;

typedef struct PieceRules {
    double scale;        // texels in a shape unit
    uint32_t most_cells; // a side
    float precision;     // in texels, of a coordinate once it is a float within the page
    bool fill_cells;     // stretch pieces to whole cells, which is free unless the layout is to be magnified
    bool has_gap;        // at least one free texel follows each piece
} PieceRules;

typedef struct Pieces {
    LIST(Piece) list;
    float least_share; // of the wanted density: below 1 where a triangle was too large for a page
} Pieces;

// Reorders faces within their charts. The pieces point into `set`, and hold until it is cut again.
Pieces pieces_cut(ChartSet *set, const PieceRules *rules);
// A face's corners, in cells.
void piece_corners(const Piece *piece, uint32_t face, Vec2 corners[3]);

#endif
