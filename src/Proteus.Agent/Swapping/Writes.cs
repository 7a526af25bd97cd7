using Proteus.Runtime.Clr;

namespace Proteus.Agent.Swapping;

/// <summary>The writes that make up a swap.</summary>
internal sealed unsafe class Writes : IDisposable
{
    private NativeList<Write> references;
    private NativeList<Write> lateReferences;
    private NativeList<Write> words;
    private NativeList<Write> handles;

    public void ToHeap(nint* slot, nint value) => references.Add(new Write((nint)slot, value));

    /// <summary>It takes the place of any other write to the slot.</summary>
    public void ToHeapLast(nint* slot, nint value) => lateReferences.Add(new Write((nint)slot, value));

    /// <summary>A word of a stack, or one of an object that is no reference.</summary>
    public void ToWord(nint* word, nint expected, nint value) => words.Add(new Write((nint)word, value, expected));

    /// <param name="word">The handle itself, or where it keeps its dependent.</param>
    public void ToHandle(nint* handle, nint* word, nint value) => handles.Add(new Write((nint)word, value, *word, (nint)handle));

    /// <summary>Native code runs on during a pause, and may have freed a handle or reused a word under its frame.</summary>
    public void Make(delegate* unmanaged<nint*, nint, void> store)
    {
        foreach (var write in references.Span)
        {
            store((nint*)write.Address, write.Value);
        }

        foreach (var write in lateReferences.Span)
        {
            store((nint*)write.Address, write.Value);
        }

        foreach (var write in words.Span)
        {
            Interlocked.CompareExchange(ref *(nint*)write.Address, write.Value, write.Expected);
        }

        foreach (var write in handles.Span)
        {
            Interlocked.CompareExchange(ref *(nint*)write.Address, write.Value, write.Expected);
            HandleSegment.MarkYoung((nint*)write.Handle);
        }
    }

    public void Dispose()
    {
        references.Free();
        lateReferences.Free();
        words.Free();
        handles.Free();
    }

    private readonly record struct Write(nint Address, nint Value, nint Expected = 0, nint Handle = 0);
}
