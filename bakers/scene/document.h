// A glTF file as it was written: its JSON, indexed, and the bytes that the JSON points to.
// Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_DOCUMENT_H
#define KILN_BAKERS_SCENE_DOCUMENT_H

#include "bakers/scene/accessor.h"
#include "bakers/scene/fields.h"

// Offsets and lengths are held to this, so that sums of them cannot overflow.
#define LARGEST_BYTE_COUNT (1ull << 48)

enum { GLB_MAGIC = 0x46546C67, GLB_CHUNK_JSON = 0x4E4F534A, GLB_CHUNK_BINARY = 0x004E4942 };

typedef struct BufferView {
    Bytes bytes;
    uint32_t stride; // 0 where elements are packed
} BufferView;

typedef struct DocumentImage {
    Bytes file;        // `data` is NULL where the file is missing
    ByteImage decoded; // only where the bake reads it
} DocumentImage;

// The primitive that a Geometry was read from.
typedef struct GeometryOrigin {
    uint32_t mesh, primitive;
    const cJSON *json;
    uint32_t *elements; // for each vertex, its element in the accessors; NULL where the two are the same
} GeometryOrigin;

struct SceneDocument {
    const char *name;
    Limits limits;
    Bytes text, binary; // the JSON, and a GLB's binary chunk
    cJSON *json;
    ItemList accessors, buffers, views, images, samplers, textures, materials, meshes, nodes, scenes, skins,
        cameras, lights;
    BufferView *view_data;   // beside `views`
    Accessor *accessor_data; // beside `accessors`
    DocumentImage *image_data;
    GeometryOrigin *origins; // beside Scene.geometries
    LIST(void *) owned;
};

// Step 1: the container, the JSON, the version and the required extensions.
bool document_parse(SceneDocument *document, Error *error);
// Step 2: the bytes of every buffer, view and image. A missing image is a warning.
bool document_load_resources(SceneDocument *document, const SceneSource *source, cJSON *warnings,
                             Error *error);
// Step 3: every accessor fits its buffer, and every reference to one is in range.
bool document_validate(SceneDocument *document, Error *error);
void document_free(SceneDocument *document);

// Zeroed memory that lasts as long as the document.
void *document_allocate(SceneDocument *document, size_t count, size_t size);
// Makes the document free `memory`, and returns it.
void *document_adopt(SceneDocument *document, void *memory);

// True where the file uses an extension that may point at accessors or views in ways unknown to Kiln.
bool document_has_foreign_extensions(const SceneDocument *document);

// Sets used[i] for each of `accessors` that `root`, a file's JSON, refers to. Fails on a bad reference.
bool document_mark_accessors(const cJSON *root, const ItemList *accessors, bool *used, Error *error);

#endif
