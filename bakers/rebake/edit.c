#include "bakers/rebake/edit.h"

#include "bakers/rebake/matching.h"
#include "bakers/trace/tile_passes.h"
#include "protocol/alloc.h"
#include "protocol/glob.h"
#include "protocol/json.h"

#include <string.h>

static Bounds box_of_surface(const WorldSurface *surface) {
    Bounds box = BOUNDS_EMPTY;
    for (uint32_t i = 0; i < surface->geometry->vertex_count; i++)
        box = bounds_with(box, transform_point(&surface->to_world, surface->geometry->positions[i]));
    // A ray may end on it a rounding error early.
    return bounds_grow(box, 1e-4f * vec3_largest(vec3_max(vec3_abs(box.low), vec3_abs(box.high))));
}

// Of a material or a geometry after the edit. Nearly all its surfaces had the same one before.
typedef struct Verdict {
    const void *before;
    SurfaceChange change;
} Verdict;

static void compare_surfaces(Edit *edit) {
    const Scene *before = edit->tracers[BEFORE]->scene, *after = edit->tracers[AFTER]->scene;
    Verdict *materials = NEW_ARRAY(Verdict, after->material_count),
            *geometries = NEW_ARRAY(Verdict, after->geometry_count);
    for (uint32_t i = 0; i < after->surface_count; i++) {
        if (edit->earlier[i] == NO_SURFACE)
            continue;
        const Geometry *old = &before->geometries[before->surfaces[edit->earlier[i]].geometry],
                       *own = &after->geometries[after->surfaces[i].geometry];
        Verdict *material = &materials[own->material->index],
                *geometry = &geometries[own - after->geometries];
        if (material->before != old->material)
            *material = (Verdict){old->material, materials_compare(old->material, own->material)};
        if (geometry->before != old)
            *geometry = (Verdict){old, geometries_compare(old, own, material->change)};
        // Rays end on it as they did, and only the light that it takes and gives is new.
        const bool is_relinked =
            geometry->change == SURFACE_KEPT &&
            !receptions_equal(before->surfaces[edit->earlier[i]].reception, after->surfaces[i].reception);
        edit->surfaces[AFTER][i] = edit->surfaces[BEFORE][edit->earlier[i]] =
            is_relinked ? SURFACE_REPAINTED : geometry->change;
        edit->earlier[i] = geometry->change == SURFACE_CHANGED ? NO_SURFACE : edit->earlier[i];
    }
    free(geometries);
    free(materials);
}

static void find_surfaces(Edit *edit) {
    const Tracer *before = edit->tracers[BEFORE], *after = edit->tracers[AFTER];
    for (When when = BEFORE; when <= AFTER; when++) {
        edit->surfaces[when] = NEW_ARRAY(SurfaceChange, edit->tracers[when]->world->surface_count);
        for (uint32_t i = 0; i < edit->tracers[when]->world->surface_count; i++)
            edit->surfaces[when][i] = SURFACE_CHANGED;
    }
    edit->earlier = surfaces_match((LaidOutScene){before->scene, before->tiling},
                                   (LaidOutScene){after->scene, after->tiling}, SAME_PLACE);
    compare_surfaces(edit);
    for (When when = BEFORE; when <= AFTER; when++)
        for (uint32_t i = 0; i < edit->tracers[when]->world->surface_count; i++) {
            const WorldSurface *surface = &edit->tracers[when]->world->surfaces[i];
            edit->is_empty &= edit->surfaces[when][i] == SURFACE_KEPT;
            if (edit->surfaces[when][i] != SURFACE_CHANGED || !surface->geometry->vertex_count)
                continue;
            boxes_add(&edit->boxes, box_of_surface(surface));
            edit->changes_emitters |= surface->emits;
        }
}

// Sets a flag for each lamp that the other scene lacks. Lamps mostly keep their order, so each search starts
// where the last one ended.
static void match_lamps(const Edit *edit, bool *is_changed[2]) {
    const Tracer *before = edit->tracers[BEFORE], *after = edit->tracers[AFTER];
    for (When when = BEFORE; when <= AFTER; when++)
        memset(is_changed[when], true, edit->tracers[when]->lamps.placed_count);
    for (uint32_t own = 0, next = 0, count = before->lamps.placed_count; own < after->lamps.placed_count;
         own++)
        for (uint32_t step = 0; step < count && is_changed[AFTER][own]; step++) {
            uint32_t old = (next + step) % count;
            if (is_changed[BEFORE][old] &&
                lamps_are_alike(before, &before->lamps.placed[old], after, &after->lamps.placed[own])) {
                is_changed[BEFORE][old] = is_changed[AFTER][own] = false;
                next = old + 1;
            }
        }
}

