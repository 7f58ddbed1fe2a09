using System;

namespace Kiln
{
    /// <summary>From Unity's space and colours to glTF's. `axes: unity` undoes the former.</summary>
    public static class Conventions
    {
        // Subtracting gives no negative zero, which would make equal scenes differ.
        public static Float3 Mirror(Float3 v) => new Float3(0 - v.x, v.y, v.z);

        public static float[] MirrorMatrix(float[] columns)
        {
            var mirrored = new float[16];
            for (int i = 0; i < 16; i++)
                mirrored[i] = (i % 4 == 0) != (i / 4 == 0) ? 0 - columns[i] : columns[i];
            return mirrored;
        }

        /// <summary>As Mathf.GammaToLinearSpace: the sRGB curve up to 1, and a power of 2.2 above.</summary>
        public static float Linear(float c)
        {
            if (c <= 0.04045f)
                return Math.Max(c, 0) / 12.92f;
            return (float)(c < 1 ? Math.Pow((c + 0.055) / 1.055, 2.4) : Math.Pow(c, 2.2));
        }

        public static Float3 Linear(Float3 c) => new Float3(Linear(c.x), Linear(c.y), Linear(c.z));
    }
}
