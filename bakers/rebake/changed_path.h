// The radiance that one gathering ray finds after an edit, less that before it.
#ifndef KILN_BAKERS_REBAKE_CHANGED_PATH_H
#define KILN_BAKERS_REBAKE_CHANGED_PATH_H

#include "bakers/rebake/change.h"
#include "bakers/trace/path.h"

typedef struct ChangedPath {
    const Change *change;
    float light; // about what its receiver holds, as a luminance
    Path path;   // without its tracer and its cache
} ChangedPath;

// Whether a ray runs otherwise before the edit. Every ray here has its hit after the edit.
bool changed_path_is_affected(const Edit *edit, const GatherRay *ray);

// For a ray that is: follows it in each scene, with the same random numbers, and gives its hit before the
// edit.
Vec3 changed_path_follow_both(ChangedPath *path, GatherRay ray, Hit *before);

// For any other. One path serves both scenes for as long as they agree, and samples only what has changed.
Vec3 changed_path_follow(ChangedPath *path, GatherRay ray);

// In how many of the scenes such a ray's hit has a cell, and only reflects. A surface that is kept has the
// same texels in both. Where a full trace would go on from a changed cell it is 0, so that one path serves
// both; or 1, where a virtual light has its share of that cell.
static inline int changed_path_find_cells(const Change *change, const Hit *hit, uint32_t bounces,
                                          LitCell cells[2]) {
    const LightCache *caches = change->caches;
    const CachePlace place = light_cache_locate(&caches[AFTER], hit, bounces);
    cells[BEFORE] = cells[AFTER] = (LitCell){0};
    if (!place.block || !change->edit->tracers[AFTER]->world->surfaces[hit->surface].plain)
        return 0;
    Hit earlier = *hit;
    earlier.surface = change->edit->earlier[hit->surface];
    CachePlace before = place;
    before.map = &caches[BEFORE].maps[place.map - caches[AFTER].maps];
    before.block = before.map->sides[hit->front];
    before.block = before.block ? before.block + (place.block - place.map->sides[hit->front]) : NULL;
    const int count = light_cache_read(&caches[BEFORE], &earlier, before, &cells[BEFORE]) +
                      light_cache_read(&caches[AFTER], hit, place, &cells[AFTER]);
    const bool goes_on = count == 2 &&
                         luminance(cells[BEFORE].radiance) != luminance(cells[AFTER].radiance) &&
                         near_field_holds((NearField){change->rigour, 0}, change->edit->tracers[AFTER],
                                          &caches[AFTER], 1, hit, place);
    if (!goes_on)
        return count;
    return virtual_lights_hold(&caches[BEFORE].lights, cells[BEFORE].index) ||
           virtual_lights_hold(&caches[AFTER].lights, cells[AFTER].index);
}

#endif
