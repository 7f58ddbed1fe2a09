// Every kind of stage. job_kinds.c puts them in order.
#ifndef KILN_BAKERS_PIPELINE_STAGES_H
#define KILN_BAKERS_PIPELINE_STAGES_H

#include "bakers/pipeline/stage.h"

extern const StageDefinition STAGE_CHECK, STAGE_PREPARE;
extern const StageDefinition STAGE_MEMORY_CHECK, STAGE_PLAN;
extern const StageDefinition STAGE_TEXELS, STAGE_DIRECT, STAGE_VIRTUAL_LIGHTS, STAGE_BOUNCE, STAGE_GATHER;
extern const StageDefinition STAGE_FILTER_PLAN, STAGE_HALO_EXCHANGE, STAGE_DENOISE, STAGE_STITCH, STAGE_WRITE,
    STAGE_FILTER_REPORT;
extern const StageDefinition STAGE_PLACE, STAGE_PROBES, STAGE_CONNECT;
extern const StageDefinition STAGE_COARSEN, STAGE_SURFELS, STAGE_CLUSTER, STAGE_TRANSPORT, STAGE_ARCHIVE;
extern const StageDefinition STAGE_ENCODE, STAGE_PUBLISH, STAGE_AMEND;
extern const StageDefinition STAGE_PREVIEW, STAGE_INSPECT, STAGE_RELIGHT;

#endif
