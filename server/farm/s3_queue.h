// The queue of a farm whose blobs are in S3. It stands in front of the farm's own queue: it fills the bucket
// before a stage is offered, fetches a job's files at its end, and has a job start over where blobs are lost.
#ifndef KILN_SERVER_FARM_S3_QUEUE_H
#define KILN_SERVER_FARM_S3_QUEUE_H

#include "server/service/queue.h"
#include "server/service/service.h"

QueueOpen s3_queue_open;

#endif
