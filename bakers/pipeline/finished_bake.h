// The files of a finished bake, for the stages that answer questions about it. Such a request is {"asked",
// "files": those that it names, "bake": {"files": its results, "inputs": {NAME: BLOB} that it was given}}.
#ifndef KILN_BAKERS_PIPELINE_FINISHED_BAKE_H
#define KILN_BAKERS_PIPELINE_FINISHED_BAKE_H

#include "bakers/pipeline/task.h"

// Makes ports of the request's blobs.
void finished_bake_begin(JobResults *job);

// What such a stage declares: these inputs, and this document.
#define FINISHED_BAKE_INPUTS                                                  \
    {ARTIFACT_BAKE_FILES, READS_SOME}, {ARTIFACT_SOURCE_FILES, READS_SOME}, { \
        ARTIFACT_QUESTION_FILES, READS_SOME                                   \
    }
cJSON *finished_bake_question(const JobResults *job);
// The request's "asked".
const cJSON *finished_bake_asked(const Task *task);
// What a resource that holds the bake is made from.
#define FINISHED_BAKE_ARTIFACTS ARTIFACT_BAKE_FILES, ARTIFACT_SOURCE_FILES

// It may outlive its task, and holds what it has fetched. One thread uses it at a time.
typedef struct BakeFiles BakeFiles;

// With `with_question`, the question's files go before the bake's inputs.
BakeFiles *bake_files_create(const Task *task, bool with_question);
void bake_files_free(BakeFiles *files);

// Both take a BakeFiles, and fail with ERROR_NOT_FOUND where there is no such file.
bool bake_files_find_result(void *files, const char *name, Bytes *file, Error *error);
bool bake_files_find_input(void *files, const char *name, Bytes *file, Error *error);

// A damaged file is the server's fault in a job, and the request's in a bake that is marked "uploaded".
// Returns false.
bool finished_bake_fail(const Task *task, Error *error);

#endif
