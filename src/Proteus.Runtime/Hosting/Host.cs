using System.Runtime.Loader;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Hosting;

/// <summary>Loads the host adapter, and passes on to it the calls that patches make.</summary>
internal static class Host
{
    internal const string Adapter = "Proteus.Hosting";

    private static IHostUpdate? latest;

    private static IHostUpdate Latest => latest ?? throw new InvalidOperationException("No update has changed the host.");

    /// <summary>In a replay, stands in for the builder's own <c>Build</c>.</summary>
    public static object Build(object? builder) => Latest.Build(builder);

    /// <summary>In a replay, stands in for code that made an object at the first start.</summary>
    public static T Live<T>() => (T)Latest.Live(typeof(T));

    /// <summary>Stands in for a constructor's argument that the container would have passed.</summary>
    public static T? Resolve<T>() => (T?)Latest.Resolve(typeof(T));

    /// <summary>The same for an argument that has no default.</summary>
    public static T Require<T>() => Resolve<T>() ?? throw new InvalidOperationException($"The container has no {typeof(T)}.");

    /// <summary>Describes a request by the host's own context for it; null for a stream or one that has ended. After <see cref="Begin"/>.</summary>
    internal static Func<object, RequestSight?> RequestReader => FromAdapter<Func<object, RequestSight?>>("Requests", "Describe");

    /// <returns>Null if the program runs no host, and the change needs none.</returns>
    internal static IHostUpdate? Begin(HostChange change, byte[] image, QuietHeap heap)
    {
        try
        {
            _ = Modules.Find(Adapter)?.Assembly ?? AssemblyLoadContext.Default.LoadFromStream(new MemoryStream(image));
            var update = FromAdapter<Func<HostChange, QuietHeap, IHostUpdate?>>("HostUpdate", "Begin")(change, heap);
            latest = update ?? latest;
            return update;
        }
        catch (Exception e) when (e is IOException or TypeLoadException or MissingMemberException)
        {
            throw new UpdateException(FailureKind.HostCannotFollow, $"the host's libraries are not ones that Proteus knows: {e.Message}");
        }
    }

    private static T FromAdapter<T>(string type, string method)
        where T : Delegate => Modules.Get(Adapter).Assembly.GetType($"{Adapter}.{type}", throwOnError: true)!.GetMethod(method)!.CreateDelegate<T>();
}
