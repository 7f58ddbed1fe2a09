#include "bakers/rays/ray_tracer_id.h"

#include "bakers/rays/embree.h"
#include "protocol/alloc.h"

#include <pthread.h>
#include <stdio.h>

#if defined(__x86_64__) || defined(__i386__)
#include <cpuid.h>

typedef struct CpuidLeaf {
    unsigned eax, ebx, ecx, edx;
} CpuidLeaf;

// All zero for a leaf that the CPU lacks.
static CpuidLeaf read_cpuid(unsigned number) {
    CpuidLeaf leaf = {0};
    __get_cpuid_count(number, 0, &leaf.eax, &leaf.ebx, &leaf.ecx, &leaf.edx);
    return leaf;
}

static bool has_all(unsigned bits, unsigned wanted) {
    return (bits & wanted) == wanted;
}

// Embree takes the widest kernels that the CPU can run. A device tells of AVX and AVX-512; the other tests
// are those of its common/sys/sysinfo.h.
static const char *instruction_set(RTCDevice device) {
    if (rtcGetDeviceProperty(device, RTC_DEVICE_PROPERTY_NATIVE_RAY16_SUPPORTED))
        return "avx512";
    unsigned basic = read_cpuid(1).ecx;
    if (!rtcGetDeviceProperty(device, RTC_DEVICE_PROPERTY_NATIVE_RAY8_SUPPORTED))
        return has_all(basic, bit_SSE4_2 | bit_POPCNT) ? "sse4.2" : "sse2";
    bool avx2 = has_all(basic, bit_F16C | bit_RDRND | bit_FMA) &&
                has_all(read_cpuid(7).ebx, bit_AVX2 | bit_BMI | bit_BMI2) &&
                has_all(read_cpuid(0x80000001).ecx, bit_LZCNT);
    return avx2 ? "avx2" : "avx";
}

// Embree divides by refining the CPU's approximate reciprocal, whose bits x86 leaves to the vendor.
static void describe_cpu(RTCDevice device, char *text, size_t size) {
    CpuidLeaf leaf = read_cpuid(0);
    const unsigned vendor[] = {leaf.ebx, leaf.edx, leaf.ecx};
    snprintf(text, size, "%s-%.12s", instruction_set(device), (const char *)vendor);
}
#else
// Embree's only other target is ARM, where its build fixes the width of the kernels.
static void describe_cpu(RTCDevice device, char *text, size_t size) {
    snprintf(text, size,
             rtcGetDeviceProperty(device, RTC_DEVICE_PROPERTY_NATIVE_RAY8_SUPPORTED) ? "neon2x" : "neon");
}
#endif

static char id[96];

static void find_id(void) {
    RTCDevice device = embree_new_device(1);
    if (!device) {
        if (rtcGetDeviceError(NULL) == RTC_ERROR_OUT_OF_MEMORY)
            alloc_fail();
        snprintf(id, sizeof id, "embree-unusable"); // rays_create() will fail too, and give the reason
        return;
    }
    char cpu[32];
    describe_cpu(device, cpu, sizeof cpu);
    snprintf(id, sizeof id, "embree-%d.%d.%d-%s",
             (int)rtcGetDeviceProperty(device, RTC_DEVICE_PROPERTY_VERSION_MAJOR),
             (int)rtcGetDeviceProperty(device, RTC_DEVICE_PROPERTY_VERSION_MINOR),
             (int)rtcGetDeviceProperty(device, RTC_DEVICE_PROPERTY_VERSION_PATCH), cpu);
    rtcReleaseDevice(device);
}

const char *ray_tracer_id(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_id);
    return id;
}
