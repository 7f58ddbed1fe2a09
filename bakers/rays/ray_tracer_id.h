#ifndef KILN_BAKERS_RAYS_RAY_TRACER_ID_H
#define KILN_BAKERS_RAYS_RAY_TRACER_ID_H

// Names what decides how a ray rounds, beyond Kiln's own code: the version of the Embree library that is
// loaded, the instruction set that it uses here, and the CPU's vendor, as in
// "embree-3.13.5-avx2-AuthenticAMD". The first call takes about a millisecond and starts no thread. Any
// thread may ask.
const char *ray_tracer_id(void);

#endif
