using Proteus.Tooling.Analysis;

namespace Proteus.Tooling.Checks.Memory;

// What the framework's methods, and the C library's, do with pointers.
internal sealed partial class Interpreter
{
    /// <param name="all">With a constructor's object first.</param>
    private Value? CallForeign(MethodReference call, Value[] all, bool isNew)
    {
        var generic = (call as GenericInstanceMethod)?.GenericArguments.ToArray() ?? [];
        var owner = world.Find(call) is { PInvokeInfo: not null } ? "C" : call.DeclaringType.Name;
        var name = world.Find(call)?.PInvokeInfo?.EntryPoint ?? call.Name;
        switch (owner, name, all)
        {
            case
            ("NativeMemory", "Alloc" or "AllocZeroed" or "AlignedAlloc", _)
            or
            ("Marshal", "AllocHGlobal" or "AllocCoTaskMem", _)
            or ("C", "malloc" or "calloc", [_] or [_, _]):
                var size = name == "AlignedAlloc" || all.Length == 1 ? all[0] : Arithmetic(Code.Mul, all[0], all[1]);
                var memory = Allocate(RegionKind.Native, "native memory", size, isBlank: name is not ("AllocZeroed" or "calloc"));
                return owner == "C" ? memory with { Nullness = Nullness.Maybe } : memory;
            case ("NativeMemory", "Realloc" or "AlignedRealloc", _) or ("Marshal", "ReAllocHGlobal" or "ReAllocCoTaskMem", _):
                Free(all[0], null);
                return Allocate(RegionKind.Native, "native memory", all[1], isBlank: false);
            case ("NativeMemory", "Free" or "AlignedFree", _) or ("Marshal", "FreeHGlobal" or "FreeCoTaskMem", _) or ("C", "free", [_]):
                Free(all[0], null);
                return null;
            case ("GCHandle" or "MemoryHandle", "AddrOfPinnedObject" or "get_Pointer", [{ Target: { } handle }]) when TypeOf(handle).Name == owner:
                return PinnedBy(handle);
            case (_, "Free" or "Dispose", [{ Target: { } handle }]):
                Unpin(handle);
                break;
            case ("IntPtr" or "UIntPtr", "op_Explicit" or "op_Implicit", [var converted]):
                return call.ReturnType.MetadataType is MetadataType.Int32 or MetadataType.UInt32 && converted.Regions != 0
                    ? null
                    : converted;
            case ("IntPtr" or "UIntPtr", ".ctor", [var self, var inside]):
                if (!isNew)
                {
                    Store(self, inside, null);
                }

                return isNew ? inside : null;
            case ("IntPtr" or "UIntPtr", "ToPointer" or "ToInt64", [var self]):
                return Load(self, null);
            case ("IntPtr" or "UIntPtr", "Add" or "op_Addition", [var start, var offset]):
                return start.Plus(offset);
            case ("IntPtr" or "UIntPtr", "op_Equality" or "op_Inequality", [var left, var right]):
                return new Value { Test = new Test(name == "op_Equality" ? Relation.Equal : Relation.Unequal, left, right, false) };
            case ("Math", "Min", [var a, var b]):
                return new Value
                {
                    Low = Math.Min(a.Low, b.Low),
                    High = Math.Min(a.High, b.High),
                    Upper = regions.Values.Any(r => r.Size.Exact?.Symbol.Equals(b.Bound?.Symbol) == true) ? b.Bound : a.Bound ?? b.Bound,
                };
            case ("ArgumentNullException", "ThrowIfNull", [var tested, _]):
                Assume(state, new Test(Relation.Unequal, tested, Value.Null, false));
                return null;
            case (
                "ArgumentOutOfRangeException",
                "ThrowIfNegative"
                    or "ThrowIfGreaterThan"
                    or "ThrowIfGreaterThanOrEqual"
                    or "ThrowIfLessThan",
                _
            ):
                var relation = name switch
                {
                    "ThrowIfGreaterThan" => Relation.AtMost,
                    "ThrowIfGreaterThanOrEqual" => Relation.Less,
                    _ => Relation.AtLeast,
                };
                Assume(state, new Test(relation, all[0], all.Length == 3 ? all[1] : Value.Of(0), generic[0].Name.StartsWith('U')));
                return null;
            case ("Unsafe", "AsPointer", [var reference]):
                return Expose(reference) with { Type = generic[0] };
            case ("Unsafe", "SizeOf", []):
                return SizeOf(generic[0]);
            case ("Unsafe", "AsRef", [var pointer]):
                if (pointer.IsErased)
                {
                    CheckType(pointer, generic[0], "It");
                }

                return pointer with
                {
                    IsErased = false,
                    Type = generic[0],
                };
            case ("Unsafe", "As", [var cast]):
                check.Untyped.CheckCast(new Spot(method, at), cast, generic, (problem, message) =>
                    Report(problem, Names.Of(generic[^1]), message)
                );
                Hand(cast, mayWrite: true);
                return cast.Anywhere() with { Made = cast.Made };
            case ("Unsafe", "Read" or "ReadUnaligned", [var source]):
                return Load(name == "Read" ? source : source with { IsErased = false }, generic[0]);
            case ("Unsafe", "Write" or "WriteUnaligned", [var target, var stored]):
                Store(name == "Write" ? target : target with { IsErased = false }, stored, generic[0]);
                return null;
            case ("NativeMemory", "Clear" or "Fill", _) or ("Unsafe", "InitBlock" or "InitBlockUnaligned", _) or ("C", "memset", [_, _, _]):
                return Copy(null, all[0], all[owner == "NativeMemory" ? 1 : 2]);
            case ("NativeMemory", "Copy", _) or ("Buffer", "MemoryCopy", _):
                return Copy(all[0], all[1], all[^1]);
            case ("Unsafe", "CopyBlock" or "CopyBlockUnaligned", _) or ("C", "memcpy" or "memmove", [_, _, _]):
                return Copy(all[1], all[0], all[2]);
            case ("Span`1" or "ReadOnlySpan`1", _, _) when CallSpan(call, all, isNew, out var view):
                return view;
        }

        return CallUnknown(call, all, isNew);
    }

