using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Is shown the words of a stack. Any of them may be a leftover that nothing will read.</summary>
internal unsafe interface IStackReader
{
    /// <summary>A word or a register of a frame that the walk reports.</summary>
    void ReadOwn(nint* word, ref NativeFrame frame);

    /// <summary>One of generated or native code that the frame has called, which the walk leaves out.</summary>
    void ReadHidden(nint* word, ref NativeFrame frame);
}

/// <summary>Divides one thread's stack among its frames, which it is given from the innermost outwards.</summary>
internal sealed unsafe class StackWords(IStackReader reader)
{
    // How far under the innermost reported frame others may lie, if nothing says where the stack ends.
    private const int HiddenWords = 2048;

    // A thread that is stopped as it returns has its registers saved this close under its frame.
    private const int ReturnWords = 20;

    // A signal handler runs this close under the frame that it interrupts, unless that frame is huge.
    private const int SignalWords = 1 << 17;

    private readonly nint[] belowSaved = new nint[FrameRecord.Registers];
    private nint* belowEnd;
    private nint belowReturn;

    public void BeginThread() => belowEnd = null;

    public void Read(FrameRecord record, ref NativeFrame frame)
    {
        if (belowEnd == null)
        {
            ReadUnderInnermost(record, ref frame);
        }
        else if (belowEnd < record.Sp)
        {
            ReadBetween(record, ref frame);
        }

        for (var word = record.Sp; word < record.CallerSp; word++)
        {
            if (!IsSavedRegister(word, record.CallerSaved))
            {
                reader.ReadOwn(word, ref frame);
            }
        }

        for (var register = 0; register < FrameRecord.Registers; register++)
        {
            // A register that the frame has not saved is still its caller's.
            var saved = record.Saved[register];
            if (FrameRecord.IsCalleeSaved(register) && saved != null && saved != record.CallerSaved[register])
            {
                reader.ReadOwn(saved, ref frame);
            }

            belowSaved[register] = (nint)record.CallerSaved[register];
        }

        belowEnd = record.CallerSp;
        belowReturn = record.CallerIp;
    }

    private static bool IsSavedRegister(nint* word, nint** saved)
    {
        for (var register = 0; register < FrameRecord.Registers; register++)
        {
            if (saved[register] == word && FrameRecord.IsCalleeSaved(register))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>A frame that is in a call to native code keeps its own stack pointer and position, side by side.</summary>
    private static bool IsInNativeCall(FrameRecord record)
    {
        for (var word = record.Sp; word + 1 < record.CallerSp; word++)
        {
            if (word[0] == (nint)record.Sp && word[1] == record.Ip)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The same two words tell where a hidden stub's frame ends.</summary>
    private static nint* LowestHiddenWord(nint* top)
    {
        var bottom = top;
        while (top - bottom < HiddenWords && ((nint)bottom % Pages.Size != 0 || Pages.IsReadable((nint)(bottom - 1))))
        {
            bottom--;
        }

        for (var word = top - 2; word > bottom; word--)
        {
            var sp = (nint*)word[0];
            if (sp > bottom && sp <= word && (nint)sp % sizeof(nint) == 0 && word[1] != 0 && sp[-1] == word[1])
            {
                return sp;
            }
        }

        return bottom;
    }

    private void ReadBetween(FrameRecord record, ref NativeFrame frame)
    {
        var position = belowReturn;
        reader.ReadHidden(&position, ref frame);
        ReadHidden(belowEnd, record, ref frame);
        for (var register = 0; register < FrameRecord.Registers; register++)
        {
            var saved = (nint*)belowSaved[register];
            if (FrameRecord.IsCalleeSaved(register) && saved != null && saved != record.Saved[register])
            {
                reader.ReadHidden(saved, ref frame);
            }
        }
    }

    private void ReadUnderInnermost(FrameRecord record, ref NativeFrame frame)
    {
        var first = record.Saved[0];
        var depth = first == null ? 0 : record.Sp - first;
        if (depth is > 0 and <= ReturnWords)
        {
            ReadScratchRegisters(record, ref frame);
        }
        else if (depth is > 0 and <= SignalWords && record.Saved[1] == first + 1 && record.Saved[2] == first + 2)
        {
            ReadInterrupted(first - FrameRecord.FirstRegisterWord, record, ref frame);
        }
        else if (!IsInNativeCall(record))
        {
            ReadHidden(LowestHiddenWord(record.Sp), record, ref frame);
        }
    }

    private void ReadInterrupted(nint* context, FrameRecord record, ref NativeFrame frame)
    {
        var sp = (nint*)context[FrameRecord.StackPointerWord];
        if (sp == record.Sp)
        {
            ReadScratchRegisters(record, ref frame);
            return;
        }

        reader.ReadHidden(context + FrameRecord.InstructionPointerWord, ref frame);
        for (var register = 0; register < FrameRecord.Registers; register++)
        {
            var word = context + FrameRecord.FirstRegisterWord + register;
            if (!IsSavedRegister(word, record.Saved))
            {
                reader.ReadHidden(word, ref frame);
            }
        }

        ReadHidden(sp > context && sp < record.Sp ? sp : LowestHiddenWord(record.Sp), record, ref frame);
    }

    private void ReadScratchRegisters(FrameRecord record, ref NativeFrame frame)
    {
        for (var register = 0; register < FrameRecord.Registers; register++)
        {
            var saved = record.Saved[register];
            var isOnThisStack = saved < record.Sp && saved >= record.Sp - SignalWords;
            if (!FrameRecord.IsCalleeSaved(register) && register != FrameRecord.StackRegister && isOnThisStack)
            {
                reader.ReadOwn(saved, ref frame);
            }
        }
    }

    /// <summary>Native code may have moved to a stack of its own, so what lies between need not be memory.</summary>
    private void ReadHidden(nint* bottom, FrameRecord record, ref NativeFrame frame)
    {
        for (var word = record.Sp - 1; word >= bottom; word--)
        {
            if ((nint)(word + 1) % Pages.Size == 0 && !Pages.IsReadable((nint)word))
            {
                return;
            }

            if (!IsSavedRegister(word, record.Saved))
            {
                reader.ReadHidden(word, ref frame);
            }
        }
    }
}
