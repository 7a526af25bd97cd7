namespace Proteus.Tooling.Checks.Memory;

// The checks at each use of memory through a pointer: null, lifetime, type, bounds and definite assignment.
internal sealed partial class Interpreter
{
    private const int LowestAddress = 0x10000;

    private enum Use
    {
        Read,
        Write,

        /// <summary>It only makes a view, or hands the memory to code that may do either.</summary>
        Span,
    }

    private Value Load(Value pointer, TypeReference? type)
    {
        Touch(pointer, SizeOf(type), Use.Read, type);
        var held =
            pointer is { Target: { } variable, Low: 0, High: 0 } ? state.Variables[variable]
            : pointer is { Low: 0, High: 0 } && OnlyRegionOf(pointer) is { } region ? state.Contents.GetValueOrDefault(region)
            : null;
        return held != null && (type == null || layouts.MayHoldAddress(type) || (pointer.Target != null && !pointer.IsRaw))
            ? held with
            {
                Route = pointer.Route,
                Copy = pointer.Target is { } source ? (new Route(null, source), 0) : null,
            }
            : new Value { Route = type?.IsPrimitive == false ? pointer.Route : null };
    }

    private void Store(Value pointer, Value value, TypeReference? type)
    {
        Touch(pointer, SizeOf(type), Use.Write, type);
        if (pointer.Target is { } variable)
        {
            var isWhole =
                pointer is { Low: 0, High: 0 }
                && (type == null || !pointer.IsRaw || layouts.SizeOf(type) == layouts.SizeOf(TypeOf(variable)));
            state.Assign(variable, isWhole ? Typed(value, TypeOf(variable)) : With(state.Variables[variable], value));
            return;
        }

        if (OnlyRegionOf(pointer) is { } region)
        {
            if (
                pointer is { Low: 0, High: 0 }
                && (value.Regions != 0 || value.Nullness == Nullness.Always)
                && type?.MetadataType == MetadataType.IntPtr
            )
            {
                state.Contents[region] = value;
            }
            else
            {
                state.Contents.Remove(region);
            }
        }

        Keep(value, pointer, (object?)pointer.Route ?? at, "memory that outlasts the call", null);
    }

    /// <summary>A struct once the value has been put somewhere in it.</summary>
    private static Value With(Value holder, Value value) =>
        ((holder.IsHolder ? holder.Regions : 0) | (value.IsRaw ? value.Regions : 0)) is not 0 and var all
            ? new Value
            {
                Regions = all,
                IsRaw = true,
                IsHolder = true,
                IsOpen = value.IsOpen || (holder.IsHolder && holder.IsOpen),
            }
            : Value.Unknown;

    private Value SizeOf(TypeReference? type) => layouts.SizeOf(type) is { } size ? Value.Of(size) : Value.Unknown;

    /// <param name="length">In bytes.</param>
    /// <param name="callee">The method that does it, if this one only passes the pointer.</param>
    private void Touch(Value pointer, Value length, Use use, TypeReference? type, string? callee = null)
    {
        var verb =
            use == Use.Read ? "reads"
            : use == Use.Write ? "writes"
            : "uses";
        var doer = callee == null ? "It" : $"It calls {callee}, which";
        if (pointer.IsHolder || length.Constant == 0)
        {
            return;
        }

        if (use != Use.Span)
        {
            CheckAddress(pointer, doer, verb);
        }

        CheckAlive(pointer, $"{doer} {verb}");
        if (type != null && pointer.IsErased)
        {
            CheckType(pointer, type, doer);
        }

        if (OnlyRegionOf(pointer) is { } region && (pointer.IsRaw || pointer.Target == null))
        {
            CheckBounds(region, pointer, length, $"{doer} {verb}");
            CheckWritten(region, pointer, length, use, doer);
        }
        else if (use != Use.Read)
        {
            state.Filled |= pointer.Regions;
        }
    }

