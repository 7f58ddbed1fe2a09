// Turns a request's `objects` into the nodes' new transforms.
#ifndef KILN_BAKERS_PREVIEW_MOVES_H
#define KILN_BAKERS_PREVIEW_MOVES_H

#include "bakers/preview/preview.h"
#include "protocol/alloc.h"

typedef LIST(NodeMove) NodeMoves;

// Appends to `moves`. Globs see only the nodes that can move; to name any other is an error.
bool moves_resolve(const Scene *scene, const NamedEntries *objects, NodeMoves *moves, Error *error);

#endif
