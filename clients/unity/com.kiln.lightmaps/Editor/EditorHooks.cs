using UnityEditor;
using UnityEditor.Build;
using UnityEditor.Build.Reporting;
using UnityEditor.SceneManagement;
using UnityEngine.SceneManagement;

namespace Kiln
{
    /// <summary>The editor's events that the package needs, with or without its window.</summary>
    public sealed class EditorHooks : IProcessSceneWithReport
    {
        // Static batching has the order 0, and copies each lightmap rectangle into the vertices.
        public int callbackOrder => -1;

        public void OnProcessScene(Scene scene, BuildReport report) => KilnLighting.RestoreAll();

        [InitializeOnLoadMethod]
        static void Subscribe()
        {
            EditorApplication.update += () => BakeSession.instance.Poll();
            AssemblyReloadEvents.beforeAssemblyReload += () => BakeSession.instance.Detach();
            EditorApplication.hierarchyChanged += ProbeLighting.SearchAgain;
            // Unity assigns its own lighting data, or none, after a scene's components have woken.
            EditorSceneManager.sceneOpened += (scene, mode) => KilnLighting.RestoreAll();
            EditorSceneManager.sceneClosed += scene => KilnLighting.RestoreAll();
            EditorApplication.playModeStateChanged += change => KilnLighting.RestoreAll();
            Lightmapping.lightingDataUpdated += KilnLighting.RestoreAll;
        }
    }
}
