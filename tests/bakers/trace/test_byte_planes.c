#include "bakers/trace/byte_planes.h"
#include "tests/support/suite.h"

enum { MOST_BYTES = 16 * 1000 };
static const size_t SIZES[] = {1, 8, 16}, COUNTS[] = {1, 63, 64, 65, 1000};

// Runs of one record that begin and end anywhere, between stretches of noise.
static void fill(uint8_t *records, size_t count, size_t size) {
    for (size_t i = 0; i < count * size; i++) {
        const size_t record = i / size;
        records[i] = (uint8_t)(record % 300 < 230 ? record / 300 + i % size : i * i >> 3);
    }
}

START_TEST(records_come_back_as_they_were) {
    static uint8_t records[MOST_BYTES], read[MOST_BYTES];
    const size_t size = SIZES[_i % 3], count = COUNTS[_i / 3];
    fill(records, count, size);
    Buffer stored = {0};
    byte_planes_write(&stored, records, count, size);
    buffer_append(&stored, "!", 1);
    Bytes rest = buffer_bytes(&stored);
    ck_assert(byte_planes_read(&rest, read, count, size));
    ck_assert_mem_eq(read, records, count * size);
    ck_assert_uint_eq(rest.size, 1);
    buffer_free(&stored);
}
END_TEST

START_TEST(a_run_of_another_length_is_refused) {
    static uint8_t records[MOST_BYTES];
    Buffer stored = {0};
    byte_planes_write(&stored, records, 500, 8);
    Bytes rest = buffer_bytes(&stored);
    ck_assert(!byte_planes_read(&rest, records, _i ? 501 : 499, 8));
    buffer_free(&stored);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, records_come_back_as_they_were, 0, 15);
    tcase_add_loop_test(tests, a_run_of_another_length_is_refused, 0, 2);
}
