// Each object is past its Init, and new code would fail on its added field or go wrong.
// before: alive
// refused: alive
// says: PRO2034: Generic.added
// says: PRO2034: Base.Added
// says: PRO2034: Locked.added
// says: PRO2034: Listed.added
// says: PRO2034: Guarded.added
// says: PRO2034: Passed.added
// says: PRO2034: Aliased.added
// says: PRO2034: Clocked.added
class Generic<T>
{
#if V1
    public void Init() { }

    public int Use() => 0;
#else
    Queue<T> added = null!;

    public void Init() => added = new Queue<T>();

    public int Use() => added.Count;
#endif
}

abstract class Base
{
#if V1
    public void Init() { }
#else
    protected Random Added { get; private set; } = null!;

    public void Init() => Added = new Random(1);
#endif

    public abstract int Use();
}

class Derived : Base
{
#if V1
    public override int Use() => 0;
#else
    public override int Use() => Added.Next();
#endif
}

class Locked
{
#if V1
    public void Init(object gate) { }

    public int Use() => 0;
#else
    object added = null!;

    public void Init(object gate) => added = gate;

    public int Use()
    {
        lock (added)
        {
            return 0;
        }
    }
#endif
}

class Listed
{
#if V1
    public void Init(int[] sizes) { }

    public int Use() => 0;
#else
    int[] added = null!;

    public void Init(int[] sizes) => added = sizes;

    public int Use() => added.Sum();
#endif
}

class Guarded
{
#if V1
    public void Init(string name) { }

    public int Use() => 0;
#else
    string? added;

    string Name => added ?? throw new InvalidOperationException("Call Init first.");

    public void Init(string name) => added = name;

    public int Use() => Name.Length;
#endif
}

class Passed
{
#if V1
    public void Init() { }

    public int Use() => 0;
#else
    CancellationTokenSource added = null!;

    public void Init() => added = new CancellationTokenSource();

    public int Use() => Check(added);

    static int Check(CancellationTokenSource source) => source.IsCancellationRequested ? 1 : 0;
#endif
}

class Aliased
{
    public static readonly Aliased Instance = new();

#if V1
    public void Init() { }

    public int Use() => 0;
#else
    List<int> added = null!;

    public void Init() => added = [];

    public int Use() => Instance.added.Count;
#endif
}

class Clocked
{
#if V1
    public void Init() { }

    public int Use() => 0;
#else
    DateTime added;

    public void Init() => added = DateTime.UtcNow;

    public int Use() => (DateTime.UtcNow - added).Days;
#endif
}

static partial class Case
{
    static readonly Generic<int> generic = new();
    static readonly Base derived = new Derived();
    static readonly Locked locked = new();
    static readonly Listed listed = new();
    static readonly Guarded guarded = new();
    static readonly Passed passed = new();
    static readonly Clocked clocked = new();

    static partial void Setup()
    {
        generic.Init();
        derived.Init();
        locked.Init(new object());
        listed.Init([1]);
        guarded.Init("name");
        passed.Init();
        Aliased.Instance.Init();
        clocked.Init();
    }

    public static string Probe()
    {
        _ = generic.Use() + derived.Use() + locked.Use() + listed.Use() + guarded.Use() + passed.Use();
        _ = Aliased.Instance.Use() + clocked.Use();
        return "alive";
    }
}
