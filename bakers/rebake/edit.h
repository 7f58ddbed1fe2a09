// What differs between a base's scene and a rebake's, as far as light can tell.
#ifndef KILN_BAKERS_REBAKE_EDIT_H
#define KILN_BAKERS_REBAKE_EDIT_H

#include "bakers/rebake/boxes.h"
#include "bakers/rebake/likeness.h"

typedef enum When { BEFORE, AFTER } When;

// All that is in pairs is by When.
typedef struct Edit {
    const Tracer *tracers[2];
    Lamps changed_lamps[2]; // those that the other lacks, without suns
    float lamp_radius;      // metres; the largest of any lamp after the edit
    Vec3 colors[2];         // 1 where some source gives that colour, or else 0

    uint32_t
        *earlier; // by surface after the edit: the same one before it, or NO_SURFACE where it has changed
    SurfaceChange *surfaces[2];
    Boxes boxes; // around the changed ones, before and after
    bool changes_emitters;
    bool is_empty;

    bool *is_selected;      // by surface after the edit; NULL without `only`
    bool lights_everything; // nothing of the base's light holds, as after a change to the sun
    uint32_t seed;          // of the rays that measure it; the same for the edit that undoes it

    struct Edit *by_group; // NULL where the tracers have one light group, or not the same ones
} Edit;

// `only` is a JSON list of globs, or NULL. The tracers must outlive the edit.
Edit *edit_create(const Tracer *before, const Tracer *after, const cJSON *only, uint32_t seed);
void edit_free(Edit *edit);

static inline uint32_t edit_group_count(const Edit *edit) {
    return tracer_group_count(edit->tracers[AFTER]);
}

// The edit between the tracers of one light group. There must be no obstacle.
static inline const Edit *edit_group(const Edit *edit, uint32_t group) {
    return edit->by_group ? &edit->by_group[group] : edit;
}

static inline bool edit_changes_lamps(const Edit *edit) {
    return edit->changed_lamps[BEFORE].placed_count || edit->changed_lamps[AFTER].placed_count;
}

// Why the edit cannot be traced from the base's light, to follow "because"; or NULL. Release it with free().
char *edit_find_obstacle(const Edit *edit);

// Whether an item of `only` names the surface's node.
bool edit_selects(const char *glob, const Surface *surface);

// A surface's texels need their direct light again, or their cells.
static inline bool edit_relights(const Edit *edit, uint32_t surface) {
    return edit->surfaces[AFTER][surface] != SURFACE_KEPT ||
           (edit->is_selected && edit->is_selected[surface]);
}

#endif
