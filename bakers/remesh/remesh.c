#include "bakers/remesh/remesh.h"

#include "bakers/remesh/backdrops.h"
#include "bakers/remesh/covered_parts.h"
#include "bakers/remesh/faces.h"
#include "bakers/remesh/floors.h"
#include "bakers/remesh/inside_out.h"
#include "bakers/remesh/prominence.h"
#include "bakers/scene/reversals.h"
#include "bakers/scene/warning_place.h"
#include "protocol/alloc.h"

enum { SIDES_COUNT = SIDES_BOTH + 1, UNMAPPED = SIDES_COUNT, MOST_WARNINGS = 20 };

// What becomes of a geometry for those of its surfaces that have the same `sides`, or need no layout.
typedef struct Variant {
    uint32_t surface; // the first of them
    GeometryEdit edits[2];
    uint32_t edit_count, first_geometry;
    bool *reversed; // under `uvs: keep`, in place of the edits
    bool lacks_a_side;
} Variant;

typedef struct Remesher {
    Stage stage;
    const Settings *settings;
    Adjacency *adjacencies; // both by geometry
    Visibility *visibilities;
    Twins *twins;
    LIST(Variant) variants;
    uint32_t *surface_variants;
} Remesher;

static bool is_laid_out(const Settings *settings) {
    return settings->uvs == UVS_KEEP || settings->uvs == UVS_ATLAS;
}

static bool wants_seen(const Settings *settings) {
    return settings->texels_per_unit == 0 && !is_laid_out(settings);
}

static void list_variants(Remesher *remesher) {
    const Scene *scene = remesher->stage.scene;
    uint32_t(*numbers)[SIDES_COUNT + 1] = alloc_zeroed(scene->geometry_count, sizeof *numbers); // plus one
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Surface *surface = &scene->surfaces[i];
        uint32_t *number =
            &numbers[surface->geometry][surface_needs_layout(surface) ? (int)surface->sides : UNMAPPED];
        if (!*number) {
            LIST_PUSH(remesher->variants, (Variant){.surface = i});
            *number = (uint32_t)remesher->variants.count;
        }
        remesher->surface_variants[i] = *number - 1;
    }
    free(numbers);
}

static void find_adjacency(const Remesher *remesher, size_t geometry) {
    if (!remesher->visibilities[geometry].wanted)
        return;
    const Stage *stage = &remesher->stage;
    remesher->adjacencies[geometry] =
        adjacency_create(&stage->world->surfaces[stage_instance(stage, (uint32_t)geometry, 0)]);
    remesher->visibilities[geometry].adjacency = &remesher->adjacencies[geometry];
}

// What is made before the search, side by side, since a level is often one large mesh.
typedef struct Groundwork {
    Remesher *remesher;
    bool needs_rays, needs_twins;
    Error *error;
} Groundwork;

enum { RAYS_PART, TWINS_PART, FIRST_ADJACENCY_PART };

static void lay_groundwork(void *context, size_t part) {
    const Groundwork *work = context;
    Remesher *remesher = work->remesher;
    if (part == RAYS_PART && work->needs_rays) {
        world_store_facets(remesher->stage.world, remesher->stage.pool);
        stage_prepare_rays(&remesher->stage, work->error);
    } else if (part == TWINS_PART && work->needs_twins) {
        remesher->twins = twins_create(remesher->stage.scene);
    } else if (part >= FIRST_ADJACENCY_PART) {
        find_adjacency(remesher, part - FIRST_ADJACENCY_PART);
    }
}

