#include "bakers/texels/records.h"

const size_t PLANE_ENTRY_SIZES[PLANE_COUNT] = {
    [PLANE_TEXELS] = sizeof(TexelRecord),      [PLANE_LAMPS] = sizeof(LightRecord),
    [PLANE_LAMPS_DIRECTION] = sizeof(Vec3),    [PLANE_EMISSION] = sizeof(LightRecord),
    [PLANE_EMISSION_DIRECTION] = sizeof(Vec3), [PLANE_MASK] = sizeof(MaskRecord),
    [PLANE_GATHERED] = sizeof(LightRecord),    [PLANE_GATHERED_DIRECTION] = sizeof(Vec3),
    [PLANE_OPENNESS] = sizeof(float),
};
