using System.Diagnostics;
using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Stops the runtime, reads every stack and, when asked, the heap, and resumes it.</summary>
internal static unsafe class Survey
{
    private const int SuspensionInProgress = unchecked((int)0x80131388);
    private const int SuspendTries = 2000;

    [UnmanagedCallersOnly]
    public static int Take(SurveyData* data) =>
        Worker.Run(() =>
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
                return status;
            }

            try
            {
                status = data->Watched.Count > 0 ? HeapScan.Run(data) : Com.Ok;
                status = status < 0 ? status : StackWalk.Run(data);
            }
            finally
            {
                Profiler.Info.Call(Slot.ResumeRuntime);
                HeapScan.Reset();
            }

            data->PauseMs = Stopwatch.GetElapsedTime(started).TotalMilliseconds;

            // Reading debug information takes locks, so it waits until the program runs again.
            foreach (ref var frame in data->Frames.Span)
            {
                CodePositions.Resolve(ref frame);
            }

            return status;
        });

    [UnmanagedCallersOnly]
    public static int End(SurveyData* data) =>
        Worker.Run(() =>
        {
            foreach (var found in data->Objects.Span)
            {
                Profiler.Info.Call(Slot.DestroyHandle, found.Handle);
                NativeMemory.Free(found.Copy);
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
        });
}
