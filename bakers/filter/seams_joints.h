// Finds the borders that run along each other with the same shading normals.
#ifndef KILN_BAKERS_FILTER_SEAMS_JOINTS_H
#define KILN_BAKERS_FILTER_SEAMS_JOINTS_H

#include "bakers/filter/seams_borders.h"
#include "protocol/alloc.h"

// The stretch that two borders have in common.
typedef struct Joint {
    const Border *borders[2];
    float from[2], to[2]; // as shares of each border's length
} Joint;

typedef LIST(Joint) Joints;

typedef struct BorderTree BorderTree;

// The borders must outlive the tree.
BorderTree *border_tree_create(Borders borders, Pool *pool);
void border_tree_free(BorderTree *tree);

// Appends some of the border's joints: asking for every border gives each joint once.
void border_tree_find_joints(const BorderTree *tree, const Border *border, Joints *joints);

#endif
