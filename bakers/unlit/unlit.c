#include "bakers/unlit/unlit.h"

#include "bakers/unlit/painter.h"

// The exposure that a preview finds from its own viewpoint.
static bool meter(Preview *preview, PreviewRequest request, Pool *pool, float *exposure, Error *error) {
    enum { SHRINK = 4 };
    request.width /= SHRINK;
    request.height /= SHRINK;
    PreviewPicture picture;
    if (!preview_render(preview, &(PreviewShot){.request = &request}, pool, &picture, error))
        return false;
    free(picture.image.pixels);
    *exposure = picture.exposure;
    return true;
}

static void warn_of_exposure(float used, float metered, cJSON *warnings) {
    const float most_above = 2.5f, most_below = 4; // clipping spoils a picture sooner than dimness does
    if (used > metered * most_above || used < metered / most_below)
        warning_add(warnings, "unlit_exposure",
                    UNLIT_SCENE_FILE " will look too %s: its exposure is %g, and a preview chooses %.2g; set "
                                     "unlit_scene.exposure to that, or to \"auto\"",
                    used > metered ? "bright" : "dark", used, metered);
}

// What may move must leave no shadow behind.
static void list_lamps(Frame *frame) {
    frame_list_lamps(frame);
    for (size_t i = 0; i < frame->lamps.count; i++)
        frame->lamps.items[i].realtime_dynamic = false;
}

static uint32_t page_width(const Painting *painting, uint32_t page) {
    return painting->preview->pages.items[page].color.width / (uint32_t)painting->stretch;
}

static void draw_pages(const Painter *painter, uint32_t size, cJSON *warnings, const Painting *painting) {
    const Pages *pages = &painting->preview->pages;
    uint32_t longest = 1;
    for (uint32_t i = 0; i < pages->count; i++)
        longest = (uint32_t)max_i((int)longest,
                                  max_i((int)page_width(painting, i), (int)pages->items[i].color.height));
    if (size < longest)
        warning_add(
            warnings, "unlit_size",
            "unlit_scene.size is %u and a page is %u texels across, so charts will blur into each other "
            "in " UNLIT_SCENE_FILE "; raise it, or lower atlas_size",
            size, longest);
    for (uint32_t i = 0; i < pages->count; i++) {
        ByteImage image = {.width = unlit_texture_side(page_width(painting, i), longest, size),
                           .height = unlit_texture_side(pages->items[i].color.height, longest, size)};
        image.pixels = alloc_zeroed((size_t)image.width * image.height, 4);
        painter_draw_page(painter, (int)i, painting->stretch, &image);
        image_encode_png(&image, &painting->pngs[i]);
        free(image.pixels);
    }
}

typedef struct VertexWork {
    const Painter *painter;
    VertexPaint *paints;
} VertexWork;

static void draw_body(void *context, size_t index) {
    const VertexWork *work = context;
    const Body *body = preview_body(work->painter->frame.preview, index);
    if (body->page == UNMAPPED)
        work->paints[index] = painter_draw_vertices(work->painter, body);
}

static bool paint_and_write(Painter *painter, uint32_t size, cJSON *warnings, Buffer *out, Error *error) {
    const Preview *preview = painter->frame.preview;
    const uint32_t body_count = preview_body_count(preview);
    // The charts of a specular page lie in its left half.
    const Painting painting = {.preview = preview,
                               .exposure = painter->exposure,
                               .stretch = preview->settings.directional == DIRECTIONAL_SPECULAR ? 2 : 1,
                               .pngs = NEW_ARRAY(Buffer, preview->pages.count),
                               .vertices = NEW_ARRAY(VertexPaint, body_count)};
    draw_pages(painter, size, warnings, &painting);
    if (preview->probes.mesh.probe_count == 0 && !preview->volume)
        painter_light_from_surroundings(painter);
    pool_for(painter->pool, body_count, draw_body, &(VertexWork){painter, painting.vertices});
    const bool done = painting_write(&painting, out, error);
    for (uint32_t i = 0; i < body_count; i++)
        free(painting.vertices[i].colors);
    free(painting.vertices);
    free(painting.pngs);
    return done;
}

bool unlit_scene_write(Preview *preview, const UnlitSettings *settings, Pool *pool, cJSON *warnings,
                       Buffer *out, Error *error) {
    PreviewRequest request;
    float metered;
    bool done =
        preview_request_parse(NULL, &request, error) && meter(preview, request, pool, &metered, error);
    if (done) {
        Painter painter = {.frame = {.preview = preview,
                                     .shot = &(PreviewShot){.request = &request},
                                     .request = &request,
                                     .pages = preview->pages.items,
                                     .directional = preview->settings.directional,
                                     .finish = FINISH_MATT},
                           .exposure = settings->exposure > 0 ? settings->exposure : metered,
                           .is_curved = settings->tonemap == TONEMAP_FILMIC,
                           .pool = pool};
        warn_of_exposure(painter.exposure, metered, warnings);
        list_lamps(&painter.frame);
        done = paint_and_write(&painter, settings->size, warnings, out, error);
        free(painter.frame.lamps.items);
    }
    preview_request_free(&request);
    return done;
}
