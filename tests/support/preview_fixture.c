#include "tests/support/preview_fixture.h"

#include "bakers/core/srgb.h"
#include "protocol/alloc.h"

#include <string.h>

static bool find_result(void *context, const char *name, Bytes *file, Error *error) {
    (void)error;
    *file = baked_file(context, name);
    return true;
}

Studio studio_open(Baked *baked) {
    const Limits limits = limits_default();
    Studio studio = {.baked = baked};
    studio.preview = preview_create(&(PreviewSource){find_result, NULL, baked}, &limits, NULL, &studio.error);
    ck_assert_msg(studio.preview, "%s", studio.error.message);
    return studio;
}

void studio_close(Studio *studio) {
    free(studio->picture.image.pixels);
    preview_free(studio->preview);
    baked_free(studio->baked);
}

static cJSON *parse_members(const char *members) {
    char *text = alloc_printf("{%s}", members);
    for (char *quote = strchr(text, '\''); quote; quote = strchr(quote, '\''))
        *quote = '"';
    cJSON *json = cJSON_Parse(text);
    ck_assert_msg(json, "%s", text);
    free(text);
    return json;
}

bool studio_try(Studio *studio, const char *members) {
    cJSON *json = parse_members("'width':48,'height':36,'exposure':1,'tonemap':'none'"),
          *given = parse_members(members), *member;
    cJSON_ArrayForEach (member, given)
        json_set(json, member->string, cJSON_Duplicate(member, true));
    PreviewRequest request;
    ck_assert_msg(preview_request_parse(json, &request, &studio->error), "%s", studio->error.message);
    PreviewShot shot = studio->shot;
    shot.request = &request;
    free(studio->picture.image.pixels);
    bool drawn = preview_render(studio->preview, &shot, studio->pool, &studio->picture, &studio->error);
    preview_request_free(&request);
    cJSON_Delete(given);
    cJSON_Delete(json);
    return drawn;
}

void studio_draw(Studio *studio, const char *members) {
    ck_assert_msg(studio_try(studio, members), "%s", studio->error.message);
}

Vec3 studio_pixel(const Studio *studio, size_t pixel) {
    float light[3];
    for (size_t channel = 0; channel < 3; channel++)
        light[channel] = srgb_to_linear((float)studio->picture.image.pixels[4 * pixel + channel] / UINT8_MAX);
    return vec3_load(light);
}

Vec3 studio_look(Studio *studio, Vec3 eye, Vec3 point, const char *members) {
    char *all = alloc_printf("'width':1,'height':1,'camera':{'position':[%g,%g,%g],'target':[%g,%g,%g]}%s%s",
                             eye.x, eye.y, eye.z, point.x, point.y, point.z, members[0] ? "," : "", members);
    studio_draw(studio, all);
    free(all);
    return studio_pixel(studio, 0);
}

Vec3 studio_above(Studio *studio, Vec3 point, const char *members) {
    return studio_look(studio, vec3_add_scaled(point, UP, 0.5f), point, members);
}
