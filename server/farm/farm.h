// The queue of a farm: tasks go out on NATS JetStream, to whichever workers pull them.
#ifndef KILN_SERVER_FARM_FARM_H
#define KILN_SERVER_FARM_FARM_H

#include "server/service/queue.h"
#include "server/service/service.h"

// With threads in `process`, the coordinator is one of the workers. It does not wait for NATS to answer.
TaskQueue *farm_open(uv_loop_t *loop, Disk *disk, const ServiceOptions *options, const WorkerOptions *process,
                     const QueueEvents *events, Error *error);

#endif
