using System.Collections.Generic;
using Proteus;

static class Upgrades
{
    [Transformer]
    static void Upgrade<T>(Old.Slot<T> old, Slot<T> now) => now.history = new List<T> { old.item };
}
