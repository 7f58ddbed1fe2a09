// Replies and events.
#include "server/api/openapi_schemas.h"

#include "protocol/error.h"
#include "protocol/limits.h"

// clang-format off
#define ERROR_WORD(enumerator, name, status) name "|"
#define LIMIT_ROW(key, initial) ALWAYS(#key, "count", "the config's limits." #key),

const Shape REPLY_SHAPES[] = {
    {"Error", MEMBERS(
        ALWAYS("code", ERROR_TABLE(ERROR_WORD), "the kind of fault"),
        ALWAYS("message", "string", "the cause, and what to do about it"),
        ALWAYS("field", "string?", "the key, header or limit at fault"))},
    {"Refusal", MEMBERS(
        ALWAYS("error", "Error", "why the request failed"))},
    {"Warning", MEMBERS(
        ALWAYS("code", "string", "the kind of warning"),
        ALWAYS("message", "string", "what was found, and what to change"),
        MAYBE("place", "Place", "where its first subject is in the scene"))},
    {"Place", MEMBERS(
        ALWAYS("position", "[number]3", "in the space of scene.glb"),
        ALWAYS("radius", "number", "metres: a ball that holds the subject"))},
    {"Health", MEMBERS(
        ALWAYS("status", "ok|degraded", "all that a caller without a token is told"),
        MAYBE("reason", "string", "why it is degraded"),
        MAYBE("version", "string", "Kiln's release"),
        MAYBE("build", "string", "a hash of the baking code"),
        MAYBE("threads", "count", "the daemon's own baking threads"),
        MAYBE("queued", "count", "jobs that wait"),
        MAYBE("running", "count", "jobs that run"))},
    {"Caller", MEMBERS(
        ALWAYS("name", "string?", "the token's name"),
        ALWAYS("role", "admin|user|read-only|worker", "what it may do"))},
    {"Blob", MEMBERS(
        ALWAYS("id", "sha256", "the hash of its bytes"),
        ALWAYS("size", "count", "in bytes"))},

    {"Job", MEMBERS(
        ALWAYS("id", "string", "the daemon's name for it"),
        ALWAYS("name", "string", "a label for people"),
        ALWAYS("kind", "bake|encode", "`encode` adds outputs to another job"),
        ALWAYS("owner", "string?", "the name of the token that submitted it"),
        ALWAYS("pinned", "boolean", "whether it is safe from being dropped to make room"),
        ALWAYS("time_limit", "number?", "the seconds that it may run"),
        ALWAYS("queue_position", "count?", "its place among the jobs that wait, from 1"),
        MAYBE("parent", "string", "the id of the job that it adds to"),
        MAYBE("base", "BaseFolder|string", "of a rebake: the id of the job that it starts from, or a folder"),
        ALWAYS("state", "queued|running|done|failed|cancelled", "the last three are final"),
        ALWAYS("stage", "string?", "what a running job is doing"),
        ALWAYS("progress", "fraction", "the share that is done"),
        ALWAYS("eta_seconds", "number?", "null until there is an estimate"),
        MAYBE("snapshot", "count", "of a progressive bake: the number of its latest snapshot, or 0"),
        MAYBE("kept", "boolean", "of a progressive bake: whether that snapshot is its result"),
        ALWAYS("priority", "integer", "higher runs sooner"),
        ALWAYS("created", "time", "when it was submitted"),
        ALWAYS("warnings", "[Warning]", "what may be wrong with the result"),
        ALWAYS("error", "Error?", "why it failed"),
        ALWAYS("files", "[File]", "empty until it is done"),
        ALWAYS("stats", "JobStats", "what it has taken so far"))},
    {"BaseFolder", MEMBERS(
        ALWAYS("files", "{sha256}", "a blob id for manifest.json and for scene.glb"))},
    {"File", MEMBERS(
        ALWAYS("name", "filename", "its name among the job's files"),
        ALWAYS("size", "count", "in bytes"),
        ALWAYS("sha256", "sha256", "the hash of its bytes, and so its id as a blob"))},
    {"SnapshotFiles", MEMBERS(
        ALWAYS("files", "[File]", "read them as blobs, which last until the job ends"))},
    {"JobStats", MEMBERS(
        MAYBE("pages", "count", "of the atlas"),
        MAYBE("tiles", "count", "of 128 x 128 texels"),
        MAYBE("texels_per_unit", "number", "the density that the atlas has"),
        MAYBE("texels", "count", "those that were traced"),
        MAYBE("buried_texels", "count", "those that lie unlit inside solids"),
        MAYBE("rays", "count", "those that were traced"),
        MAYBE("probes", "count", "those that were placed"),
        MAYBE("buried_probes", "count", "those inside solids"),
        MAYBE("reflections", "count", "reflection probes"),
        MAYBE("volume_probes", "count", "those of the probe volume"),
        MAYBE("realtime_tiles", "count", "of the coarse atlas"),
        MAYBE("realtime_texels", "count", "of the coarse atlas"),
        MAYBE("realtime_clusters", "count", "patches of surface in the precomputed transport"),
        ALWAYS("peak_memory_bytes", "count", "of the largest baking process"),
        ALWAYS("tasks_baked", "count", "tasks that were run"),
        ALWAYS("tasks_reused", "count", "tasks whose results were stored already"),
        ALWAYS("seconds", "number", "spent running"),
        ALWAYS("seconds_by_stage", "{number}", "the same, by the stage's name"))},
    {"JobPage", MEMBERS(
        ALWAYS("jobs", "[Job]", "newest first"),
        ALWAYS("next", "string?", "the next page's `cursor`"))},
    {"JobRequest", MEMBERS(
        MAYBE("scene", "sha256", "of a bake"),
        MAYBE("files", "{sha256}", "a blob id for each file that is referred to"),
        MAYBE("settings", "Settings", "as they were given, without defaults"),
        MAYBE("base", "Job.base", "of a rebake"),
        MAYBE("retrace", "boolean", "whether a rebake traces everything again"),
        MAYBE("only", "[string]", "the objects that a rebake traces again"),
        MAYBE("name", "string", "a label for people"),
        MAYBE("priority", "integer", "as it was first given"),
        MAYBE("time_limit", "number", "as it was first given"),
        MAYBE("kind", "Job.kind", "of a job that adds to another"),
        MAYBE("parent", "string", "the id of that job"))},
    {"JobLog", MEMBERS(
        ALWAYS("lines", "[JobLogLine]", "oldest first; of a long log, the first and the latest"))},
    {"JobLogLine", MEMBERS(
        ALWAYS("time", "time", "when it happened"),
        ALWAYS("level", "error|warn|info|debug", "its level in the daemon's log"),
        ALWAYS("message", "string", "what happened"))},
    {"Deletion", MEMBERS(
        ALWAYS("deleted", "[string]", "the jobs' ids"),
        ALWAYS("skipped", "[SkippedJob]", "the jobs that were asked for and not deleted"))},
    {"SkippedJob", MEMBERS(
        ALWAYS("id", "string", "the job's id"),
        ALWAYS("error", "Error", "why it was not deleted"))},
    {"JobEvent", MEMBERS(
        ALWAYS("event", "job", "the job has changed; one in a final state ends the stream"),
        ALWAYS("data", "Job", "as one line of JSON"))},
    {"ErrorEvent", MEMBERS(
        ALWAYS("event", "error", "the stream cannot go on"),
        ALWAYS("data", "Refusal", "as one line of JSON"))},
    {"AddedSettings", MEMBERS(
        ALWAYS("outputs", "Settings.outputs", "the outputs to add"))},

    {"Workers", MEMBERS(
        ALWAYS("workers", "[Worker]", "up to a second old"),
        ALWAYS("farm", "Farm?", "null where the daemon bakes alone"))},
    {"Worker", MEMBERS(
        ALWAYS("id", "string", "the farm's name for it"),
        ALWAYS("host", "string", "its machine's name"),
        ALWAYS("pid", "integer", "its process there"),
        ALWAYS("threads", "count", "those that bake"),
        ALWAYS("local", "boolean", "whether these are the daemon's own threads"),
        ALWAYS("job", "string?", "the id of the job that it works on"),
        ALWAYS("tasks_done", "count", "since its start"),
        ALWAYS("set_aside", "boolean", "whether its faults have cost it its work"),
        ALWAYS("last_fault", "string?", "the error for which it was lately set aside"))},
    {"Nats", MEMBERS(
        ALWAYS("connected", "boolean", "whether the coordinator has a connection now"),
        ALWAYS("reconnects", "integer", "connections made after the first"),
        ALWAYS("errors", "integer", "failed tries to connect, lost connections and refusals"))},
    {"Farm", MEMBERS(
        ALWAYS("id", "string", "the farm's name in NATS"),
        ALWAYS("build", "string", "the hash of the baking code, which workers must share"),
        ALWAYS("ray_tracer", "string", "the ray tracer, which workers must share"),
        ALWAYS("lease_seconds", "number", "how long a silent worker keeps its tasks"),
        ALWAYS("nats", "Nats", "the coordinator's link to NATS"),
        ALWAYS("limits", "Limits", "the coordinator's"),
        MAYBE("s3", "Bucket", "where workers keep blobs"))},
    {"Limits", (const Member[]){LIMITS_TABLE(LIMIT_ROW) {0}}},
    {"Bucket", MEMBERS(
        ALWAYS("url", "string", "of the bucket"),
        ALWAYS("region", "string", "for signing requests"))},

    {"Camera", MEMBERS(
        ALWAYS("position", "[number]3", "in the scene's own axes"),
        ALWAYS("target", "[number]3", "the point that it looks at"),
        MAYBE("up", "[number]3", "the way that the picture's top points"),
        MAYBE("fov", "number", "vertical, in degrees"),
        MAYBE("orthographic_height", "number", "in place of `fov`: the metres that the picture spans"))},

    {"Relit", MEMBERS(
        ALWAYS("encoding", "RelightSettings.encoding", "as asked"),
        ALWAYS("scene", "filename", "the job's file whose second UV set is the coarse atlas's"),
        MAYBE("decode", "RelitDecode", "with `rgbm`: light is (multiplier * A * RGB) ^ exponent"),
        MAYBE("pages", "[RelitPage]", "of the coarse atlas"),
        MAYBE("probes", "[RelitProbe]", "in the order of the bake's probes.json"),
        MAYBE("surfaces", "[Surface]", "where they were asked for"),
        MAYBE("files", "[RelitFile]", "with `exr`, in place of `pages` and `probes`"))},
    {"RelitDecode", MEMBERS(
        ALWAYS("multiplier", "number", "of A * RGB"),
        ALWAYS("exponent", "number", "of the product"))},
    {"RelitPage", MEMBERS(
        ALWAYS("width", "count", "in texels"),
        ALWAYS("height", "count", "in texels"),
        ALWAYS("irradiance", "base64", "irradiance / pi: four bytes a texel, top row first"),
        MAYBE("direction", "base64", "with `directional`: RGBA, as in a baked direction map"),
        MAYBE("normal", "base64", "with `specular`: the normal is 2 * RGB - 1"))},
    {"RelitProbe", MEMBERS(
        ALWAYS("sh", "Probe.sh", "as in probes.json"),
        MAYBE("unity_sh", "Probe.unity_sh", "as in probes.json"))},
    {"RelitFile", MEMBERS(
        ALWAYS("name", "filename", "its name in the folder"),
        ALWAYS("data", "base64", "its bytes"))},

    {"Inspection", MEMBERS(
        ALWAYS("passed", "boolean", "whether `share` is within `max_share`"),
        ALWAYS("share", "fraction", "of the places that are off"),
        ALWAYS("max_share", "fraction", "as asked"),
        ALWAYS("places", "count", "those that were tried"),
        ALWAYS("surface_count", "count", "surfaces with places that are off"),
        ALWAYS("surfaces", "[InspectionSurface]", "the worst of those"))},
    {"InspectionSurface", MEMBERS(
        ALWAYS("object", "string", "the node's name"),
        ALWAYS("material", "string", "the material's name"),
        ALWAYS("node", "count", "in scene.glb"),
        ALWAYS("primitive", "count", "of the node's mesh"),
        ALWAYS("side", "front|back", "the side that was seen"),
        ALWAYS("fault", "too_dark|too_bright", "what the bake is, beside the reference"),
        ALWAYS("share", "fraction", "of all places, those that are off here"),
        ALWAYS("value", "[number]3", "the bake's light at `position`"),
        ALWAYS("reference", "[number]3", "the path tracer's light there"),
        ALWAYS("position", "[number]3", "a place that is off"),
        ALWAYS("camera", "Camera", "shows that place in a preview"))},

    {"Plan", MEMBERS(
        ALWAYS("pages", "[PlanPage]", "of the atlas"),
        ALWAYS("texels", "count", "of all pages"),
        ALWAYS("covered_texels", "number", "those that charts cover"),
        ALWAYS("texels_per_unit", "number?", "the density that the atlas would have"),
        ALWAYS("triangles", "count", "of the scene"),
        ALWAYS("object_count", "count", "objects that take a lightmap"),
        ALWAYS("probes", "count", "those that would be placed"),
        MAYBE("groups", "[PlanGroup]", "the light groups, each of which gets its own copy of every page"),
        MAYBE("lightmap_files", "count", "the images of all pages, with those of the light groups"),
        MAYBE("lightmap_bytes", "count", "of those, at the most"),
        MAYBE("output_files", "count", "with `outputs`: the textures of all pages and cubes"),
        MAYBE("output_bytes", "count", "of those, at the most"),
        MAYBE("volume_size", "ProbeVolume.size", "with `probe_volume`: its probes along x, y and z"),
        MAYBE("volume_probes", "count", "likewise, in all"),
        MAYBE("volume_files", "count", "its textures"),
        MAYBE("volume_bytes", "count", "of those, at the most"),
        ALWAYS("objects", "[PlanObject]", "those that take the most texels"),
        MAYBE("reflections", "count", "reflection probes"),
        MAYBE("reflection_bytes", "count", "at most, of their cubes and panoramas, without `outputs`"),
        MAYBE("unlit_texels", "count", "with `unlit_scene`: of the textures that hold its light"),
        MAYBE("unlit_bytes", "count", "of unlit.glb, at the most"),
        ALWAYS("peak_memory_bytes", "count", "an estimate"),
        ALWAYS("memory_limit_bytes", "count", "the config's limits.job_memory_bytes"),
        ALWAYS("fits_in_memory", "boolean", "whether the estimate is within the limit"),
        ALWAYS("settings", "Settings", "every setting, resolved"),
        ALWAYS("warnings", "[Warning]", "those that are known before tracing"))},
    {"PlanPage", MEMBERS(
        ALWAYS("width", "count", "in texels"),
        ALWAYS("height", "count", "in texels"))},
    {"PlanGroup", MEMBERS(
        ALWAYS("name", "string", "a light group's name"))},
    {"PlanObject", MEMBERS(
        ALWAYS("name", "string", "the node's name"),
        ALWAYS("node", "count", "its index"),
        ALWAYS("texels", "number", "those that it covers"),
        ALWAYS("share", "fraction", "of all covered texels"),
        ALWAYS("triangles", "count", "of its lightmapped surfaces"))},
    {0},
};
// clang-format on
