using System;
using System.Linq;
using UnityEngine;

namespace Kiln
{
    /// <summary>Reads textures through the GPU, which decodes every format and needs no Read/Write.</summary>
    public static class TextureReader
    {
        // Enough for the holes of a cut-out. Bounce light needs far less.
        const int LargestSide = 1024, MeanSide = 32;

        public static byte[] Png(Texture texture) => Copy(texture, LargestSide, copy => copy.EncodeToPNG());

        public static Float3 MeanColor(Texture texture)
        {
            Color[] pixels = Copy(texture, MeanSide, copy => copy.GetPixels());
            Float3 sum = pixels.Select(pixel => Conventions.Linear(pixel.ToFloat3())).Aggregate((a, b) => a + b);
            return sum * (1f / pixels.Length);
        }

        // The copy holds sRGB in either colour space.
        static T Copy<T>(Texture texture, int side, Func<Texture2D, T> read)
        {
            RenderTexture target =
                RenderTexture.GetTemporary(Math.Min(texture.width, side), Math.Min(texture.height, side), 0,
                                           RenderTextureFormat.ARGB32, RenderTextureReadWrite.sRGB);
            return Capture(target, TextureFormat.RGBA32, () => Graphics.Blit(texture, target), read);
        }

        /// <summary>Calls `draw`, hands what it drew to `read`, and releases the temporary target.</summary>
        public static T Capture<T>(RenderTexture target, TextureFormat format, Action draw, Func<Texture2D, T> read)
        {
            RenderTexture before = RenderTexture.active;
            var copy = new Texture2D(target.width, target.height, format, false, format != TextureFormat.RGBA32);
            try
            {
                draw();
                RenderTexture.active = target;
                copy.ReadPixels(new Rect(0, 0, target.width, target.height), 0, 0);
                return read(copy);
            }
            finally
            {
                RenderTexture.active = before;
                RenderTexture.ReleaseTemporary(target);
                UnityEngine.Object.DestroyImmediate(copy);
            }
        }
    }
}
