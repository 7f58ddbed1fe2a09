// Finds the volumes that overlap one, without a list of all pairs. Each volume bears labels, one a bit, and a
// search skips the branches that bear none of those it wants.
#ifndef KILN_BAKERS_MIXED_VOLUME_TREE_H
#define KILN_BAKERS_MIXED_VOLUME_TREE_H

#include "bakers/mixed/volume.h"

typedef struct VolumeNode VolumeNode;

typedef struct VolumeTree {
    const Volume *volumes; // borrowed
    uint32_t count;
    VolumeNode *nodes;
    uint32_t *leaves; // each volume's node
} VolumeTree;

// No volume has a label at first.
VolumeTree volume_tree_create(const Volume *volumes, uint32_t count);
void volume_tree_free(VolumeTree *tree);
void volume_tree_label(VolumeTree *tree, uint32_t volume, unsigned labels);
unsigned volume_tree_labels(const VolumeTree *tree, uint32_t volume);

typedef struct VolumeSearch {
    uint32_t volume; // which never finds itself
    unsigned labels; // `found` may narrow these, and may relabel volumes
    void (*found)(struct VolumeSearch *search, uint32_t other);
    void *context;
} VolumeSearch;

// The order of the finds depends on all the volumes, so no outcome may depend on it.
void volume_tree_search(const VolumeTree *tree, VolumeSearch *search);

#endif