    private void CheckAddress(Value pointer, string doer, string verb)
    {
        var name =
            pointer.Copy is ({ From: null, Step: int variable }, _) ? NameOf(variable)
            : pointer.Copy?.Place.Step is FieldDefinition field ? $"`{Names.SourceName(field.Name)}`"
            : "a pointer";
        var isPointer = pointer.Copy is not ({ From: null, Step: int number }, _) || TypeOf(number).Unmodified() is PointerType;
        if (pointer.Nullness is Nullness.Always or Nullness.Declared or Nullness.Maybe && isPointer)
        {
            var why = pointer.Nullness switch
            {
                Nullness.Always => "which is null here",
                Nullness.Declared => "which may be null by its declaration and is not tested",
                _ => "which is null on some path and is not tested",
            };
            Report(
                pointer.Nullness == Nullness.Maybe ? Problem.MayBeNull : Problem.NullPointer,
                name,
                $"{doer} {verb} through {name}, {why}."
            );
        }
        else if (pointer.Constant is > 0 and < LowestAddress)
        {
            Report(Problem.WrongCast, "constant", $"{doer} {verb} at the address 0x{pointer.Low:X}, which is a number and no pointer.");
        }

        if (state.IsUnconditional && pointer.Nullness == Nullness.Unknown && OnlyRegionOf(pointer) is { Kind: RegionKind.Argument } given)
        {
            Summary.Dereferences.Add(given.Variable);
        }

        // Had it been null, the call would have ended here.
        if (
            pointer.Nullness != Nullness.Always
            && pointer.Copy is ({ From: null, Step: int source }, _)
            && state.Variables[source].Nullness is Nullness.Maybe or Nullness.Declared
        )
        {
            state.Variables[source] = state.Variables[source] with { Nullness = Nullness.Never };
        }
    }

    /// <param name="isFollowed">False if the memory only may be used.</param>
    private void CheckAlive(Value pointer, string deed, bool isFollowed = true)
    {
        Summary.Follows.UnionWith(RegionsIn(pointer.Regions).Where(r => r.Kind == RegionKind.Argument).Select(r => r.Variable));
        foreach (var region in RegionsIn(pointer.IsRaw ? pointer.Regions & state.MaybeDead : 0))
        {
            var isCertain = (pointer.Regions & ~state.Dead) == 0 && !pointer.IsOpen && !region.MayStayPut;
            var when =
                region.Kind == RegionKind.Pin ? "after the fixed block has ended"
                : region.Kind == RegionKind.Handle ? "after that handle has been freed"
                : isCertain ? "after it has been freed"
                : "after it may have been freed";
            Report(isCertain && isFollowed ? Problem.UseAfterFree : Problem.MayUseAfterFree, region.Name, $"{deed} {region.Name} {when}.");
        }
    }

    private void CheckType(Value pointer, TypeReference used, string doer)
    {
        if (pointer.Type is { } held && !layouts.Fits(held, used))
        {
            var isCertain = layouts.SizeOf(used) > layouts.SizeOf(held) && OnlyRegionOf(pointer)?.Size.Constant == layouts.SizeOf(held);
            Report(
                isCertain ? Problem.WrongCast : Problem.DoubtfulCast,
                Names.Of(used),
                $"{doer} uses as {Names.Of(used)} an untyped pointer that was made from a {Names.Of(held)}."
            );
        }
        else if (
            pointer.Type == null
            && OnlyRegionOf(pointer) is { Kind: RegionKind.Argument } given
            && pointer is { Low: 0, High: 0 }
            && state.IsUnconditional
        )
        {
            Summary.Assumes[given.Variable] = used;
        }
        else if (pointer is { Type: null, Field: { } field })
        {
            check.Untyped.NoteUse(field, used, new Spot(method, at));
        }
    }

