using System;

namespace Kiln
{
    /// <summary>A point, a direction or a colour, for the code that runs without Unity.</summary>
    [Serializable]
    public struct Float3
    {
        public float x, y, z;

        public Float3(float x, float y, float z)
        {
            this.x = x;
            this.y = y;
            this.z = z;
        }

        public static Float3 operator +(Float3 a, Float3 b) => new Float3(a.x + b.x, a.y + b.y, a.z + b.z);
        public static Float3 operator -(Float3 a, Float3 b) => new Float3(a.x - b.x, a.y - b.y, a.z - b.z);
        public static Float3 operator *(Float3 a, Float3 b) => new Float3(a.x * b.x, a.y * b.y, a.z * b.z);
        public static Float3 operator *(Float3 a, float s) => new Float3(a.x * s, a.y * s, a.z * s);

        public float Dot(Float3 b) => x * b.x + y * b.y + z * b.z;
        public Float3 Cross(Float3 b) => new Float3(y * b.z - z * b.y, z * b.x - x * b.z, x * b.y - y * b.x);
        public float Length() => (float)Math.Sqrt(Dot(this));
        public Float3 Normalized() => this * (1 / Length());
        public float Max() => Math.Max(x, Math.Max(y, z));
        public float[] ToArray() => new[] { x, y, z };
    }
}
