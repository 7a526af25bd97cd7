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

        var failures = new List<string>();
        var thread = new Thread(() =>
        {
            Commit.Gate.BecomeUpdater();
            foreach (var (name, call) in methods)
            {
                try
                {
                    call();
                }
                catch (Exception e)
                {
                    failures.Add($"{name} threw {UpdateException.Describe(e)}");
                }
            }
        })
        {
            IsBackground = true,
            Name = "proteus-update",
        };
        thread.UnsafeStart();
        if (!thread.Join(LimitMs) || failures.Count > 0)
        {
            throw new UpdateException(
                FailureKind.InitializerFailed,
                thread.IsAlive ? $"a handler of the update is still running ({step})" : string.Join("; ", failures)
            );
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
