// Measures and judges a TEXCOORD_1 that is to be used as it is. The primitives of a mesh share one square of
// coordinates, so they are taken together.
#ifndef KILN_BAKERS_ATLAS_UV_SURVEY_H
#define KILN_BAKERS_ATLAS_UV_SURVEY_H

#include "bakers/atlas/chart_set.h"

typedef struct UvSurvey {
    bool is_missing;  // from some primitive; then nothing else is set
    Box2 bounds;      // of the coordinates that triangles use
    double collapsed; // the share of the mesh's area that has none in the set
    double covered;   // the share of the set's area that lies on other triangles
} UvSurvey;

// Both take the surfaces of one node, and look at those that need a layout.
UvSurvey uv_survey(const Scene *scene, const Surface *surfaces, uint32_t count);
// Fills the texels that a unit of u and of v needs, for one texel a world unit on average. Zeros where the
// node has no area.
void uv_survey_scale(const Scene *scene, const Surface *surfaces, uint32_t count, double scale[2]);

#endif
