using Proteus.Runtime;
using Proteus.Runtime.Channel;
using Proteus.Tests.Harness;
using static Proteus.Tests.Commands.Programs;

namespace Proteus.Tests.Commands;

public class ChannelTests
{
    [Fact]
    public async Task Garbage_ends_the_connection_and_leaves_the_process_updatable()
    {
        using var shop = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));
        var noise = new byte[200];
        new Random(1).NextBytes(noise);
        var message = Wire.Encode<Message>(new Describe(Exclusive: true));
        byte[][] garbage =
        [
            BitConverter.GetBytes(0),
            BitConverter.GetBytes(-1),
            BitConverter.GetBytes(int.MaxValue),
            Framed(noise),
            Framed(message[..^1]),
            Framed([.. message, 0]),
        ];

        foreach (var bytes in garbage)
        {
            // Each connection first takes the right to update, which the one before it must have given up.
            using var socket = Claim(shop);
            socket.Write(bytes);
            Assert.Equal(0, socket.Read(new byte[1]));
        }

        using (var abandoned = Connect(shop))
        {
            abandoned.Write([.. BitConverter.GetBytes(Wire.LargestMessage), .. noise]);
            await shop.UpdateAsync(Shop(3));
        }

        await shop.ExpectAsync("V3", "2 at 30");
    }

    [Fact]
    public async Task Messages_out_of_turn_fail_and_leave_the_process_updatable()
    {
        using var shop = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));
        Message[] messages =
        [
            new CommitUpdate(100, Rehearsal: false, false, [], null),
            new Arm(null!, [], [], 0, 0, null),
            new Track(),
            new Resume(0),
            new SetRule(null),
            new Rejoin([]),
            new Done(),
        ];

        using (var socket = Claim(shop))
        {
            Assert.All(messages, message =>
            {
                Wire.Send(socket, message);
                Assert.IsType<Failure>(Wire.Receive(socket));
            });
        }

        await shop.UpdateAsync(Shop(3));
        await shop.ExpectAsync("V3", "2 at 30");
    }

    [Fact]
    public async Task A_peer_without_the_secret_learns_nothing_and_can_do_nothing()
    {
        using var shop = await OpenShopAsync();
        using var other = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));
        await other.UpdateAsync(Shop(2));
        Message[] attempts = [new StoreLedger([9]), new Hello([]), new Hello(null!), new Hello(ChannelSecret.Read(other.Id)!)];

        foreach (var attempt in attempts)
        {
            using var socket = Connect(shop);
            Wire.Send(socket, new Describe(Exclusive: true));
            var state = Assert.IsType<ProcessState>(Wire.Receive(socket));
            Assert.Equal(("", 0, 0), (state.BaseDirectory, state.Ledger.Length, state.Assemblies.Length));
            Wire.Send(socket, attempt);
            Assert.Equal(FailureKind.NotAdmitted, Assert.IsType<Failure>(Wire.Receive(socket)).Kind);
            Assert.Equal(0, socket.Read(new byte[1]));
        }

        await shop.UpdateAsync(Shop(3));
        await shop.ExpectAsync("V3", "2 at 30");
    }

    [Fact]
    public async Task The_channel_outlives_a_cleaning_of_the_temporary_folder()
    {
        using var shop = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));

        RunningApp.RemoveLeftovers(shop.Pid);

        await shop.UpdateAsync(Shop(3));
        await shop.ExpectAsync("V3", "2 at 30");
    }

    [Fact]
    public async Task A_message_of_a_later_tool_fails_and_the_session_goes_on()
    {
        using var shop = await OpenShopAsync();
        await shop.UpdateAsync(Shop(2));
        using var socket = Claim(shop);

        socket.Write(Framed([1, 5, .. "Later"u8, 0]));

        Assert.Equal(FailureKind.NotUnderstood, Assert.IsType<Failure>(Wire.Receive(socket)).Kind);
        Wire.Send(socket, new Describe(Exclusive: true));
        Assert.Equal(Enum.GetNames<Ability>(), Assert.IsType<ProcessState>(Wire.Receive(socket)).Abilities);
    }

    private static byte[] Framed(byte[] bytes) => [.. BitConverter.GetBytes(bytes.Length), .. bytes];

    private static LocalSocket Connect(RunningApp app) =>
        Assert.IsType<LocalSocket>(LocalSocket.TryConnect(LocalSocket.NameFor(app.Id, File.ReadAllText($"/proc/{app.Pid}/stat"))));

    private static LocalSocket Claim(RunningApp app)
    {
        var socket = Connect(app);
        Wire.Send(socket, new Hello(ChannelSecret.Read(app.Id)!));
        Assert.IsType<Done>(Wire.Receive(socket));
        Wire.Send(socket, new Describe(Exclusive: true));
        Assert.IsType<ProcessState>(Wire.Receive(socket));
        return socket;
    }
}
