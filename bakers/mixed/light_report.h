// What the manifest says of the lights: enough for an engine to add their realtime part.
#ifndef KILN_BAKERS_MIXED_LIGHT_REPORT_H
#define KILN_BAKERS_MIXED_LIGHT_REPORT_H

#include "bakers/scene/scene.h"

// Adds "lights" to `contents`, and under MIXED_SUBTRACTIVE "main_light": an index into them, or null.
void light_report(const Scene *scene, const Settings *settings, cJSON *contents);

#endif
