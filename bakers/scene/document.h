// A glTF file as it was written: its JSON, indexed, and the bytes that the JSON points to.
// Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_DOCUMENT_H
#define KILN_BAKERS_SCENE_DOCUMENT_H

#include "bakers/scene/accessor.h"
#include "bakers/scene/fields.h"

// Offsets and lengths are held to this, so that sums of them cannot overflow.
#define LARGEST_BYTE_COUNT (1ull << 48)

// In the extras of a material without a name: the index of the one that it is a copy of.
#define MATERIAL_COPY_MARK "kiln_copy_of"

#define IES_EXTENSION "EXT_lights_ies"

enum { GLB_MAGIC = 0x46546C67, GLB_CHUNK_JSON = 0x4E4F534A, GLB_CHUNK_BINARY = 0x004E4942 };

enum { GLB_HEADERS_SIZE = 28 }; // of the file and of its two chunks

// Makes a binary chunk into the whole file where it lies, so that a large scene is not held twice. Both
// chunks are padded already, and the file is below 4 GiB.
void glb_wrap(Bytes text, Buffer *binary);

typedef enum ViewTarget { TARGET_NONE = 0, TARGET_VERTICES = 34962, TARGET_INDICES = 34963 } ViewTarget;

typedef struct BufferView {
    Bytes bytes;
    uint32_t stride; // 0 where elements are packed
    bool decoded;    // from compressed data
} BufferView;

typedef struct DocumentImage {
    Bytes file;        // `data` is NULL where the file is missing
    ByteImage decoded; // only where the bake reads it
} DocumentImage;

typedef struct DocumentProfile {
    Bytes file;            // `data` is NULL where the file is missing
    const Profile *parsed; // only where a node has it
} DocumentProfile;

// The primitive that a Geometry was read from.
typedef struct GeometryOrigin {
    uint32_t mesh, primitive;
    uint32_t mesh_primitives; // how many that mesh has
    const cJSON *json;
    const Geometry *loaded; // before any scene_edit()
    uint32_t *elements;     // for each vertex, its element in the accessors; NULL where the two are the same
    // After scene_edit(), `elements` is by the loaded geometry's vertices, which `sources` name.
    const struct VertexSource *sources;   // for each vertex; NULL where they are the loaded ones
    bool one_sided;                       // is written with a one-sided copy of its material
    const struct GeometryOrigin *earlier; // both as GeometryEdit.earlier says, or NULL
    const SceneDocument *earlier_document;
} GeometryOrigin;

struct SceneDocument {
    const char *name;
    Limits limits;
    Bytes text, binary; // the JSON, and a GLB's binary chunk
    cJSON *json;
    bool edited;          // `json` no longer matches `text`
    double decoded_bytes; // of compressed meshes, instances and images
    ItemList accessors, buffers, views, images, samplers, textures, materials, meshes, nodes, scenes, skins,
        cameras, lights, profiles;
    BufferView *view_data;   // beside `views`
    Accessor *accessor_data; // beside `accessors`
    DocumentImage *image_data;
    DocumentProfile *profile_data;
    GeometryOrigin *origins;               // beside Scene.geometries
    const struct LightDraft *light_drafts; // beside Scene.lights, then those that are switched off
    LIST(void *) owned;
};

// Step 1: the container, the JSON, the version and the required extensions.
bool document_parse(SceneDocument *document, Error *error);
// Step 2: the bytes of every buffer, view, image and IES profile. An image may be missing.
bool document_load_resources(SceneDocument *document, const SceneSource *source, Error *error);
// Step 3: every accessor fits its buffer, and every reference to one is in range.
bool document_validate(SceneDocument *document, Error *error);
// Step 4: rewrites Draco primitives and GPU instances as plain glTF, and gives each node levels of detail of
// its own, and a mesh of its own where it has other morph weights. What the file had keeps its index.
bool document_expand(SceneDocument *document, Error *error);
bool document_expand_draco(SceneDocument *document, Error *error);
bool document_expand_instances(SceneDocument *document, Error *error);
bool document_expand_levels(SceneDocument *document, Error *error);
bool document_expand_weights(SceneDocument *document, Error *error);
// Between steps 3 and 4, for SceneOptions.first_release.
void document_forget_later_features(SceneDocument *document);
void document_free(SceneDocument *document);

// Call this before changing `json`, and document_index() after adding to its lists.
void document_begin_edit(SceneDocument *document);
bool document_index(SceneDocument *document, Error *error);
// Appends a copy of `item` to a list such as "nodes", and returns it. NULL where memory is too short.
cJSON *document_add_copy(SceneDocument *document, const char *list, const cJSON *item, Error *error);
// A copy whose numbers keep their digits, for exact_json_finish().
cJSON *document_copy_json(const SceneDocument *document);

// Both fail where `bytes` more of decoded data would pass limits.job_memory_bytes. The second counts them.
bool document_has_room(const SceneDocument *document, double bytes, Error *error);
bool document_reserve(SceneDocument *document, double bytes, Error *error);

// The meshopt extension of a buffer or view, under either of its names, or NULL.
const cJSON *meshopt_extension(const cJSON *item);
// Points `view`, which has its size, at the decoding of `packed`.
bool meshopt_expand_view(SceneDocument *document, const cJSON *extension, Bytes packed, BufferView *view,
                         Error *error);

// Extensions that give a texture another image than its "source", the most useful first. Ends with NULL.
extern const char *const TEXTURE_IMAGE_EXTENSIONS[];
// The best of a texture's images: one that Kiln decodes, else one that is not missing, else any or NO_INDEX.
bool document_texture_image(const SceneDocument *document, const cJSON *texture, uint32_t *image,
                            Error *error);

// The morph weights of a node with that mesh: its own, else the mesh's, else NULL.
const cJSON *document_weights(const SceneDocument *document, uint32_t node, uint32_t mesh);

// Zeroed memory that lasts as long as the document.
void *document_allocate(SceneDocument *document, size_t count, size_t size);
// Makes the document free `memory`, and returns it.
void *document_adopt(SceneDocument *document, void *memory);

// True where the file uses an extension that may point at accessors or views in ways unknown to Kiln.
bool document_has_foreign_extensions(const SceneDocument *document);

// Sets used[i] for each of `accessors` that `root`, a file's JSON, refers to. Fails on a bad reference.
bool document_mark_accessors(const cJSON *root, const ItemList *accessors, bool *used, Error *error);

#endif
