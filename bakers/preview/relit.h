// Draws a bake with the light of a relight, on its coarse atlas.
#ifndef KILN_BAKERS_PREVIEW_RELIT_H
#define KILN_BAKERS_PREVIEW_RELIT_H

#include "bakers/preview/preview.h"
#include "bakers/realtime/session.h"

// Relights by the shot's request, and renders. `coarse` is from preview_create_coarse() with the session's
// layout, and `source` finds the files that the request names.
bool preview_render_relit(Preview *coarse, const RelightSession *session, const RelightSource *source,
                          const PreviewShot *shot, Pool *pool, PreviewPicture *picture, Error *error);

#endif
