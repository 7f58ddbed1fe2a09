#include "tests/support/temp_folder.h"

#include "protocol/alloc.h"

#include <check.h>
#include <ftw.h>
#include <stdio.h>

char *temp_folder_create(void) {
    const char *parent = getenv("TMPDIR");
    char *folder = alloc_printf("%s/kiln-test-XXXXXX", parent ? parent : "/tmp");
    ck_assert_ptr_nonnull(mkdtemp(folder));
    return folder;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    return remove(path);
}

void temp_folder_remove(char *folder) {
    ck_assert_int_eq(nftw(folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS), 0);
    free(folder);
}

int64_t temp_file_size(const char *folder, const char *name) {
    char *path = alloc_printf("%s/%s", folder, name);
    struct stat status;
    int64_t size = stat(path, &status) == 0 ? status.st_size : -1;
    free(path);
    return size;
}
