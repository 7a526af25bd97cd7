// Added methods are implemented implicitly, explicitly on a boxed struct, and by default.
// before: old old
// after: disk memory 0
#if V1
interface IStore { string Legacy(); }
class Disk : IStore { public string Legacy() => "old"; }
struct Memory : IStore { public string Legacy() => "old"; }
#else
interface IStore { string Medium(int depth); int Free() => 0; }
class Disk : IStore { public string Medium(int depth) => "disk"; }
struct Memory : IStore { string IStore.Medium(int depth) => "memory"; }
#endif

static partial class Case
{
    static readonly IStore[] stores = [new Disk(), new Memory()];
#if V1
    public static string Probe() => $"{stores[0].Legacy()} {stores[1].Legacy()}";
#else
    public static string Probe() => $"{stores[0].Medium(1)} {stores[1].Medium(1)} {stores[0].Free()}";
#endif
}
