using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Finds the objects of watched types, and the references to the traced ones.</summary>
internal sealed unsafe class HeapScan(SurveyData* data) : HeapWalk(data)
{
    private readonly ClassFilter filter = new(data->Watched.Span, data->ClassOfType);

    public static int Search(SurveyData* data)
    {
        var scan = new HeapScan(data);
        var status = scan.Run();
        foreach (var count in scan.filter.Counts)
        {
            data->Counts.Add(count);
        }

        return status;
    }

    protected override bool VisitObject(nint instance)
    {
        var type = filter.Of(instance);
        type.Count++;
        if (type.Mode.HasFlag(WatchMode.Collect))
        {
            ref var found = ref Objects.Report(Data, instance);
            if (type.Mode.HasFlag(WatchMode.Copy))
            {
                var size = (nuint)(Objects.SizeOf(instance) - sizeof(nint));
                found.Copy = (byte*)NativeMemory.Alloc(size);
                NativeMemory.Copy((void*)instance, found.Copy, size);
            }
        }

        return filter.Traces;
    }

    protected override void VisitReference(nint instance, nint* slot)
    {
        if (filter.Of(*slot).Mode.HasFlag(WatchMode.Trace))
        {
            ReportSlot(slot);
        }
    }
}
