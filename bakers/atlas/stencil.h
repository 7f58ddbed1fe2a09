// The texels that a piece keeps to itself: all that its lookups read, and a gap to their right and below.
#ifndef KILN_BAKERS_ATLAS_STENCIL_H
#define KILN_BAKERS_ATLAS_STENCIL_H

#include "bakers/atlas/pieces.h"

// A run of texels in one row.
typedef struct Span {
    uint16_t x, y, length;
} Span;

typedef struct Stencil {
    uint32_t width, height;
    uint32_t area;
    uint32_t clearance;      // from the right and the bottom of a sheet: 1 where lookups read the gap
    uint32_t span_counts[2]; // by rows, then by columns (with x and y exchanged)
    Span *spans;             // NULL for a full rectangle; release with free()
} Stencil;

Stencil stencil_of_rectangle(uint32_t width, uint32_t height);
// `gap` is the number of free texels to keep between two pieces' own.
Stencil stencil_of_piece(const Piece *piece, uint32_t gap);

// A quarter turn takes the point (x, y) of a box that is `height` high to (height - y, x).
static inline Vec2 turn_point(Vec2 point, Vec2 size, int turns) {
    Vec2 turned[4] = {point, {size.y - point.y, point.x}, vec2_sub(size, point), {point.y, size.x - point.x}};
    return turned[turns];
}

uint32_t stencil_span_count(const Stencil *stencil, int turns);
// Fills in the spans of the stencil after some quarter turns.
void stencil_spans(const Stencil *stencil, int turns, Span *spans);

#endif
