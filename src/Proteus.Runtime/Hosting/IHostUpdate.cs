using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;
using Proteus.Runtime.State;

namespace Proteus.Runtime.Hosting;

/// <summary>One update's work in the program's host. It is implemented apart, since it references ASP.NET Core.</summary>
internal interface IHostUpdate
{
    /// <summary>The framework's methods that must not begin while its tables change.</summary>
    IEnumerable<MethodBase> Guards { get; }

    /// <summary>Where a request can be held before it counts as under way.</summary>
    MethodBase? RequestStart { get; }

    /// <summary>The class to search the heap for, if the program does not keep a list of its requests.</summary>
    Type? RequestClass { get; }

    IReadOnlyList<HostNote> Notes { get; }

    /// <summary>Each request's context, with the slot for its unit of work where the integration package has one.</summary>
    IEnumerable<(object Context, StrongBox<object?>? Slot)> Requests(IEnumerable<object> found);

    /// <summary>Before the commit, with the gate shut: changes all that can be changed back.</summary>
    void Stage(Converter? converter, List<Action> undo);

    /// <summary>After the commit, with the gate still shut.</summary>
    void Publish();

    /// <summary>Once the program is running again.</summary>
    void Start();

    object Build(object? builder);

    object Live(Type type);

    object? Resolve(Type service);
}