static bool look(Remesher *remesher, Error *error) {
    const Scene *scene = remesher->stage.scene;
    bool needs_rays = false, needs_twins = false;
    for (const Surface *surface = scene->surfaces; surface < scene->surfaces + scene->surface_count;
         surface++) {
        if (!surface_needs_layout(surface))
            continue;
        Visibility *visibility = &remesher->visibilities[surface->geometry];
        bool undecided = surface->sides == SIDES_AUTO && surface_shows_back(scene, surface);
        visibility->wanted |= undecided || wants_seen(remesher->settings);
        visibility->with_backs |= surface->sides != SIDES_FRONT && surface_shows_back(scene, surface);
        visibility->has_one_face = is_laid_out(remesher->settings);
        needs_rays |= visibility->wanted;
        needs_twins |= undecided || surface->sides == SIDES_BOTH;
    }
    pool_for(remesher->stage.pool, FIRST_ADJACENCY_PART + (size_t)scene->geometry_count, lay_groundwork,
             &(Groundwork){remesher, needs_rays, needs_twins, error});
    if (!needs_rays)
        return true;
    if (!remesher->stage.occluders)
        return false;
    visibility_find(&remesher->stage, remesher->visibilities);
    if (wants_seen(remesher->settings))
        prominence_find(&remesher->stage, remesher->visibilities);
    return true;
}

static bool *list_reversed(const uint8_t *faces, uint32_t count) {
    bool *reversed = NEW_ARRAY(bool, count);
    for (uint32_t i = 0; i < count; i++)
        reversed[i] = faces[i] & FACE_BACK;
    return reversed;
}

static void make_variant(void *context, size_t index) {
    const Remesher *remesher = context;
    const Scene *scene = remesher->stage.scene;
    Variant *variant = &remesher->variants.items[index];
    const Surface *surface = &scene->surfaces[variant->surface];
    const uint32_t geometry = surface->geometry;
    const Visibility *visibility = &remesher->visibilities[geometry];
    uint8_t *faces = NEW_ARRAY(uint8_t, scene->geometries[geometry].triangle_count);
    const UvMode uvs = remesher->settings->uvs;
    const bool may_add_faces = !is_laid_out(remesher->settings) && !scene_maps_back(scene, geometry);
    variant->lacks_a_side = !sides_choose(
        &(SidesRequest){scene, geometry, surface_needs_layout(surface) ? surface->sides : SIDES_FRONT,
                        visibility, remesher->twins, may_add_faces, uvs == UVS_ATLAS},
        faces);
    bool with_seen = surface_needs_layout(surface) && wants_seen(remesher->settings);
    if (uvs == UVS_KEEP)
        variant->reversed = list_reversed(faces, scene->geometries[geometry].triangle_count);
    else
        variant->edit_count = faces_make_edits(
            &(FacesRequest){scene, geometry, faces, with_seen ? visibility : NULL}, variant->edits);
    free(faces);
}

static const char *explain_unlit_side(const Remesher *remesher, const Surface *surface) {
    if (remesher->settings->uvs == UVS_KEEP)
        return "is seen from both sides, but shows one side's light on both: `uvs: keep` has no texels for a "
               "second face; give it a thickness, or choose the side with `sides`";
    if (scene_maps_back(remesher->stage.scene, surface->geometry))
        return "is seen from both sides, but shows one side's light on both: a face in Blender holds one; "
               "give it a thickness, as with a Solidify modifier";
    return "is seen from both sides, but shows one side's light on both: `uvs: atlas` has no texels for a "
           "second face; use `uvs: auto`, or choose the side with `sides`";
}

static void warn_of_unlit_sides(const Remesher *remesher, cJSON *warnings) {
    size_t count = 0;
    uint32_t last = NO_INDEX;
    for (size_t i = 0; i < remesher->variants.count; i++) {
        const Surface *surface = &remesher->stage.scene->surfaces[remesher->variants.items[i].surface];
        if (!remesher->variants.items[i].lacks_a_side || surface->node == last)
            continue;
        last = surface->node;
        if (++count <= MOST_WARNINGS) {
            warning_add(warnings, "one_side_lit", "node \"%s\" %s", surface->name,
                        explain_unlit_side(remesher, surface));
            warning_place_surface(warnings, remesher->stage.scene, surface);
        }
    }
    if (count > MOST_WARNINGS)
        warning_add(warnings, "one_side_lit", "%zu more meshes show one side's light on both",
                    count - MOST_WARNINGS);
}

