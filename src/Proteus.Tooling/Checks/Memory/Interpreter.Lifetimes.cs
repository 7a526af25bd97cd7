namespace Proteus.Tooling.Checks.Memory;

// Regions: pointers that outlive their frame, their fixed block or their allocation.
internal sealed partial class Interpreter
{
    /// <summary>The regions that a value points into unwatched, itself or through an object that was made here.</summary>
    private ulong Reach(Value value) =>
        (value.IsRaw ? value.Regions : 0) | (value.Made is { } made ? state.Held.GetValueOrDefault(made) : 0);

    /// <summary>Notes that a value has been stored. Storing another in the same place takes that back.</summary>
    /// <param name="owner">The object or memory that holds the place; null for a static.</param>
    private void Keep(Value value, Value? owner, object place, string where, FieldDefinition? field, bool isCertain = true)
    {
        var reach = Reach(value);
        state.Escapes.Remove(place);
        if (reach == 0 || (owner is { Regions: not 0, IsHolder: false } && RegionsIn(owner.Regions).All(r => r.Kind == RegionKind.Stack)))
        {
            return;
        }

        if (owner?.Made is { } made)
        {
            state.Held[made] = state.Held.GetValueOrDefault(made) | reach;
            return;
        }

        var root = owner?.Route;
        while (root?.From != null)
        {
            root = root.From;
        }

        var into = root?.Step is int variable && variable < arguments ? variable : (int?)null;
        var isSure = isCertain && (value.Made != null || !value.IsOpen) && (owner == null || into != null);
        state.Escapes[place] = new Escape(reach, at, where, isSure, into, field);
    }

    private void Free(Value pointer, string? callee)
    {
        var doer = callee == null ? "It frees" : $"It calls {callee}, which frees";
        foreach (var region in RegionsIn(pointer.IsHolder ? 0 : pointer.Regions))
        {
            var isCertain = OnlyRegionOf(pointer) == region;
            Summary.Follows.UnionWith(region.Kind == RegionKind.Argument ? [region.Variable] : []);
            if (region.Kind is RegionKind.Stack or RegionKind.Pin && isCertain)
            {
                Report(Problem.DoubleFree, region.Name, $"{doer} {region.Name}, which no allocator gave it.");
            }
            else if ((state.MaybeDead & region.Bit) != 0 && isCertain)
            {
                var isDead = (state.Dead & region.Bit) != 0;
                Report(
                    isDead ? Problem.DoubleFree : Problem.MayFreeTwice,
                    region.Name,
                    $"{doer} {region.Name}, which {(isDead ? "has" : "may have")} been freed already."
                );
            }

            (state.Dead, state.MaybeDead) = isCertain
                ? (state.Dead | region.Bit, state.MaybeDead | region.Bit)
                : (state.Dead, state.MaybeDead);
        }

        if (OnlyRegionOf(pointer) == null && pointer is { IsHolder: false, Constant: null, Copy: ({ From: null, Step: int variable }, 0) })
        {
            FreeVariable(variable);
        }
    }

    /// <summary>Whatever the variable points to is dead now, though which memory that is may differ from path to path.</summary>
    private void FreeVariable(int variable)
    {
        if (RegionFor(("freed", at), RegionKind.Field, NameOf(variable)) is { } region)
        {
            state.Renew(region);
            state.Variables[variable] = Typed(Into(region, isRaw: true), TypeOf(variable));
            (state.Dead, state.MaybeDead) = (state.Dead | region.Bit, state.MaybeDead | region.Bit);
        }
    }

    private Value PinnedBy(int handle)
    {
        var region = RegionFor(("handle", handle), RegionKind.Handle, $"the object that {NameOf(handle)} pins");
        if (region != null)
        {
            region.MayStayPut = true;
            state.Renew(region);
        }

        return Into(region, isRaw: true);
    }

    private void Unpin(int handle)
    {
        var bit = regions.GetValueOrDefault(("handle", handle))?.Bit ?? 0;
        (state.Dead, state.MaybeDead) = (state.Dead | bit, state.MaybeDead | bit);
    }

    private void Return(Value? result)
    {
        if (result != null)
        {
            Outlives(
                Reach(result),
                ReturnStatement(),
                result.Made != null ? "returns an object that holds" : "returns",
                "return",
                isCertain: result.Made != null || !result.IsOpen
            );
            Summary.Returns.UnionWith(RegionsIn(Reach(result)).Where(r => r.Kind == RegionKind.Argument).Select(r => r.Variable));
            Summary.MayReturnNull |= method.ReturnType.Unmodified() is PointerType && result.Nullness >= Nullness.Maybe;
            var fresh =
                OnlyRegionOf(result) is { Kind: RegionKind.Native } region
                && result is { Low: 0, High: 0 }
                && !state.Escapes.Values.Any(e => (e.Regions & region.Bit) != 0)
                    ? region
                    : null;
            var isBlank =
                fresh != null && (state.Filled & fresh.Bit) == 0 && state.Written.TryGetValue(fresh, out var written) && written.May == 0;
            Summary.Allocates =
                fresh != null && flow.Code.Count(i => i.OpCode.Code == Code.Ret) == 1
                    ? (fresh.Size.Constant is { } size ? Value.Of(size) : Value.Unknown, isBlank)
                    : null;
        }

        foreach (var escape in state.Escapes.Values)
        {
            Outlives(escape.Regions, escape.At, $"leaves in {escape.Where}", escape.Where, escape.IsCertain, isStored: true);
            Summary.Keeps.UnionWith(
                RegionsIn(escape.Regions & ~state.Dead)
                    .Where(r => r.Kind == RegionKind.Argument && r.Variable != escape.Into)
                    .Select(r => (r.Variable, escape.Into, escape.Field))
            );
        }

        // Freed on the one way out that is all the summary can promise.
        Summary.Frees.UnionWith(
            flow.Code.Count(i => i.OpCode.Code == Code.Ret) == 1
                ? RegionsIn(state.Dead).Where(r => r.Kind == RegionKind.Argument).Select(r => r.Variable)
                : []
        );
    }

    /// <summary>A return from a protected block goes through a variable, and leaves the method at its last line.</summary>
    private int ReturnStatement() =>
        flow.Code[at].Previous?.Local() is { } result
        && flow.Code.Where(i => i.Kind() == Code.Stloc && i.Local() == result && i.Next.Kind() == Code.Leave).ToList() is [var only]
            ? flow[only]
            : at;

    private void Outlives(ulong bits, int where, string deed, string subject, bool isCertain, bool isStored = false)
    {
        foreach (var region in RegionsIn(bits))
        {
            var isFreed =
                region.Kind != RegionKind.Pin && (state.Dead & region.Bit) != 0 && (!isStored || region.Kind is RegionKind.Native or RegionKind.Handle);
            var end =
                region.Kind == RegionKind.Stack ? "which ends with the call"
                : region.Kind == RegionKind.Pin ? "which the collector may move once the block ends"
                : !isFreed ? null
                : region.Kind == RegionKind.Handle ? "which the collector may move now that the handle is freed"
                : "which has been freed";
            if (end != null)
            {
                var problem = isCertain && ulong.IsPow2(bits) && !region.MayStayPut ? Problem.PointerEscapes : Problem.PointerMayEscape;
                Report(problem, $"{region.Name} {subject}", $"It {deed} a pointer to {region.Name}, {end}.", where);
            }
        }
    }
}
