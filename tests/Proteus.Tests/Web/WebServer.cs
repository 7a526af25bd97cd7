using System.Collections.Concurrent;
using System.Diagnostics;
using System.Globalization;
using System.Text;
using System.Text.Json;
using Microsoft.AspNetCore.Http.Connections;
using Microsoft.AspNetCore.SignalR.Client;

namespace Proteus.Tests.Web;

/// <summary>A web program on a free loopback port, with clients that never reconnect a hub.</summary>
internal sealed class WebServer : IAsyncDisposable
{
    private const string Listening = "Now listening on: ";

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Process process;
    private readonly ConcurrentQueue<string> log = new();
    private readonly TaskCompletionSource<Uri> address = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly HttpClient http = new(new SocketsHttpHandler { UseProxy = false }) { Timeout = Patience };
    private readonly Dictionary<string, HubConnection> hubs = [];

    private WebServer(ProcessStartInfo command)
    {
        command.RedirectStandardInput = command.RedirectStandardOutput = command.RedirectStandardError = true;
        command.Environment["ASPNETCORE_URLS"] = "http://127.0.0.1:0";
        command.Environment["Logging__LogLevel__Microsoft.AspNetCore"] = "Warning";
        process = Process.Start(command)!;
        Uri? found = null;
        process.ErrorDataReceived += (_, line) => log.Enqueue(line.Data ?? "");
        process.OutputDataReceived += (_, line) =>
        {
            log.Enqueue(line.Data ?? "");
            found = line.Data?.Trim() is { } text && text.StartsWith(Listening, StringComparison.Ordinal) ? new Uri(text[Listening.Length..]) : found;
            _ = line.Data == null ? address.TrySetException(new InvalidOperationException($"The program ended.\n{Log}"))
                : line.Data.Contains("Content root path", StringComparison.Ordinal) && address.TrySetResult(found!);
        };
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public string Pid => process.Id.ToString(CultureInfo.InvariantCulture);

    public Uri Address => http.BaseAddress!;

    public string Log => string.Join('\n', log);

    public static async Task<WebServer> StartAsync(ProcessStartInfo command)
    {
        var server = new WebServer(command);
        try
        {
            server.http.BaseAddress = await server.address.Task.WaitAsync(Patience);
            return server;
        }
        catch
        {
            await server.DisposeAsync();
            throw;
        }
    }

    /// <param name="request"><c>[user@]METHOD /path [JSON]</c>.</param>
    /// <returns>The status, and the body of a success.</returns>
    public async Task<string> AskAsync(string request)
    {
        var words = request.Split(' ', 3);
        using var message = new HttpRequestMessage(new HttpMethod(words[0].Split('@')[^1]), words[1]);
        message.Content = words.Length > 2 ? new StringContent(words[2], Encoding.UTF8, "application/json") : null;
        if (words[0].Split('@') is [var user, _])
        {
            message.Headers.Add("User", user);
        }

        using var response = await http.SendAsync(message);
        return $"{(int)response.StatusCode} {(response.IsSuccessStatusCode ? await response.Content.ReadAsStringAsync() : "")}".TrimEnd();
    }

    /// <param name="call"><c>/path Method [JSON arguments]</c>, on the one WebSocket for that path.</param>
    public async Task<string> CallAsync(string call)
    {
        var words = call.Split(' ', 3);
        if (!hubs.TryGetValue(words[0], out var hub))
        {
            hub = hubs[words[0]] = new HubConnectionBuilder().WithUrl(new Uri(Address, words[0]), HttpTransportType.WebSockets).Build();
            await hub.StartAsync().WaitAsync(Patience);
        }

        try
        {
            object?[] arguments = [.. JsonElement.Parse(words[2]).EnumerateArray().Select(a => (object)a)];
            return (await hub.InvokeCoreAsync<JsonElement>(words[1], arguments).WaitAsync(Patience)).GetRawText();
        }
        catch (Microsoft.AspNetCore.SignalR.HubException error)
        {
            return error.Message.Contains("unauthorized", StringComparison.Ordinal) ? "unauthorized" : "error";
        }
    }

    public async ValueTask DisposeAsync()
    {
        process.Kill();
        await process.WaitForExitAsync();
        foreach (var hub in hubs.Values)
        {
            await hub.DisposeAsync();
        }

        Harness.RunningApp.RemoveLeftovers(Pid);
        http.Dispose();
        process.Dispose();
    }
}
