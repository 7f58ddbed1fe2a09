using System;
using System.Linq;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>A light's entry in Kiln's settings, with the values that Unity's pipelines give their own
    /// baker.</summary>
    public static class LightExport
    {
        const double Degree = Math.PI / 180;
        const float Least = 1e-4f; // metres; Unity allows a size or range of 0, and Kiln does not
        // Of the built-in spot's picture, the share that is fully lit.
        const double BuiltInCore = 46.0 / 64;

        public static bool Supports(LightData light) => light.Kind <= LightKind.Disc;

        public static JObject Entry(LightData light, SceneData scene)
        {
            bool physical = scene.Pipeline == Pipeline.HighDefinition;
            bool area = light.Kind == LightKind.Rectangle || light.Kind == LightKind.Disc;
            var entry = new JObject { { "type", light.Kind.ToString().ToLowerInvariant() } };
            // Only HDRP draws area lights.
            entry["mode"] = (area && !physical ? BakeMode.Baked : light.Mode).ToString().ToLowerInvariant();
            entry["position"] = Json.Array(Conventions.Mirror(light.Position));
            entry["direction"] = Json.Array(Conventions.Mirror(light.Forward));
            entry["up"] = Json.Array(Conventions.Mirror(light.Up));
            entry["shadows"] = light.Shadows;
            if (light.CullingMask != -1)
                entry["culling_mask"] = new JArray(Enumerable.Range(0, 32).Where(i => Lights(light, i)));
            // The other pipelines leave the 1 / pi out of their shaders, so their unit is pi lux.
            AddColor(entry, light, scene, area || physical ? 1 : Math.PI);
            bool soft = light.Shadows && (light.SoftShadows || physical);
            if (area)
                AddArea(entry, light);
            else if (light.Kind == LightKind.Directional)
                AddSun(entry, light, soft);
            else
                AddLamp(entry, light, scene.Pipeline, soft);
            return entry;
        }

        static bool Lights(LightData light, int layer) => (light.CullingMask >> layer & 1) != 0;

        static Float3 Color(LightData light, SceneData scene, float intensity)
        {
            if (!scene.LinearIntensity)
                return Conventions.Linear(light.Color * intensity);
            return Conventions.Linear(light.Color) * (light.TemperatureColor ?? new Float3(1, 1, 1)) * intensity;
        }

        static void AddColor(JObject entry, LightData light, SceneData scene, double unit)
        {
            Float3 direct = Color(light, scene, light.Intensity);
            float peak = direct.Max();
            entry["intensity"] = peak * unit;
            if (peak <= 0)
                return;
            entry["color"] = new JArray(direct.ToArray().Select(c => c / peak));
            float indirect = Color(light, scene, light.Intensity * light.BounceIntensity).Max();
            entry["indirect"] = Math.Min(indirect / peak, 1000);
        }

        static void AddSun(JObject entry, LightData light, bool soft)
        {
            // Unity takes the angle, in radians, for the radius of a disc at a distance of 1.
            entry["angle"] = soft ? 2 * Math.Atan(light.ShadowAngle * Degree) / Degree : 0;
            if (light.Cookie != null)
                entry["size"] = light.CookieSize;
        }

        static void AddLamp(JObject entry, LightData light, Pipeline pipeline, bool soft)
        {
            entry["falloff"] = pipeline == Pipeline.BuiltIn ? "unity_legacy" : "unity";
            AddRange(entry, light, 0);
            entry["radius"] = soft ? light.ShadowRadius : 0;
            if (light.Kind != LightKind.Spot)
                return;
            double outer = light.SpotAngle / 2, inner = Math.Min(light.InnerSpotAngle / 2, outer);
            if (pipeline == Pipeline.BuiltIn)
                inner = Math.Atan(Math.Tan(outer * Degree) * BuiltInCore) / Degree;
            entry["outer_cone"] = outer;
            entry["inner_cone"] = inner;
        }

        static void AddArea(JObject entry, LightData light)
        {
            bool disc = light.Kind == LightKind.Disc;
            float width = Math.Max(light.AreaSize[0], Least), height = Math.Max(light.AreaSize[1], Least);
            if (disc)
                entry["radius"] = width;
            else
                entry["size"] = new JArray(width, height);
            // Kiln's range starts at the centre, and must not end within the light itself.
            AddRange(entry, light, disc ? width : new Float3(width, height, 0).Length() / 2);
        }

        static void AddRange(JObject entry, LightData light, float margin)
        {
            entry["range"] = Math.Max(light.Range + margin, Least);
        }
    }
}
