// Looking up light in probes.
#include "clients/libkiln/probes.h"

#include <string.h>

size_t kiln_probes_count(const KilnProbes *probes) {
    return probes->mesh.probe_count;
}

void kiln_probes_find(const KilnProbes *probes, const double position[3], uint32_t *hint, uint32_t indices[4],
                      float weights[4]) {
    uint32_t no_hint = 0;
    ProbeBlend blend = probe_mesh_find(&probes->mesh, point_load(position), hint ? hint : &no_hint);
    for (int i = 0; i < 4; i++) {
        indices[i] = (uint32_t)blend.probes[i];
        weights[i] = (float)blend.weights[i];
    }
}

void kiln_probes_sample(const KilnProbes *probes, const double position[3], uint32_t *hint, float sh[27],
                        float occlusion[4]) {
    uint32_t indices[4];
    float weights[4];
    kiln_probes_find(probes, position, hint, indices, weights);
    ProbeLight sum = {0};
    for (int corner = 0; corner < 4; corner++) {
        const ProbeLight *light = &probes->lights[indices[corner]];
        for (int i = 0; i < PROBE_SH_FLOATS; i++)
            sum.sh[i] += weights[corner] * light->sh[i];
        for (int i = 0; i < PROBE_CHANNELS; i++)
            sum.occlusion[i] += weights[corner] * light->occlusion[i];
    }
    if (sh)
        memcpy(sh, sum.sh, sizeof sum.sh);
    if (occlusion)
        memcpy(occlusion, sum.occlusion, sizeof sum.occlusion);
}

void kiln_sh_evaluate(const float sh[27], const float normal[3], float rgb[3]) {
    Point n = {normal[0], normal[1], normal[2]};
    double length = point_length(n);
    n = point_scale(n, length > 0 ? 1 / length : 0); // without a direction, only the mean is left
    // The orthonormal basis, times the cosine lobe's 1, 2/3 and 1/4 for each band.
    const double terms[PROBE_SH_TERMS] = {0.28209479,
                                          0.32573501 * n.y,
                                          0.32573501 * n.z,
                                          0.32573501 * n.x,
                                          0.27313711 * n.x * n.y,
                                          0.27313711 * n.y * n.z,
                                          0.07884789 * (3 * n.z * n.z - point_dot(n, n)),
                                          0.27313711 * n.x * n.z,
                                          0.13656855 * (n.x * n.x - n.y * n.y)};
    for (int channel = 0; channel < 3; channel++) {
        double sum = 0;
        for (int i = 0; i < PROBE_SH_TERMS; i++)
            sum += terms[i] * sh[3 * i + channel];
        rgb[channel] = (float)fmax(sum, 0);
    }
}
