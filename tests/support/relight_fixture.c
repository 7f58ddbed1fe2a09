#include "tests/support/relight_fixture.h"

#include "protocol/alloc.h"

static bool find_result(void *context, const char *name, Bytes *file, Error *error) {
    (void)error;
    const Relit *relit = context;
    *file = strcmp(name, REALTIME_ARCHIVE_FILE) == 0 ? relit->archive : baked_file(relit->baked, name);
    return true;
}

static bool find_no_input(void *context, const char *name, Bytes *file, Error *error) {
    (void)context;
    (void)file;
    return error_set(error, ERROR_NOT_FOUND, "no file %s", name);
}

RelightSession *relit_try_session(Relit *relit, Error *error) {
    Limits limits = limits_default();
    return relight_session_create(&(RelightSource){find_result, find_no_input, relit}, &limits, relit->pool,
                                  error);
}

Relit *relit_open(Baked *baked, unsigned threads) {
    Error error;
    Relit *relit = NEW(Relit);
    *relit = (Relit){baked, baked_file(baked, REALTIME_ARCHIVE_FILE), .pool = pool_create(threads)};
    relit->session = relit_try_session(relit, &error);
    ck_assert_msg(relit->session, "%s", error.message);
    return relit;
}

void relit_free(Relit *relit) {
    relit_light_free(&relit->light);
    relight_session_free(relit->session);
    pool_destroy(relit->pool);
    baked_free(relit->baked);
    free(relit);
}

bool relit_try(Relit *relit, const char *changes, Error *error) {
    char *text = alloc_string(changes);
    for (char *quote; (quote = strchr(text, '\''));)
        *quote = '"';
    cJSON *json = cJSON_Parse(text);
    RelightRequest request;
    ck_assert_msg(json && relight_request_parse(json, &request, error), "a bad request: %s", text);
    relit_light_free(&relit->light);
    bool done =
        relight_session_run(relit->session, &request.changes,
                            &(RelightSource){find_result, find_no_input, relit}, &relit->light, error);
    relight_request_free(&request);
    cJSON_Delete(json);
    free(text);
    return done;
}

void relit_change(Relit *relit, const char *changes) {
    Error error;
    bool done = relit_try(relit, changes, &error);
    ck_assert_msg(done, "%s", error.message);
}

Vec3 relit_at(const Relit *relit, Vec3 point, Vec3 normal) {
    uint32_t page;
    Vec2 uv = baked_locate(relit->baked, (const double[]){point.x, point.y, point.z}, normal, &page);
    ck_assert_uint_eq(relit->light.pages[page].color.width, relit->baked->pages[page].width);
    return bilinear(&relit->light.pages[page].color, uv);
}
