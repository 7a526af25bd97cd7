using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Records the managed frames of every thread, innermost first. The runtime must be suspended.</summary>
internal static unsafe class StackWalk
{
    private const int WithRegisters = 1;
    private const int NotImplemented = unchecked((int)0x80004001);
    private const int SettleTries = 100;

    private static int thread;
    private static int failure;
    private static StackWords? words;

    /// <param name="reader">Is shown the words of the stacks, if there is one.</param>
    public static int Run(SurveyData* data, IStackReader? reader)
    {
        words = reader == null ? null : new StackWords(reader);
        failure = Com.Ok;
        nint enumerator;
        var status = Profiler.Info.Call(Slot.EnumThreads, (nint)(&enumerator));
        if (status < 0)
        {
            return status;
        }

        var threads = new Com(enumerator);
        try
        {
            nint id;
            while (status >= 0 && threads.Call(Slot.Next, 1, (nint)(&id)) == Com.Ok)
            {
                status = Walk(id, data);
            }
        }
        finally
        {
            threads.Call(Slot.Release);
            words = null;
        }

        return failure < 0 ? failure : status;
    }

    private static int Walk(nint id, SurveyData* data)
    {
        int osId;
        Profiler.Info.Call(Slot.GetThreadInfo, id, (nint)(&osId));
        if (data->Swap != null && data->Swap->OwnThreads.Span.Contains(osId))
        {
            return Com.Ok;
        }

        thread = osId;
        words?.BeginThread();
        var before = data->Frames.Count;
        var callback = (nint)(delegate* unmanaged<nint, nint, nint, int, nint*, SurveyData*, int>)&OnFrame;
        var status = Profiler.Info.Call(Slot.DoStackSnapshot, id, callback, WithRegisters, (nint)data);

        // A thread that returns from native code counts as running for the instant before it sees the pause and blocks.
        for (var i = 0; i < SettleTries && status == NotImplemented; i++)
        {
            Thread.Yield();
            status = Profiler.Info.Call(Slot.DoStackSnapshot, id, callback, WithRegisters, (nint)data);
        }

        if (data->Frames.Count > before)
        {
            data->Frames.Span[before].Context = data->ClassOfThread == 0 ? -1 : ContextOf(id, data);
        }

        // The CLR answers E_FAIL for a thread with no managed frame. Any other failure hides frames.
        return status == Com.Failed && data->Frames.Count == before ? Com.Ok : status;
    }

    private static nint ContextOf(nint id, SurveyData* data)
    {
        nint domain;
        nint* field;
        if (
            Profiler.Info.Call(Slot.GetThreadAppDomain, id, (nint)(&domain)) < 0
            || Profiler.Info.Call(Slot.GetThreadStaticAddress2, data->ClassOfThread, data->ThreadToken, domain, id, (nint)(&field)) < 0
            || field == null
        )
        {
            return -1;
        }

        var context = *field == 0 ? 0 : *(nint*)(*field + data->ContextOffset);
        return context == 0 ? 0 : Objects.NewHandle(context);
    }

    [UnmanagedCallersOnly]
    private static int OnFrame(nint function, nint ip, nint info, int contextSize, nint* context, SurveyData* data)
    {
        try
        {
            failure = function == 0 ? Com.Ok : Record(function, ip, contextSize, context, data);
        }
        catch (Exception e)
        {
            failure = Worker.StatusOf(e);
        }

        return failure;
    }

    private static int Record(nint function, nint ip, int contextSize, nint* context, SurveyData* data)
    {
        // Above the innermost frame the position is a return address, which lies just past its call.
        var frames = data->Frames.Span;
        var isInnermost = frames.IsEmpty || frames[^1].Thread != thread;
        var frame = new NativeFrame
        {
            Thread = thread,
            Function = function,
            Ip = isInnermost ? ip : ip - 1,
        };
        if (words != null)
        {
            if (context == null || FrameRecord.Around(context, contextSize) is not { } record)
            {
                return SurveyData.UnknownFrames;
            }

            words.Read(record, ref frame);
        }

        data->Frames.Add(frame);
        return Com.Ok;
    }
}
