// Reads a probe volume's textures, step for step as the shader in docs/volumes.md does.
#ifndef KILN_BAKERS_VOLUMES_LOOKUP_H
#define KILN_BAKERS_VOLUMES_LOOKUP_H

#include "bakers/encode/container.h"
#include "bakers/volumes/grid.h"

// The manifest's keys for the files: those of the layers, and then the two of sight.
enum { VOLUME_CELLS = VOLUME_LAYERS, VOLUME_BRICKS, VOLUME_FILES };

typedef struct VolumeFileKind {
    const char *key;
    TextureFormat format;
} VolumeFileKind;

extern const VolumeFileKind VOLUME_FILE_KINDS[VOLUME_FILES];

typedef struct ProbeVolume {
    VolumeGrid grid;
    Texture textures[VOLUME_FILES]; // they borrow the files
} ProbeVolume;

// Gives a file's bytes by its name.
typedef bool VolumeFinder(void *context, const char *name, Bytes *file, Error *error);

// `entry` is the manifest's `probe_volume`. `colors` names the files of red, green and blue: it is the same,
// or one of its `groups`.
bool volume_read(const cJSON *entry, const cJSON *colors, Axes axes, VolumeFinder *find, void *context,
                 ProbeVolume *volume, Error *error);

typedef struct VolumeLight {
    Vec3 light; // irradiance / pi, which is negative where first-order harmonics overshoot
    float occlusion[4];
} VolumeLight;

// The position and the unit normal are in the scene's own axes. Beyond the grid, its nearest point is read.
VolumeLight volume_light_at(const ProbeVolume *volume, const double position[3], Vec3 normal);
bool volume_holds(const ProbeVolume *volume, const double position[3]);

#endif
