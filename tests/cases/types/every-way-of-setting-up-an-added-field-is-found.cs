// Each object is past the code that now sets its added field.
// before: alive
// refused: alive
// says: PRO2034: OnThread.added
// says: PRO2034: Forgotten.added
// says: PRO2034: Subscriber.added
// says: PRO2034: Built.added
// says: PRO2034: Made.added
// says: PRO2034: ByOut.added
// says: PRO2034: Callback.added
// says: PRO2034: Parsed.Added
// says: PRO2034: Awaited.added
using System.Text;

class OnThread
{
    readonly ManualResetEventSlim go = new();

    public void Start()
    {
#if !V1
        added = new StringBuilder();
#endif
        new Thread(Work) { IsBackground = true }.Start();
    }

    void Work()
    {
        go.Wait();
        Step();
    }

#if V1
    void Step() { }
#else
    StringBuilder added = null!;

    void Step() => added.Append('x');
#endif
}

class Forgotten
{
    public void Start()
    {
#if !V1
        added = new StringBuilder();
#endif
        _ = ExpireAsync();
    }

    async Task ExpireAsync()
    {
        await Task.Delay(TimeSpan.FromHours(1));
        Step();
    }

#if V1
    void Step() { }
#else
    StringBuilder added = null!;

    void Step() => added.Append('x');
#endif
}

class Subscriber
{
#if V1
    public void Attach() => Case.Changed += () => Console.Error.Write(this);
#else
    Action<string> added = null!;

    public void Attach()
    {
        added = Console.Error.Write;
        Case.Changed += () => added($"{this}");
    }
#endif
}

class Built
{
#if V1
    public Built With(Uri address) => this;

    public int Use() => 0;
#else
    Uri added = null!;

    public Built With(Uri address)
    {
        added = address;
        return this;
    }

    public int Use() => added.Port;
#endif
}

class Made
{
#if V1
    public static Made Create(int size) => new();

    public int Use() => 0;
#else
    byte[] added = null!;

    public static Made Create(int size)
    {
        var made = new Made();
        made.added = new byte[size];
        return made;
    }

    public int Use() => added.Length;
#endif
}

class ByOut
{
#if V1
    public void Init(string text) { }

    public int Use() => 0;
#else
    Version? added;

    public void Init(string text) => Version.TryParse(text, out added);

    public int Use() => added!.Major;
#endif
}

class Callback
{
#if V1
    public Callback() => Read(size => GC.KeepAlive(this));

    public int Use() => 0;
#else
    int added;

    public Callback() => Read(size => added = size);

    public int Use() => added - 1;
#endif

    static void Read(Action<int> take) => take(Environment.ProcessorCount);
}

class Parsed
{
    public Parsed(string text) => new Parser(this).Read(text);

#if V1
    public int Use() => 0;
#else
    public int Added;

    public int Use() => Added - 1;
#endif
}

class Parser(Parsed target)
{
#if V1
    public void Read(string text) => GC.KeepAlive(target);
#else
    public void Read(string text) => target.Added = text.Length;
#endif
}

class Awaited
{
#if V1
    public async Task InitAsync() => await Task.Yield();

    public async Task<int> UseAsync()
    {
        await Task.Yield();
        return 0;
    }
#else
    string added = null!;

    public async Task InitAsync() => added = await Task.FromResult(Environment.MachineName);

    public async Task<int> UseAsync()
    {
        await Task.Yield();
        return added.Length;
    }
#endif
}

static partial class Case
{
    static readonly Built built = new Built().With(new Uri("http://localhost"));
    static readonly ByOut byOut = new();
    static readonly Awaited awaited = new();
    static readonly List<Made> made = [];
    static readonly List<Callback> callbacks = [];
    static readonly List<Parsed> parsed = [];

    public static event Action? Changed;

    static partial void Setup()
    {
        new OnThread().Start();
        new Forgotten().Start();
        new Subscriber().Attach();
        byOut.Init("1.2");
        awaited.InitAsync().Wait();
    }

    public static string Probe()
    {
        made.Add(Made.Create(4));
        callbacks.Add(new Callback());
        parsed.Add(new Parsed("text"));
        Changed?.Invoke();
        _ = built.Use() + byOut.Use() + awaited.UseAsync().Result + made[0].Use() + callbacks[0].Use() + parsed[0].Use();
        return "alive";
    }
}
