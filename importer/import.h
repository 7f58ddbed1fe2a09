// Turning OBJ, FBX and Collada into glTF, for libkiln and for the baking child. The importer opens no file
// itself, and outlives a failed allocation.
#ifndef KILN_IMPORTER_IMPORT_H
#define KILN_IMPORTER_IMPORT_H

#include "protocol/buffer.h"
#include "protocol/error.h"
#include "protocol/text.h"

typedef enum ImportFormat { FORMAT_OBJ, FORMAT_FBX, FORMAT_COLLADA, FORMAT_NONE } ImportFormat;

// By the ending .obj, .fbx or .dae, in any letter case.
ImportFormat import_format_of_name(const char *name);
// By how the file begins, or by its name where that says nothing. FORMAT_NONE for glTF, whatever its name.
ImportFormat import_format_of_file(Bytes file, const char *name);

typedef enum ImportLookup { LOOKUP_MISSING, LOOKUP_FOUND, LOOKUP_NO_MEMORY } ImportLookup;

typedef struct Importer Importer;

// What the importer asks of the program that it runs in.
typedef struct ImportHost {
    void *context;
    // Looks for a file by its path from the scene's folder, which may have backslashes, dots and another
    // letter case. Appends its bytes to `content`, unless that is NULL.
    ImportLookup (*find_file)(void *context, Importer *importer, const char *path, Text *content);
    // Whether two names differ at most in letter case, or in whether accents are composed.
    bool (*is_same_name)(const char *a, size_t a_length, const char *b, size_t b_length);
    // A shared library, which stays loaded. On failure `reason` says why.
    void *(*load_library)(const char *name, char *reason, size_t reason_size);
    void *(*find_function)(void *library, const char *name);
    // One lock for the whole process.
    void (*lock)(void), (*unlock)(void);
} ImportHost;

typedef struct ImportRequest {
    const ImportHost *host;
    const char *name; // of the scene's file; level.obj may use level.mtl
    ImportFormat format;
    Text file;       // not NULL; the import frees it
    cJSON *warnings; // an array, which gets {"code", "message"}; the GLB holds them too
} ImportRequest;

// Fills `glb`, whose data is for free(). An error does not name the scene. Its code is ERROR_BAD_SCENE,
// ERROR_OUT_OF_MEMORY, ERROR_LIMIT, or ERROR_UNSUPPORTED where Assimp cannot be loaded.
bool import_scene(const ImportRequest *request, Text *glb, Error *error);

// Adds a warning, unless it has been given.
void importer_warn(Importer *importer, const char *code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
