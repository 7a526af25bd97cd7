// The host initializes each plug-in once, through its interface. A fresh start answers "HI (1 logged)".
// before: HI
// refused: HI
// says: PRO2034
// says: Shout.log
interface IPlugin
{
    void Initialize(PluginHost host);
    string Execute(string text);
}

class PluginHost
{
    readonly List<IPlugin> plugins = [];

    public List<string> Log { get; } = [];

    public void Load(IPlugin plugin)
    {
        plugin.Initialize(this);
        plugins.Add(plugin);
    }

    public string Run(string text) => plugins.Aggregate(text, (sofar, plugin) => plugin.Execute(sofar));
}

class Shout : IPlugin
{
#if V1
    public void Initialize(PluginHost host) { }

    public string Execute(string text) => text.ToUpperInvariant();
#else
    List<string> log = null!;

    public void Initialize(PluginHost host) => log = host.Log;

    public string Execute(string text)
    {
        log.Add(text);
        return $"{text.ToUpperInvariant()} ({log.Count} logged)";
    }
#endif
}

static partial class Case
{
    static readonly PluginHost host = new();

    static partial void Setup() => host.Load(new Shout());

    public static string Probe() => host.Run("hi");
}
