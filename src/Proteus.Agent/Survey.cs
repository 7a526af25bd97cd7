using System.Diagnostics;
using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Stops the runtime, reads every stack and, when asked, the heap, and resumes it.</summary>
internal static unsafe class Survey
{
    private const int SuspensionInProgress = unchecked((int)0x80131388);
    private const int SuspendTries = 2000;
    private const int WalkTries = 20;

    [UnmanagedCallersOnly]
    public static int Take(SurveyData* data) =>
        Worker.Run(() =>
        {
            // The CLR will not walk a thread at some instants, such as the start of an unwind. The next pause finds it elsewhere.
            var (status, walkFailed) = Pause(data);
            for (var i = 1; i < WalkTries && walkFailed; i++)
            {
                Release(data);
                Thread.Sleep(1);
                (status, walkFailed) = Pause(data);
            }

            // Reading debug information takes locks, so it waits until the program runs again.
            foreach (ref var frame in data->Frames.Span)
            {
                CodePositions.Resolve(ref frame);
            }

            return status;
        });

    [UnmanagedCallersOnly]
    public static int End(SurveyData* data) => Worker.Run(() => Release(data));

    private static (int Status, bool WalkFailed) Pause(SurveyData* data)
    {
        var started = 0L;
        var status = SuspensionInProgress;
        for (var i = 0; i < SuspendTries && status == SuspensionInProgress; i++)
        {
            if (i > 0)
            {
                Thread.Sleep(1);
            }

            started = Stopwatch.GetTimestamp();
            status = Profiler.Info.Call(Slot.SuspendRuntime);
        }

        if (status < 0)
        {
            return (status, false);
        }

        try
        {
            if (data->Watched.Count > 0 && HeapScan.Run(data) is < 0 and var failure)
            {
                return (failure, false);
            }

            status = StackWalk.Run(data);
            return (status, status < 0);
        }
        finally
        {
            Profiler.Info.Call(Slot.ResumeRuntime);
            data->PauseMs = Math.Max(data->PauseMs, Stopwatch.GetElapsedTime(started).TotalMilliseconds);
            HeapScan.Reset();
        }
    }

    private static int Release(SurveyData* data)
    {
        foreach (var found in data->Objects.Span)
        {
            Profiler.Info.Call(Slot.DestroyHandle, found.Handle);
            NativeMemory.Free(found.Copy);
        }

        foreach (var frame in data->Frames.Span)
        {
            if (frame.Context > 0)
            {
                Profiler.Info.Call(Slot.DestroyHandle, frame.Context);
            }
        }

        nint previous = 0;
        foreach (var slot in data->Slots.Span)
        {
            if (slot.HolderHandle != previous)
            {
                Profiler.Info.Call(Slot.DestroyHandle, previous = slot.HolderHandle);
            }
        }

        data->Frames.Free();
        data->Objects.Free();
        data->Slots.Free();
        data->Counts.Free();
        return Com.Ok;
    }
}
