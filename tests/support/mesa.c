#include "tests/support/mesa.h"

#include <GL/osmesa.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#else
#define __lsan_disable() // NOLINT(bugprone-reserved-identifier)
#define __lsan_enable()  // NOLINT(bugprone-reserved-identifier)
#endif

#define CALL(name, ...) ((__typeof__(&name))find(#name))(__VA_ARGS__)

static void *find(const char *name) {
    void *library = dlopen("libOSMesa.so.8", RTLD_LAZY);
    void *function = library ? dlsym(library, name) : NULL;
    if (!function) {
        fprintf(stderr, "%s. Install libosmesa6-dev.\n", dlerror());
        abort();
    }
    return function;
}

// What Mesa allocates between begin() and end() is not ours to free.
static void begin(void) {
    __lsan_disable();
    if (CALL(OSMesaGetCurrentContext, ))
        return;
    // The plain rasteriser starts no threads and compiles nothing.
    setenv("GALLIUM_DRIVER", "softpipe", 1);
    OSMesaContext context = CALL(OSMesaCreateContext, OSMESA_RGBA, NULL);
    if (!context || !CALL(OSMesaMakeCurrent, context, malloc(4), GL_UNSIGNED_BYTE, 1, 1)) {
        fprintf(stderr, "OSMesa made no context.\n");
        abort();
    }
}

static void end(void) {
    GLenum error = CALL(glGetError, );
    __lsan_enable();
    if (error != GL_NO_ERROR) {
        fprintf(stderr, "OpenGL error %#x.\n", error);
        abort();
    }
}

static void decode(MesaFormat format, int width, int height, const void *blocks, size_t size, GLenum type,
                   void *rgba) {
    begin();
    CALL(glCompressedTexImage2D, GL_TEXTURE_2D, 0, format, width, height, 0, (GLsizei)size, blocks);
    CALL(glGetTexImage, GL_TEXTURE_2D, 0, GL_RGBA, type, rgba);
    end();
}

void mesa_decode_bytes(MesaFormat format, int width, int height, const void *blocks, size_t size,
                       uint8_t *rgba) {
    decode(format, width, height, blocks, size, GL_UNSIGNED_BYTE, rgba);
}

void mesa_decode_floats(MesaFormat format, int width, int height, const void *blocks, size_t size,
                        float *rgba) {
    decode(format, width, height, blocks, size, GL_FLOAT, rgba);
}

void mesa_encode_bc6h(int width, int height, const float *rgba, uint8_t *blocks) {
    begin();
    CALL(glTexImage2D, GL_TEXTURE_2D, 0, MESA_BC6H, width, height, 0, GL_RGBA, GL_FLOAT, rgba);
    CALL(glGetCompressedTexImage, GL_TEXTURE_2D, 0, blocks);
    end();
}
