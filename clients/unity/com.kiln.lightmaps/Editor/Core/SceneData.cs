// What the editor reads from Unity, as Unity gives it: left-handed, with v upwards and colours as they are
// picked. Every conversion comes later, in code that runs without Unity.
using System.Collections.Generic;

namespace Kiln
{
    public enum Pipeline { BuiltIn, Universal, HighDefinition }

    // These three have the values of Unity's LightmapBakeType, MixedLightingMode and LightType.
    public enum BakeMode { Mixed = 1, Baked = 2, Realtime = 4 }
    public enum MixedMode { IndirectOnly, Subtractive, Shadowmask }
    public enum LightKind { Spot, Directional, Point, Rectangle, Disc, Pyramid, Box, Tube }

    public sealed class SceneData
    {
        public string Name = "";
        public Pipeline Pipeline;
        public bool LinearColorSpace = true, LinearIntensity = true;
        public LightingData Lighting = new LightingData();
        public SkyData Sky = new SkyData();
        public List<RendererData> Renderers = new List<RendererData>();
        public List<LodGroupData> LodGroups = new List<LodGroupData>();
        public List<TerrainShape> Terrains = new List<TerrainShape>();
        public List<LightData> Lights = new List<LightData>();
        public List<Float3> Probes = new List<Float3>();
        public List<string> Warnings = new List<string>();
    }

    public sealed class LightingData
    {
        public float Resolution = 40, AlbedoBoost = 1, IndirectScale = 1;
        public int MaxSize = 1024, Padding = 2, Samples = 512, Bounces = 2;
        public MixedMode MixedMode = MixedMode.Shadowmask;
        public bool Directional, Occlusion;
        public float OcclusionDistance = 1, OcclusionDirect, OcclusionIndirect = 1;
    }

    /// <summary>The first of `Views` and `Probe` that is given, or else the gradient.</summary>
    public sealed class SkyData
    {
        public SkyView[] Views;
        public float Intensity = 1; // of the views
        public float[] Probe;       // a SphericalHarmonicsL2, red first
        public Float3 Top, Equator, Ground;
    }

    /// <summary>A square picture of 90 degrees, in the project's colour space, bottom row first.</summary>
    public sealed class SkyView
    {
        public Float3 Forward, Up;
        public int Side;
        public Float3[] Pixels;
    }

    public abstract class ObjectData
    {
        public string Name; // unique in the bake
        public int Layer;
        public float ScaleInLightmap = 1;
        public bool CastShadows = true, ShadowsOnly, ReceiveShadows = true, ReceiveProbes;
    }

    public sealed class RendererData : ObjectData
    {
        public float[] LocalToWorld; // by columns
        public MeshArrays Mesh;
        public MaterialData[] Materials;
    }

    /// <summary>Arrays that the mesh lacks are empty. Coordinates have two numbers a vertex.</summary>
    public sealed class MeshArrays
    {
        public string Name = "";
        public Float3[] Positions = {}, Normals = {};
        public float[] Uv = {}, Uv2 = {};
        public int[][] Submeshes;
    }

    public sealed class LodGroupData
    {
        public string Name;
        public string[][] Levels;    // renderers' names, the finest level first
        public float[] Transitions; // the share of the screen's height at which each level ends
    }

    public sealed class MaterialData
    {
        public string Name = "", RenderType = "Opaque";
        public int RenderQueue = 2000;
        public bool DoubleSidedGI, BakedEmission;
        public List<string> Keywords = new List<string>();
        // By the names of the shader's properties.
        public Dictionary<string, ColorData> Colors = new Dictionary<string, ColorData>();
        public Dictionary<string, float> Floats = new Dictionary<string, float>();
        public Dictionary<string, TextureData> Textures = new Dictionary<string, TextureData>();
    }

    public sealed class ColorData
    {
        public Float3 Rgb;
        public float Alpha = 1;
        public bool Hdr; // the shader gets it without conversion
    }

    public sealed class TextureData
    {
        public byte[] Image; // an upright PNG; one array for each texture
        public bool Clamp;
        public float[] ScaleOffset = { 1, 1, 0, 0 };
    }

    /// <summary>Grids are indexed by z and then by x.</summary>
    public sealed class TerrainShape : ObjectData
    {
        public Float3 Position, Size;
        public float[,] Heights; // 0 to 1
        public bool[,] Surface;  // false in a cell that is a hole
        public float[,,] LayerWeights;
        public Float3[] LayerAlbedos = {}; // linear
    }

    public sealed class LightData
    {
        public string Name;
        public LightKind Kind;
        public BakeMode Mode = BakeMode.Baked;
        public Float3 Position, Forward, Up;
        public Float3 Color = new Float3(1, 1, 1);
        public Float3? TemperatureColor; // linear
        public float Intensity = 1, BounceIntensity = 1, Range = 10;
        public bool Shadows = true, SoftShadows;
        public float SpotAngle = 30, InnerSpotAngle, ShadowRadius, ShadowAngle; // whole angles, in degrees
        public float[] AreaSize = { 1, 1 };
        public float CookieSize = 10;
        public byte[] Cookie;
        public int CullingMask = -1;
    }
}
