using System.Diagnostics;
using Proteus.Tooling.Rehearsals;

namespace Proteus.Tooling.Shipping;

/// <summary>A URL that must answer with success, or a shell command that must end with code 0.</summary>
internal sealed class HealthCheck(string check, TimeSpan limit)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan LeastTry = TimeSpan.FromSeconds(1);

    private readonly Uri? url =
        string.IsNullOrWhiteSpace(check) ? throw new ProteusException(Problem.Usage, "--health needs a URL or a command.")
        : !check.StartsWith("http://", StringComparison.OrdinalIgnoreCase) && !check.StartsWith("https://", StringComparison.OrdinalIgnoreCase) ? null
        : Uri.TryCreate(check, UriKind.Absolute, out var parsed) ? parsed
        : throw new ProteusException(Problem.Usage, $"{check} is not a URL.");

    /// <summary>Tries until it passes once.</summary>
    /// <returns>Why the last try failed, or null.</returns>
    public string? Run(int pid)
    {
        for (var clock = Stopwatch.StartNew(); ; Thread.Sleep(Interval))
        {
            var left = limit - clock.Elapsed > LeastTry ? limit - clock.Elapsed : LeastTry;
            if ((url != null ? Get(url, left) : Execute(pid, left)) is var failure && (failure == null || clock.Elapsed + Interval >= limit))
            {
                return failure;
            }
        }
    }

    private static string? Get(Uri address, TimeSpan patience)
    {
        // The answer must be the program's own, and not a proxy's or a login page's.
        using var client = new HttpClient(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false }) { Timeout = patience };
        try
        {
            using var response = client.GetAsync(address, HttpCompletionOption.ResponseHeadersRead).GetAwaiter().GetResult();
            return response.IsSuccessStatusCode ? null : $"it answered {(int)response.StatusCode}";
        }
        catch (Exception e) when (e is HttpRequestException or TaskCanceledException)
        {
            return e is TaskCanceledException ? "it did not answer in time" : e.Message.TrimEnd('.');
        }
    }

    private string? Execute(int pid, TimeSpan patience)
    {
        using var command = new Child(["/bin/sh", "-c", check], null, [new("PROTEUS_PID", $"{pid}")]);
        command.CloseInput();
        return !command.WaitForExit(patience) ? "it did not end in time"
            : command.ExitCode == 0 ? null
            : $"it ended with code {command.ExitCode}{string.Concat(command.LastLines.TakeLast(1).Select(l => $" after '{l}'"))}";
    }
}
