// `uvs: keep`: no mesh changes, and each node gets a rectangle round the coordinates that its mesh uses.
#ifndef KILN_BAKERS_ATLAS_RECTANGLES_H
#define KILN_BAKERS_ATLAS_RECTANGLES_H

#include "bakers/atlas/layout.h"

typedef struct Rectangle {
    uint32_t first, count; // its node's surfaces, of which it holds those that need a layout
    Box2 bounds;           // in TEXCOORD_1
    double size[2];        // in texels, at one a world unit
    double gaps[2];        // between its charts, as uv_gaps_measure() gives them
    bool widens;           // gets more than its density where those gaps need it
    uint64_t locale;
} Rectangle;

typedef struct Rectangles {
    const Scene *scene;
    LIST(Rectangle) list;
} Rectangles;

// False, with nothing to free, where a mesh has no sound TEXCOORD_1.
bool rectangles_measure(const Scene *scene, Rectangles *rectangles, cJSON *warnings, Error *error);
void rectangles_free(Rectangles *rectangles);

// Chooses the rectangles that may widen, cheapest first. `density` is 0 where it is yet to fill a page.
void rectangles_widen(Rectangles *rectangles, const LayoutRequest *request, double density);

// As layout_begin(): an item for each rectangle, which has no place yet.
LayoutResult rectangles_begin(const Rectangles *rectangles, const LayoutRequest *request, double density,
                              Layout *layout);
// Once the items have their places. Also warns of the nodes that were scaled down to fit a page, and of those
// whose charts bleed.
Atlas *rectangles_to_atlas(const Rectangles *rectangles, const LayoutRequest *request, const Layout *layout,
                           cJSON *warnings);

// All of it, as atlas_build().
Atlas *atlas_of_rectangles(const Scene *scene, const Settings *settings, const Limits *limits,
                           cJSON *warnings, Error *error);

#endif
