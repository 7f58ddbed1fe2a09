// What the settings and the nodes' own `extras.kiln` say of each node. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_NODE_SETTINGS_H
#define KILN_BAKERS_SCENE_NODE_SETTINGS_H

#include "bakers/scene/loader.h"

// One for each node, with what it inherits. Release them with free(). NULL on failure. Also sets the nodes'
// `helper`.
ObjectSettings *node_settings_of_objects(Loader *loader, Error *error);

#endif
