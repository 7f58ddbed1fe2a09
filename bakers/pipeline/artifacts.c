#include "bakers/pipeline/artifacts.h"

#include "bakers/filter/seam_plan.h"
#include "bakers/scene/light_groups.h"
#include "bakers/trace/light_cache.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const ArtifactKind ARTIFACTS[ARTIFACT_COUNT] = {
    [ARTIFACT_SOURCE] = {"source"},
    [ARTIFACT_SOURCE_FILES] = {"source_files"},
    [ARTIFACT_BAKE_FILES] = {"bake_files"},
    [ARTIFACT_QUESTION_FILES] = {"question_files"},
    [ARTIFACT_OLD_MANIFEST] = {"old_manifest"},
    [ARTIFACT_BASE_FILES] = {"base_files"},
    [ARTIFACT_SCENE] = {"scene", .is_published = true},
    [ARTIFACT_PLACEMENTS] = {"placements"},
    [ARTIFACT_GEOMETRY] = {"geometry"},
    [ARTIFACT_MATERIALS] = {"materials"},
    [ARTIFACT_LIGHTS] = {"lights"},
    [ARTIFACT_LAYOUT] = {"layout"},
    [ARTIFACT_DRAFT] = {"draft"},
    [ARTIFACT_ENCLOSURE] = {"enclosure", .is_by_tile = true},
    [ARTIFACT_PLANE] = {"plane", .is_by_tile = true},
    [ARTIFACT_SITES] = {"sites", .is_by_tile = true},
    [ARTIFACT_CELL_MAP] = {"cell_map", .is_by_tile = true},
    [ARTIFACT_CELLS] = {"cells", .is_by_tile = true},
    [ARTIFACT_LEVEL] = {"level", .is_by_tile = true, .layers_read = CACHE_LEVELS_KEPT},
    [ARTIFACT_VIRTUAL_LIGHTS] = {"virtual_lights", .is_by_tile = true, .layers_read = 1},
    [ARTIFACT_WEAR] = {"wear", .is_by_tile = true},
    [ARTIFACT_HALO] = {"halo"},
    [ARTIFACT_SEAMS] = {"seams"},
    [ARTIFACT_NEIGHBOURS] = {"neighbours"},
    [ARTIFACT_STALE] = {"stale"},
    [ARTIFACT_BLOCK_MAPS] = {"block_maps"},
    [ARTIFACT_TEXEL_SAMPLE] = {"texel_sample"},
    [ARTIFACT_HALO_TEXELS] = {"halo_texels"},
    [ARTIFACT_SEAM_TEXELS] = {"seam_texels"},
    [ARTIFACT_STITCHED_TEXELS] = {"stitched_texels"},
    [ARTIFACT_PAGE_IMAGE] = {"page_image", .is_published = true},
    [ARTIFACT_CONTENTS] = {"contents"},
    [ARTIFACT_PROBE_POSITIONS] = {"probe_positions"},
    [ARTIFACT_PROBE_LIGHT] = {"probe_light"},
    [ARTIFACT_REFLECTION_SITE] = {"reflection_site"},
    [ARTIFACT_REFLECTION_ENTRY] = {"reflection_entry"},
    [ARTIFACT_CUBE] = {"cube", .is_published = true},
    [ARTIFACT_PANORAMA] = {"panorama", .is_published = true},
    [ARTIFACT_CUBE_TEXTURE] = {"cube_texture", .is_published = true},
    [ARTIFACT_VOLUME_GRID] = {"volume_grid"},
    [ARTIFACT_VOLUME_SITES] = {"volume_sites"},
    [ARTIFACT_VOLUME_LIGHT] = {"volume_light"},
    [ARTIFACT_VOLUME_LIT_SITES] = {"volume_lit_sites"},
    [ARTIFACT_VOLUME_BRICKS] = {"volume_bricks"},
    [ARTIFACT_COARSE_TEXELS] = {"coarse_texels"},
    [ARTIFACT_SURFELS] = {"surfels"},
    [ARTIFACT_CLUSTERS] = {"clusters"},
    [ARTIFACT_TRANSPORT_ROWS] = {"transport_rows"},
    [ARTIFACT_TEXTURE] = {"texture", .is_published = true},
    [ARTIFACT_ENCODING_REPORT] = {"encoding_report"},
    [ARTIFACT_FILE] = {"file", .is_published = true},
};