    private Value? Copy(Value? source, Value to, Value count)
    {
        if (source != null)
        {
            Touch(
                source with
                {
                    Nullness = count.Low > 0 ? source.Nullness : Nullness.Unknown,
                },
                count,
                count.Low > 0 ? Use.Read : Use.Span,
                null
            );
        }

        Touch(to with { Nullness = count.Low > 0 ? to.Nullness : Nullness.Unknown }, count, Use.Write, null);
        Hand(to with { IsRaw = false }, mayWrite: true);
        return null;
    }

    /// <summary>A span over raw memory is that pointer. The runtime checks its indices, and nothing checks its length or its lifetime.</summary>
    private bool CallSpan(MethodReference call, Value[] all, bool isNew, out Value? result)
    {
        var element = call.DeclaringType.Arguments()[0];
        var span = all is [{ Target: { } variable }, ..] && call.HasThis ? state.Variables[variable] : all.FirstOrDefault(Value.Unknown);
        result = null;
        switch (call.Name, all)
        {
            case (".ctor", [var self, var pointer, var count]) when call.Parameters[0].ParameterType is PointerType:
                if (OnlyRegionOf(pointer) is { } region)
                {
                    CheckBounds(
                        region,
                        pointer,
                        layouts.SizeOf(element) is { } size ? count.Times(size) : Value.Unknown,
                        "It makes a span that reaches"
                    );
                }

                CheckAlive(pointer, "It makes a span over");
                result = pointer with { IsErased = false, Target = null, Nullness = Nullness.Unknown, Copy = null, Route = null };
                if (pointer.Target != null)
                {
                    Hand(pointer, mayWrite: true);
                }

                if (!isNew)
                {
                    Store(self, result, null);
                }

                return true;
            case ("op_Implicit", _) when Layouts.IsSpan(call.Parameters[0].ParameterType):
                result = span;
                return true;
            case ("get_Item", [_, var index]) when span.Regions != 0:
                var at = span.Plus(layouts.SizeOf(element) is { } bytes && index.Constant != null ? index.Times(bytes) : Value.Unknown);
                result = OnlyRegionOf(span)?.Size.Constant < at.Low + 1 ? span.Anywhere() : at;
                return true;
            case ("Slice" or "GetPinnableReference", _):
                result = span.Regions == 0 ? null : span.Anywhere();
                return true;
            case ("get_Length" or "get_IsEmpty", _):
                return true;
            case ("Clear" or "Fill", _):
                Touch(span.Anywhere(), Value.Unknown, Use.Span, null);
                return true;
            case ("ToArray" or "ToString" or "CopyTo" or "GetEnumerator", _)
                when call.Name != "GetEnumerator" || call.DeclaringType.Name[0] == 'R':
                Touch(span.Anywhere(), Value.Unknown, Use.Read, null);
                Array.ForEach(all[1..], other => Hand(other, mayWrite: true));
                return true;
            default:
                return false;
        }
    }