static void find_lamps(Edit *edit) {
    bool *is_changed[2] = {NEW_ARRAY(bool, edit->tracers[BEFORE]->lamps.placed_count),
                           NEW_ARRAY(bool, edit->tracers[AFTER]->lamps.placed_count)};
    match_lamps(edit, is_changed);
    const Lamps *own = &edit->tracers[AFTER]->lamps;
    for (uint32_t i = 0; i < own->placed_count; i++)
        edit->lamp_radius = max_f(own->placed[i].light->radius, edit->lamp_radius);
    for (When when = BEFORE; when <= AFTER; when++) {
        const Lamps *all = &edit->tracers[when]->lamps;
        LIST(Lamp) changed = {0};
        for (uint32_t i = 0; i < all->placed_count; i++)
            if (is_changed[when][i])
                LIST_PUSH(changed, all->placed[i]);
        edit->changed_lamps[when] = lamps_of(changed.items, changed.count);
        edit->is_empty &= changed.count == 0;
        free(changed.items);
        free(is_changed[when]);
    }
}

static bool suns_are_alike(const Tracer *before, const Tracer *after) {
    bool alike = before->lamps.sun_count == after->lamps.sun_count;
    for (uint32_t i = 0; alike && i < after->lamps.sun_count; i++)
        alike = lamps_are_alike(before, &before->lamps.suns[i], after, &after->lamps.suns[i]);
    return alike;
}

static const char *find_changed_setting(const Edit *edit, const char *const *keys) {
    for (; *keys; keys++)
        if (!cJSON_Compare(json_get(edit->tracers[BEFORE]->settings->resolved, *keys),
                           json_get(edit->tracers[AFTER]->settings->resolved, *keys), true))
            return *keys;
    return NULL;
}

// Any that tracing reads, but those whose effect shows in the lamps, the sky and the materials.
static const char *find_changed_trace_setting(const Edit *edit) {
    static const char *const SHOWN[] = {"lights", "light_mode", "environment"};
    const Settings *after = edit->tracers[AFTER]->settings;
    cJSON *traced = settings_subset(after, SCOPE_TRACE), *laid_out = settings_subset(after, SCOPE_LAYOUT);
    const char *changed = NULL;
    const cJSON *setting;
    cJSON_ArrayForEach (setting, after->resolved) {
        bool counts = json_get(traced, setting->string) && !json_get(laid_out, setting->string);
        for (size_t i = 0; i < COUNT_OF(SHOWN); i++)
            counts &= strcmp(SHOWN[i], setting->string) != 0;
        if (counts && !changed)
            changed = find_changed_setting(edit, (const char *[]){setting->string, NULL});
    }
    cJSON_Delete(laid_out);
    cJSON_Delete(traced);
    return changed;
}

static double share_of_changed_texels(const Edit *edit) {
    const Tracer *tracer = edit->tracers[AFTER];
    double changed = 0, all = 0;
    for (uint32_t i = 0; edit->boxes.count && i < tracer->tiling->surface_count; i++) {
        const MappedSurface *mapped = &tracer->tiling->surfaces[i];
        uint32_t count = mapped->page == NO_PAGE ? 0 : tracer->world->surfaces[i].geometry->triangle_count;
        for (uint32_t triangle = 0; triangle < count; triangle++) {
            Vec2 at[3];
            tiling_corners(mapped, triangle, at);
            float area = fabsf(vec2_cross(vec2_sub(at[1], at[0]), vec2_sub(at[2], at[0])));
            changed += edit->surfaces[AFTER][i] == SURFACE_CHANGED ? area : 0;
            all += area;
        }
    }
    return all > 0 ? changed / all : 0;
}

static char *find_change_to_all_light(const Edit *edit) {
    const Tracer *before = edit->tracers[BEFORE], *after = edit->tracers[AFTER];
    const char *setting = find_changed_trace_setting(edit);
    if (setting)
        return alloc_printf("the setting `%s` has changed", setting);
    if (!suns_are_alike(before, after))
        return alloc_string("a sun has changed");
    if (!skies_are_alike(&before->sky, &after->sky) ||
        !light_group_is(before->settings->environment.group, after->settings->environment.group))
        return alloc_string("the sky has changed");
    return share_of_changed_texels(edit) > 0.5 ? alloc_string("most of the surfaces have changed") : NULL;
}

static bool keeps_tiles(const Tracer *before, const Tracer *after) {
    bool keeps = before->tiling->page_count <= after->tiling->page_count;
    for (uint32_t i = 0; keeps && i < before->tiling->page_count; i++)
        keeps = before->tiling->pages[i].width == after->tiling->pages[i].width &&
                before->tiling->pages[i].height == after->tiling->pages[i].height;
    return keeps;
}

