using System;
using System.Collections.Generic;
using System.Linq;
using System.Text;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>Unity's Environment Lighting as the setting `environment`.</summary>
    public static class SkyExport
    {
        const int Width = 256, Height = 128, Samples = 4;
        // How much a diffuse surface takes of each harmonic, which Unity's coefficients include.
        static readonly float[] Gains = { 1, 2f / 3, 2f / 3, 2f / 3, 0.25f, 0.25f, 0.25f, 0.25f, 0.25f };

        /// <summary>The six ways to look, without their pictures.</summary>
        public static SkyView[] Views()
        {
            Float3 x = new Float3(1, 0, 0), y = new Float3(0, 1, 0), z = new Float3(0, 0, 1);
            Float3[] ways = { x, x * -1, y, y * -1, z, z * -1 };
            return ways.Select(way => new SkyView { Forward = way, Up = way.y == 0 ? y : z }).ToArray();
        }

        public static JObject Environment(SceneData scene, Submission submission)
        {
            SkyData sky = scene.Sky;
            if (sky.Views == null && sky.Probe == null)
            {
                var gradient = new JObject { { "sky", Json.Array(Conventions.Linear(sky.Top)) } };
                gradient["horizon"] = Json.Array(Conventions.Linear(sky.Equator));
                gradient["ground"] = Json.Array(Conventions.Linear(sky.Ground));
                return gradient;
            }
            if (sky.Views == null)
                return new JObject { { "image", submission.Attach(Panorama(way => Radiance(sky.Probe, way))) } };
            var seen = new JObject { { "image", submission.Attach(Panorama(way => Seen(scene, way))) } };
            // Unity takes the intensity for a gamma value.
            seen["intensity"] = Conventions.Linear(sky.Intensity);
            return seen;
        }

        static Float3 Seen(SceneData scene, Float3 way)
        {
            SkyView view = scene.Sky.Views[0];
            foreach (SkyView other in scene.Sky.Views)
                view = other.Forward.Dot(way) > view.Forward.Dot(way) ? other : view;
            Float3 onPlane = way * (1 / view.Forward.Dot(way));
            int column = Pixel(onPlane.Dot(view.Up.Cross(view.Forward)), view.Side);
            Float3 color = view.Pixels[Pixel(onPlane.Dot(view.Up), view.Side) * view.Side + column];
            return scene.LinearColorSpace ? color : Conventions.Linear(color);
        }

        static int Pixel(float place, int side) => Math.Min(side - 1, (int)((place + 1) / 2 * side));

        static Float3 Radiance(float[] probe, Float3 way)
        {
            float x = way.x, y = way.y, z = way.z;
            float[] basis = { 1, y, z, x, x * y, y * z, 3 * z * z - 1, x * z, x * x - y * y };
            var sum = new Float3();
            for (int i = 0; i < 9; i++)
                sum += new Float3(probe[i], probe[9 + i], probe[18 + i]) * (basis[i] / Gains[i]);
            return sum;
        }

        // A Radiance file, of a function of directions in Unity's space.
        static byte[] Panorama(Func<Float3, Float3> radiance)
        {
            string header = $"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {Height} +X {Width}\n";
            var file = new List<byte>(Encoding.ASCII.GetBytes(header));
            for (int row = 0; row < Height; row++)
                for (int column = 0; column < Width; column++)
                    file.AddRange(Rgbe(Mean(radiance, column, row)));
            return file.ToArray();
        }

        // Several samples a texel, so that a small sun in the views keeps its power.
        static Float3 Mean(Func<Float3, Float3> radiance, int column, int row)
        {
            var sum = new Float3();
            for (int i = 0; i < Samples * Samples; i++)
            {
                double down = Math.PI * (row + (i / Samples + 0.5) / Samples) / Height;
                double around = 2 * Math.PI * ((column + (i % Samples + 0.5) / Samples) / Width - 0.5);
                var level = new Float3((float)Math.Cos(around), 0, (float)Math.Sin(around));
                Float3 way = level * (float)Math.Sin(down) + new Float3(0, (float)Math.Cos(down), 0);
                sum += radiance(Conventions.Mirror(way));
            }
            return sum * (1f / (Samples * Samples));
        }

        static byte[] Rgbe(Float3 color)
        {
            var bytes = new byte[4];
            if (!(color.Max() > 1e-30f))
                return bytes;
            // The exponent at which the brightest channel rounds to between 128 and 255.
            int exponent = (int)Math.Floor(Math.Log(Math.Min(color.Max(), 1e30) * 256 / 255.5, 2)) + 1;
            float[] scaled = (color * (float)Math.Pow(2, 8 - exponent)).ToArray();
            for (int i = 0; i < 3; i++)
                bytes[i] = (byte)Math.Max(0, Math.Min(255, Math.Round(scaled[i])));
            bytes[3] = (byte)(exponent + 128);
            return bytes;
        }
    }
}
