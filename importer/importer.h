// What the parts of an import share. A failed allocation is remembered, and reported once at the end.
#ifndef KILN_IMPORTER_IMPORTER_H
#define KILN_IMPORTER_IMPORTER_H

#include "importer/import.h"

#include <assimp/cimport.h>
#include <assimp/scene.h>
#include <strings.h>

#define FBX_BINARY_MARK "Kaydara FBX Binary"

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

struct Importer {
    const ImportHost *host;
    const char *name;
    ImportFormat format;
    cJSON *warnings;
    Assimp assimp;
    const struct aiScene *scene;
    bool is_out_of_memory;
    const char *fault; // why the scene cannot be used, or NULL

    Text lists[GLTF_LIST_COUNT]; // the JSON of each list's items
    int counts[GLTF_LIST_COUNT];
    Text binary;
    bool uses_emissive_strength, uses_texture_transform;
    int material;  // the one being written, which warnings are then about; or -1
    cJSON *images; // the index of each image written so far, by its sources' names

    cJSON *mtl; // an OBJ's materials: their statements by keyword, by name
    bool has_smoothing_groups;
};

// ---- lookup.c: appends the file that the scene means by `name` to `content`, which may be NULL. False where
// there is none.
bool importer_find(Importer *importer, const char *name, Text *content);

// ---- reader.c: sets `scene`, which is for assimp.release(). It changes `file`.
bool importer_read(Importer *importer, Text *file, Error *error);
// These two return false.
bool importer_refuse(const Importer *importer, const char *reason, Error *error);
bool importer_fail_memory(Error *error);
// Leaves UTF-8 with a line feed after every line, and no indents.
void importer_clean_text(Importer *importer, Text *text);

// ---- statements.c
#define BLANKS " \t"
// Cuts the next line out of a cleaned text, with those that continue it and without its comment. NULL at the
// end.
char *statement_next(const Text *text, char **cursor);
// Skips the first word and the blanks after it, if it is `word` in any letter case.
bool statement_take(char **text, const char *word);
// Cuts off a pair of quotes round the whole text.
char *statement_unquote(char *text);

// ---- obj.c: reads the scene's libraries into `mtl`, and rewrites the scene to use OBJ_LIBRARY alone.
#define OBJ_LIBRARY "materials.mtl"
void obj_rewrite(Importer *importer, Text *scene);

// ---- mtl.c
// Adds a library's materials to `mtl`. False if there is no such file.
bool mtl_read(Importer *importer, const char *library);
// Appends the text of OBJ_LIBRARY.
void mtl_print(Importer *importer, Text *text);
// Sets those of a texture's offset and scale that its statement gives, which Assimp would drop.
void mtl_texture_transform(const Importer *importer, const char *material, unsigned slot, float map[4]);

// ---- writer.c
// Notes a failed allocation, and returns `memory`.
void *importer_check(Importer *importer, void *memory);
void importer_append(Importer *importer, Text *text, const void *data, size_t size);
void importer_print(Importer *importer, Text *text, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
// Appends `,"name":NAME`, unless the name is empty.
void importer_print_name(Importer *importer, Text *text, const char *name);
// Starts an item, whose JSON the caller then appends to lists[list]. Returns its index.
int importer_start_item(Importer *importer, GltfList list);
// Makes a buffer view of `binary` from `start` to its end. `target` may be 0.
int importer_end_view(Importer *importer, size_t start, int target);
bool importer_write_glb(Importer *importer, Text *glb, Error *error);

// ---- images.c: the image with the colours of one file and the opacity of another. Either name may be
// empty. *has_alpha says whether any of it is see-through. Negative where there is nothing to show.
int importer_add_image(Importer *importer, const char *color, const char *opacity, bool *has_alpha);

// ---- materials.c, meshes.c, nodes.c
void importer_add_materials(Importer *importer);
// Appends a primitive's JSON to `primitive`, or nothing for a mesh with no faces.
void importer_add_primitive(Importer *importer, const struct aiMesh *mesh, Text *primitive);
// The root is the last node.
void importer_add_nodes(Importer *importer);

#endif