// The new geometries keep the order of the old, on which a layout depends.
static GeometryEdit *gather_edits(const Remesher *remesher, uint32_t *count) {
    const Scene *scene = remesher->stage.scene;
    const uint32_t variant_count = (uint32_t)remesher->variants.count;
    uint32_t *geometries = NEW_ARRAY(uint32_t, variant_count);
    for (uint32_t i = 0; i < variant_count; i++)
        geometries[i] = remesher->variants.items[i].edits[0].geometry;
    Buckets sorted = buckets_create(geometries, variant_count, scene->geometry_count);
    GeometryEdit *edits = NEW_ARRAY(GeometryEdit, 2 * (size_t)variant_count);
    *count = 0;
    for (uint32_t i = 0; i < variant_count; i++) {
        Variant *variant = &remesher->variants.items[sorted.items[i]];
        variant->first_geometry = *count;
        for (uint32_t k = 0; k < variant->edit_count; k++)
            edits[(*count)++] = variant->edits[k];
    }
    buckets_free(&sorted);
    free(geometries);
    return edits;
}

static void apply(const Remesher *remesher, Scene *scene) {
    uint32_t edit_count;
    GeometryEdit *edits = gather_edits(remesher, &edit_count);
    LIST(Surface) surfaces = {0};
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Variant *variant = &remesher->variants.items[remesher->surface_variants[i]];
        Surface surface = scene->surfaces[i];
        for (uint32_t k = 0; k < variant->edit_count; k++) {
            surface.geometry = variant->first_geometry + k;
            LIST_PUSH(surfaces, surface);
        }
    }
    scene_edit(scene, edits, edit_count, surfaces.items, (uint32_t)surfaces.count);
    free(edits);
}

static void note_reversals(const Remesher *remesher, Scene *scene) {
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Variant *variant = &remesher->variants.items[remesher->surface_variants[i]];
        Surface *surface = &scene->surfaces[i];
        surface->reversed = variant->surface == i
                                ? reversals_copy(scene, surface->geometry, variant->reversed)
                                : scene->surfaces[variant->surface].reversed;
    }
}

static void remesher_free(Remesher *remesher, uint32_t geometry_count) {
    for (uint32_t i = 0; i < geometry_count; i++) {
        adjacency_free(&remesher->adjacencies[i]);
        visibility_free(&remesher->visibilities[i]);
    }
    free(remesher->adjacencies);
    free(remesher->visibilities);
    twins_free(remesher->twins);
    for (size_t i = 0; i < remesher->variants.count; i++)
        free(remesher->variants.items[i].reversed);
    free(remesher->variants.items);
    free(remesher->surface_variants);
    stage_free(&remesher->stage);
}

bool remesh_at(Scene *scene, const Settings *settings, float density, Pool *pool, cJSON *warnings,
               Error *error) {
    const uint32_t geometry_count = scene->geometry_count;
    if (scene->surface_count == 0)
        return true;
    Remesher remesher = {.stage = stage_create(scene, pool),
                         .settings = settings,
                         .adjacencies = NEW_ARRAY(Adjacency, geometry_count),
                         .visibilities = NEW_ARRAY(Visibility, geometry_count),
                         .surface_variants = NEW_ARRAY(uint32_t, scene->surface_count)};
    bool done = inside_out_warn(&remesher.stage, warnings, error) && look(&remesher, error);
    if (done) {
        list_variants(&remesher);
        pool_for(pool, remesher.variants.count, make_variant, &remesher);
        warn_of_unlit_sides(&remesher, warnings);
    }
    const bool edits = done && settings->uvs != UVS_KEEP;
    if (edits)
        apply(&remesher, scene);
    else if (done)
        note_reversals(&remesher, scene);
    remesher_free(&remesher, geometry_count);
    if (!edits)
        return done;
    backdrops_shrink(scene, settings, pool);
    Settings measured = *settings;
    measured.texels_per_unit = density;
    return floors_cut(scene, &measured, pool, error) &&
           (!wants_seen(settings) || covered_parts_cut(scene, &measured, pool, error));
}

bool remesh(Scene *scene, const Settings *settings, Pool *pool, cJSON *warnings, Error *error) {
    return remesh_at(scene, settings, settings->texels_per_unit, pool, warnings, error);
}

bool remesh_only_warn(const Scene *scene, Pool *pool, cJSON *warnings, Error *error) {
    Stage stage = stage_create(scene, pool);
    const bool done = inside_out_warn(&stage, warnings, error);
    stage_free(&stage);
    return done;
}
