using System;
using System.Collections.Generic;

namespace Kiln
{
    /// <summary>Shares Unity's one list of lightmaps among scenes. No page ever moves, since renderers of
    /// other scenes hold its index. An empty slot is null.</summary>
    public static class PageSlots
    {
        /// <summary>The index of the page, which takes the first empty slot if it is not listed.</summary>
        public static int Place<T>(List<T> slots, T page, Func<T, T, bool> same)
            where T : class
        {
            int index = slots.FindIndex(slot => slot != null && same(slot, page));
            if (index < 0)
                index = slots.IndexOf(null);
            if (index < 0)
            {
                index = slots.Count;
                slots.Add(null);
            }
            slots[index] = page;
            return index;
        }
    }
}
