using System.Collections;
using System.Linq.Expressions;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.SignalR;
using Microsoft.Extensions.Options;

namespace Proteus.Hosting;

/// <summary>
/// Gives SignalR a hub's new table of methods. The hub keeps its type, since its open connections, groups
/// and contexts are all generic over it, so the table is built from a stand-in that wraps a hub.
/// </summary>
internal static class Hubs
{
    private static readonly string[] Executors = ["_executor", "_executorAsync"];

    public static bool IsHub(Type type) =>
        type.BaseType is { } parent && (parent.FullName == "Microsoft.AspNetCore.SignalR.Hub" || IsHub(parent));

    /// <returns>The step that installs it. Calls on open connections pass no gate, so that must follow the commit.</returns>
    public static Action Prepare(Type hub, Type standIn, IServiceProvider services)
    {
        if (services.GetService(typeof(HubConnectionHandler<>).MakeGenericType(hub)) is not { } handler)
        {
            return () => { };
        }

        var dispatcher = Internals.Get(handler, "_dispatcher")!;
        var old = (IDictionary)Internals.Get(dispatcher, "_methods")!;
        var table = (IDictionary)Activator.CreateInstance(old.GetType(), StringComparer.OrdinalIgnoreCase)!;
        var descriptor = old.GetType().GenericTypeArguments[1];
        var known = InfersServices(hub, services) ? services.GetService<IServiceProviderIsService>() : null;
        foreach (var method in standIn.GetMethods(BindingFlags.Public | BindingFlags.Instance | BindingFlags.DeclaredOnly))
        {
            var executor = Private
                .Method(descriptor.GetProperty("MethodExecutor")!.PropertyType, "Create", 2)
                .Invoke(null, [method, standIn.GetTypeInfo()])!;
            Array.ForEach(Executors, field =>
                Internals.Set(executor, field, Wrap((Delegate?)Internals.Get(executor, field), hub, standIn))
            );
            table.Add(
                method.GetCustomAttribute<HubMethodNameAttribute>()?.Name ?? method.Name,
                Private.New(descriptor, executor, known, method.GetCustomAttributes<AuthorizeAttribute>())
            );
        }

        return () =>
        {
            Internals.Set(dispatcher, "_methods", table);

            // A call that has already looked its method up goes on to the new one, or fails if there is none.
            foreach (string name in old.Keys)
            {
                var (from, to) = (
                    Private.Property(old[name]!, "MethodExecutor")!,
                    table[name] is { } now ? Private.Property(now, "MethodExecutor") : null
                );
                Array.ForEach(Executors, field => Internals.Set(from, field, to == null ? null : Internals.Get(to, field)));
            }
        };
    }

    private static bool InfersServices(Type hub, IServiceProvider services)
    {
        var own = (HubOptions)
            (
                (IOptions<object>)services.GetRequiredService(typeof(IOptions<>).MakeGenericType(typeof(HubOptions<>).MakeGenericType(hub)))
            ).Value;
        var options = Private.Property(own, "UserHasSetValues") is true ? own : services.GetRequiredService<IOptions<HubOptions>>().Value;
        return !options.DisableImplicitFromServicesParameters;
    }

    /// <summary><c>(target, arguments) => executor(new StandIn((Hub)target), arguments)</c></summary>
    private static Delegate? Wrap(Delegate? executor, Type hub, Type standIn)
    {
        var (target, arguments) = (Expression.Parameter(typeof(object)), Expression.Parameter(typeof(object[])));
        var wrapped = Expression.New(standIn.GetConstructors()[0], Expression.Convert(target, hub));
        return executor == null
            ? null
            : Expression
                .Lambda(executor.GetType(), Expression.Invoke(Expression.Constant(executor), wrapped, arguments), target, arguments)
                .Compile();
    }
}
