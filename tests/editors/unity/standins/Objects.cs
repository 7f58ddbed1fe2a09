// Scenes and their objects. See Values.cs.
using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;
using UnityEngine.Events;
using UnityEngine.SceneManagement;

namespace UnityEngine
{
    public class Object
    {
        internal bool destroyed;
        public string name { get; set; } = "";
        public HideFlags hideFlags { get; set; }

        public static void DestroyImmediate(Object obj) => obj.Destroy();
        internal virtual void Destroy() => destroyed = true;

        // A destroyed object equals null.
        public static bool operator ==(Object x, Object y) => ReferenceEquals(Alive(x), Alive(y));
        public static bool operator !=(Object x, Object y) => !(x == y);
        public override bool Equals(object other) => ReferenceEquals(this, other);
        public override int GetHashCode() => base.GetHashCode();
        static object Alive(Object obj) => obj?.destroyed == false ? obj : null;
    }

    public class ScriptableObject : Object
    {
        public static T CreateInstance<T>() where T : ScriptableObject => Activator.CreateInstance<T>();
    }

    public sealed class GameObject : Object
    {
        internal static readonly List<GameObject> All = new List<GameObject>();
        internal readonly List<Component> components = new List<Component>();
        internal bool contributes;

        public GameObject(string name)
        {
            this.name = name;
            transform = AddComponent<Transform>();
            All.Add(this);
        }

        public Transform transform { get; }
        public Scene scene { get; internal set; } = SceneManager.GetActiveScene();
        public int layer { get; set; }
        public bool activeInHierarchy { get; internal set; } = true;

        public T AddComponent<T>() where T : Component
        {
            T component = Activator.CreateInstance<T>();
            component.gameObject = this;
            components.Add(component);
            component.Send("OnEnable");
            return component;
        }

        public T[] GetComponentsInChildren<T>(bool includeInactive)
        {
            IEnumerable<T> below = All.Where(other => other.transform.parent == transform)
                                       .SelectMany(child => child.GetComponentsInChildren<T>(true));
            return components.OfType<T>().Concat(below).ToArray();
        }

        internal override void Destroy()
        {
            components.OfType<Behaviour>().ToList().ForEach(behaviour => behaviour.enabled = false);
            components.ForEach(DestroyImmediate);
            All.Remove(this);
            base.Destroy();
        }
    }

    public class Component : Object
    {
        public GameObject gameObject { get; internal set; }
        public Transform transform => gameObject.transform;

        public bool TryGetComponent<T>(out T component)
        {
            component = gameObject.components.OfType<T>().FirstOrDefault();
            return component != null;
        }

        internal void Send(string message)
        {
            GetType().GetMethod(message, BindingFlags.Instance | BindingFlags.NonPublic)?.Invoke(this, null);
        }
    }

    public class Behaviour : Component
    {
        bool on = true;

        public bool enabled
        {
            get { return on; }
            set
            {
                if (on != value)
                    Send((on = value) ? "OnEnable" : "OnDisable");
            }
        }
    }

    public class MonoBehaviour : Behaviour {}

    // Its place is in world space, and only a light's axes can be turned.
    public class Transform : Component
    {
        public Transform parent { get; set; }
        public Vector3 position { get; set; }
        public Vector3 forward { get; set; } = new Vector3(0, 0, 1);
        public Vector3 up { get; set; } = new Vector3(0, 1, 0);
        public Quaternion rotation { get; set; }

        public Matrix4x4 localToWorldMatrix => new Matrix4x4 {
            rows = new[,] { { 1, 0, 0, position.x }, { 0, 1, 0, position.y }, { 0, 0, 1, position.z }, { 0, 0, 0, 1 } }
        };

        public Vector3 TransformPoint(Vector3 p) => new Vector3(p.x + position.x, p.y + position.y, p.z + position.z);
    }

    public class Debug
    {
        public static void LogWarning(object message) {}
        public static void LogError(object message) {}
    }

    public sealed class GUILayoutOption {}

    public class GUILayout
    {
        public static bool Button(string text, params GUILayoutOption[] options) => false;
    }
}

namespace UnityEngine.Events
{
    public delegate void UnityAction<T0>(T0 arg0);
    public delegate void UnityAction<T0, T1>(T0 arg0, T1 arg1);
}

namespace UnityEngine.SceneManagement
{
    public enum LoadSceneMode { Additive = 1 }

    public struct Scene
    {
        public string path { get; internal set; }
        public string name => Path.GetFileNameWithoutExtension(path);
        public bool isLoaded => SceneManager.Open.Contains(this);

        public GameObject[] GetRootGameObjects()
        {
            Scene self = this;
            return GameObject.All.Where(item => item.scene == self && item.transform.parent == null).ToArray();
        }

        public static bool operator ==(Scene lhs, Scene rhs) => lhs.path == rhs.path;
        public static bool operator !=(Scene lhs, Scene rhs) => lhs.path != rhs.path;
        public override bool Equals(object other) => other is Scene scene && scene == this;
        public override int GetHashCode() => path.GetHashCode();
    }

    public class SceneManager
    {
        internal static readonly List<Scene> Open = new List<Scene>();

        public static event UnityAction<Scene, LoadSceneMode> sceneLoaded;
        public static event UnityAction<Scene> sceneUnloaded;

        public static int sceneCount => Open.Count;
        public static Scene GetActiveScene() => Open[0];
        public static Scene GetSceneAt(int index) => Open[index];
        public static Scene GetSceneByPath(string scenePath) => new Scene { path = scenePath };
        public static void MoveGameObjectToScene(GameObject go, Scene scene) => go.scene = scene;

        internal static Scene Load(string path)
        {
            Open.Add(GetSceneByPath(path));
            sceneLoaded?.Invoke(Open.Last(), LoadSceneMode.Additive);
            return Open.Last();
        }

        internal static void Unload(Scene scene)
        {
            GameObject.All.Where(item => item.scene == scene).ToList().ForEach(Object.DestroyImmediate);
            Open.Remove(scene);
            sceneUnloaded?.Invoke(scene);
        }
    }
}
