// Renderers, lights, materials and textures. See Values.cs.
using System.Collections.Generic;
using System.Linq;
using UnityEngine.Rendering;

namespace UnityEngine
{
    public class Renderer : Component
    {
        internal MaterialPropertyBlock block;
        public bool enabled { get; set; } = true;
        public bool receiveShadows { get; set; } = true;
        public bool isPartOfStaticBatch { get; internal set; }
        public int lightmapIndex { get; set; } = -1;
        public Vector4 lightmapScaleOffset { get; set; }
        public LightProbeUsage lightProbeUsage { get; set; } = LightProbeUsage.BlendProbes;
        public ShadowCastingMode shadowCastingMode { get; set; } = ShadowCastingMode.On;
        public Material[] sharedMaterials { get; set; }
        public Transform probeAnchor { get; set; }
        public Bounds bounds => new Bounds { center = transform.position };

        public bool HasPropertyBlock() => block != null;
        public void GetPropertyBlock(MaterialPropertyBlock properties) {}
        public void SetPropertyBlock(MaterialPropertyBlock properties) => block = properties?.Copy();
    }

    public class MeshRenderer : Renderer
    {
        public float scaleInLightmap { get; set; } = 1;
        public ReceiveGI receiveGI { get; set; } = ReceiveGI.Lightmaps;
    }

    public sealed class MaterialPropertyBlock
    {
        internal SphericalHarmonicsL2 harmonics;
        internal Vector4 occlusion;

        public void CopySHCoefficientArraysFrom(SphericalHarmonicsL2[] lightProbes) => harmonics = lightProbes[0];
        public void CopyProbeOcclusionArrayFrom(Vector4[] occlusionProbes) => occlusion = occlusionProbes[0];
        internal MaterialPropertyBlock Copy() => (MaterialPropertyBlock)MemberwiseClone();
    }

    public sealed class MeshFilter : Component
    {
        public Mesh sharedMesh { get; set; }
    }

    public sealed class Mesh : Object
    {
        internal int[] quads;
        public Vector3[] vertices { get; set; }
        public Vector3[] normals { get; set; } = {};
        public Vector2[] uv { get; set; } = {};
        public Vector2[] uv2 { get; set; } = {};
        public int subMeshCount => 1;

        public MeshTopology GetTopology(int submesh) => MeshTopology.Quads;
        public int[] GetIndices(int submesh) => quads;
    }

    public class LODGroup : Component
    {
        internal LOD[] levels;
        public bool enabled { get; set; } = true;
        public LOD[] GetLODs() => levels;
    }

    public sealed class Terrain : Behaviour
    {
        public TerrainData terrainData { get; set; }
        public ShadowCastingMode shadowCastingMode { get; set; } = ShadowCastingMode.On;
        public int lightmapIndex { get; set; } = -1;
        public Vector4 lightmapScaleOffset { get; set; }
        public Vector3 GetPosition() => transform.position;
    }

    // Flat and whole.
    public sealed class TerrainData : Object
    {
        public Vector3 size { get; set; }
        public int heightmapResolution => 2;
        public int holesResolution => 1;
        public int alphamapWidth => 1;
        public int alphamapHeight => 1;
        public TerrainLayer[] terrainLayers { get; set; } = {};

        public float[,] GetHeights(int xBase, int yBase, int width, int height) => new float[height, width];
        public bool[,] GetHoles(int xBase, int yBase, int width, int height) => new[,] { { true } };
        public float[,,] GetAlphamaps(int x, int y, int width, int height) => new[,,] { { { 1f } } };
    }

    public sealed class TerrainLayer : Object
    {
        public Texture2D diffuseTexture { get; set; }
        public Vector4 diffuseRemapMax { get; set; } = new Vector4(1, 1, 1, 1);
    }

    public sealed class Light : Behaviour
    {
        public LightType type { get; set; }
        public LightmapBakeType lightmapBakeType { get; set; }
        public LightBakingOutput bakingOutput { get; set; }
        public Color color { get; set; } = new Color { r = 1, g = 1, b = 1 };
        public bool useColorTemperature { get; set; }
        public float colorTemperature { get; set; }
        public float intensity { get; set; } = 1;
        public float bounceIntensity { get; set; } = 1;
        public float range { get; set; } = 10;
        public float spotAngle { get; set; }
        public float innerSpotAngle { get; set; }
        public Vector2 areaSize { get; set; }
        public LightShadows shadows { get; set; } = LightShadows.Hard;
        public float shadowRadius { get; set; }
        public float shadowAngle { get; set; }
        public Texture cookie { get; set; }
        public float cookieSize { get; set; }
        public int cullingMask { get; set; } = -1;
    }

    public sealed class LightProbeGroup : Behaviour
    {
        public Vector3[] probePositions { get; set; }
    }

    public sealed class LightProbes : Object
    {
        public Vector3[] positions { get; internal set; }
        public SphericalHarmonicsL2[] bakedProbes { get; set; }
    }

    public sealed class LightmapData
    {
        public Texture2D lightmapColor { get; set; }
        public Texture2D lightmapDir { get; set; }
        public Texture2D shadowMask { get; set; }
    }

    public sealed class LightmapSettings : Object
    {
        public static LightmapData[] lightmaps { get; set; } = {};
        public static LightmapsMode lightmapsMode { get; set; }
        public static LightProbes lightProbes { get; set; }
    }

