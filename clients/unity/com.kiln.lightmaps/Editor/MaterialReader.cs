using System.Collections.Generic;
using UnityEngine;
using UnityEngine.Rendering;

namespace Kiln
{
    /// <summary>Reads each material and each texture once.</summary>
    public sealed class MaterialReader
    {
        readonly Dictionary<Material, MaterialData> materials = new Dictionary<Material, MaterialData>();
        readonly Dictionary<Texture, byte[]> images = new Dictionary<Texture, byte[]>();

        /// <summary>An empty slot gives null.</summary>
        public MaterialData Read(Material material)
        {
            if (material == null)
                return null;
            if (materials.TryGetValue(material, out MaterialData data))
                return data;
            data = new MaterialData { Name = material.name, RenderQueue = material.renderQueue };
            data.RenderType = material.GetTag("RenderType", false);
            data.DoubleSidedGI = material.doubleSidedGI;
            data.BakedEmission =
                (material.globalIlluminationFlags & MaterialGlobalIlluminationFlags.BakedEmissive) != 0;
            data.Keywords.AddRange(material.shaderKeywords);
            for (int index = 0; index < material.shader.GetPropertyCount(); index++)
                ReadProperty(material, index, data);
            return materials[material] = data;
        }

        public byte[] Image(Texture texture)
        {
            return images.TryGetValue(texture, out byte[] image) ? image : images[texture] = TextureReader.Png(texture);
        }

        void ReadProperty(Material material, int index, MaterialData data)
        {
            string name = material.shader.GetPropertyName(index);
            ShaderPropertyType type = material.shader.GetPropertyType(index);
            ShaderPropertyFlags flags = material.shader.GetPropertyFlags(index);
            bool main = (flags & (ShaderPropertyFlags.MainColor | ShaderPropertyFlags.MainTexture)) != 0;
            string key = main ? MaterialExport.Main : name;
            if (type == ShaderPropertyType.Color)
                data.Colors[key] = ReadColor(material.GetColor(name), flags);
            else if (type == ShaderPropertyType.Float || type == ShaderPropertyType.Range)
                data.Floats[name] = material.GetFloat(name);
            else if (type == ShaderPropertyType.Texture && MaterialExport.Reads(key))
                data.Textures[key] = ReadTexture(material, name);
        }

        static ColorData ReadColor(Color color, ShaderPropertyFlags flags)
        {
            bool hdr = (flags & (ShaderPropertyFlags.HDR | ShaderPropertyFlags.Gamma)) == ShaderPropertyFlags.HDR;
            return new ColorData { Rgb = color.ToFloat3(), Alpha = color.a, Hdr = hdr };
        }

        TextureData ReadTexture(Material material, string name)
        {
            Vector2 scale = material.GetTextureScale(name), offset = material.GetTextureOffset(name);
            var data = new TextureData { ScaleOffset = new[] { scale.x, scale.y, offset.x, offset.y } };
            Texture texture = material.GetTexture(name);
            if (texture == null || texture.dimension != TextureDimension.Tex2D)
                return data;
            data.Image = Image(texture);
            data.Clamp = texture.wrapMode == TextureWrapMode.Clamp;
            return data;
        }
    }
}
