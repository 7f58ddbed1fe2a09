using UnityEngine;

namespace Kiln
{
    /// <summary>Gives probe light to a prefab that is made while the game runs, and to its children.</summary>
    [AddComponentMenu("Rendering/Kiln Probe Receiver")]
    public sealed class KilnProbeReceiver : MonoBehaviour
    {
        void OnEnable() => ProbeLighting.Add(gameObject);
    }
}