    public sealed class LightingSettings : Object
    {
        public bool bakedGI { get; set; } = true;
        public float lightmapResolution { get; set; } = 4;
        public int lightmapMaxSize { get; set; } = 64;
        public int lightmapPadding { get; set; } = 2;
        public int indirectSampleCount { get; set; } = 8;
        public int maxBounces { get; set; }
        public float albedoBoost { get; set; } = 1;
        public float indirectScale { get; set; } = 1;
        public MixedLightingMode mixedBakeMode { get; set; } = MixedLightingMode.Shadowmask;
        public LightmapsMode directionalityMode { get; set; }
        public bool ao { get; set; }
        public float aoMaxDistance { get; set; }
        public float aoExponentDirect { get; set; }
        public float aoExponentIndirect { get; set; }
    }

    public sealed class RenderSettings : Object
    {
        public static AmbientMode ambientMode { get; set; }
        public static SphericalHarmonicsL2 ambientProbe { get; set; }
        public static float ambientIntensity { get; set; } = 1;
        public static Color ambientSkyColor { get; set; }
        public static Color ambientEquatorColor { get; set; }
        public static Color ambientGroundColor { get; set; }
        public static Material skybox { get; set; }
    }

    public sealed class QualitySettings : Object
    {
        public static ColorSpace activeColorSpace => ColorSpace.Linear;
    }

    public sealed class SystemInfo
    {
        public static GraphicsDeviceType graphicsDeviceType { get; internal set; }
    }

    // Every shader has one property, its main colour.
    public sealed class Shader : Object
    {
        public int GetPropertyCount() => 1;
        public string GetPropertyName(int propertyIndex) => "_Tint";
        public ShaderPropertyType GetPropertyType(int propertyIndex) => ShaderPropertyType.Color;
        public ShaderPropertyFlags GetPropertyFlags(int propertyIndex) => ShaderPropertyFlags.MainColor;
    }

    public class Material : Object
    {
        readonly Color tint;
        readonly HashSet<string> keywords = new HashSet<string>();

        internal Material(Color tint) => this.tint = tint;
        public Material(Material source) : this(source.tint) {}

        public Shader shader { get; set; } = new Shader();
        public int renderQueue { get; set; } = 2000;
        public bool doubleSidedGI { get; set; }
        public MaterialGlobalIlluminationFlags globalIlluminationFlags { get; set; }
        public string[] shaderKeywords => keywords.ToArray();

        public void EnableKeyword(string keyword) => keywords.Add(keyword);
        public void DisableKeyword(string keyword) => keywords.Remove(keyword);
        public string GetTag(string tag, bool searchFallbacks) => "";
        public Color GetColor(string name) => tint;
        public float GetFloat(string name) => 0;
        public Texture GetTexture(string name) => null;
        public Vector2 GetTextureScale(string name) => new Vector2();
        public Vector2 GetTextureOffset(string name) => new Vector2();
    }

    // Every texture is of one colour.
    public class Texture : Object
    {
        internal Color fill;
        public int width { get; set; }
        public int height { get; set; }
        public TextureDimension dimension { get; set; } = TextureDimension.Tex2D;
        public TextureWrapMode wrapMode { get; set; }
    }

    public sealed class Texture2D : Texture
    {
        public Texture2D(int width, int height, TextureFormat textureFormat, bool mipChain, bool linear)
        {
            this.width = width;
            this.height = height;
        }

        public void ReadPixels(Rect source, int destX, int destY) => fill = RenderTexture.active.fill;
        public Color[] GetPixels() => Enumerable.Repeat(fill, width * height).ToArray();
    }

    public static class ImageConversion
    {
        public static byte[] EncodeToPNG(this Texture2D tex) => throw new System.NotSupportedException();
    }

    public class RenderTexture : Texture
    {
        public static RenderTexture active { get; set; }
        public static void ReleaseTemporary(RenderTexture temp) => temp.Destroy();

        public static RenderTexture GetTemporary(int width, int height, int depthBuffer, RenderTextureFormat format,
                                                 RenderTextureReadWrite readWrite)
        {
            return new RenderTexture { width = width, height = height };
        }
    }

    public class Graphics
    {
        public static void Blit(Texture source, RenderTexture dest) => dest.fill = source.fill;
    }

    public sealed class Skybox : Behaviour
    {
        public Material material { get; set; }
    }

    public sealed class Camera : Behaviour
    {
        public CameraClearFlags clearFlags { get; set; }
        public int cullingMask { get; set; }
        public float fieldOfView { get; set; }
        public float aspect { get; set; }
        public bool allowHDR { get; set; }
        public RenderTexture targetTexture { get; set; }

        public void Render()
        {
            targetTexture.fill = gameObject.components.OfType<Skybox>().Single().material.GetColor("");
        }
    }
}

namespace UnityEngine.Rendering
{
    public abstract class RenderPipelineAsset : ScriptableObject {}

    public sealed class GraphicsSettings : Object
    {
        public static bool lightsUseLinearIntensity { get; set; } = true;
        public static RenderPipelineAsset currentRenderPipeline => null;
        public static Object GetGraphicsSettings() => new GraphicsSettings();
    }
}
