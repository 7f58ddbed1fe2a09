// Scenes built in memory for the layout's tests.
#ifndef KILN_TESTS_SUPPORT_ATLAS_STAGE_H
#define KILN_TESTS_SUPPORT_ATLAS_STAGE_H

#include "tests/support/atlas_survey.h"

typedef struct AtlasStage {
    Scene scene;
    Settings settings;
    Limits limits;
    cJSON *warnings;
    Atlas *atlas;
    Error error;
} AtlasStage;

// Pages of 256 texels, and a padding of 2.
AtlasStage *atlas_stage_create(float texels_per_unit);
void atlas_stage_free(AtlasStage *stage);

// The shapes below are added to the newest mesh, and every triangle gets vertices of its own.
Geometry *atlas_stage_mesh(AtlasStage *stage);
// Flat-shaded.
void atlas_stage_triangle(AtlasStage *stage, Vec3 a, Vec3 b, Vec3 c);
void atlas_stage_box(AtlasStage *stage, Vec3 low, Vec3 size);
// A smooth surface, from a function of the unit square.
void atlas_stage_sheet(AtlasStage *stage, Vec3 (*point)(double u, double v), int columns, int rows);
// Writes each of its triangles again, facing the other way, with the same TEXCOORD_1 if it has one.
void atlas_stage_double(AtlasStage *stage);
// Places the newest mesh at a node named "Thing".
Surface *atlas_stage_place(AtlasStage *stage, Vec3 scale);

// Replaces stage->atlas and the warnings.
bool atlas_stage_build(AtlasStage *stage, Pool *pool);
// Builds, and fails the test unless the atlas keeps every promise.
AtlasSurvey atlas_stage_survey(AtlasStage *stage);
// Texels a world unit on a triangle, by its area. The surface must lie on one page.
double atlas_stage_density(const AtlasStage *stage, uint32_t surface, uint32_t triangle);
// Whether the only warning has this code, and names the node.
bool atlas_stage_warned(const AtlasStage *stage, const char *code);

// 2 x 1 units.
Vec3 atlas_stage_floor(double u, double v);
// Of radius 1.
Vec3 atlas_stage_sphere(double u, double v);

#endif
