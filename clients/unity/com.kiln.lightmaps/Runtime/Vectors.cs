using UnityEngine;

namespace Kiln
{
    /// <summary>Copies Unity's types into the one that needs no Unity, and converts no value.</summary>
    public static class Vectors
    {
        public static Float3 ToFloat3(this Vector3 v) => new Float3(v.x, v.y, v.z);
        public static Float3 ToFloat3(this Color c) => new Float3(c.r, c.g, c.b);
    }
}
