using UnityEngine;

namespace Kiln
{
    /// <summary>The asset that holds a bake's light probes.</summary>
    [PreferBinarySerialization]
    public sealed class KilnProbes : ScriptableObject
    {
        [HideInInspector] public ProbeField field = new ProbeField();
    }
}
