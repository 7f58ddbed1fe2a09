// What a preview is asked to show, checked once. docs/preview.md describes each key.
#ifndef KILN_PROTOCOL_PREVIEW_REQUEST_H
#define KILN_PROTOCOL_PREVIEW_REQUEST_H

#include "protocol/relight_request.h"

#define NARROWEST_FOV 0.01 // degrees
#define WIDEST_FOV 179

// In the scene's own (glTF) axes. Whatever is not given is the renderer's to choose.
typedef struct CameraRequest {
    bool has_position, has_target, has_up, has_node;
    double position[3], target[3], up[3];
    float fov;                 // vertical, in degrees; 0 where not given
    float orthographic_height; // metres; likewise
    const char *node_name;     // with `has_node`; NULL where the node is given by its index
    uint32_t node_index;
} CameraRequest;

typedef enum PreviewView {
    VIEW_LIT,
    VIEW_LIGHTMAP,
    VIEW_SHADOWMASK,
    VIEW_OVERLAP,
    VIEW_DIRECTION,
    VIEW_DENSITY,
    VIEW_CHARTS,
    VIEW_VALIDITY,
    VIEW_PROBES,
    VIEW_DEPTH,
    VIEW_NORMALS,
    VIEW_SPECULAR_POWER,
    VIEW_LIGHTING,
    VIEW_BACK_FACES,
    VIEW_ALBEDO,
    VIEW_LIGHTS,
    VIEW_VOLUME,
} PreviewView;

// Each is followed by the sRGB curve. TONEMAP_NONE clips.
typedef enum LightingBuffer { LIGHTING_FLOAT, LIGHTING_LOG8 } LightingBuffer;
typedef enum ShadowmaskMode { SHADOWMASK_PLAIN, SHADOWMASK_DISTANCE } ShadowmaskMode;

// The bits of ObjectMove.given.
enum { MOVE_TRANSLATION = 1, MOVE_ROTATION = 2, MOVE_SCALE = 4 };

// An entry of `objects`. Each part that is given replaces that of the node's own transform, as in glTF.
typedef struct ObjectMove {
    GivenKeys given;
    double translation[3];
    float rotation[4]; // a unit quaternion: x, y, z, w
    float scale[3];
} ObjectMove;

// An entry of `groups`.
typedef struct GroupWeight {
    GivenKeys given;
    float weight, color[3];
} GroupWeight;

typedef struct PreviewRequest {
    CameraRequest camera;
    uint32_t width, height;
    float exposure; // multiplies light; 0 is `auto`
    Tonemap tonemap;
    bool has_output;
    uint32_t output; // an index into the manifest's outputs
    PreviewView view;
    bool pick; // also tells what the middle of the picture shows
    LightingBuffer lighting_buffer;
    ShadowmaskMode shadowmask_mode;
    float shadow_distance; // metres from the camera within which realtime shadows fall; 0 where not given
    float fade_distance;   // metres at which light is fully baked; 0 for no cross-fade
    NamedEntries objects;  // of ObjectMove
    NamedEntries lights;   // of LightSettings
    NamedEntries groups;   // of GroupWeight
    bool relight;          // draws the precompute's light, which follows `lights` and the two below
    EnvironmentSettings environment;
    NamedEntries materials; // of MaterialChange

    cJSON *resolved; // owns the strings above
} PreviewRequest;

extern const Key PREVIEW_KEYS[];

// `json` is an object, or NULL for the defaults. Release the result with preview_request_free().
bool preview_request_parse(const cJSON *json, PreviewRequest *request, Error *error);
void preview_request_free(PreviewRequest *request);

#endif
