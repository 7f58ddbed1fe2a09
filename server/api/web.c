// The web page. The build turns the files of clients/web, and three.js where it can be had, into web_files.h.
#include "protocol/alloc.h"
#include "server/api/handlers.h"

#include <string.h>

static const struct {
    const char *name, *text;
} FILES[] = {
#include "web_files.h"
};

static const char *media_type_of(const char *name) {
    const char *ending = strrchr(name, '.');
    return !ending                        ? "text/plain; charset=utf-8"
           : strcmp(ending, ".html") == 0 ? "text/html; charset=utf-8"
           : strcmp(ending, ".css") == 0  ? "text/css; charset=utf-8"
           : strcmp(ending, ".svg") == 0  ? "image/svg+xml"
                                          : "text/javascript; charset=utf-8";
}

void handle_web(Call *call) {
    const char *given = call_string(call, "name"), *name = given ? given : "index.html";
    for (size_t i = 0; i < COUNT_OF(FILES); i++)
        if (strcmp(FILES[i].name, name) == 0) {
            call_send_text(call, media_type_of(name), FILES[i].text);
            return;
        }
    Error error;
    error_set_field(&error, ERROR_NOT_FOUND, "name", "the web page has no such file; it starts at /");
    call_fail(call, &error);
}
