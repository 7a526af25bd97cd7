using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Commit;

/// <summary>Makes the first import from a native library load the new release's copy, and not the file beside the program.</summary>
internal static unsafe class NativeLibraries
{
    private const int CloseOnExec = 1;

    private static readonly ConcurrentDictionary<string, Lazy<nint>> ByImportName = new();
    private static bool hooked;

    public static void Prepare(NativeSwap[] swaps)
    {
        if (swaps.Length > 0 && !hooked)
        {
            // The CLR asks this method before it searches. if (cell[0] != null) return (nint)cell[0];
            var resolver = Internals.Method(
                typeof(NativeLibrary),
                "LoadLibraryCallbackStub",
                typeof(string),
                typeof(Assembly),
                typeof(bool),
                typeof(uint)
            );
            CoreHooks.Install(
                [resolver],
                &Resolve,
                [0x25, 0x2C, 6, 0xA5, .. BitConverter.GetBytes(typeof(nint).MetadataToken), 0x2A, 0x26]
            );
            hooked = true;
        }
    }

    public static void Swap(NativeSwap[] swaps)
    {
        foreach (var swap in swaps)
        {
            var library = new Lazy<nint>(() => Load(swap));
            Array.ForEach(swap.ImportNames, name => ByImportName[name] = library);
        }

        if (
            swaps.Length > 0
            && File.ReadAllText("/proc/self/maps") is var maps
            && swaps.FirstOrDefault(s => maps.Contains(s.FileName, StringComparison.Ordinal)) is { } late
        )
        {
            throw new UpdateException(
                FailureKind.PatchDoesNotLoad,
                $"the program loaded the old {late.FileName} while the update was going in, and goes on using it"
            );
        }
    }

    private static void Resolve(object cell)
    {
        var values = (object?[])cell;
        values[0] = ByImportName.TryGetValue((string)values[0]!, out var library) ? library.Value : null;
    }

    /// <summary>The descriptor stays open, since the loader knows a library by its path.</summary>
    private static nint Load(NativeSwap swap)
    {
        var descriptor = Libc.CreateMemoryFile(swap.FileName, CloseOnExec);
        using var file = new SafeFileHandle(descriptor, ownsHandle: false);
        RandomAccess.Write(file, swap.Image, 0);
        return NativeLibrary.Load($"/proc/self/fd/{descriptor}");
    }
}
