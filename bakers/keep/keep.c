#include "bakers/keep/keep.h"

#include "bakers/atlas/extend.h"
#include "bakers/keep/kept_warnings.h"
#include "bakers/remesh/remesh.h"
#include "bakers/scene/reversals.h"

#include <string.h>

// With `auto`, the base's density stops holding where it takes this many times its texels, or pages if more.
enum { MOST_GROWTH = 16 };

typedef struct Keeper {
    const KeepRequest *request;
    Scene *scene;
    Likeness likeness;
    Partner *partners; // by the surfaces as they were loaded
    uint32_t kept_count, lightmapped_count;
} Keeper;

static bool are_square(const Atlas *atlas, uint32_t parts) {
    for (const AtlasPage *page = atlas->pages; page < atlas->pages + atlas->page_count; page++)
        if (page->width * parts != page->height || page->height & (page->height - 1))
            return false;
    return true;
}

// The key that the base's pages do not meet, or NULL.
static const char *find_changed_setting(const BaseLayout *base, const Settings *settings) {
    const Settings *old = &base->settings;
    if (settings->uvs != old->uvs)
        return "uvs";
    if (settings->atlas_size != old->atlas_size)
        return "atlas_size";
    if (settings->uvs == UVS_ATLAS)
        return NULL;
    if (settings->padding != old->padding && (settings->padding > 1 || old->padding > 1))
        return "padding";
    if (settings->square_pages &&
        !are_square(&base->atlas, settings->directional == DIRECTIONAL_SPECULAR ? 2 : 1))
        return old->square_pages ? "directional" : "square_pages";
    return NULL;
}

static void mark_kept(const Keeper *keeper) {
    for (uint32_t i = 0; i < keeper->scene->surface_count; i++)
        keeper->scene->surfaces[i].kept = keeper->partners[i].run;
}

// Remeshing has left each kept surface one surface, with a geometry as it was loaded.
static void note_geometries(const Keeper *keeper, const Partner **kept) {
    const Scene *scene = keeper->scene;
    const Partner *partner = keeper->partners;
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        if (!scene->surfaces[i].kept)
            continue;
        while (!partner->run)
            partner++;
        kept[i] = partner++;
        kept[i]->descent->geometry = scene->surfaces[i].geometry;
        kept[i]->descent->is_used = true;
    }
}

static Unwrap copy_unwrap(const Unwrap *old, uint32_t geometry) {
    const size_t vertices = old->vertex_count, corners = 3 * (size_t)old->triangle_count;
    Unwrap unwrap = {geometry,
                     old->vertex_count,
                     old->triangle_count,
                     NEW_ARRAY(uint32_t, vertices),
                     memcpy(NEW_ARRAY(Vec2, vertices), old->uvs, vertices * sizeof(Vec2)),
                     memcpy(NEW_ARRAY(uint32_t, corners), old->indices, corners * sizeof(uint32_t))};
    for (uint32_t i = 0; i < unwrap.vertex_count; i++)
        unwrap.source_vertices[i] = i;
    return unwrap;
}

typedef struct Assembly {
    LIST(GeometryEdit) edits;
    LIST(Surface) surfaces;
    LIST(Unwrap) unwraps; // of the first edits
    LIST(Placement) placements;
    LIST(bool) are_lent; // beside the placements
} Assembly;

// In the order of the base's geometries, so that an unchanged file gets its meshes in the base's order.
static void add_descents(const Keeper *keeper, Assembly *assembly) {
    const BaseLayout *base = keeper->request->base;
    for (uint32_t i = 0; i < base->scene->geometry_count; i++)
        for (Descent *descent = keeper->likeness.descents[i]; descent; descent = descent->older) {
            if (!descent->is_used)
                continue;
            descent->first_edit = (uint32_t)assembly->edits.count;
            for (uint32_t k = 0; k < descent->run->count; k++) {
                const uint32_t part = base->atlas.placements[descent->run->first + k].unwrap;
                descent->edits[k].geometry = descent->geometry;
                descent->edits[k].earlier = (EarlierGeometry){base->scene, part};
                LIST_PUSH(assembly->unwraps,
                          copy_unwrap(&base->atlas.unwraps[part], descent->first_edit + k));
                LIST_PUSH(assembly->edits, descent->edits[k]);
            }
            free(descent->edits);
            descent->edits = NULL;
        }
}

static void add_kept_surface(const Keeper *keeper, Surface surface, const Partner *partner,
                             Assembly *assembly) {
    const Surface *old = base_layout_surface(keeper->request->base, partner->run->first);
    if (keeper->request->settings->uvs == UVS_KEEP)
        surface.reversed = reversals_copy(keeper->scene, surface.geometry, old->reversed);
    for (uint32_t i = 0; i < partner->run->count; i++) {
        Placement placement = keeper->request->base->atlas.placements[partner->run->first + i];
        placement.surface = (uint32_t)assembly->surfaces.count;
        placement.unwrap = surface.geometry = partner->descent->first_edit + i;
        LIST_PUSH(assembly->surfaces, surface);
        LIST_PUSH(assembly->placements, placement);
        LIST_PUSH(assembly->are_lent, partner->lends);
    }
}

