// A silo, or a client that keeps every account busy and checks each reply. Edition 2 changes the grain's
// code and adds state to it; edition 3 changes how its state is kept, which takes a transformer.
using System.Diagnostics;
using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

var ports = Array.ConvertAll(args[1..], int.Parse);
var builder = Host.CreateApplicationBuilder();
builder.Logging.ClearProviders();
if (args[0] == "client")
{
    builder.UseOrleansClient(client => client.UseLocalhostClustering(ports));
}
else
{
    builder.UseOrleans(silo => silo.UseLocalhostClustering(ports[0], ports[1], new IPEndPoint(IPAddress.Loopback, ports[2])));
}

using var host = builder.Build();
await host.StartAsync();
var load = args[0] == "client" ? new Load(host.Services.GetRequiredService<IGrainFactory>()) : null;
while (Console.ReadLine() != null)
{
    Console.WriteLine(load?.Report() ?? $"{Account.Activations}");
}

public interface IAccount : IGrainWithIntegerKey
{
    /// <returns>The activation, the edition, the balance, and what that edition knows besides.</returns>
    Task<string> Deposit(int amount);
}

class Ledger
{
#if V3
    public long Cents;
#else
    public int Balance;
#endif
#if !V1
    public int Largest;
#endif
}

public class Account : Grain, IAccount
{
    public static int Activations;

    readonly Guid activation = Guid.NewGuid();
    readonly Ledger ledger = new();
#if !V1
    readonly Queue<int> recent = new();
#endif

    public override Task OnActivateAsync(CancellationToken token)
    {
        Interlocked.Increment(ref Activations);
        return Task.CompletedTask;
    }

    public async Task<string> Deposit(int amount)
    {
        await Task.Yield();
#if V1
        return $"{activation} 1 {ledger.Balance += amount} {amount}";
#else
        recent.Enqueue(amount);
        ledger.Largest = Math.Max(ledger.Largest, amount);
#if V2
        return $"{activation} 2 {ledger.Balance += amount} {Math.Min(recent.Dequeue(), ledger.Largest)}";
#else
        return $"{activation} 3 {(ledger.Cents += 100L * amount) / 100} {Math.Min(recent.Dequeue(), ledger.Largest)}";
#endif
#endif
    }
}

class Load
{
    const int Accounts = 1000, Callers = 8;

    readonly string[] activations = new string[Accounts], editions = new string[Accounts];
    readonly long[] balances = new long[Accounts];
    long calls, wrong, failed, reactivated, slowest;

    public Load(IGrainFactory grains)
    {
        foreach (var caller in Enumerable.Range(0, Callers))
        {
            _ = Task.Run(() => CallAsync(grains, caller));
        }
    }

    public string Report() =>
        $"{string.Join('+', editions.Distinct().Select(e => e ?? "none").Order())} {calls} {wrong} {failed} {reactivated} {Interlocked.Exchange(ref slowest, 0)}";

    async Task CallAsync(IGrainFactory grains, int first)
    {
        for (var (id, amount) = (first, 1); ; (id, amount) = ((id + Callers) % Accounts, (amount % 7) + 1))
        {
            try
            {
                var start = Stopwatch.GetTimestamp();
                var reply = (await grains.GetGrain<IAccount>(id).Deposit(amount)).Split(' ');
                slowest = Math.Max(slowest, Stopwatch.GetElapsedTime(start).Ticks);
                Interlocked.Increment(ref calls);
                Interlocked.Add(ref reactivated, (activations[id] ??= reply[0]) == reply[0] ? 0 : 1);
                Interlocked.Add(ref wrong, reply[2] == $"{balances[id] += amount}" && reply[3] == $"{amount}" && string.CompareOrdinal(reply[1], editions[id]) >= 0 ? 0 : 1);
                editions[id] = reply[1];
                await Task.Delay(1);
            }
            catch (Exception error)
            {
                Console.Error.WriteLine(error);
                Interlocked.Increment(ref failed);
            }
        }
    }
}
