using Proteus.Runtime.Channel;

namespace Proteus.Tests.Formats;

/// <summary>One record as an earlier and a later version declare it.</summary>
public class AddedFieldTests
{
    private static readonly string[] FirstRelease = [];
    private static readonly string[] WithoutTheAbility = [nameof(Ability.AddedFields)];

    [Fact]
    public void A_field_is_left_out_for_a_runtime_without_its_ability() =>
        Assert.Equal(Wire.Encode(new Earlier(7)), Wire.Encode(new Later(7, ["a"], Depth: 3), FirstRelease));

    [Fact]
    public void A_record_with_no_value_in_an_added_field_keeps_its_first_encoding() =>
        Assert.Equal(Wire.Encode(new Earlier(7)), Wire.Encode(new Later(7, [])));

    [Fact]
    public void A_field_that_did_not_arrive_has_its_default_or_is_empty()
    {
        var read = Wire.Decode<Later>(Wire.Encode(new Earlier(7)));

        Assert.Equal((7, 0, 5, false), (read.Count, read.Hints.Length, read.Depth, read.IsStrict));
    }

    [Fact]
    public void Each_field_goes_by_its_own_ability()
    {
        var read = Wire.Decode<Later>(Wire.Encode(new Later(7, ["a"], Depth: 0), WithoutTheAbility));

        Assert.Equal(("a", 5), (read.Hints.Single(), read.Depth));
    }

    [Fact]
    public void A_reader_skips_a_field_that_it_does_not_know()
    {
        var bytes = Wire.Encode<Later[]>([new(1, ["a", "b"], Depth: 3), new(2, [])]);

        Assert.Equal([new(1), new(2)], Wire.Decode<Earlier[]>(bytes));
    }

    [Fact]
    public void A_needed_value_is_neither_left_out_nor_skipped()
    {
        var strict = new Later(7, [], IsStrict: true);

        Assert.Equal("Later.IsStrict", Assert.Throws<NotUnderstoodException>(() => Wire.Encode(strict, WithoutTheAbility)).Subject);
        Assert.Throws<NotUnderstoodException>(() => Wire.Decode<Earlier>(Wire.Encode(strict)));
    }

    [Fact]
    public void An_added_message_is_not_sent_to_a_runtime_without_its_ability()
    {
        using var stream = new MemoryStream();

        Assert.Throws<NotUnderstoodException>(() => Wire.Send(stream, new RequireHeap(1), WithoutTheAbility));

        Assert.Equal(0, stream.Length);
    }

    private sealed record Earlier(int Count);

    private sealed record Later(
        int Count,
        [Added] string[] Hints,
        [Added(Ability.MeasuresHeap)] int Depth = 5,
        [Added(Ability.MeasuresHeap, IsNeeded = true)] bool IsStrict = false
    );
}
