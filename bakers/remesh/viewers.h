// Whether a viewer could be in the space before a point of a surface.
#ifndef KILN_BAKERS_REMESH_VIEWERS_H
#define KILN_BAKERS_REMESH_VIEWERS_H

#include "bakers/remesh/stage.h"

typedef enum Space {
    SPACE_NONE,  // none was found
    SPACE_BELOW, // under the whole scene
    SPACE_BARE,  // as large as a room, but empty and faced outwards: more likely a large solid's inside
    SPACE_OPEN,  // open to the sky, or a room
} Space;

typedef enum WalkKind {
    WALK_PLAIN,
    WALK_CLEAR,  // finds nothing unless it is `clear`
    WALK_LIFTED, // likewise, and starts a little off the surface, so that it seldom finds a crack
    WALK_HASTY,  // takes any long step for a room
} WalkKind;

typedef struct Walk {
    Space space;
    bool clear;    // the first step was not through a mere crack
    bool doubtful; // the space would be SPACE_BARE, if it did not take up most of the scene
    Hit first;
} Walk;

// 1, or less for a model smaller than a room, which is looked at more closely. It scales lengths in metres.
float viewers_closeness(const Stage *stage);
// Whether a space of those metres is as large as a room.
bool viewers_fit(float height, float width, float length);

// Bounces about at random from that side of that point, as light would, until it comes to a viewer's space.
// By reciprocity, it gets there about as often as a viewer's glances would end here.
Walk viewers_walk(const Stage *stage, const Outlook *outlook, Hit start, WalkKind kind, uint32_t *random);

#define SEEN_FAINTLY 0.25f // Geometry.seen where no ray finds room for a viewer

// What a single ray from a surface finds.
typedef enum Glimpse {
    GLIMPSE_NONE,  // no room for a viewer
    GLIMPSE_VOID,  // room, but nothing to stand on
    GLIMPSE_ABOVE, // the sky, from a surface that faces up
    GLIMPSE_BACK,  // a viewer's space, and a back beyond it
    GLIMPSE_FRONT, // likewise, and a front
} Glimpse;

Glimpse viewers_glimpse(const Stage *stage, const Outlook *outlook, Hit start, uint32_t *random);

#endif
