#include "bakers/atlas/atlas.h"

#include "bakers/atlas/allowance.h"
#include "bakers/atlas/given.h"
#include "bakers/atlas/layout_warnings.h"
#include "bakers/atlas/rectangles.h"
#include "bakers/atlas/sharing.h"
#include "bakers/atlas/shrink.h"
#include "bakers/atlas/weld.h"

#include <inttypes.h>
#include <string.h>

static Atlas *refuse_texels(double texels, const Limits *limits, const char *key, Error *error) {
    error_set_field(error, ERROR_LIMIT, key,
                    "the lightmaps need at least %.0f texels, and limits.texels allows %" PRIu64
                    "; lower `%s`, or raise the limit",
                    texels, limits->texels, key);
    return NULL;
}

// `needed` is what a layout came to, or 0 where none was made.
static void refuse_density(const LayoutRequest *request, const Scene *scene, double density, double needed,
                           Error *error) {
    Asked asked = allowance_asked(request, density);
    const Family *family = asked.greediest;
    double scale = scene->surfaces[family->members[family->member_count - 1].surface].density_scale;
    double fitting = allowance_fitting_density(request, density);
    char *mend = fitting > 0 ? alloc_printf("a `texels_per_unit` of %g would fit", fitting)
                             : alloc_string("the charts are too many at any density, so lower `padding`");
    char *scaled = scale > 1 ? alloc_printf(", with a `scale` of %g", scale) : alloc_string("");
    error_set_field(error, ERROR_LIMIT, "texels_per_unit",
                    "a density of %g asks for %.0f texels, and limits.texels allows %" PRIu64
                    "; %s. Node \"%s\" asks for the most%s",
                    density, fmax(asked.texels, needed), request->most_texels, mend,
                    family_name(scene, family), scaled);
    free(scaled);
    free(mend);
}

// Only a layout tells which charts are narrow, so a page with many is laid out twice. False with an error.
static bool lay_out_automatically(const LayoutRequest *request, const Scene *scene,
                                  const Clearance *clearance, Layout *layout, LayoutResult *result,
                                  Error *error) {
    double texels = (double)request->side * request->side;
    families_shrink(request->families, scene, texels, request->pool);
    *result = layout_create_auto(request, layout);
    if (!clearance)
        return true;
    Sharing sharing =
        families_share(request->families, scene, clearance, layout->density, texels, request->pool, error);
    if (sharing == SHARING_DONE) {
        layout_free(layout);
        *result = layout_create_auto(request, layout);
    }
    return sharing != SHARING_FAILED;
}

static LayoutResult lay_out_as_asked(const LayoutRequest *request, double density, Layout *layout) {
    *layout = (Layout){0};
    return allowance_asked(request, density).texels > (double)request->most_texels
               ? LAYOUT_TOO_LARGE
               : layout_create(request, density, false, layout);
}

Atlas *atlas_build(const Scene *scene, const Settings *settings, const Limits *limits,
                   const Clearance *clearance, Pool *pool, cJSON *warnings, Error *error) {
    if (settings->uvs == UVS_ATLAS) {
        double texels = (double)settings->atlas_size * settings->atlas_size;
        return texels > (double)limits->texels
                   ? refuse_texels(texels, limits, "atlas_size", error)
                   : atlas_from_given_uvs(scene, settings->atlas_size, warnings, error);
    }
    if (settings->uvs == UVS_KEEP)
        return atlas_of_rectangles(scene, settings, limits, warnings, error);
    Families families = families_create(scene, settings->uvs, pool);
    const LayoutRequest request = layout_request(&families, settings, limits->texels, pool);
    Layout layout;
    bool automatic = settings->texels_per_unit == 0;
    LayoutResult result =
        automatic ? LAYOUT_DONE : lay_out_as_asked(&request, settings->texels_per_unit, &layout);
    bool failed = automatic && !lay_out_automatically(&request, scene, clearance, &layout, &result, error);
    Atlas *atlas = NULL;
    if (!failed && result == LAYOUT_DONE) {
        layout_warn(&layout, &families, scene, warnings);
        atlas = layout_to_atlas(&layout, &families, scene, pool);
    } else if (!failed && automatic) {
        refuse_texels(layout.texels, limits, "padding", error);
    } else if (!failed) {
        double needed = layout.texels;
        layout_free(&layout); // before the trial layouts
        refuse_density(&request, scene, settings->texels_per_unit, needed, error);
    }
    layout_free(&layout);
    families_free(&families);
    return atlas;
}

NodeParts atlas_node_parts(const Atlas *atlas, const Scene *scene, uint32_t first) {
    enum { KEY_WIDTH = 5 };
    const Placement *placements = atlas->placements + first;
    const uint32_t end = scene_end_of_node(scene, placements->surface);
    uint32_t count = 1;
    while (first + count < atlas->placement_count && placements[count].surface < end)
        count++;
    float *keys = NEW_ARRAY(float, KEY_WIDTH *(size_t)count);
    for (size_t i = 0; i < count; i++) {
        memcpy(keys + KEY_WIDTH * i, placements[i].scale_offset, sizeof placements[i].scale_offset);
        keys[KEY_WIDTH * i + 4] = (float)placements[i].page;
    }
    NodeParts parts = {.placement_count = count, .numbers = NEW_ARRAY(uint32_t, count)};
    parts.count = weld_keys(keys, KEY_WIDTH, count, parts.numbers);
    free(keys);
    return parts;
}

void atlas_free(Atlas *atlas) {
    if (!atlas)
        return;
    for (uint32_t i = 0; i < atlas->unwrap_count; i++) {
        free(atlas->unwraps[i].source_vertices);
        free(atlas->unwraps[i].uvs);
        free(atlas->unwraps[i].indices);
    }
    free(atlas->unwraps);
    free(atlas->placements);
    free(atlas->pages);
    free(atlas);
}
