using System.Runtime.CompilerServices;
using Proteus;

static class Upgrades
{
    [Transformer]
    static Header Upgrade(Old.Header old) => Unsafe.BitCast<Old.Header, Header>(old);
}
