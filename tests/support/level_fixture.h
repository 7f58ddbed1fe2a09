// A small level for rebakes to edit.
#ifndef KILN_TESTS_SUPPORT_LEVEL_FIXTURE_H
#define KILN_TESTS_SUPPORT_LEVEL_FIXTURE_H

#include "tests/support/bake_fixture.h"

// Two rooms with a door between them, and a sealed one far away. Each is 2 m high and wide.
typedef struct Level {
    Vec3 lamp, lamp_color; // in the first room
    float crate_x;         // likewise; 0 for none
    Vec3 wall_color;       // of the first room
    float panel_glow;      // of a panel in the far room's ceiling
} Level;

static const Vec3 GREY = {0.6f, 0.6f, 0.6f};
static const Level LEVEL = {{-1, 1.5f, 0.5f}, {1, 1, 1}, -1.5f, {0.6f, 0.6f, 0.6f}, 1};
static const Vec3 NEXT_ROOM = {1.4f, 0, -0.6f}, FAR_ROOM = {20, 0, 0};

// From 0 to 4: the lamp turns red, the lamp moves, the crate moves, the crate goes, the walls turn green.
Level level_edited(int edit);

// One of the two, at a `side` of -1 or 1. It is open towards the wall between them.
GltfShape level_room(float side);
GltfBuilder *level_build(Level level);
// `more` is further settings, without braces.
Baked *level_bake(Level level, const char *more, BakeOptions options);

// The floor's mean light within 25 cm of a point.
Vec3 floor_around(const Baked *baked, Vec3 centre);
// On the floors of all three rooms.
void assert_levels_alike(const Baked *got, const Baked *want, float tolerance);

#endif
