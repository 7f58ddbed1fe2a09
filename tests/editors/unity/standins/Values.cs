// Stand-ins for the parts of UnityEngine that the package uses. Each public member is declared as in Unity,
// and does the least that the tests need. What is internal is the tests' own, and hidden from the package.
using System;
using System.Runtime.CompilerServices;

[assembly: InternalsVisibleTo("UnityEditor"), InternalsVisibleTo("Driver")]

namespace UnityEngine
{
    public struct Vector2
    {
        public float x, y;
    }

    public struct Vector3
    {
        public float x, y, z;

        public Vector3(float x, float y, float z)
        {
            this.x = x;
            this.y = y;
            this.z = z;
        }

        public static bool operator ==(Vector3 lhs, Vector3 rhs) => lhs.Equals(rhs);
        public static bool operator !=(Vector3 lhs, Vector3 rhs) => !lhs.Equals(rhs);
        public override bool Equals(object other) => base.Equals(other);
        public override int GetHashCode() => base.GetHashCode();
    }

    public struct Vector4
    {
        public float x, y, z, w;

        public Vector4(float x, float y, float z, float w)
        {
            this.x = x;
            this.y = y;
            this.z = z;
            this.w = w;
        }
    }

    public struct Color
    {
        public float r, g, b, a;
    }

    public struct Rect
    {
        public Rect(float x, float y, float width, float height) {}
    }

    public struct Bounds
    {
        public Vector3 center { get; set; }
    }

    public struct Quaternion
    {
        public static Quaternion LookRotation(Vector3 forward, Vector3 upwards) => new Quaternion();
    }

    public struct Matrix4x4
    {
        internal float[,] rows;
        public float this[int row, int column] => rows[row, column];
    }

    public struct Mathf
    {
        public static Color CorrelatedColorTemperatureToRGB(float kelvin) => throw new NotSupportedException();
    }

    public struct LOD
    {
        public float screenRelativeTransitionHeight;
        public Renderer[] renderers;
    }

    public struct LightBakingOutput
    {
        public int probeOcclusionLightIndex, occlusionMaskChannel;
        public LightmapBakeType lightmapBakeType;
        public MixedLightingMode mixedLightingMode;
        public bool isBaked;
    }

    public enum CameraClearFlags { Skybox = 1 }
    public enum ColorSpace { Gamma = 0, Linear = 1 }
    public enum FilterMode { Bilinear = 1 }
    public enum HideFlags { HideAndDontSave = 61 }
    public enum LightShadows { None = 0, Hard = 1, Soft = 2 }
    public enum LightType { Spot = 0, Directional = 1, Point = 2, Rectangle = 3, Disc = 4 }
    public enum LightmapBakeType { Mixed = 1, Baked = 2, Realtime = 4 }
    public enum LightmapsMode { NonDirectional = 0, CombinedDirectional = 1 }
    public enum MaterialGlobalIlluminationFlags { BakedEmissive = 2 }
    public enum MeshTopology { Triangles = 0, Quads = 2 }
    public enum MixedLightingMode { IndirectOnly = 0, Subtractive = 1, Shadowmask = 2 }
    public enum ReceiveGI { Lightmaps = 1, LightProbes = 2 }
    public enum RenderTextureFormat { ARGB32 = 0, ARGBHalf = 2 }
    public enum RenderTextureReadWrite { Linear = 1, sRGB = 2 }
    public enum TextureFormat { RGBA32 = 4, RGBAHalf = 17 }
    public enum TextureWrapMode { Repeat = 0, Clamp = 1 }

    public sealed class AddComponentMenu : Attribute
    {
        public AddComponentMenu(string menuName) {}
    }

    public sealed class DisallowMultipleComponent : Attribute {}
    public sealed class ExecuteAlways : Attribute {}
    public sealed class HideInInspector : Attribute {}
    public sealed class PreferBinarySerialization : Attribute {}
    public sealed class SerializeField : Attribute {}
}

namespace UnityEngine.Rendering
{
    public struct SphericalHarmonicsL2
    {
        float[] values;

        public float this[int rgb, int coefficient]
        {
            get { return values?[9 * rgb + coefficient] ?? 0; }
            set { (values = values ?? new float[27])[9 * rgb + coefficient] = value; }
        }
    }

    public enum AmbientMode { Skybox = 0, Trilight = 1, Flat = 3, Custom = 4 }
    public enum GraphicsDeviceType { Null = 4 }
    public enum LightProbeUsage { Off = 0, BlendProbes = 1, CustomProvided = 4 }
    public enum ShaderPropertyFlags { Gamma = 32, HDR = 16, MainTexture = 128, MainColor = 256 }
    public enum ShaderPropertyType { Color = 0, Float = 2, Range = 3, Texture = 4 }
    public enum ShadowCastingMode { Off = 0, On = 1, ShadowsOnly = 3 }
    public enum TextureDimension { Tex2D = 2 }
}
