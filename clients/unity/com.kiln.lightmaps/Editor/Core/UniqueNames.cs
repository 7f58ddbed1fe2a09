using System.Collections.Generic;

namespace Kiln
{
    /// <summary>Numbers the repeats of a name, in the order that they are asked for.</summary>
    public sealed class UniqueNames
    {
        readonly Dictionary<string, int> copies = new Dictionary<string, int>();

        public string Take(string wanted)
        {
            string name = wanted;
            while (copies.ContainsKey(name))
                name = $"{wanted} #{++copies[wanted]}";
            copies[name] = 1;
            return name;
        }
    }
}
