// What the parts of an import share. A failed allocation is remembered, and reported once at the end.
#ifndef KILN_CLIENTS_LIBKILN_IMPORT_IMPORTER_H
#define KILN_CLIENTS_LIBKILN_IMPORT_IMPORTER_H

#include "clients/libkiln/import/import.h"
#include "clients/libkiln/text.h"
#include "protocol/buffer.h"

#include <assimp/cimport.h>
#include <assimp/scene.h>

typedef enum ImportFormat { FORMAT_OBJ, FORMAT_FBX, FORMAT_COLLADA, FORMAT_COUNT } ImportFormat;

// The functions of Assimp that are used.
typedef struct Assimp {
    __typeof__(aiImportFileExWithProperties) *import_file;
    __typeof__(aiReleaseImport) *release;
    __typeof__(aiGetErrorString) *last_error;
    __typeof__(aiCreatePropertyStore) *create_options;
    __typeof__(aiReleasePropertyStore) *release_options;
    __typeof__(aiSetImportPropertyInteger) *set_integer;
    __typeof__(aiSetImportPropertyFloat) *set_float;
    __typeof__(aiGetMaterialFloatArray) *material_floats;
    __typeof__(aiGetMaterialIntegerArray) *material_integers;
    __typeof__(aiGetMaterialString) *material_string;
} Assimp;

typedef enum GltfList {
    GLTF_NODES,
    GLTF_MESHES,
    GLTF_MATERIALS,
    GLTF_TEXTURES,
    GLTF_SAMPLERS,
    GLTF_IMAGES,
    GLTF_ACCESSORS,
    GLTF_VIEWS,
    GLTF_LIGHTS,
    GLTF_LIST_COUNT
} GltfList;

typedef struct Importer {
    KilnClient *client;
    const char *path;
    char *folder;
    ImportFormat format;
    cJSON *warnings;
    Assimp assimp;
    const struct aiScene *scene;
    bool is_out_of_memory;
    const char *fault; // why the scene cannot be used, or NULL

    ClientText lists[GLTF_LIST_COUNT]; // the JSON of each list's items
    int counts[GLTF_LIST_COUNT];
    ClientText binary;
    bool uses_emissive_strength, uses_texture_transform;
    cJSON *images; // the index of each image written so far, by its sources' names
} Importer;

// ---- reader.c: sets `scene`, which is for assimp.release().
KilnStatus importer_read(Importer *importer);
// Fails with `reason` and the name of the scene.
KilnStatus importer_refuse(const Importer *importer, const char *reason);
// The file that the scene means by `name`, for free(), or NULL.
char *importer_find(Importer *importer, const char *name);
// Appends a whole file. False, with errno, on failure.
bool importer_read_file(Importer *importer, const char *path, ClientText *text);

// ---- writer.c
// Notes a failed allocation, and returns `memory`.
void *importer_check(Importer *importer, void *memory);
void importer_warn(Importer *importer, const char *code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void importer_append(Importer *importer, ClientText *text, const void *data, size_t size);
void importer_print(Importer *importer, ClientText *text, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
// Appends `,"name":NAME`, unless the name is empty.
void importer_print_name(Importer *importer, ClientText *text, const char *name);
// Starts an item, whose JSON the caller then appends to lists[list]. Returns its index.
int importer_start_item(Importer *importer, GltfList list);
// Makes a buffer view of `binary` from `start` to its end. `target` may be 0.
int importer_end_view(Importer *importer, size_t start, int target);
KilnStatus importer_write_glb(Importer *importer, int *glb);

// ---- images.c: the image with the colours of one file and the opacity of another. Either name may be
// empty. *has_alpha says whether any of it is see-through. Negative where there is nothing to show.
int importer_add_image(Importer *importer, const char *color, const char *opacity, bool *has_alpha);

// ---- materials.c, meshes.c, nodes.c
void importer_add_materials(Importer *importer);
// Appends a primitive's JSON to `primitive`, or nothing for a mesh with no faces.
void importer_add_primitive(Importer *importer, const struct aiMesh *mesh, ClientText *primitive);
// The root is the last node.
void importer_add_nodes(Importer *importer);

#endif
