// Groups the surfaces that can share one unwrap, and finds their charts.
#ifndef KILN_BAKERS_ATLAS_FAMILIES_H
#define KILN_BAKERS_ATLAS_FAMILIES_H

#include "bakers/atlas/chart_set.h"

typedef struct Member {
    uint32_t surface, node;
    float growth;    // its size on the page over the family's smallest member's: 1 or more
    uint64_t locale; // nearby surfaces mostly have nearby numbers
} Member;

void members_find_locales(const Scene *scene, Member *members, uint32_t count);

// One primitive of the nodes that have the same mesh, are stretched alike and are of similar size. The
// families of a mesh's primitives are siblings: they come in a row, and their members are on the same nodes.
typedef struct Family {
    uint32_t geometry;
    Member *members; // by growth
    uint32_t member_count;
    uint32_t eldest, sibling_count; // the first of the row, and its length
    ChartSet charts;
    double unit;       // world units in a shape unit of the smallest member
    double scale;      // texels in a shape unit of the smallest member, at one texel a world unit
    bool uvs_rejected; // the geometry has a TEXCOORD_1 that is not sound
} Family;

typedef struct Families {
    LIST(Family) list;
    Member *members;
} Families;

Families families_create(const Scene *scene, UvMode mode, Pool *pool);
void families_free(Families *families);

static inline float family_growth(const Family *family) {
    return family->members[family->member_count - 1].growth;
}

static inline const Surface *family_example(const Scene *scene, const Family *family) {
    return &scene->surfaces[family->members[family->member_count - 1].surface];
}

static inline const char *family_name(const Scene *scene, const Family *family) {
    return family_example(scene, family)->name;
}

#endif