char *edit_find_obstacle(const Edit *edit) {
    static const char *const SHAPING[] = {"bounces", "light_cache", "directional", "mixed_mode", NULL};
    const Tracer *before = edit->tracers[BEFORE], *after = edit->tracers[AFTER];
    if (after->settings->target_error > 0 && edit->is_selected)
        return alloc_string("`target_error` traces whole regions, and cannot keep to a selection");
    if (edit->lights_everything && !edit->is_selected)
        return find_change_to_all_light(edit);
    const char *setting = find_changed_setting(edit, SHAPING);
    if (setting)
        return alloc_printf("the setting `%s` has changed", setting);
    if (!light_groups_equal(&before->groups, &after->groups))
        return alloc_string("the light groups are not the base's");
    if (!keeps_tiles(before, after))
        return alloc_string("the base's pages could not be kept");
    for (int axis = 0; axis < 3; axis++)
        if (before->world->origin[axis] != after->world->origin[axis])
            return alloc_string("the whole scene has moved");
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++)
        if (tile_has_plane(before, plane) != tile_has_plane(after, plane))
            return alloc_string("the scene has gained or lost a kind of light: lamps, emitters, a shadowmask "
                                "or ambient occlusion");
    return NULL;
}

static bool *select_surfaces(const Scene *scene, const cJSON *globs) {
    bool *is_selected = NEW_ARRAY(bool, scene->surface_count);
    const cJSON *glob;
    cJSON_ArrayForEach (glob, globs)
        for (uint32_t i = 0; cJSON_IsString(glob) && i < scene->surface_count; i++)
            is_selected[i] |= edit_selects(glob->valuestring, &scene->surfaces[i]);
    return is_selected;
}

bool edit_selects(const char *glob, const Surface *surface) {
    return strcmp(glob, surface->name) == 0 || glob_matches(glob, surface->name);
}

static Vec3 colors_of_sources(const Tracer *tracer) {
    Vec3 most = tracer->sky.color;
    for (uint32_t i = 0; i < tracer->lamps.sun_count + tracer->lamps.placed_count; i++)
        most = vec3_max(lamps_at(&tracer->lamps, i)->intensity, most);
    for (uint32_t i = 0; i < tracer->world->surface_count; i++) {
        const Material *material = tracer->world->surfaces[i].geometry->material;
        if (vec3_largest(material->emission) > 0 &&
            light_groups_index(&tracer->groups, material->group) < tracer->groups.count)
            most = vec3_max(material->emission, most);
    }
    return (Vec3){most.x > 0, most.y > 0, most.z > 0};
}

// Each borrows all but its lamps.
static Edit *split_by_group(const Edit *whole) {
    Edit *parts = NEW_ARRAY(Edit, edit_group_count(whole));
    for (uint32_t group = 0; group < edit_group_count(whole); group++) {
        parts[group] = *whole;
        for (When when = BEFORE; when <= AFTER; when++) {
            parts[group].tracers[when] = tracer_group(whole->tracers[when], group);
            parts[group].colors[when] = colors_of_sources(parts[group].tracers[when]);
            parts[group].changed_lamps[when] =
                lamps_of_group(&whole->changed_lamps[when], whole->tracers[when]->groups.names[group]);
        }
    }
    return parts;
}

Edit *edit_create(const Tracer *before, const Tracer *after, const cJSON *only, uint32_t seed) {
    Edit *edit = NEW(Edit);
    *edit = (Edit){.tracers = {before, after},
                   .colors = {colors_of_sources(before), colors_of_sources(after)},
                   .is_empty = true,
                   .seed = seed};
    find_surfaces(edit);
    find_lamps(edit);
    edit->is_selected = cJSON_GetArraySize(only) ? select_surfaces(after->scene, only) : NULL;
    char *change = find_change_to_all_light(edit);
    edit->lights_everything = change;
    edit->is_empty &= !change;
    free(change);
    if (after->by_group && light_groups_equal(&before->groups, &after->groups))
        edit->by_group = split_by_group(edit);
    return edit;
}

void edit_free(Edit *edit) {
    for (When when = BEFORE; when <= AFTER; when++) {
        for (uint32_t group = 0; edit->by_group && group < edit_group_count(edit); group++)
            lamps_free(&edit->by_group[group].changed_lamps[when]);
        lamps_free(&edit->changed_lamps[when]);
        free(edit->surfaces[when]);
    }
    free(edit->by_group);
    free(edit->is_selected);
    free(edit->earlier);
    free(edit);
}
