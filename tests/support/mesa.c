#include "tests/support/mesa.h"

#define GL_GLEXT_PROTOTYPES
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

static void attach_shader(GLuint program, GLenum kind, const char *source) {
    GLuint shader = CALL(glCreateShader, kind);
    GLint compiled;
    CALL(glShaderSource, shader, 1, &source, NULL);
    CALL(glCompileShader, shader);
    CALL(glGetShaderiv, shader, GL_COMPILE_STATUS, &compiled);
    if (!compiled) {
        char log[2000];
        CALL(glGetShaderInfoLog, shader, sizeof log, NULL, log);
        fprintf(stderr, "%s", log);
        abort();
    }
    CALL(glAttachShader, program, shader);
}

static void bind_sampler(GLuint program, int unit, const MesaSampler *sampler) {
    static const GLenum TYPES[] = {[1] = GL_UNSIGNED_BYTE, [2] = GL_HALF_FLOAT, [4] = GL_FLOAT};
    static const GLint FORMATS[] = {[1] = GL_RGBA8, [2] = GL_RGBA16F, [4] = GL_RGBA32F};
    static const GLenum WRAPS[] = {GL_TEXTURE_WRAP_S, GL_TEXTURE_WRAP_T, GL_TEXTURE_WRAP_R};
    CALL(glActiveTexture, GL_TEXTURE0 + (GLenum)unit);
    CALL(glBindTexture, GL_TEXTURE_3D, 100 + (GLuint)unit);
    CALL(glTexParameteri, GL_TEXTURE_3D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
    for (int axis = 0; axis < 3; axis++)
        CALL(glTexParameteri, GL_TEXTURE_3D, WRAPS[axis], GL_CLAMP_TO_EDGE);
    CALL(glTexImage3D, GL_TEXTURE_3D, 0, FORMATS[sampler->channel_bytes], sampler->size[0], sampler->size[1],
         sampler->size[2], 0, sampler->channels == 2 ? GL_RG : GL_RGBA, TYPES[sampler->channel_bytes],
         sampler->texels);
    CALL(glUniform1i, CALL(glGetUniformLocation, program, sampler->name), unit);
}

static void draw_floats(int width, int height, float *rgba) {
    GLuint frame, picture;
    CALL(glGenFramebuffers, 1, &frame);
    CALL(glGenRenderbuffers, 1, &picture);
    CALL(glBindFramebuffer, GL_FRAMEBUFFER, frame);
    CALL(glBindRenderbuffer, GL_RENDERBUFFER, picture);
    CALL(glRenderbufferStorage, GL_RENDERBUFFER, GL_RGBA32F, width, height);
    CALL(glFramebufferRenderbuffer, GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, picture);
    CALL(glViewport, 0, 0, width, height);
    CALL(glDrawArrays, GL_TRIANGLES, 0, 3);
    CALL(glReadPixels, 0, 0, width, height, GL_RGBA, GL_FLOAT, rgba);
}

void mesa_run_shader(const char *source, const MesaSampler *samplers, const MesaUniform *uniforms, int width,
                     int height, float *rgba) {
    begin();
    GLuint program = CALL(glCreateProgram, );
    attach_shader(program, GL_VERTEX_SHADER,
                  "#version 300 es\nvoid main() {"
                  "gl_Position = vec4(gl_VertexID == 1 ? 3 : -1, gl_VertexID == 2 ? 3 : -1, 0, 1); }");
    attach_shader(program, GL_FRAGMENT_SHADER, source);
    CALL(glLinkProgram, program);
    CALL(glUseProgram, program);
    for (int unit = 0; samplers[unit].name; unit++)
        bind_sampler(program, unit, &samplers[unit]);
    for (const MesaUniform *uniform = uniforms; uniform->name; uniform++) {
        GLint place = CALL(glGetUniformLocation, program, uniform->name);
        if (uniform->count == 1)
            CALL(glUniform1fv, place, 1, uniform->values);
        else
            CALL(glUniform3fv, place, 1, uniform->values);
    }
    draw_floats(width, height, rgba);
    end();
}
