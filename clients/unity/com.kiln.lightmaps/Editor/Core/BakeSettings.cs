using System;
using System.IO;
using System.Linq;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>Kiln's settings: those of Unity's Lighting window, and over them the user's own.</summary>
    public static class BakeSettings
    {
        /// <summary>Kiln's word for each MixedMode.</summary>
        public static readonly string[] MixedModes = { "baked_indirect", "subtractive", "shadowmask" };
        static readonly string[] Fixed = { "uvs", "axes", "unit_scale" };

        public static JObject Of(SceneData scene, Submission submission)
        {
            LightingData lighting = scene.Lighting;
            // Unity compresses a texture with mipmaps only if its sides are powers of two.
            var settings = new JObject { { "uvs", "keep" }, { "axes", "unity" }, { "square_pages", true } };
            settings["texels_per_unit"] = lighting.Resolution;
            settings["atlas_size"] = lighting.MaxSize;
            settings["padding"] = Math.Min(lighting.Padding, lighting.MaxSize / 2 - 1);
            settings["samples"] = lighting.Samples;
            settings["bounces"] = lighting.Bounces;
            settings["albedo_boost"] = lighting.AlbedoBoost;
            settings["indirect"] = lighting.IndirectScale;
            settings["mixed_mode"] = MixedModes[(int)lighting.MixedMode];
            settings["directional"] = lighting.Directional ? "dominant" : "none";
            settings["environment"] = SkyExport.Environment(scene, submission);
            if (lighting.Occlusion)
            {
                settings["ao"] = new JObject { { "distance", lighting.OcclusionDistance } };
                settings["ao"]["direct"] = lighting.OcclusionDirect;
                settings["ao"]["indirect"] = lighting.OcclusionIndirect;
            }
            var probes = new JArray(scene.Probes.Select(Conventions.Mirror).Distinct().Select(Json.Array));
            if (probes.Count > 0)
                settings["probes"] = new JObject { { "positions", probes } };
            return settings;
        }

        /// <summary>Each key of the file replaces the submission's. Files that it names are found from its
        /// folder. There need be no such file.</summary>
        public static void Overlay(Submission submission, string path)
        {
            JObject own = Read(path);
            if (own["preset"] != null)
            {
                submission.Settings.Remove("samples");
                submission.Settings.Remove("bounces");
            }
            foreach (JProperty key in own.Properties())
            {
                if (Fixed.Contains(key.Name))
                    throw new KilnException($"{path}: \"{key.Name}\" cannot be changed in Unity.");
                submission.Settings[key.Name] = key.Value;
            }
            string directional = submission.Settings["directional"].ToString();
            if (directional != "none" && directional != "dominant")
                throw new KilnException($"{path}: Unity reads only \"directional\": \"none\" or \"dominant\".");
            foreach (JProperty key in own.Descendants().OfType<JProperty>().Where(NamesFile))
                submission.Files[(string)key.Value] = ReadNamed(path, (string)key.Value);
        }

        static bool NamesFile(JProperty key)
        {
            return key.Value.Type == JTokenType.String && new[] { "image", "cookie", "ies" }.Contains(key.Name);
        }

        static JObject Read(string path)
        {
            string text = File.Exists(path) ? File.ReadAllText(path) : "";
            try
            {
                return string.IsNullOrWhiteSpace(text) ? new JObject() : Json.Parse(text);
            }
            catch (JsonException error)
            {
                throw new KilnException($"{path} is not a JSON object: {error.Message}");
            }
        }

        static byte[] ReadNamed(string settingsPath, string name)
        {
            string path = Path.Combine(Path.GetDirectoryName(settingsPath), name);
            if (!File.Exists(path))
                throw new KilnException($"{settingsPath} names {path}, which does not exist.");
            return File.ReadAllBytes(path);
        }
    }
}
