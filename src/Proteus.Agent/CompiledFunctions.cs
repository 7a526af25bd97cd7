using System.Runtime.InteropServices;
using Proteus.Runtime.Clr;

namespace Proteus.Agent;

/// <summary>Lists the functions that the JIT has compiled for some modules: their own, and generic ones over their types.</summary>
internal static unsafe class CompiledFunctions
{
    private const int MostTypeArguments = 32;

    [UnmanagedCallersOnly]
    public static int List(CompiledList* list) => Worker.Run(&Fill, list);

    private static int Fill(void* request)
    {
        var list = (CompiledList*)request;
        nint enumerator;
        var status = Profiler.Info.Call(Slot.EnumJitedFunctions2, (nint)(&enumerator));
        if (status < 0)
        {
            return status;
        }

        var functions = new Com(enumerator);
        try
        {
            var functionAndVersion = stackalloc nint[2];
            while (functions.Call(Slot.Next, 1, (nint)functionAndVersion) == Com.Ok)
            {
                Add(functionAndVersion[0], list);
            }
        }
        finally
        {
            functions.Call(Slot.Release);
        }

        return Com.Ok;
    }

    private static void Add(nint function, CompiledList* list)
    {
        nint type;
        nint module;
        int token;
        int count;
        var arguments = stackalloc nint[MostTypeArguments];
        var status = Profiler.Info.Call(
            Slot.GetFunctionInfo2,
            function,
            0,
            (nint)(&type),
            (nint)(&module),
            (nint)(&token),
            MostTypeArguments,
            (nint)(&count),
            (nint)arguments
        );
        if (status >= 0 && (list->Modules.Span.Contains(module) || Mentions(type, list) || AnyMentions(arguments, count, list)))
        {
            list->Functions.Add(new CompiledFunction(module, token));
        }
    }

    /// <summary>A full list may have been cut short.</summary>
    private static bool AnyMentions(nint* types, int count, CompiledList* list)
    {
        for (var i = 0; i < count && i < MostTypeArguments; i++)
        {
            if (Mentions(types[i], list))
            {
                return true;
            }
        }

        return count >= MostTypeArguments;
    }

    private static bool Mentions(nint type, CompiledList* list)
    {
        nint module;
        nint parent;
        int token;
        int count;
        var arguments = stackalloc nint[MostTypeArguments];
        return type != 0
            && Profiler.Info.Call(
                Slot.GetClassIdInfo2,
                type,
                (nint)(&module),
                (nint)(&token),
                (nint)(&parent),
                MostTypeArguments,
                (nint)(&count),
                (nint)arguments
            ) >= 0
            && (list->Modules.Span.Contains(module) || AnyMentions(arguments, count, list));
    }
}
