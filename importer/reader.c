// Loading Assimp, and having it read a scene from memory alone.
#include "importer/importer.h"
#include "protocol/unicode.h"

#include <assimp/cfileio.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>
#include <stdlib.h>
#include <string.h>

// The structures that are read here are laid out alike in Assimp 5 and 6.
#if defined _WIN32
static const char *const LIBRARIES[] = {"assimp-vc143-mt.dll", "libassimp-5.dll", "libassimp-6.dll"};
#define HOW_TO_INSTALL "put its DLL beside the program"
#elif defined __APPLE__
static const char *const LIBRARIES[] = {"libassimp.dylib", "/opt/homebrew/lib/libassimp.dylib",
                                        "/usr/local/lib/libassimp.dylib"};
#define HOW_TO_INSTALL "install assimp"
#else
static const char *const LIBRARIES[] = {"libassimp.so.5", "libassimp.so.6"};
#define HOW_TO_INSTALL "install libassimp5"
#endif
static const float CREASE_DEGREES = 65;
// Assimp chooses its parser by the ending.
static const char *const FILE_NAMES[FORMAT_NONE] = {"scene.obj", "scene.fbx", "scene.dae"};

// An open file, as Assimp sees it.
typedef struct Stream {
    struct aiFile file;
    Text text; // the scene's own is borrowed
    size_t position;
} Stream;

typedef struct Reader {
    Importer *importer;
    Text scene;
} Reader;

static bool look_up(const ImportHost *host, void *library, const char *name, void *slot) {
    void *function = host->find_function(library, name);
    memcpy(slot, &function, sizeof function);
    return function != NULL;
}

// The library stays loaded, for the next scene.
static bool load_assimp(Importer *importer, Error *error) {
    const ImportHost *host = importer->host;
    Assimp *assimp = &importer->assimp;
    char reason[512] = "it lacks a function";
    void *library = host->load_library(LIBRARIES[0], reason, sizeof reason);
    for (size_t i = 1; !library && i < sizeof LIBRARIES / sizeof *LIBRARIES; i++)
        library = host->load_library(LIBRARIES[i], NULL, 0);
    if (library && look_up(host, library, "aiImportFileExWithProperties", &assimp->import_file) &&
        look_up(host, library, "aiReleaseImport", &assimp->release) &&
        look_up(host, library, "aiGetErrorString", &assimp->last_error) &&
        look_up(host, library, "aiCreatePropertyStore", &assimp->create_options) &&
        look_up(host, library, "aiReleasePropertyStore", &assimp->release_options) &&
        look_up(host, library, "aiSetImportPropertyInteger", &assimp->set_integer) &&
        look_up(host, library, "aiSetImportPropertyFloat", &assimp->set_float) &&
        look_up(host, library, "aiGetMaterialFloatArray", &assimp->material_floats) &&
        look_up(host, library, "aiGetMaterialIntegerArray", &assimp->material_integers) &&
        look_up(host, library, "aiGetMaterialString", &assimp->material_string))
        return true;
    return error_set(error, ERROR_UNSUPPORTED,
                     "OBJ, FBX and Collada need Assimp 5 or 6, which cannot be loaded (%s); " HOW_TO_INSTALL
                     ", or export the scene as glTF",
                     reason);
}

void importer_clean_text(Importer *importer, Text *text) {
    Bytes utf8 = {(const uint8_t *)text->data, text->size};
    void *copy = NULL;
    char *clean = unicode_decode_leniently(&utf8, &copy) ? malloc(utf8.size + 2) : NULL;
    importer->is_out_of_memory |= !clean;
    if (clean) {
        size_t size = 0;
        for (size_t i = 0; i < utf8.size; i++) {
            char byte = (char)utf8.data[i];
            bool is_indent = (byte == ' ' || byte == '\t') && (!size || clean[size - 1] == '\n');
            if (!is_indent && !(byte == '\n' && i && utf8.data[i - 1] == '\r'))
                clean[size++] = (char)(byte == '\r' ? '\n' : byte);
        }
        memcpy(clean + size, "\n", 2);
        free(text->data);
        *text = (Text){clean, size + 1, utf8.size + 2};
    }
    free(copy);
}

// An XML declaration may name the encoding that the text no longer has.
static void blank_declaration(char *xml) {
    const char *end = strncmp(xml, "<?xml", 5) == 0 ? strstr(xml, "?>") : NULL;
    if (end)
        memset(xml, ' ', (size_t)(end + 2 - xml));
}

static size_t stream_read(struct aiFile *file, char *into, size_t size, size_t count) {
    Stream *stream = (Stream *)file;
    size_t left = size ? (stream->text.size - stream->position) / size : 0;
    count = count < left ? count : left;
    if (count)
        memcpy(into, stream->text.data + stream->position, size * count);
    stream->position += size * count;
    return count;
}

