// The meshes of a file that no picture of it shows.
#ifndef KILN_BAKERS_SCENE_UNDRAWN_H
#define KILN_BAKERS_SCENE_UNDRAWN_H

#include "bakers/scene/scene.h"

// The indices of the nodes whose own mesh is a collision hull or the like, or a level of detail other than
// the finest, as a JSON list. It is empty for a file that cannot be loaded for drawing.
cJSON *scene_list_undrawn(const SceneSource *source, const Settings *settings, const Limits *limits);

#endif