    private void CheckBounds(Region region, Value pointer, Value length, string deed)
    {
        // A test such as p < end allows any byte, of which only whole elements can be meant.
        var unit = length.Constant is > 0 and var bytes && pointer.Low % bytes == 0 ? bytes : 1;
        long Floor(long offset) => Math.Abs(offset) >= Value.Infinity ? offset : offset - (((offset % unit) + unit) % unit);
        var aligned = pointer with
        {
            High = pointer.Low == pointer.High ? pointer.High : Floor(pointer.High),
            Upper = pointer.Upper is { } upper && upper.Scale % unit == 0 ? upper with { Offset = Floor(upper.Offset) } : pointer.Upper,
        };
        var (end, size) = (aligned.Plus(length), region.Size);
        var (exact, bound) = (
            end.Exact?.IsLike(size.Exact) == true ? end.Exact : null,
            end.Bound?.IsLike(size.Exact) == true ? end.Bound : null
        );
        var what = size.Constant is { } known ? $"{region.Name}, which has {known} bytes" : region.Name;
        if (
            region.Kind is not (RegionKind.Argument or RegionKind.Field) && pointer.High < 0
            || end.Low > size.Constant
            || exact?.Offset > size.Exact?.Offset
        )
        {
            Report(Problem.OutsideBuffer, region.Name, $"{deed} {(pointer.High < 0 ? "before the start" : "past the end")} of {what}.");
        }
        else if (region.IsDeclared)
        {
            var least = size.Exact is var (symbol, scale, offset) ? (scale * LeastOf(symbol)) + offset : size.Low;
            var isProved = (bound ?? exact)?.Offset <= size.Exact?.Offset || end.High <= least;
            if ((!isProved && length != Value.Unknown) || pointer.Low < 0)
            {
                Report(
                    Problem.OutsideBuffer,
                    region.Name,
                    $"{deed} {region.Name} at an index that is not tested against {(isProved ? "zero" : "its declared length")}."
                );
            }
        }
        else if ((end.High < Value.Infinity && end.High > size.Constant) || bound?.Offset > size.Exact?.Offset)
        {
            Report(
                Problem.MayBeOutsideBuffer,
                region.Name,
                $"{deed} {what}, at an index whose test allows one past the end.".Replace(
                    ", at",
                    size.Constant == null ? " at" : ", at",
                    StringComparison.Ordinal
                )
            );
        }
        else if (
            region.Kind == RegionKind.Argument
            && end is { High: >= Value.Infinity, Bound: (int argument, > 0 and var each, var extra) }
            && argument < arguments
            && (pointer.Upper != null || state.IsUnconditional)
        )
        {
            Summary.Needs.Add((region.Variable, argument, each, extra));
        }
        else if (region.Kind == RegionKind.Argument && state.IsUnconditional && end.Low == end.High)
        {
            Summary.Needs.Add((region.Variable, null, 0, end.High));
        }
    }

    /// <summary>The least that the tests so far allow a named number to be.</summary>
    private long LeastOf(object symbol) =>
        state
            .Variables.Concat(state.Fields.Values)
            .Where(v => v is { Regions: 0, Exact: (_, 1, 0) } && Equals(v.Exact.Value.Symbol, symbol))
            .Select(v => Math.Min(v.Low, int.MaxValue))
            .Append(0)
            .Max();

    private void CheckWritten(Region region, Value pointer, Value length, Use use, string doer)
    {
        var isExact = pointer.Low == pointer.High && pointer.Low >= 0 && length.Constant > 0 && pointer.Low + length.Low <= 64;
        var bytes = isExact ? (length.Low == 64 ? ulong.MaxValue : (1UL << (int)length.Low) - 1) << (int)pointer.Low : 0;
        var isFilled = (state.Filled & region.Bit) != 0;
        if (!state.Written.TryGetValue(region, out var written) || isFilled)
        {
            state.Filled |= use == Use.Read ? 0 : region.Bit;
            if (use == Use.Read && !isFilled && state.IsUnconditional && region.Kind == RegionKind.Argument)
            {
                Summary.ReadsFirst.Add(region.Variable);
            }
        }
        else if (use == Use.Write && isExact)
        {
            state.Written[region] = (written.Must | bytes, written.May | bytes);
        }
        else if (use != Use.Read)
        {
            state.Filled |= region.Bit;
        }
        else if (isExact ? (written.Must & bytes) == 0 : written.May == 0)
        {
            var isCertain = !isExact || (written.May & bytes) == 0;
            Report(
                isCertain ? Problem.Unwritten : Problem.MayBeUnwritten,
                region.Name,
                $"{doer} reads {region.Name} {(isCertain ? "before it is written" : "which some path has not written")}."
            );
        }
    }
}
