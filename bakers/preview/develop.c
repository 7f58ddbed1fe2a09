// From a frame's light to the bytes of a picture: exposure, the tone curve and sRGB.
#include "bakers/preview/frame.h"

typedef struct Development {
    const Frame *frame;
    float scale;
    bool is_curved, is_srgb;
    uint8_t *pixels;
} Development;

static size_t pixel_count(const Frame *frame) {
    return (size_t)frame->request->width * frame->request->height;
}

// Brings the surfaces to a middle grey. The mean of square roots heeds neither a lamp nor a black corner
// much.
static float meter(const Frame *frame) {
    enum { MOST_READINGS = 20000 };
    const size_t step = pixel_count(frame) / MOST_READINGS | 1;
    double sum = 0, readings = 0;
    for (size_t i = 0; i < pixel_count(frame); i += step) {
        double weight = vec3_largest(frame->unlit[i]) > 0 ? 0 : frame->depths[i] < FAR_AWAY ? 1 : 0.02;
        sum += weight * sqrtf(clamp_f(luminance(frame->colors[i]), 0, MOST_LIGHT));
        readings += weight;
    }
    return sum > 0 ? (float)fmin(MIDDLE_GREY * readings * readings / (sum * sum), 1e12) : 1;
}

static float farthest_depth(const Frame *frame) {
    float farthest = 1e-20f;
    for (size_t i = 0; i < pixel_count(frame); i++)
        farthest = max_f(frame->depths[i] < FAR_AWAY ? frame->depths[i] : 0, farthest);
    return farthest;
}

static void develop_row(void *context, size_t row) {
    const Development *development = context;
    const Frame *frame = development->frame;
    const bool curved = development->is_curved;
    for (size_t i = row * frame->request->width; i < (row + 1) * frame->request->width; i++) {
        uint8_t *pixel = development->pixels + 4 * i;
        for (int channel = 0; channel < 3; channel++) {
            float value = clamp_f(vec3_axis(frame->colors[i], channel) * development->scale, 0, MOST_LIGHT);
            pixel[channel] =
                development->is_srgb
                    ? frame->preview
                          ->srgb[(int)(saturate(curved ? tone_curve(value) : value) * SRGB_STEPS + 0.5f)]
                    : unit_to_byte(value);
        }
        pixel[3] = UINT8_MAX;
    }
}

static bool shows_light(PreviewView view) {
    return view == VIEW_LIT || view == VIEW_LIGHTMAP || view == VIEW_PROBES || view == VIEW_VOLUME ||
           view == VIEW_LIGHTING;
}

float frame_exposure(const Frame *frame) {
    const PreviewRequest *request = frame->request;
    return request->exposure > 0 ? request->exposure : shows_light(request->view) ? meter(frame) : 1;
}

void frame_add_unlit(const Frame *frame, float exposure) {
    for (size_t i = 0; i < pixel_count(frame); i++)
        frame->colors[i] = vec3_add_scaled(frame->colors[i], frame->unlit[i], 1 / exposure);
}

void frame_develop(const Frame *frame, Pool *pool, PreviewPicture *picture) {
    const PreviewRequest *request = frame->request;
    const bool is_light = shows_light(request->view);
    Development development = {.frame = frame,
                               .scale = picture->exposure,
                               .is_curved = is_light && request->tonemap == TONEMAP_FILMIC,
                               .is_srgb = is_light || request->view == VIEW_ALBEDO,
                               .pixels = alloc_zeroed(pixel_count(frame), 4)};
    if (!is_light)
        development.scale = request->view == VIEW_DEPTH ? 1 / farthest_depth(frame) : 1;
    pool_for(pool, request->height, develop_row, &development);
    picture->image = (ByteImage){request->width, request->height, development.pixels};
}
