#include "bakers/texels/records.h"

const PlaneFormat PLANE_FORMATS[PLANE_COUNT] = {
    [PLANE_TEXELS] = {"texels", sizeof(TexelRecord)},
    [PLANE_LAMPS] = {"lamps", sizeof(LightRecord)},
    [PLANE_LAMPS_DIRECTION] = {"lamps_direction", sizeof(Vec3)},
    [PLANE_EMISSION] = {"emission", sizeof(LightRecord)},
    [PLANE_EMISSION_DIRECTION] = {"emission_direction", sizeof(Vec3)},
    [PLANE_MASK] = {"mask", sizeof(MaskRecord)},
    [PLANE_GATHERED] = {"gathered", sizeof(LightRecord)},
    [PLANE_GATHERED_DIRECTION] = {"gathered_direction", sizeof(Vec3)},
    [PLANE_OPENNESS] = {"openness", sizeof(float)},
};