// Gives the kept surfaces the base's triangles, as a surface for each of its primitives.
static Assembly assemble(const Keeper *keeper) {
    Scene *scene = keeper->scene;
    const Partner **kept = NEW_ARRAY(const Partner *, scene->surface_count);
    uint32_t *numbers =
        NEW_ARRAY(uint32_t, scene->geometry_count); // of the edits that change nothing, plus one
    Assembly assembly = {0};
    note_geometries(keeper, kept);
    add_descents(keeper, &assembly);
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        Surface surface = scene->surfaces[i];
        if (kept[i]) {
            add_kept_surface(keeper, surface, kept[i], &assembly);
            continue;
        }
        if (!numbers[surface.geometry]) {
            LIST_PUSH(assembly.edits, (GeometryEdit){.geometry = surface.geometry});
            numbers[surface.geometry] = (uint32_t)assembly.edits.count;
        }
        surface.geometry = numbers[surface.geometry] - 1;
        LIST_PUSH(assembly.surfaces, surface);
    }
    scene_edit(scene, assembly.edits.items, (uint32_t)assembly.edits.count, assembly.surfaces.items,
               (uint32_t)assembly.surfaces.count);
    free(assembly.edits.items);
    free(numbers);
    free((void *)kept);
    return assembly;
}

static uint64_t most_texels(const KeepRequest *request) {
    const Atlas *old = &request->base->atlas;
    const uint64_t side = request->settings->atlas_size, grown = MOST_GROWTH * side * side * old->page_count;
    return request->settings->texels_per_unit == 0 && grown < request->limits->texels
               ? grown
               : request->limits->texels;
}

static Atlas *lay_out(Keeper *keeper, cJSON *warnings, Error *error) {
    const KeepRequest *request = keeper->request;
    const Atlas *old = &request->base->atlas;
    const float density = keeper->likeness.density;
    const bool has_new = keeper->kept_count < keeper->lightmapped_count;
    kept_warnings_repeat(&keeper->likeness, keeper->partners, warnings);
    if (has_new ? !remesh_at(keeper->scene, request->settings, density, request->pool, warnings, error)
                : kept_warnings_include(request->base, "inside_out") &&
                      !remesh_only_warn(keeper->scene, request->pool, warnings, error))
        return NULL;
    const Assembly assembly = assemble(keeper);
    Atlas *atlas = NEW(Atlas);
    *atlas = (Atlas){
        memcpy(NEW_ARRAY(AtlasPage, old->page_count), old->pages, old->page_count * sizeof(AtlasPage)),
        assembly.unwraps.items,
        assembly.placements.items,
        old->page_count,
        (uint32_t)assembly.unwraps.count,
        (uint32_t)assembly.placements.count,
        density,
        false};
    const bool done = atlas_extend(atlas,
                                   &(Extension){keeper->scene, assembly.are_lent.items, request->settings,
                                                most_texels(request), request->pool, warnings},
                                   error);
    free(assembly.are_lent.items);
    if (!done)
        atlas_free(atlas);
    return done ? atlas : NULL;
}

static void warn_of_strangers(const Keeper *keeper) {
    enum { FEW = 4 }; // times the kept surfaces
    if (FEW * keeper->kept_count < keeper->lightmapped_count &&
        FEW * keeper->kept_count < keeper->request->base->atlas.placement_count)
        warning_add(
            keeper->request->warnings, "new_layout",
            "only %u of %u surfaces have the mesh and the density that they have in the base, and the "
            "rest were laid out round them; if the base is of another scene, bake without it",
            keeper->kept_count, keeper->lightmapped_count);
}

static Keeping keep_partners(Keeper *keeper, Atlas **atlas, Error *error) {
    const KeepRequest *request = keeper->request;
    cJSON *warnings = cJSON_CreateArray();
    mark_kept(keeper);
    *atlas = lay_out(keeper, warnings, error);
    while (*atlas && warnings->child)
        cJSON_AddItemToArray(request->warnings, cJSON_DetachItemViaPointer(warnings, warnings->child));
    cJSON_Delete(warnings);
    if (*atlas) {
        warn_of_strangers(keeper);
        return KEEPING_DONE;
    }
    if (error->code != ERROR_LIMIT || request->settings->texels_per_unit != 0)
        return KEEPING_FAILED;
    warning_add(request->warnings, "new_layout",
                "the scene has outgrown the base's density of %g, so every object was laid out anew; to keep "
                "the layout, set `texels_per_unit` to %.9g",
                keeper->likeness.density, keeper->likeness.density);
    return KEEPING_SPOILT;
}

static Keeping keep_nothing(const Keeper *keeper) {
    const bool is_denser = keeper->likeness.density != keeper->request->base->atlas.texels_per_unit;
    if (keeper->lightmapped_count)
        warning_add(keeper->request->warnings, "new_layout", "%s, so every object was laid out anew",
                    is_denser ? "`texels_per_unit` is not the base's"
                              : "no object has the mesh and the density of one in the base");
    return KEEPING_NOTHING;
}

Keeping keep_layout(Scene *scene, const KeepRequest *request, Atlas **atlas, Error *error) {
    const Settings *settings = request->settings;
    const char *changed = find_changed_setting(request->base, settings);
    if (changed)
        warning_add(request->warnings, "new_layout",
                    "`%s` is not the base's, so every object was laid out anew", changed);
    if (changed || settings->uvs == UVS_ATLAS || !request->base->atlas.page_count)
        return KEEPING_NOTHING;
    const float density =
        settings->texels_per_unit > 0 ? settings->texels_per_unit : request->base->atlas.texels_per_unit;
    Keeper keeper = {request, scene, .likeness = likeness_create(scene, density, request->base)};
    keeper.partners = pairing_find(&keeper.likeness);
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        keeper.lightmapped_count += scene->surfaces[i].lightmapped;
        keeper.kept_count += keeper.partners[i].run != NULL;
    }
    const Keeping result = keeper.kept_count ? keep_partners(&keeper, atlas, error) : keep_nothing(&keeper);
    free(keeper.partners);
    likeness_free(&keeper.likeness);
    return result;
}
