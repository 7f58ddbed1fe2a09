// Draws a test's bake, and reads light back from the picture.
#ifndef KILN_TESTS_SUPPORT_PREVIEW_FIXTURE_H
#define KILN_TESTS_SUPPORT_PREVIEW_FIXTURE_H

#include "bakers/preview/preview.h"
#include "tests/support/bake_fixture.h"

typedef struct Studio {
    Baked *baked;
    Preview *preview;
    PreviewShot shot; // for each picture, but for its request
    Pool *pool;
    PreviewPicture picture; // the last one
    Error error;
} Studio;

// Takes the bake.
Studio studio_open(Baked *baked);
void studio_close(Studio *studio);

// `members` are a request's, with single quotes for double ones. They are laid over a small picture of plain
// light at an exposure of 1.
bool studio_try(Studio *studio, const char *members);
void studio_draw(Studio *studio, const char *members);
// The linear light of a pixel of the last picture.
Vec3 studio_pixel(const Studio *studio, size_t pixel);
// Draws one pixel, of the point as seen from `eye`.
Vec3 studio_look(Studio *studio, Vec3 eye, Vec3 point, const char *members);
// The same from half a metre above.
Vec3 studio_above(Studio *studio, Vec3 point, const char *members);

#endif
