#include "bakers/atlas/layout_warnings.h"

#include "bakers/scene/warning_place.h"

enum { MOST_WARNINGS = 20 }; // of one code; the rest are counted

static void warn_of_overlaps(const Scene *scene, const Families *families, cJSON *warnings) {
    size_t count = 0;
    const char *last = NULL;
    for (size_t i = 0; i < families->list.count; i++) {
        const char *name = family_name(scene, &families->list.items[i]);
        if (!families->list.items[i].uvs_rejected || name == last)
            continue;
        last = name;
        if (++count <= MOST_WARNINGS) {
            warning_add(
                warnings, "uv_overlap",
                "the TEXCOORD_1 of node \"%s\" overlaps itself or is collapsed, so the mesh was unwrapped "
                "again; mend its second UV set, or use `uvs: unwrap`",
                name);
            warning_place_surface(warnings, scene, family_example(scene, &families->list.items[i]));
        }
    }
    if (count > MOST_WARNINGS)
        warning_add(warnings, "uv_overlap", "%zu more meshes were unwrapped again", count - MOST_WARNINGS);
}

static void warn_of_downscaling(const Scene *scene, const Families *families, const Layout *layout,
                                cJSON *warnings) {
    size_t count = 0;
    for (size_t i = 0; i < families->list.count; i++) {
        float share = layout->families[i].pieces.least_share;
        if (share < 1 && ++count <= MOST_WARNINGS) {
            warning_add(
                warnings, "downscaled",
                "node \"%s\" has triangles too large for a page, which get as little as %.3g%% of their "
                "texel density; raise `atlas_size`, lower `texels_per_unit`, or subdivide the mesh",
                family_name(scene, &families->list.items[i]), 100.0 * share);
            warning_place_surface(warnings, scene, family_example(scene, &families->list.items[i]));
        }
    }
    if (count > MOST_WARNINGS)
        warning_add(warnings, "downscaled", "%zu more meshes were scaled down", count - MOST_WARNINGS);
}

void layout_warn(const Layout *layout, const Families *families, const Scene *scene, cJSON *warnings) {
    warn_of_overlaps(scene, families, warnings);
    warn_of_downscaling(scene, families, layout, warnings);
}
