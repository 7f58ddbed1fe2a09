// What stages pass on: blobs, which later tasks read, and facts, from which later stages are planned.
#ifndef KILN_BAKERS_PIPELINE_ARTIFACTS_H
#define KILN_BAKERS_PIPELINE_ARTIFACTS_H

#include <stdbool.h>
#include <stdint.h>

typedef enum Artifact {
    NO_ARTIFACT,
    // From the request. Files have names.
    ARTIFACT_SOURCE,       // the user's scene
    ARTIFACT_SOURCE_FILES, // what was uploaded with it
    ARTIFACT_BAKE_FILES,   // the results of the finished bake that a question is about; see `reads_job_files`
    ARTIFACT_QUESTION_FILES, // what was uploaded with the question
    ARTIFACT_OLD_MANIFEST,   // of the bake that gets more outputs
    ARTIFACT_BASE_FILES,     // "manifest.json" and "scene.glb" of a rebake's base

    // These six have a layer for each SceneLayer.
    ARTIFACT_SCENE,      // the file that is shipped
    ARTIFACT_PLACEMENTS, // tiling_describe() of that file
    ARTIFACT_GEOMETRY,   // its SceneParts
    ARTIFACT_MATERIALS,
    ARTIFACT_LIGHTS,
    ARTIFACT_LAYOUT, // the placements, with the geometry's numbers for nodes

    ARTIFACT_DRAFT, // plan_draft()

    // By tile.
    ARTIFACT_ENCLOSURE,
    ARTIFACT_PLANE, // a layer for each TexelPlane
    ARTIFACT_SITES,
    ARTIFACT_CELL_MAP,
    ARTIFACT_CELLS,
    ARTIFACT_LEVEL,          // a layer for each level of the light cache
    ARTIFACT_VIRTUAL_LIGHTS, // likewise: the candidates for them
    ARTIFACT_WEAR,           // of the texels that rebakes have added changes to

    ARTIFACT_HALO,         // halo_find()
    ARTIFACT_SEAMS,        // seam_plan_store()
    ARTIFACT_NEIGHBOURS,   // halo_find_neighbours(), in a partial rebake
    ARTIFACT_STALE,        // stale_squares_find(), likewise
    ARTIFACT_BLOCK_MAPS,   // by block
    ARTIFACT_TEXEL_SAMPLE, // likewise
    // By sender, with a layer for each route.
    ARTIFACT_HALO_TEXELS,
    ARTIFACT_SEAM_TEXELS,
    ARTIFACT_STITCHED_TEXELS,

    ARTIFACT_PAGE_IMAGE, // by page; a layer for each page_file_number()
    ARTIFACT_CONTENTS,   // the manifest's members that the filter knows

    ARTIFACT_PROBE_POSITIONS,
    ARTIFACT_PROBE_LIGHT, // by batch, with its probes for each light group in turn

    ARTIFACT_REFLECTION_SITE,  // by reflection probe: a PlacedReflection
    ARTIFACT_REFLECTION_ENTRY, // likewise: its item of the manifest's `reflections`
    ARTIFACT_CUBE,             // by reflection probe: all its light, and then each light group's
    ARTIFACT_PANORAMA,         // likewise
    ARTIFACT_CUBE_TEXTURE,     // by output, then as the cubes

    ARTIFACT_VOLUME_GRID,
    ARTIFACT_VOLUME_SITES, // these four by batch
    ARTIFACT_VOLUME_LIGHT,
    ARTIFACT_VOLUME_LIT_SITES, // without those that the light has shown to be in solids
    ARTIFACT_VOLUME_BRICKS,

    ARTIFACT_COARSE_TEXELS, // by coarse tile
    ARTIFACT_SURFELS,       // likewise
    ARTIFACT_CLUSTERS,
    ARTIFACT_TRANSPORT_ROWS,

    // By output, then page, then image.
    ARTIFACT_TEXTURE,
    ARTIFACT_ENCODING_REPORT,

    ARTIFACT_FILE, // one that no stage reads
    ARTIFACT_COUNT
} Artifact;

// The scene of the lightmaps, and that of the realtime precompute.
typedef enum SceneLayer { FINE_SCENE, COARSE_SCENE } SceneLayer;

typedef struct ArtifactKind {
    const char *name;
    bool is_published;    // users get it, and its id as its SHA-256
    bool is_by_tile;      // its list has a place for each tile
    uint32_t layers_read; // by default a stage is given so many of the top layers; 0 gives all
} ArtifactKind;

extern const ArtifactKind ARTIFACTS[ARTIFACT_COUNT];

// One layer of an artifact. It is a list of blobs: one for each task of the stages that give it, unless they
// place them by something else, such as the page.
typedef struct Port {
    Artifact artifact;
    uint32_t layer;
    bool of_base; // as the base of a rebake had it at its end
} Port;

static inline Port port_at(Artifact artifact, uint32_t layer) {
    return (Port){artifact, layer, false};
}

static inline Port port_of(Artifact artifact) {
    return port_at(artifact, 0);
}

static inline Port base_port(Port port) {
    return (Port){port.artifact, port.layer, true};
}

static inline bool port_equal(Port a, Port b) {
    return a.artifact == b.artifact && a.layer == b.layer && a.of_base == b.of_base;
}

// The artifact's name, and then a dash and the layer unless that is 0. The base's begin with "base.".
typedef struct PortName {
    char text[40];
} PortName;

PortName port_name(Port port);
// `name` may be NULL.
bool port_parse(const char *name, Port *port);

// A few whole numbers that a task returns.
typedef enum Fact {
    NO_FACT,
    FACT_TILES,
    FACT_HALVED_TILES, // as many as tiling_halve() gives
    FACT_EDITED,       // 1 where light can tell it from its base
    FACT_PARTIAL,      // 1 where a rebake traces only what differs from its base
    FACT_PROBES,
    FACT_TILE_LIGHT, // these two of a tile, under `target_error`
    FACT_TILE_ERROR,
    FACT_WINDOW_TILES, // that each block reads, block after block
    FACT_WINDOW_ENDS,  // where each block's end
    FACT_SENT_TILES,   // likewise, those that it sends texels of to halos
    FACT_SENT_ENDS,
    FACT_PAGE_ENDS, // the block after each page's last
    FACT_SLABS,
    FACT_NAMED_GROUPS,  // the light groups that get files of their own: all, or none
    FACT_SENDER_PRINTS, // these four as in Fingerprints
    FACT_BLOCK_PRINTS,
    FACT_SLAB_PRINTS,
    FACT_PAGE_PRINTS,
    FACT_TRACED_TEXELS, // these three of a block, as in TexelCounts
    FACT_LIT_TEXELS,
    FACT_CLIPPED_TEXELS,
    FACT_CLIPPED_INTENSITIES, // of a page
    FACT_IMAGE_SIZE,          // its files' width and height
    FACT_COARSE_TILES,
    FACT_COARSE_TEXELS,
    FACT_CLUSTERS,
    FACT_VOLUME_PROBES,
    FACT_COUNT
} Fact;

typedef enum FactShape { ONE_NUMBER, ANY_NUMBERS, RISING_NUMBERS } FactShape;

// The daemon allocates by facts, so a result with one that is not of its kind is malformed.
typedef struct FactKind {
    const char *name;
    uint32_t most;
    FactShape shape;
} FactKind;

extern const FactKind FACTS[FACT_COUNT];

// Whatever limits.texels says. So many whole tiles have all the texels that 32 bits can number.
enum { MOST_TILES = 1 << 20 };
// Whatever limits.probes says, so that the tetrahedra can be numbered.
enum { MOST_PROBES = 1 << 26 };

#endif
