namespace Proteus.Agent;

/// <summary>
/// What the CLR's stack walker knows of one frame: its registers and its caller's, and where each is saved.
/// The profiler API gives only the frame's own CONTEXT, which is a part of that record.
/// </summary>
internal readonly unsafe struct FrameRecord(nint* display)
{
    public const int Registers = 16;
    public const int StackRegister = 4;

    // Word offsets into the x64 CONTEXT structure.
    public const int FirstRegisterWord = 0x78 / 8;
    public const int StackPointerWord = 0x98 / 8;
    public const int InstructionPointerWord = 0xF8 / 8;

    private const int FloatingRegisters = 16;
    private const int WordsBeforeContexts = 8;

    // Rbx, Rbp and R12 to R15.
    private const int CalleeSaved = 0b1111_0000_0010_1000;

    public nint* Sp => (nint*)Context[StackPointerWord];

    public nint Ip => Context[InstructionPointerWord];

    public nint* CallerSp => (nint*)CallerContext[StackPointerWord];

    public nint CallerIp => CallerContext[InstructionPointerWord];

    /// <summary>For each register, the word from which it gets its value when the frame goes on, or null.</summary>
    public nint** Saved => (nint**)display[2] + FloatingRegisters;

    public nint** CallerSaved => (nint**)display[3] + FloatingRegisters;

    private nint* Context => (nint*)display[0];

    private nint* CallerContext => (nint*)display[1];

    public static bool IsCalleeSaved(int register) => ((CalleeSaved >> register) & 1) != 0;

    /// <summary>The record begins with pointers to its two contexts, which follow it closely and take turns.</summary>
    public static FrameRecord? Around(nint* context, int contextSize)
    {
        var words = contextSize / sizeof(nint);
        return Before(context, context, context + words) ?? Before(context - words, context, context - words);
    }

    private static FrameRecord? Before(nint* first, nint* context, nint* other)
    {
        for (var display = first - WordsBeforeContexts; display + 4 < first; display++)
        {
            var hasCaller = (int)display[4] != 0;
            if (display[0] == (nint)context && display[1] == (nint)other && hasCaller)
            {
                return new FrameRecord(display);
            }
        }

        return null;
    }
}
