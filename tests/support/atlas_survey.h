// Inspects an Atlas from outside, by sampling its triangles as a renderer would.
#ifndef KILN_TESTS_SUPPORT_ATLAS_SURVEY_H
#define KILN_TESTS_SUPPORT_ATLAS_SURVEY_H

#include "bakers/atlas/atlas.h"

typedef struct AtlasSurvey {
    const char *fault; // the first broken promise of atlas.h, or NULL
    uint32_t charts;   // not counting triangles without an area
    double fill;       // the share of texels whose centre is on a surface
    // Over the wanted density, in any direction on any triangle that is no sliver.
    double least_density, most_density;
} AtlasSurvey;

AtlasSurvey atlas_survey(const Scene *scene, const Settings *settings, const Atlas *atlas);

#endif
