using System.Reflection;
using System.Reflection.Metadata;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Reflection;

/// <summary>Calls the handlers through which libraries drop their caches for Hot Reload, and then the program's own.</summary>
internal static class UpdateHandlers
{
    private const int LimitMs = 2000;

    private static List<Type> handlers = [];

    /// <summary>Found ahead of the commit, which holds the program's threads.</summary>
    public static void Find()
    {
        // The core library's handler would drop the names and enum members that updates have set; its metadata never changes.
        handlers = [.. Modules.Loaded.Where(a => a != typeof(object).Assembly).SelectMany(HandlersIn)];
    }

    /// <param name="last">Raises the program's own event.</param>
    public static void Run(string step, Action? last = null)
    {
        var methods = handlers
            .Select(h => h.GetMethod(step, Internals.Declared | BindingFlags.Static, [typeof(Type[])]))
            .OfType<MethodInfo>()
            .Select(m => (Name: $"{m.DeclaringType}.{m.Name}", Call: (Action)(() => m.Invoke(null, [null]))))
            .Concat(last == null ? [] : [("Update.Applied", last)])
            .ToList();
        if (methods.Count == 0)
        {
            return;
        }

        // The thread only notes what is thrown, so that its own handlers need no memory and run none of the program's code.
        var errors = new Exception?[methods.Count];
        var thread = new Thread(() =>
        {
            for (var i = 0; i < errors.Length; i++)
            {
                try
                {
                    Commit.Gate.BecomeUpdater();
                    methods[i].Call();
                }
                catch (Exception e)
                {
                    errors[i] = e;
                }
            }
        })
        {
            IsBackground = true,
            Name = "proteus-update",
        };
        thread.UnsafeStart();
        if (!thread.Join(LimitMs))
        {
            throw new UpdateException(FailureKind.InitializerFailed, $"a handler of the update is still running ({step})");
        }

        var failures = new List<string>();
        for (var i = 0; i < errors.Length; i++)
        {
            if (errors[i] is { } error)
            {
                failures.Add($"{methods[i].Name} threw {UpdateException.Describe(error)}");
            }
        }

        if (failures.Count > 0)
        {
            throw new UpdateException(FailureKind.InitializerFailed, string.Join("; ", failures));
        }
    }

    private static IEnumerable<Type> HandlersIn(Assembly assembly)
    {
        try
        {
            return [.. assembly.GetCustomAttributes<MetadataUpdateHandlerAttribute>().Select(a => a.HandlerType)];
        }
        catch (Exception e) when (e is IOException or TypeLoadException or CustomAttributeFormatException)
        {
            // An attribute from a missing assembly hides the others.
            return [];
        }
    }
}