static size_t stream_tell(struct aiFile *file) {
    return ((Stream *)file)->position;
}

static size_t stream_size(struct aiFile *file) {
    return ((Stream *)file)->text.size;
}

static enum aiReturn stream_seek(struct aiFile *file, size_t offset, enum aiOrigin origin) {
    Stream *stream = (Stream *)file;
    offset += origin == aiOrigin_SET ? 0 : origin == aiOrigin_CUR ? stream->position : stream->text.size;
    if (offset > stream->text.size)
        return aiReturn_FAILURE;
    stream->position = offset;
    return aiReturn_SUCCESS;
}

static void stream_close(struct aiFileIO *io, struct aiFile *file) {
    Stream *stream = (Stream *)file;
    if (stream->text.data != ((Reader *)io->UserData)->scene.data)
        free(stream->text.data);
    free(stream);
}

static struct aiFile *stream_open(struct aiFileIO *io, const char *name, const char *mode) {
    (void)mode;
    Reader *reader = (Reader *)io->UserData;
    Stream *stream = importer_check(reader->importer, calloc(1, sizeof *stream));
    if (!stream)
        return NULL;
    stream->file = (struct aiFile){.ReadProc = stream_read,
                                   .TellProc = stream_tell,
                                   .FileSizeProc = stream_size,
                                   .SeekProc = stream_seek};
    if (strcmp(name, FILE_NAMES[reader->importer->format]) == 0) {
        stream->text = reader->scene;
    } else if (reader->importer->mtl && strcmp(name, OBJ_LIBRARY) == 0) {
        mtl_print(reader->importer, &stream->text);
    } else {
        stream_close(io, &stream->file);
        return NULL;
    }
    return &stream->file;
}

static const struct aiScene *run_assimp(Reader *reader) {
    const Importer *importer = reader->importer;
    const Assimp *assimp = &importer->assimp;
    struct aiPropertyStore *options = assimp->create_options();
    assimp->set_integer(options, AI_CONFIG_IMPORT_FBX_PRESERVE_PIVOTS, 0); // adds no nodes of its own
    assimp->set_integer(options, AI_CONFIG_IMPORT_FBX_READ_ANIMATIONS, 0);
    assimp->set_integer(options, AI_CONFIG_IMPORT_COLLADA_USE_COLLADA_NAMES, 1);
    assimp->set_integer(options, AI_CONFIG_IMPORT_NO_SKELETON_MESHES, 1);
    assimp->set_float(options, AI_CONFIG_PP_GSN_MAX_SMOOTHING_ANGLE, CREASE_DEGREES);
    unsigned steps = aiProcess_Triangulate | aiProcess_SortByPType | aiProcess_JoinIdenticalVertices;
    if (importer->has_smoothing_groups)
        steps |= aiProcess_GenSmoothNormals; // only for meshes that have none
    struct aiFileIO io = {stream_open, stream_close, (char *)reader};
    const struct aiScene *scene = assimp->import_file(FILE_NAMES[importer->format], steps, &io, options);
    assimp->release_options(options);
    return scene;
}

bool importer_refuse(const Importer *importer, const char *reason, Error *error) {
    static const char *const NAMES[FORMAT_NONE] = {"OBJ", "FBX", "Collada"};
    char *valid = unicode_mend(reason); // Assimp may quote a binary file
    error_set(error, ERROR_BAD_SCENE, "cannot be read as %s (%.600s); export it again",
              NAMES[importer->format], valid ? valid : "");
    free(valid);
    return false;
}

bool importer_fail_memory(Error *error) {
    return error_set(error, ERROR_OUT_OF_MEMORY, "memory ran out while it was converted");
}

bool importer_read(Importer *importer, Text *file, Error *error) {
    if (!load_assimp(importer, error))
        return false;
    if (strncmp(file->data, FBX_BINARY_MARK, strlen(FBX_BINARY_MARK)) != 0)
        importer_clean_text(importer, file);
    if (importer->format == FORMAT_OBJ && !importer->is_out_of_memory)
        obj_rewrite(importer, file);
    if (importer->is_out_of_memory)
        return importer_fail_memory(error);
    blank_declaration(file->data);
    // Assimp keeps its last error in one unguarded string for the whole process.
    importer->host->lock();
    importer->scene = run_assimp(&(Reader){importer, *file});
    if (!importer->scene)
        importer_refuse(importer, importer->assimp.last_error(), error);
    importer->host->unlock();
    if (!importer->scene)
        return false;
    if (importer->scene->mNumMeshes && importer->scene->mRootNode)
        return true;
    importer->assimp.release(importer->scene);
    return importer_refuse(importer, "it has no faces", error);
}
