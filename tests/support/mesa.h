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

#endif
