using System.Text.Json;
using CsCheck;
using Proteus.Runtime.Channel;
using Proteus.Tooling.Diagnostics;
using Proteus.Tooling.Releases;

namespace Proteus.Tests.Formats;

public class WireTests
{
    private static readonly Gen<byte[]> Encoded = WireValues.Messages.Select(Wire.Encode);
    private static readonly Gen<byte[]> Ledgers = WireValues.Of<Ledger>().Select(LedgerFormat.Write);

    [Fact]
    public void Messages_come_off_a_stream_as_they_went_on() =>
        WireValues
            .Messages.Array[1, 3]
            .Check(messages =>
            {
                using var stream = new MemoryStream();
                Array.ForEach(messages, message => Wire.Send(stream, message));
                stream.Position = 0;

                Assert.All(messages, message => Assert.Equal(Spell(message), Spell(Wire.Receive(stream))));
                Assert.Equal(stream.Length, stream.Position);
            });

    [Theory]
    [InlineData(65_536)]
    [InlineData(1_000_000)]
    public void A_message_may_outgrow_the_first_buffer(int size)
    {
        var bytes = new byte[size];
        new Random(size).NextBytes(bytes);
        using var stream = new MemoryStream();
        Wire.Send(stream, new StoreLedger(bytes));
        stream.Position = 0;

        Assert.Equal(bytes, Assert.IsType<StoreLedger>(Wire.Receive(stream)).Ledger);
    }

    [Fact]
    public void A_cut_message_is_invalid() =>
        Encoded.SelectMany(WireValues.Cut).Check(bytes => Assert.Throws<InvalidDataException>(() => Wire.Decode<Message>(bytes)));

    [Fact]
    public void A_corrupted_message_is_invalid_or_another_message() =>
        Encoded
            .SelectMany(WireValues.Corrupted)
            .Check(
                bytes =>
                    Assert.True(
                        Record.Exception(() => Wire.Decode<Message>(bytes)) is var error
                            && error is null or InvalidDataException or NotUnderstoodException,
                        $"{error}"
                    ),
                count: 5000
            );

    [Fact]
    public void A_ledger_parses_to_what_was_stored() =>
        WireValues.Of<Ledger>().Check(ledger => Assert.Equal(Spell(ledger), Spell(LedgerFormat.Read(LedgerFormat.Write(ledger)))));

    [Fact]
    public void A_cut_ledger_is_invalid() =>
        Ledgers.SelectMany(WireValues.Cut).Check(bytes => Assert.Throws<InvalidDataException>(() => LedgerFormat.Read(bytes)));

    [Fact]
    public void A_corrupted_ledger_is_invalid_or_of_another_format_or_another_ledger() =>
        Ledgers
            .SelectMany(WireValues.Corrupted)
            .Check(
                bytes =>
                {
                    var error = Record.Exception(() => LedgerFormat.Read(bytes));

                    Assert.True(
                        error is ProteusException { Diagnostics: [{ Problem: Problem.NewerAgent }] }
                            || (bytes[0] is LedgerFormat.First or LedgerFormat.WithAddedFields && error is null or InvalidDataException),
                        $"{error}"
                    );
                },
                count: 2000
            );

    private static string Spell(object value) => $"{value.GetType().Name} {JsonSerializer.Serialize(value)}";
}
