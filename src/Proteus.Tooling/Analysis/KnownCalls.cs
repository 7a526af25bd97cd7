using System.Text.RegularExpressions;

namespace Proteus.Tooling.Analysis;

/// <summary>What the analysis knows of the framework's methods.</summary>
internal static partial class KnownCalls
{
    /// <summary>It blocks until input comes, time passes or other work ends.</summary>
    public static bool Waits(MethodReference method) => Waiting().IsMatch(Key(method));

    /// <summary>It returns a task that a signal or the clock completes.</summary>
    public static bool Sleeps(MethodReference method) =>
        Key(method)
            is "SemaphoreSlim.WaitAsync"
                or "Task.Delay"
                or "PeriodicTimer.WaitForNextTickAsync"
                or "ChannelReader`1.WaitToReadAsync";

    /// <summary>It is how a program's main thread waits for the user or for its own end.</summary>
    public static bool WaitsForShutdown(MethodReference method) =>
        Idling().IsMatch(Key(method)) && !method.Parameters.Any(p => p.ParameterType.Name is "Int32" or "TimeSpan");

    /// <summary>It stores what it is handed, or runs it as work of its own.</summary>
    public static bool NeverCallsBack(MethodReference method) =>
        method.Name.StartsWith("add_", StringComparison.Ordinal)
        || method.Name.StartsWith("remove_", StringComparison.Ordinal)
        || Passive().IsMatch(Key(method))
        || (method.Name == ".ctor" && method.Parameters is [_, { ParameterType.MetadataType: MetadataType.IntPtr }]);

    /// <summary>The delegate that an <c>ldftn</c> goes into is stored or forked, and not called by the statement.</summary>
    public static bool IsKeptForLater(Instruction load) => TakerOf(load)?.Operand is not MethodReference method || NeverCallsBack(method);

    /// <summary>It goes straight to a thread or a task, and nowhere else.</summary>
    public static bool IsForked(Instruction load) =>
        TakerOf(load) is { Operand: MethodReference method } taker
        && Key(method)
            is "Task.Run"
                or "TaskFactory.StartNew"
                or "Task.ContinueWith"
                or "Task`1.ContinueWith"
                or "Thread..ctor"
                or "ThreadPool.QueueUserWorkItem"
        && method.DeclaringType.Namespace.StartsWith("System.Threading", StringComparison.Ordinal)
        && taker.Previous.Kind() != Code.Ldloc;

    private static Instruction? TakerOf(Instruction load)
    {
        var taker = load.Next?.Next;
        while (
            taker != null
            && !taker.IsCall()
            && taker.Kind() != Code.Ret
            && !(taker.StoresField() && !Names.IsNumbered(((FieldReference)taker.Operand).Name))
        )
        {
            taker = taker.Next;
        }

        return taker;
    }

    /// <summary>The delegate goes to a lazy LINQ operator, and no eager one ends the query in the same chain of calls.</summary>
    public static bool GoesIntoDeferredQuery(Instruction load)
    {
        var isDeferred = false;
        for (
            var next = load.Next?.Next;
            next != null && !(next.Kind() is Code.Stloc or Code.Ret && next.Previous.Kind() is not (Code.Dup or Code.Newobj));
            next = next.Next
        )
        {
            if (
                next.IsCall()
                && next.Operand is MethodReference method
                && method.Parameters is not [_, { ParameterType.MetadataType: MetadataType.IntPtr }]
            )
            {
                if (
                    method.DeclaringType.Namespace != "System.Linq"
                    || !method.ReturnType.Name.Contains("Enumerable", StringComparison.Ordinal)
                )
                {
                    return isDeferred && method.DeclaringType.Namespace != "System.Linq";
                }

                isDeferred = true;
            }
            else if (next.StoresField() && !((FieldReference)next.Operand).Name.StartsWith("<>9__", StringComparison.Ordinal))
            {
                break;
            }
        }

        return isDeferred;
    }

    private static string Key(MethodReference method) => $"{method.DeclaringType.Name}.{method.Name}";

    [GeneratedRegex(
        @"^(Thread\.(Sleep|Join)|Console\.Read\w*|\w*Reader\.Read(Line|Block|Byte|Bytes|Int32|String)?|\w*Stream\.Read\w*|(Socket|UdpClient|TcpListener)\.(Accept|Receive|Poll|Select)(From|TcpClient|Socket)?|HttpListener\.GetContext|(Monitor|SemaphoreSlim|ManualResetEventSlim|CountdownEvent|Task|Barrier)\.(Wait(All|Any)?|SignalAndWait)|WaitHandle\.Wait\w+|BlockingCollection`1\.(Take|TryTake|GetConsumingEnumerable)|Task`1\.get_Result|\w*Awaiter(`1)?\.GetResult|File\.ReadLines|\w+\.(Run|WaitForShutdown)(?<=(Application|Extensions)\.\w+))$"
    )]
    private static partial Regex Waiting();

    [GeneratedRegex(
        @"^(Console\.Read\w*|\w*Reader\.Read\w*|Thread\.Join|(ManualResetEventSlim|SemaphoreSlim|Task)\.Wait|WaitHandle\.WaitOne|TaskAwaiter\.GetResult|(WebApplication|\w*HostExtensions)\.(Run|WaitForShutdown)(Async)?)$"
    )]
    private static partial Regex Idling();

    [GeneratedRegex(
        @"^(Thread\.\.ctor|Timer\.\.ctor|ThreadPool\.\w+|Delegate\.(Combine|Remove)|Monitor\.\w+|Interlocked\.\w+|Volatile\.\w+|GC\.\w+|Object\.\.ctor|ArgumentNullException\.ThrowIfNull|CancellationToken\.(Unsafe)?Register|\w+MethodBuilder(`1)?\.(?!Start$|MoveNext$)\w+|\w*(Task|Awaiter|Awaitable|TaskCompletionSource|Span|Memory|Nullable)`1\.\w+|Configured\w+\.\w+|Task\.FromResult|(List|Queue|Stack|ConcurrentQueue|BlockingCollection)`1\.(\.ctor|Add|Enqueue|Dequeue|TryDequeue|Take|Push|Pop|Clear|GetEnumerator|[gs]et_\w+)|Enumerator\.\w+)$"
    )]
    private static partial Regex Passive();
}
