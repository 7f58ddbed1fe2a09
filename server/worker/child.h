// The process that bakes. The daemon starts it as `kilnd CHILD_COMMAND`.
#ifndef KILN_SERVER_WORKER_CHILD_H
#define KILN_SERVER_WORKER_CHILD_H

#define CHILD_COMMAND "bake-child"

// main() returns this, before it does anything else, when argv[1] is CHILD_COMMAND.
int child_main(void);

#endif
