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
    public static int Take(SurveyData* data) => Worker.Run(&Look, data);

    [UnmanagedCallersOnly]
    public static int End(SurveyData* data) => Worker.Run(&Release, data);

    private static int Look(void* request)
    {
        // The CLR will not walk a thread at some instants, such as the start of an unwind. The next pause finds it elsewhere.
        var data = (SurveyData*)request;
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
            if (data->Swap == null || frame.HoldsOld)
            {
                CodePositions.Resolve(ref frame);
            }
        }

        return status;
    }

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
            if (data->Swap != null)
            {
                return Swapping.Swap.Try(data);
            }

            if (data->Watched.Count > 0 && HeapScan.Search(data) is < 0 and var failure)
            {
                return (failure, false);
            }

            status = StackWalk.Run(data, data->GeneratedCode.Count > 0 ? new GeneratedFrames(data) : null);
            return (status, status < 0);
        }
        finally
        {
            Profiler.Info.Call(Slot.ResumeRuntime);
            data->PauseMs = Math.Max(data->PauseMs, Stopwatch.GetElapsedTime(started).TotalMilliseconds);
        }
    }

    private static int Release(void* request)
    {
        var data = (SurveyData*)request;
        foreach (var found in data->Objects.Span)
        {
            Destroy(found.Handle);
            NativeMemory.Free(found.Copy);
        }

        foreach (var frame in data->Frames.Span)
        {
            Destroy(frame.Context);
        }

        nint previous = 0;
        foreach (var slot in data->Slots.Span)
        {
            if (slot.HolderHandle != previous)
            {
                Destroy(previous = slot.HolderHandle);
            }
        }

        data->Frames.Free();
        data->Objects.Free();
        data->Slots.Free();
        data->Counts.Free();
        data->GeneratedFrames.Free();
        if (data->Swap != null)
        {
            data->Swap->Words.Free();
            data->Swap->Obstacles.Free();
        }

        return Com.Ok;
    }

    private static void Destroy(nint handle)
    {
        if (handle > 0)
        {
            Profiler.Info.Call(Slot.DestroyHandle, handle);
        }
    }
}
