#include "clients/libkiln/events.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>

static KilnStatus collect(void *context, const char *data, size_t size) {
    ck_assert(text_append(context, data, size) && text_append(context, "|", 1));
    return KILN_OK;
}

START_TEST(events_are_the_same_in_pieces_of_any_size) {
    static const char STREAM[] = ": a comment\n\n"
                                 "event: job\ndata: one\n\n"
                                 "event: other\ndata: skipped\n\n"
                                 "id: 7\r\ndata:two\r\nevent:job\r\ndata:  lines\r\n\r\n"
                                 "event: job\ndata: unfinished\n";
    for (size_t piece = 1; piece < sizeof STREAM; piece++) {
        Text seen = {0};
        EventReader reader = {.on_job = collect, .context = &seen};
        for (const char *at = STREAM; *at; at += strnlen(at, piece))
            ck_assert_int_eq(event_reader_feed(&reader, at, strnlen(at, piece)), KILN_OK);
        event_reader_reset(&reader);
        ck_assert_int_eq(event_reader_feed(&reader, "\n", 1), KILN_OK);
        ck_assert_str_eq(seen.data, "one|two\n lines|");
        event_reader_reset(&reader);
        free(seen.data);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, events_are_the_same_in_pieces_of_any_size);
}