enum { MOST_CLUSTERS = 1 << 24 };

const FactKind FACTS[FACT_COUNT] = {
    [FACT_TILES] = {"tiles", MOST_TILES},
    [FACT_HALVED_TILES] = {"halved_tiles", MOST_TILES},
    [FACT_EDITED] = {"edited", 1},
    [FACT_PARTIAL] = {"partial", 1},
    [FACT_PROBES] = {"probes", MOST_PROBES},
    [FACT_TILE_LIGHT] = {"tile_light", UINT32_MAX, ANY_NUMBERS},
    [FACT_TILE_ERROR] = {"tile_error", UINT32_MAX, ANY_NUMBERS},
    [FACT_WINDOW_TILES] = {"window_tiles", MOST_TILES, ANY_NUMBERS},
    [FACT_WINDOW_ENDS] = {"window_ends", UINT32_MAX, RISING_NUMBERS},
    [FACT_SENT_TILES] = {"sent_tiles", MOST_TILES, ANY_NUMBERS},
    [FACT_SENT_ENDS] = {"sent_ends", MOST_TILES, RISING_NUMBERS},
    [FACT_PAGE_ENDS] = {"page_ends", MOST_TILES, RISING_NUMBERS},
    [FACT_SLABS] = {"slabs", MOST_SLABS},
    [FACT_NAMED_GROUPS] = {"named_groups", MOST_LIGHT_GROUPS},
    [FACT_SENDER_PRINTS] = {"sender_prints", UINT32_MAX, ANY_NUMBERS},
    [FACT_BLOCK_PRINTS] = {"block_prints", UINT32_MAX, ANY_NUMBERS},
    [FACT_SLAB_PRINTS] = {"slab_prints", UINT32_MAX, ANY_NUMBERS},
    [FACT_PAGE_PRINTS] = {"page_prints", UINT32_MAX, ANY_NUMBERS},
    [FACT_TRACED_TEXELS] = {"traced_texels", UINT32_MAX},
    [FACT_LIT_TEXELS] = {"lit_texels", UINT32_MAX},
    [FACT_CLIPPED_TEXELS] = {"clipped_texels", UINT32_MAX},
    [FACT_CLIPPED_INTENSITIES] = {"clipped_intensities", UINT32_MAX},
    [FACT_IMAGE_SIZE] = {"image_size", UINT32_MAX, ANY_NUMBERS},
    [FACT_COARSE_TILES] = {"coarse_tiles", MOST_TILES},
    [FACT_COARSE_TEXELS] = {"coarse_texels", TILE_TEXELS},
    [FACT_CLUSTERS] = {"clusters", MOST_CLUSTERS},
    [FACT_VOLUME_PROBES] = {"volume_probes", MOST_PROBES},
};

static const char BASE_PREFIX[] = "base.";

PortName port_name(Port port) {
    PortName name;
    snprintf(name.text, sizeof name.text, port.layer ? "%s%s-%u" : "%s%s", port.of_base ? BASE_PREFIX : "",
             ARTIFACTS[port.artifact].name, port.layer);
    return name;
}

bool port_parse(const char *name, Port *port) {
    if (!name)
        return false;
    const char *dash = strchr(name, '-');
    port->layer = dash ? (uint32_t)strtoul(dash + 1, NULL, 10) : 0;
    port->of_base = strncmp(name, BASE_PREFIX, strlen(BASE_PREFIX)) == 0;
    char initial = name[port->of_base ? strlen(BASE_PREFIX) : 0];
    for (port->artifact = NO_ARTIFACT + 1; port->artifact < ARTIFACT_COUNT; port->artifact++)
        if (initial == ARTIFACTS[port->artifact].name[0] && strcmp(port_name(*port).text, name) == 0)
            return true;
    return false;
}
