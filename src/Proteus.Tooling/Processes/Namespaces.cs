using System.Runtime.InteropServices;

namespace Proteus.Tooling.Processes;

/// <summary>Reaches a process that has other mounts or another network, as one in a container has.</summary>
internal static partial class Namespaces
{
    private const int NetworkKind = 0x40000000;

    /// <summary>An abstract socket belongs to a network namespace. Only a thread of its own enters the other, and ends there.</summary>
    public static LocalSocket? Connect(LinuxProcess process)
    {
        if (process.Shares("net"))
        {
            return LocalSocket.TryConnect(process.ChannelName);
        }

        return Task
            .Factory.StartNew(
                () =>
                {
                    using var other = File.OpenHandle($"/proc/{process.Id}/ns/net");
                    return Enter(other, NetworkKind) == 0
                        ? LocalSocket.TryConnect(process.ChannelName)
                        : throw new ProteusException(
                            Problem.OutOfReach,
                            $"Process {process.Id} is in another network namespace, which this command may not enter: {Marshal.GetLastPInvokeErrorMessage()}."
                        );
                },
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default
            )
            .GetAwaiter()
            .GetResult();
    }

    /// <summary>Copies files into the process's temporary folder, for one that cannot use this tool's.</summary>
    /// <returns>The folder, by the process's own path. The caller removes it.</returns>
    public static string Lend(LinuxProcess process, IEnumerable<string> files)
    {
        var folder = Path.Combine(process.TempFolder, $"proteus-{Guid.NewGuid():N}");
        try
        {
            Shipping.Disk.SetMode(
                Directory.CreateDirectory(process.Reach(folder)).FullName,
                UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute
            );
            files.ToList().ForEach(f => File.Copy(f, Path.Combine(process.Reach(folder), Path.GetFileName(f))));
            return folder;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            Shipping.Disk.Discard(process.Reach(folder));
            throw new ProteusException(
                Problem.OutOfReach,
                $"Process {process.Id} needs a copy of the agent, which cannot be put into its {process.TempFolder}: {e.Message}"
            );
        }
    }

    [LibraryImport("libc", EntryPoint = "setns", SetLastError = true)]
    private static partial int Enter(SafeHandle descriptor, int kind);
}
