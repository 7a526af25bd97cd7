using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Records the managed frames of every thread, innermost first. The runtime must be suspended.</summary>
internal static unsafe class StackWalk
{
    private const int WithRegisters = 1;
    private const int NotImplemented = unchecked((int)0x80004001);
    private const int SettleTries = 100;

    // Word offsets into the x64 CONTEXT structure.
    private const int FirstRegister = 0x78 / 8;
    private const int StackPointer = 0x98 / 8;
    private const int LastRegister = 0xF0 / 8;

    private static int thread;

    public static int Run(SurveyData* data)
    {
        nint enumerator;
        var status = Profiler.Info.Call(Slot.EnumThreads, (nint)(&enumerator));
        if (status < 0)
        {
            return status;
        }

        var threads = new Com(enumerator);
        nint id;
        while (status >= 0 && threads.Call(Slot.Next, 1, (nint)(&id)) == Com.Ok)
        {
            status = Walk(id, data);
        }

        threads.Call(Slot.Release);
        return status;
    }

    private static int Walk(nint id, SurveyData* data)
    {
        int osId;
        Profiler.Info.Call(Slot.GetThreadInfo, id, (nint)(&osId));
        thread = osId;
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
        nint domain, handle;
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
        return context == 0 ? 0
            : Profiler.Info.Call(Slot.CreateHandle, context, HeapScan.StrongHandle, (nint)(&handle)) < 0 ? -1
            : handle;
    }

    [UnmanagedCallersOnly]
    private static int OnFrame(nint function, nint ip, nint info, int contextSize, nint* context, SurveyData* data)
    {
        if (function == 0)
        {
            return Com.Ok;
        }

        var frame = new NativeFrame
        {
            Thread = thread,
            Function = function,
            Ip = ip,
            Sp = context == null ? 0 : context[StackPointer],
        };
        var frames = data->Frames.Span;
        var innermost = frames.IsEmpty || frames[^1].Thread != thread;
        if (!innermost)
        {
            // A return address lies just past its call.
            frame.Ip--;
        }

        if (HeapScan.IsTracing && context != null)
        {
            // The profiler API names no stack roots here, so any word that points into a traced object counts as one.
            frame.Holds = FindTraced(context + FirstRegister, context + LastRegister + 1);
            if (!innermost && frames[^1].Holds == 0 && frames[^1].Sp != 0)
            {
                frames[^1].Holds = FindTraced((nint*)frames[^1].Sp, (nint*)frame.Sp);
            }
        }

        data->Frames.Add(frame);
        return Com.Ok;
    }

    private static nint FindTraced(nint* start, nint* end)
    {
        for (var word = start; word < end; word++)
        {
            if (HeapScan.TracedClassAt(*word) is var type and not 0)
            {
                return type;
            }
        }

        return 0;
    }
}
