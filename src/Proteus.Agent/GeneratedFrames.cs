using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Finds the frames of dynamic methods by the positions that they have left on a stack.</summary>
internal sealed unsafe class GeneratedFrames(SurveyData* data) : IStackReader
{
    public void ReadOwn(nint* word, ref NativeFrame frame) { }

    public void ReadHidden(nint* word, ref NativeFrame frame)
    {
        var index = data->GeneratedCode.Span.BinarySearch(new Position(*word));
        if (index >= 0)
        {
            data->GeneratedFrames.Add(new GeneratedFrame(frame.Thread, index));
        }
    }

    /// <summary>The first address is what a delegate holds, and is no sign of a frame.</summary>
    private readonly struct Position(nint value) : IComparable<CodeRange>
    {
        public int CompareTo(CodeRange range) =>
            value <= range.Start ? -1
            : value <= range.End ? 0
            : 1;
    }
}
