using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;

namespace Kiln
{
    /// <summary>Reads the project's settings, and the Lighting window's for the active scene.</summary>
    public static class SettingsReader
    {
        public static void Read(SceneData scene)
        {
            scene.Pipeline = ReadPipeline();
            scene.LinearColorSpace = QualitySettings.activeColorSpace == ColorSpace.Linear;
            scene.LinearIntensity = GraphicsSettings.lightsUseLinearIntensity;
            bool own = Lightmapping.TryGetLightingSettings(out LightingSettings settings);
            Read(own ? settings : Lightmapping.lightingSettingsDefaults, scene.Lighting);
            if (StripsLightmapModes())
                scene.Warnings.Add("A build may lose its lightmap shaders. In Project Settings > Graphics, set " +
                                   "Lightmap Modes to Custom, and tick the modes that you bake.");
        }

        static Pipeline ReadPipeline()
        {
            RenderPipelineAsset asset = GraphicsSettings.currentRenderPipeline;
            if (asset == null)
                return Pipeline.BuiltIn;
            return asset.GetType().Name == "HDRenderPipelineAsset" ? Pipeline.HighDefinition : Pipeline.Universal;
        }

        static void Read(LightingSettings settings, LightingData lighting)
        {
            if (!settings.bakedGI)
                throw new KilnException("Tick Baked Global Illumination in the Lighting window.");
            lighting.Resolution = settings.lightmapResolution;
            lighting.MaxSize = settings.lightmapMaxSize;
            lighting.Padding = settings.lightmapPadding;
            lighting.Samples = settings.indirectSampleCount;
            lighting.Bounces = settings.maxBounces;
            lighting.AlbedoBoost = settings.albedoBoost;
            lighting.IndirectScale = settings.indirectScale;
            lighting.MixedMode = (MixedMode)settings.mixedBakeMode;
            lighting.Directional = settings.directionalityMode == LightmapsMode.CombinedDirectional;
            lighting.Occlusion = settings.ao;
            lighting.OcclusionDistance = settings.aoMaxDistance;
            lighting.OcclusionDirect = settings.aoExponentDirect;
            lighting.OcclusionIndirect = settings.aoExponentIndirect;
        }

        static bool StripsLightmapModes()
        {
            using (var saved = new SerializedObject(GraphicsSettings.GetGraphicsSettings()))
                return saved.FindProperty("m_LightmapStripping")?.intValue == 0;
        }
    }
}
