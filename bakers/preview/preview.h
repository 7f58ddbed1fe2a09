// Draws a finished bake as a game would, from its stored files alone. docs/preview.md describes the passes.
#ifndef KILN_BAKERS_PREVIEW_PREVIEW_H
#define KILN_BAKERS_PREVIEW_PREVIEW_H

#include "bakers/lights/sky.h"
#include "bakers/probes/harmonics.h"
#include "bakers/scene/scene.h"
#include "protocol/preview_request.h"

typedef struct Preview Preview;

// Gives a file's bytes, which must stay as they are until preview_free(). Fails with ERROR_NOT_FOUND where
// there is no such file.
typedef bool PreviewFinder(void *context, const char *name, Bytes *file, Error *error);

typedef struct PreviewSource {
    PreviewFinder *find_result; // the bake's own: manifest.json and what it names. Renders call it too
    PreviewFinder *find_input;  // the job's `files`: its panorama and cookies. May be NULL
    void *context;              // must outlive the preview
} PreviewSource;

Preview *preview_create(const PreviewSource *source, const Limits *limits, Pool *pool, Error *error);
// For captures: it has no dynamic objects and no camera.
Preview *preview_create_static(const PreviewSource *source, const Limits *limits, Pool *pool, Error *error);
// Draws the scene `file` with `layout`, from tiling_describe(), so each shot must bring its Relit. It starts
// from the camera of `baked`, which it does not keep.
Preview *preview_create_coarse(const Preview *baked, const PreviewSource *source, const char *file,
                               const cJSON *layout, const Limits *limits, Pool *pool, Error *error);
void preview_free(Preview *preview);

// scene.glb, loaded for drawing. Its lights have the manifest's channels and `baked_as`.
const Scene *preview_scene(const Preview *preview);
const Settings *preview_settings(const Preview *preview);

// Replaces a node's own transform. The dynamic objects at it and below it follow; static ones stay.
typedef struct NodeMove {
    uint32_t node;
    Transform local;
} NodeMove;

// Light from memory, in place of the stored lightmaps and probes. It holds no light's direct part, so every
// light is drawn in real time. Values are as in a bake's files, with its `exposure` and `axes`.
typedef struct Relit {
    const ColorImage *colors;    // one for each page of the atlas, flat, of any size
    const ByteImage *directions; // likewise, as `dominant` has them; may be NULL
    const Vec3 (*probes)[9];     // the `sh` of each probe of probes.json; NULL keeps the stored ones
    const Material *materials;   // by Material.index; NULL keeps the scene's
    const Sky *sky;              // NULL keeps the bake's
    Harmonics ambient;           // that sky's light, which stands in for probes where there are none
} Relit;

typedef struct PreviewShot {
    const PreviewRequest *request; // its `objects` and `lights` are not read: they come resolved, below
    const NodeMove *moves;
    uint32_t move_count;
    const Light *lights; // the scene's in their order, then added ones; NULL for the scene's as they are
    uint32_t light_count;
    const Relit *relit; // may be NULL
} PreviewShot;

// In the scene's own axes.
typedef struct PreviewCamera {
    double position[3], target[3], up[3];
    float fov;                 // vertical, in degrees
    float orthographic_height; // metres; 0 in perspective
} PreviewCamera;

typedef struct PreviewPicture {
    ByteImage image; // opaque sRGB; release its pixels with free()
    PreviewCamera camera;
    float exposure; // the multiplier that was used
    cJSON *surface; // with `pick`, else NULL: what its middle shows, as the API has it. The caller deletes it
} PreviewPicture;

// The same on any pool. Any thread may ask; renders of one preview take turns.
bool preview_render(Preview *preview, const PreviewShot *shot, Pool *pool, PreviewPicture *picture,
                    Error *error);
// Appends what a viewer of that picture should know of the bake's files.
void preview_warn(const Preview *preview, const PreviewRequest *request, cJSON *warnings);

#endif
