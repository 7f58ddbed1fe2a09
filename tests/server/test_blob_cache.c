#include "server/worker/blob_cache.h"
#include "tests/support/suite.h"

#include <string.h>

enum { SIZE = 10000 };

static void note_save(void *saved, const Blob *blob) {
    buffer_printf(saved, "%c", blob->bytes.data[0]);
}

static BlobId put(BlobCache *cache, char letter, size_t size, bool saved) {
    Buffer bytes = {0};
    memset(buffer_extend(&bytes, size), letter, size);
    Blob *blob = blob_adopt(&bytes, NULL);
    BlobId id = blob->id;
    blob_cache_put(cache, blob, saved);
    blob_release(blob);
    return id;
}

static bool holds(BlobCache *cache, BlobId id) {
    Blob *blob = blob_cache_get(cache, &id);
    blob_release(blob);
    return blob != NULL;
}

START_TEST(the_least_recently_used_goes_and_each_unsaved_blob_is_saved_once) {
    Buffer saved = {0};
    BlobCache *cache = blob_cache_create(SIZE * 5 / 2, note_save, &saved);
    BlobId a = put(cache, 'a', SIZE, false), b = put(cache, 'b', SIZE, false);
    ck_assert(holds(cache, a));
    BlobId c = put(cache, 'c', SIZE, true);
    ck_assert(!holds(cache, b));
    blob_cache_save(cache, &a);
    ck_assert(!holds(cache, put(cache, 'X', (size_t)SIZE * 3, false)));
    ck_assert(holds(cache, a) && holds(cache, c));
    ck_assert(holds(cache, put(cache, 'd', (size_t)SIZE * 2, false)));
    ck_assert(!holds(cache, a) && !holds(cache, c));
    ck_assert_str_eq((char *)saved.data, "baX");
    blob_cache_free(cache);
    buffer_free(&saved);
}
END_TEST

START_TEST(a_cache_that_has_overflowed_may_hold_less) {
    Buffer saved = {0};
    BlobCache *cache = blob_cache_create(SIZE * 7 / 2, note_save, &saved);
    blob_cache_shrink_on_overflow(cache, SIZE * 3 / 2, SIZE * 5 / 2);
    for (int letter = 'a'; letter <= 'd'; letter++)
        put(cache, (char)letter, SIZE, false);
    ck_assert(!blob_cache_has_overflowed(cache));
    ck_assert_str_eq((char *)saved.data, "a");
    put(cache, 'e', SIZE, false);
    ck_assert(blob_cache_has_overflowed(cache));
    ck_assert_str_eq((char *)saved.data, "abc");
    blob_cache_free(cache);
    buffer_free(&saved);
}
END_TEST

START_TEST(a_forgotten_blob_is_not_saved_and_leaves_its_room) {
    Buffer saved = {0};
    BlobCache *cache = blob_cache_create(SIZE * 5 / 2, note_save, &saved);
    BlobId a = put(cache, 'a', SIZE, false), b = put(cache, 'b', SIZE, false);
    blob_cache_forget(cache, &b);
    blob_cache_forget(cache, &b);
    BlobId c = put(cache, 'c', SIZE, false);
    ck_assert(holds(cache, a) && !holds(cache, b) && holds(cache, c));
    ck_assert_uint_eq(saved.size, 0);
    blob_cache_free(cache);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_forgotten_blob_is_not_saved_and_leaves_its_room);
    tcase_add_test(tests, a_cache_that_has_overflowed_may_hold_less);
    tcase_add_test(tests, the_least_recently_used_goes_and_each_unsaved_blob_is_saved_once);
}
