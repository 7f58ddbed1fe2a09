using System;
using System.Collections.Generic;
using System.Linq;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>Reads materials by the property names of Unity's own lit shaders.</summary>
    public sealed class MaterialExport
    {
        /// <summary>The name for a property that its shader marks as the main colour or texture.</summary>
        public const string Main = "[Main]";
        const int LastOpaqueQueue = 2500, Repeat = 10497, Clamp = 33071;
        // The pipelines' shaders keep the older names too, with stale values, so the newest comes first.
        static readonly string[] BaseColors = { Main, "_BaseColor", "_Color" };
        static readonly string[] BaseMaps = { Main, "_BaseColorMap", "_BaseMap", "_MainTex" };
        static readonly string[] Cutoffs = { "_AlphaCutoff", "_Cutoff" };
        static readonly string[] EmissiveColors = { "_EmissiveColor", "_EmissionColor" };
        static readonly string[] EmissiveMaps = { "_EmissiveColorMap", "_EmissionMap" };

        readonly Glb glb;
        readonly SceneData scene;
        readonly Dictionary<MaterialData, int> materials = new Dictionary<MaterialData, int>();
        readonly Dictionary<byte[], int> textures = new Dictionary<byte[], int>();

        public MaterialExport(Glb glb, SceneData scene)
        {
            this.glb = glb;
            this.scene = scene;
        }

        /// <summary>Whether a texture of this property is worth reading back from the GPU.</summary>
        public static bool Reads(string property) => BaseMaps.Concat(EmissiveMaps).Contains(property);

        public int Add(MaterialData material)
        {
            if (!materials.ContainsKey(material))
                materials[material] = glb.Add("materials", Convert(material));
            return materials[material];
        }

        static T First<T>(Dictionary<string, T> properties, string[] names, T fallback = default(T))
        {
            string name = names.FirstOrDefault(properties.ContainsKey);
            return name == null ? fallback : properties[name];
        }

        static float Saturate(float value) => Math.Max(0, Math.Min(1, value));

        Float3 Linear(ColorData c) => c.Hdr && scene.LinearColorSpace ? c.Rgb : Conventions.Linear(c.Rgb);

        JObject Convert(MaterialData material)
        {
            ColorData color = First(material.Colors, BaseColors, new ColorData { Rgb = new Float3(1, 1, 1) });
            var factor = new JArray(Linear(color).ToArray().Append(color.Alpha).Select(Saturate));
            var pbr = new JObject { { "baseColorFactor", factor }, { "metallicFactor", 0 } };
            AddTexture(pbr, "baseColorTexture", First(material.Textures, BaseMaps));
            var result = new JObject { { "name", material.Name }, { "pbrMetallicRoughness", pbr } };
            result["doubleSided"] = material.DoubleSidedGI;
            if (material.Keywords.Contains("_ALPHATEST_ON") || material.RenderType == "TransparentCutout")
            {
                result["alphaMode"] = "MASK";
                result["alphaCutoff"] = Saturate(First(material.Floats, Cutoffs, 0.5f));
            }
            else if (material.RenderQueue > LastOpaqueQueue)
                result["alphaMode"] = "BLEND";
            AddEmission(result, material);
            return result;
        }

        void AddEmission(JObject result, MaterialData material)
        {
            // HDRP's shaders have no keyword for it.
            bool on = material.Keywords.Contains("_EMISSION") || material.Colors.ContainsKey("_EmissiveColor");
            Float3 radiance = Linear(First(material.Colors, EmissiveColors, new ColorData()));
            float strength = radiance.Max();
            if (!on || !material.BakedEmission || strength <= 0)
                return;
            result["emissiveFactor"] = new JArray(radiance.ToArray().Select(c => Saturate(c / strength)));
            Extend(result, "KHR_materials_emissive_strength", new JObject { { "emissiveStrength", strength } });
            // Standard and URP's shaders tile their emission as they do the base map.
            bool shared = material.Textures.ContainsKey("_EmissionMap");
            TextureData tiled = shared ? First(material.Textures, BaseMaps) : null;
            AddTexture(result, "emissiveTexture", First(material.Textures, EmissiveMaps), tiled);
        }

        void AddTexture(JObject owner, string key, TextureData texture, TextureData tiled = null)
        {
            if (texture?.Image == null)
                return;
            if (!textures.ContainsKey(texture.Image))
                textures[texture.Image] = AddImage(texture);
            float[] st = (tiled ?? texture).ScaleOffset;
            var transform = new JObject { { "scale", new JArray(st[0], st[1]) } };
            transform["offset"] = new JArray(st[2], 1 - st[1] - st[3]);
            var reference = new JObject { { "index", textures[texture.Image] } };
            Extend(reference, "KHR_texture_transform", transform);
            owner[key] = reference;
        }

        int AddImage(TextureData texture)
        {
            var image = new JObject { { "bufferView", glb.AddView(texture.Image) } };
            image["mimeType"] = "image/png";
            int wrap = texture.Clamp ? Clamp : Repeat;
            int sampler = glb.Add("samplers", new JObject { { "wrapS", wrap }, { "wrapT", wrap } });
            int source = glb.Add("images", image);
            return glb.Add("textures", new JObject { { "source", source }, { "sampler", sampler } });
        }

        void Extend(JObject owner, string extension, JObject value)
        {
            glb.Use(extension);
            owner["extensions"] = new JObject { { extension, value } };
        }
    }
}
