// Mesa's texture codecs, as a second opinion on ours. OSMesa is loaded on first use and stays; call from one
// thread.
#ifndef KILN_TESTS_SUPPORT_MESA_H
#define KILN_TESTS_SUPPORT_MESA_H

#include <stddef.h>
#include <stdint.h>

// OpenGL's names. None is sRGB, so stored values come back.
typedef enum MesaFormat {
    MESA_DXT1 = 0x83F0,
    MESA_DXT5 = 0x83F3,
    MESA_BC6H = 0x8E8F,
    MESA_ETC2_RGB = 0x9274, // reads ETC1 too
    MESA_ETC2_RGBA = 0x9278,
    MESA_ASTC_6X6 = 0x93B4, // LDR only
} MesaFormat;

// Texels are RGBA, row by row. These abort with the reason if Mesa is missing or refuses.
void mesa_decode_bytes(MesaFormat format, int width, int height, const void *blocks, size_t size,
                       uint8_t *rgba);
void mesa_decode_floats(MesaFormat format, int width, int height, const void *blocks, size_t size,
                        float *rgba);
void mesa_encode_bc6h(int width, int height, const float *rgba, uint8_t *blocks);

// A sampler3D, with linear filtering and clamped edges.
typedef struct MesaSampler {
    const char *name;
    int size[3], channels; // 2 or 4 of them
    int channel_bytes;     // 1 for normalised bytes, 2 for halves and 4 for floats
    const void *texels;
} MesaSampler;

typedef struct MesaUniform {
    const char *name;
    int count; // 1 or 3
    float values[3];
} MesaUniform;

// Runs a fragment shader of GLSL ES 3.00 over a picture of floats. Both lists end with a NULL name.
void mesa_run_shader(const char *source, const MesaSampler *samplers, const MesaUniform *uniforms, int width,
                     int height, float *rgba);

#endif
