// A finished bake's precompute, loaded to be relit again and again.
#ifndef KILN_BAKERS_REALTIME_SESSION_H
#define KILN_BAKERS_REALTIME_SESSION_H

#include "bakers/realtime/archive.h"
#include "protocol/relight_request.h"

#define REALTIME_SCENE_FILE "realtime-scene.glb"
#define REALTIME_ARCHIVE_FILE "realtime.bin"

// Gives a file's bytes, or fails with ERROR_NOT_FOUND.
typedef bool FileFinder(void *context, const char *name, Bytes *file, Error *error);

typedef struct RelightSource {
    FileFinder *find_result; // the bake's own files
    FileFinder *find_input;  // panoramas and cookies
    void *context;
} RelightSource;

typedef struct RelightSession {
    cJSON *manifest, *layout; // the bake's; the coarse atlas's, from tiling_describe()
    Settings settings;        // the bake's
    Scene *scene;             // the coarse one
    Tracer *tracer;
    Relighter *relighter;
    Archive archive;
    Limits limits;
    Vec3 sky[SKY_PATCHES]; // the bake's
} RelightSession;

// The files must outlive the session. A bake without `realtime` gives an error that says how to get it.
RelightSession *relight_session_create(const RelightSource *source, const Limits *limits, Pool *pool,
                                       Error *error);
void relight_session_free(RelightSession *session);

// `source` finds the files that the changes name. Several threads may call this at once. The light is in
// glTF's axes, with the bake's `exposure`, and the probes are de-ringed if the bake's were.
bool relight_session_run(const RelightSession *session, const LightingChanges *changes,
                         const RelightSource *source, RelitLight *relit, Error *error);

// A look for each of a scene's materials, with the changes laid over it; release it with free(). A material
// is named by its name, or as "material N" where it has none.
MaterialLook *relight_material_looks(const Scene *scene, const NamedEntries *changes, Error *error);

#endif