    private Value? CallUnknown(MethodReference call, Value[] all, bool isNew)
    {
        var first = call.HasThis ? 1 : 0;
        for (var n = 0; n < all.Length; n++)
        {
            var isRead =
                n >= first
                && call.Parameters[n - first].ParameterType is { Name: "ReadOnlySpan`1" }
                && call.DeclaringType.Name is not ("MemoryMarshal" or "Unsafe");
            if (isRead)
            {
                Touch(all[n].Anywhere(), Value.Unknown, Use.Read, null, call.Name);
            }
            else
            {
                var follows =
                    call.DeclaringType.Name is "Marshal" or "NativeMemory" or "Buffer" ? Follows.Surely
                    : n < first || world.Find(call) is { IsPInvokeImpl: true } ? Follows.Perhaps
                    : ByType(call.Parameters[n - first].ParameterType);
                Hand(all[n], mayWrite: true, call.Name, follows);
            }
        }

        // A delegate holds its closure, and so does a thread or a task that is made of it.
        var reach = all.Skip(first).Aggregate(0UL, (bits, value) => bits | (value.Made != null ? Reach(value) : 0));
        var kept = all.Skip(first)
            .Where(
                (v, n) =>
                    Reach(v) != 0
                    && (v.Made != null || (call.Parameters[n].ParameterType is GenericParameter type && !Layouts.IsSpan(type.In(call))))
            )
            .ToList();
        if (isNew && all[0].Made is { } made && call.DeclaringType.Name is not ("Thread" or "Timer"))
        {
            state.Held[made] = reach;
        }
        else if (call.Name is "Add" or "TryAdd" or "Enqueue" or "Push" or "Insert" or "set_Item" or "set_Value" && call.HasThis)
        {
            kept.ForEach(value => Keep(value, all[0], at, "a collection", null, isCertain: false));
        }
        else if (
            call.DeclaringType.Namespace.StartsWith("System.Threading", StringComparison.Ordinal)
            && (KnownCalls.NeverCallsBack(call) || call.Name is "Run" or "StartNew")
            && !IsWaitedFor()
        )
        {
            kept.ForEach(value => Keep(value, null, at, "work for another thread", null, isCertain: false));
        }
        else if (call is { Name: "Combine", DeclaringType.Name: "Delegate" })
        {
            return all[1];
        }

        var source = all.FirstOrDefault(v => v.Regions != 0 && !v.IsHolder);
        return
            source != null
            && (
                Layouts.IsSpan(call.ReturnType)
                || call.ReturnType.IsByReference
                || (call.ReturnType is PointerType && call.DeclaringType.Name == "Unsafe")
            )
            ? source.Anywhere()
            : null;
    }

    private bool IsWaitedFor() =>
        flow
            .Code.Skip(at + 1)
            .Any(i => i.Operand is MethodReference { Name: "Wait" or "WaitAll" or "WaitOne" or "Join" or "get_Result" or "GetResult" });
}
