// What a bake filters, as lists that are made from its settings and lights. The filter's code goes through
// these lists, so another kind of lightmap is more rows here.
#ifndef KILN_BAKERS_FILTER_LAYER_TABLE_H
#define KILN_BAKERS_FILTER_LAYER_TABLE_H

#include "bakers/filter/page_files.h"
#include "bakers/texels/records.h"
#include "bakers/trace/tracer.h"
#include "protocol/alloc.h"

// A map is an image with a value for each texel.
typedef enum MapKind {
    MAP_LIGHT,       // Vec3. The first map is one, and guides dilation
    MAP_PART,        // Vec3: a share of the light before it, whose stitching it follows to keep the sum
    MAP_DIRECTION,   // Vec3, as in a DirectedLight
    MAP_GRADIENT,    // Vec3, as in a HarmonicRun
    MAP_NORMAL,      // Vec3
    MAP_TANGENT,     // Vec3; the bitangents follow
    MAP_MASK,        // a Mask's values
    MAP_MASK_OWNERS, // and its owners, right after them
    MAP_FLAGS,       // a byte of MapFlags. It comes last, so that the others stay aligned
    MAP_KIND_COUNT
} MapKind;

// Beside the texel's Quadrants, which are the low bits.
enum MapFlags {
    IS_TRACED = 0x10, // its light is its own, and not its neighbours'
    IS_COVERED = 0x20 // it lies under a chart, or a lookup on one reads it
};

typedef struct MapFormat {
    size_t size; // bytes a texel
    bool is_vector;
    bool is_stitched, guides_stitching;
    bool is_written;   // the files are made from it
    bool adds_up;      // to the end: the whole set's is the sum of the groups', and is not stitched itself
    float least_scale; // as in a StitchImage
} MapFormat;

extern const MapFormat MAP_FORMATS[MAP_KIND_COUNT];

enum { NO_MAP = -1, MOST_FILE_PARTS = 2 };

typedef struct Map {
    MapKind kind;
    int light;   // of a direction: the map whose direction it is; of a part: the whole
    int channel; // of a direction: its place among that light's
} Map;

// Light that was traced and is denoised by itself, and the maps that it is added to.
typedef struct TracedLayer {
    TexelPlane plane, direction_plane;
    uint32_t group;       // whose slices of those planes it is
    bool is_traced;       // or else it is black
    int light, direction; // the first of `direction_count` maps
    int part;             // gets the sum so far, less the parts before it
    int blur_count;       // these two as in a Layer
    float noise_share;
    float occlusion_power;
} TracedLayer;

typedef enum FileFormat {
    FILE_EXR,
    FILE_DIRECTION_PNG,
    FILE_MASK_PNG,
    FILE_BIT_PNG,
    // Of these, the one part is a light, which its gradients follow.
    FILE_SH_EXR,
    FILE_RNM_EXR,
    FILE_MONO_SH_EXR,
    FILE_MONO_SH_PNG
} FileFormat;

// How one of each page's files is made.
typedef struct FileLayout {
    PageFile file;
    FileFormat format;
    int parts[MOST_FILE_PARTS]; // the maps that lie side by side in it
    uint8_t flag;               // of FILE_BIT_PNG
} FileLayout;

static inline bool file_is_exr(const FileLayout *file) {
    return PAGE_FILES[file->file.image].content != CONTENT_DATA;
}

static inline size_t file_pixel_size(const FileLayout *file) {
    return file_is_exr(file) ? 3 * sizeof(uint16_t) : file->format == FILE_BIT_PNG ? 1 : 4;
}

typedef struct LayerTable {
    LIST(TexelPlane) planes;      // all that the tiles have, PLANE_TEXELS first
    uint32_t slices[PLANE_COUNT]; // tile_plane_slices()
    LIST(TracedLayer) layers;     // plane by plane
    // They start with the maps of each set in turn, which are alike. With light groups, the layers go to the
    // groups' sets, and the whole set is their sum.
    LIST(Map) maps;
    uint32_t set_count, maps_per_set;
    int direction_count; // settings_direction_count()
    LIST(FileLayout) files;
    int part_count;                     // in each file: two with `directional: specular`
    int normals, tangents, mask, flags; // maps, or NO_MAP
    bool has_openness;
} LayerTable;

LayerTable layer_table_create(const Tracer *tracer, const Settings *settings);
void layer_table_free(LayerTable *table);

static inline const MapFormat *map_format(const LayerTable *table, size_t map) {
    return &MAP_FORMATS[table->maps.items[map].kind];
}

// The bytes that a texel has in all slices of a plane.
static inline size_t plane_texel_size(const LayerTable *table, TexelPlane plane) {
    return table->slices[plane] * PLANE_ENTRY_SIZES[plane];
}

typedef uint32_t SetBits;

static inline SetBits set_bit(size_t set) {
    return (SetBits)1 << set;
}

static inline bool map_is_in(const LayerTable *table, size_t map, SetBits sets) {
    return map / table->maps_per_set < table->set_count && sets & set_bit(map / table->maps_per_set);
}

static inline bool map_is_sum(const LayerTable *table, size_t map) {
    return table->set_count > 1 && map < table->maps_per_set;
}

// Makes some texels of such a map the sum of the groups', up to `most`.
void map_sum_groups(const LayerTable *table, void *const *maps, size_t map, size_t first, size_t end,
                    float most);

// The bytes that a texel has in the maps that are written.
size_t written_texel_size(const LayerTable *table);

// Zeroed values for each map. Release them with maps_free(), which accepts NULL.
void **maps_create(const LayerTable *table, size_t texel_count, Pool *pool);
void maps_free(const LayerTable *table, void **maps);

#endif
