// An MQTTnet broker on a loopback port. It answers each line of standard input with its counts.
using System.Net;
using MQTTnet.Server;

var factory = new MqttServerFactory();
var options = factory.CreateServerOptionsBuilder()
    .WithDefaultEndpoint()
    .WithDefaultEndpointBoundIPAddress(IPAddress.Loopback)
    .WithDefaultEndpointBoundIPV6Address(IPAddress.None)
    .WithDefaultEndpointPort(int.Parse(args[0]))
    .WithConnectionBacklog(2000)
    .WithMaxPendingMessagesPerClient(10_000)
    .Build();
using var broker = factory.CreateMqttServer(options);
broker.ClientSubscribedTopicAsync += client => Counts.Note(client.ClientId, ref Counts.Subscribed);
broker.ClientDisconnectedAsync += client => Counts.Note(client.ClientId, ref Counts.Dropped);
await broker.StartAsync();
while (Console.ReadLine() != null)
{
    Console.WriteLine(Counts.Describe());
}

static class Counts
{
    public static int Subscribed, Dropped;

    public static Task Note(string client, ref int count)
    {
        Interlocked.Add(ref count, client.StartsWith("held") ? 1 : 0);
        return Task.CompletedTask;
    }

    [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
    public static string Describe() => $"{Release.Version()} {Subscribed} {Dropped}";
}
