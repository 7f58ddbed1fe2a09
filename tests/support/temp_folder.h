// A folder for one test.
#ifndef KILN_TESTS_SUPPORT_TEMP_FOLDER_H
#define KILN_TESTS_SUPPORT_TEMP_FOLDER_H

#include <stdint.h>

char *temp_folder_create(void);
// Removes it with all that is in it, and frees the path.
void temp_folder_remove(char *folder);
// -1 where there is no such file.
int64_t temp_file_size(const char *folder, const char *name);

#endif
