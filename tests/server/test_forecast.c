#include "protocol/alloc.h"
#include "server/farm/forecast.h"
#include "tests/support/suite.h"

enum { ENTRIES = 20 };

static BlobId entry(uint8_t index) {
    return blob_id_of((Bytes){&index, 1});
}

// Sets a bit for each entry that is foreseen.
static void mark(void *marks, const BlobId *id) {
    for (int i = 0; i < ENTRIES; i++) {
        BlobId candidate = entry((uint8_t)i);
        if (blob_id_equal(&candidate, id))
            *(unsigned *)marks |= 1u << i;
    }
}

static Forecast *create(unsigned *marks) {
    Buffer text = {0};
    buffer_printf(&text, "{\"inputs\": {\"none\": [], \"tiles\": [");
    for (int i = 0; i < ENTRIES; i++)
        buffer_printf(&text, "\"%s\"%s", entry((uint8_t)i).hex, i + 1 < ENTRIES ? "," : "]}}");
    Forecast *forecast = forecast_create(buffer_bytes(&text), mark, marks);
    buffer_free(&text);
    return forecast;
}

static void read_entry(Forecast *forecast, uint8_t index) {
    BlobId id = entry(index);
    forecast_note_read(forecast, &id);
}

START_TEST(a_task_gets_its_own_entry_alone) {
    unsigned marks = 0;
    Forecast *forecast = create(&marks);
    forecast_note_task(forecast, 3);
    read_entry(forecast, 3);
    forecast_note_task(forecast, 7);
    forecast_note_task(forecast, ENTRIES);
    ck_assert_uint_eq(marks, 1u << 7);
    forecast_free(forecast);
}
END_TEST

START_TEST(a_scan_gets_each_entry_ahead_once) {
    unsigned marks = 0;
    Forecast *forecast = create(&marks);
    forecast_note_task(forecast, 3);
    read_entry(forecast, 0);
    ck_assert_uint_eq(marks, 0xFFu << 1);
    marks = 0;
    read_entry(forecast, 1);
    read_entry(forecast, ENTRIES - 2);
    ck_assert_uint_eq(marks, 1u << 9 | 1u << (ENTRIES - 1));
    forecast_free(forecast);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_task_gets_its_own_entry_alone);
    tcase_add_test(tests, a_scan_gets_each_entry_ahead_once);
}
