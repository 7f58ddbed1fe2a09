// Lights fragments from the bake's probe volume.
#include "bakers/preview/frame.h"

bool preview_read_volume(const Preview *preview, const char *group, ProbeVolume **volume, Error *error) {
    const cJSON *entry = json_get(preview->manifest, "probe_volume");
    if (!entry || *volume)
        return true;
    ProbeVolume read;
    if (!volume_read(entry, group ? json_get(json_get(entry, "groups"), group) : entry,
                     preview->settings.axes, preview->source.find_result, preview->source.context, &read,
                     error))
        return false;
    *volume = NEW(ProbeVolume);
    **volume = read;
    return true;
}

static Vec3 light_of_groups(const Preview *preview, const double position[3], Vec3 normal) {
    const LightMix *mix = &preview->mix;
    Vec3 sum = {0, 0, 0};
    for (uint32_t group = 0; group < mix->groups.count; group++) {
        const ProbeVolume *own = mix->groups.is_named ? mix->own_volumes[group] : preview->volume;
        if (vec3_largest(mix->gains[group]) > 0)
            sum = vec3_add(sum, vec3_mul(volume_light_at(own, position, normal).light, mix->gains[group]));
    }
    return sum;
}

// Relit light is not in the volume. Beyond the grid, other probes know better than its nearest point.
bool frame_read_volume(const Frame *frame, const Fragment *fragment, VolumeLight *found) {
    const Preview *preview = frame->preview;
    if (!preview->volume || frame->shot->relit)
        return false;
    double position[3];
    for (int axis = 0; axis < 3; axis++)
        position[axis] = preview->statics.world->origin[axis] + vec3_axis(fragment->position, axis);
    if (preview->probes.mesh.probe_count > 0 && !volume_holds(preview->volume, position))
        return false;
    *found = volume_light_at(preview->volume, position, fragment->normal);
    if (preview->mix.is_on)
        found->light = light_of_groups(preview, position, fragment->normal);
    return true;
}
