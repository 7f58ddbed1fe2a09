// Stand-ins for UnityEditor, on the terms of Values.cs.
using System;
using System.Collections.Generic;
using System.IO;
using System.Runtime.CompilerServices;
using UnityEngine;
using UnityEngine.SceneManagement;
using Object = UnityEngine.Object;

[assembly: InternalsVisibleTo("Driver")]

#pragma warning disable 67 // events that no test raises

namespace UnityEditor
{
    public enum MessageType { None = 0, Info = 1, Warning = 2, Error = 3 }
    public enum PlayModeStateChange { EnteredEditMode = 0 }
    public enum StaticEditorFlags { ContributeGI = 1 }
    public enum TextureImporterAlphaSource { FromInput = 1 }
    public enum TextureImporterCompression { Uncompressed = 0, CompressedHQ = 2 }
    public enum TextureImporterType { Default = 0, Lightmap = 6, Shadowmask = 11, DirectionalLightmap = 12 }

    public class InitializeOnLoadMethodAttribute : Attribute {}

    public sealed class MenuItem : Attribute
    {
        public MenuItem(string itemName) {}
    }

    public class ScriptableSingleton<T> : ScriptableObject where T : ScriptableObject
    {
        public static T instance { get; internal set; } = CreateInstance<T>();
    }

    public sealed class EditorApplication
    {
        public delegate void CallbackFunction();
        public static CallbackFunction update, delayCall;
        public static event Action hierarchyChanged;
        public static event Action<PlayModeStateChange> playModeStateChanged;
        public static bool isPlayingOrWillChangePlaymode { get; internal set; }
        public static void QueuePlayerLoopUpdate() {}
    }

    public static class AssemblyReloadEvents
    {
        public delegate void AssemblyReloadCallback();
        public static event AssemblyReloadCallback beforeAssemblyReload;
        internal static void Announce() => beforeAssemblyReload();
    }

    public sealed class EditorPrefs
    {
        static string saved;
        public static string GetString(string key, string defaultValue) => saved;
        public static void SetString(string key, string value) => saved = value;
    }

    public class SessionState
    {
        static string saved = "";
        public static string GetString(string key, string defaultValue) => saved;
        public static void SetString(string key, string value) => saved = value;
    }

    public sealed class GameObjectUtility
    {
        public static bool AreStaticEditorFlagsSet(GameObject go, StaticEditorFlags flags) => go.contributes;
    }

    public static class Lightmapping
    {
        internal static LightingSettings current;
        public static LightingSettings lightingSettingsDefaults => new LightingSettings();
        public static event Action lightingDataUpdated;
        public static bool TryGetLightingSettings(out LightingSettings settings) => (settings = current) != null;
    }

    public class SerializedObject : IDisposable
    {
        public SerializedObject(Object obj) {}
        public SerializedProperty FindProperty(string propertyPath) => new SerializedProperty();
        public void Dispose() {}
    }

    public class SerializedProperty
    {
        public float floatValue => 1;
        public int intValue => 1;
    }

    public sealed class ShaderUtil
    {
        public static bool allowAsyncCompilation { get; set; }
    }

    public class Undo
    {
        public static void DestroyObjectImmediate(Object objectToUndo) => objectToUndo.Destroy();
    }

    public class EditorUtility
    {
        public static void SetDirty(Object target) {}
    }

    public sealed class AssetDatabase
    {
        internal static readonly Dictionary<string, Object> Assets = new Dictionary<string, Object>();

        public static void Refresh()
        {
            foreach (string path in Directory.GetFiles("Assets", "*-*.*", SearchOption.AllDirectories))
                if (!Assets.ContainsKey(path))
                {
                    Assets[path] = new Texture2D(1, 1, TextureFormat.RGBA32, true, true) { name = path };
                    AssetImporter.All[path] = new TextureImporter();
                }
        }

        public static T LoadAssetAtPath<T>(string assetPath) where T : Object
        {
            return Assets.TryGetValue(assetPath, out Object asset) ? (T)asset : null;
        }

        public static bool DeleteAsset(string path)
        {
            File.Delete(path);
            Assets[path].Destroy();
            return Assets.Remove(path);
        }

        public static void CreateAsset(Object asset, string path) => Assets.Add(path, asset);
        public static void SaveAssetIfDirty(Object obj) {}
    }

    public class AssetImporter : Object
    {
        internal static readonly Dictionary<string, AssetImporter> All = new Dictionary<string, AssetImporter>();
        internal int imports;

        public static AssetImporter GetAtPath(string path) => All[path];
        public void SaveAndReimport() => imports++;
    }

    public sealed class TextureImporter : AssetImporter
    {
        public TextureImporterType textureType { get; set; }
        public int maxTextureSize { get; set; } = 8;
        public bool sRGBTexture { get; set; } = true;
        public bool alphaIsTransparency { get; set; }
        public TextureImporterAlphaSource alphaSource { get; set; }
        public TextureImporterCompression textureCompression { get; set; }
        public TextureWrapMode wrapMode { get; set; }
        public FilterMode filterMode { get; set; }
    }

    public class EditorWindow : ScriptableObject
    {
        public static T GetWindow<T>(string title) where T : EditorWindow => CreateInstance<T>();
        public void Repaint() {}
    }

    public class SceneView
    {
        public static void RepaintAll() {}
    }

    public sealed class EditorGUI
    {
        public static void ProgressBar(Rect position, float value, string text) {}
    }

    public sealed class EditorGUILayout
    {
        public static string TextField(string label, string text, params GUILayoutOption[] options) => text;
        public static string PasswordField(string label, string password, params GUILayoutOption[] options) => password;
        public static void HelpBox(string message, MessageType type) {}
        public static Rect GetControlRect(params GUILayoutOption[] options) => new Rect();
        public static Vector2 BeginScrollView(Vector2 scrollPosition, params GUILayoutOption[] options) =>
            scrollPosition;
        public static void EndScrollView() {}
    }
}

namespace UnityEditor.SceneManagement
{
    public enum OpenSceneMode { Single = 0 }

    public sealed class EditorSceneManager : SceneManager
    {
        public delegate void SceneOpenedCallback(Scene scene, OpenSceneMode mode);
        public delegate void SceneClosedCallback(Scene scene);
        public static event SceneOpenedCallback sceneOpened;
        public static event SceneClosedCallback sceneClosed;

        public static bool MarkSceneDirty(Scene scene) => true;
        public static bool SaveOpenScenes() => true;
    }
}

namespace UnityEditor.Build.Reporting
{
    public sealed class BuildReport : Object {}
}

namespace UnityEditor.Build
{
    public interface IOrderedCallback
    {
        int callbackOrder { get; }
    }

    public interface IProcessSceneWithReport : IOrderedCallback
    {
        void OnProcessScene(Scene scene, Reporting.BuildReport report);
    }
}
