namespace Proteus.Tooling.Checks.Memory;

// Fields: what is remembered of them, their declared lengths, and the tags of unions.
internal sealed partial class Interpreter
{
    private static readonly Route Statics = new(null, "static");

    private Value LoadField(Instruction instruction, Value? owner, bool isInlined)
    {
        var reference = (FieldReference)instruction.Operand;
        var (field, type, isAddress) = (world.Find(reference), reference.FieldType, instruction.OpCode.Code is Code.Ldflda or Code.Ldsflda);
        var route = Extend(owner == null ? Statics : owner.Route, (object?)field ?? reference.Name);
        if (owner != null && reference.DeclaringType.IsValueType && !isAddress)
        {
            Dereference(owner, reference, Use.Read);
        }

        if (
            field != null
            && !isInlined
            && (
                !isAddress
                || flow.Consumers(at)
                    .Any(c =>
                        flow.Code[c.User]
                            is { OpCode.Code: Code.Ldfld or Code.Ldobj }
                                or { Operand: MethodReference { HasThis: true, Name: not ".ctor" } }
                    )
            )
        )
        {
            CheckTag(field, owner);
        }

        if (isAddress)
        {
            return AddressOf(reference, field, owner, route);
        }

        if (reference is { Name: "Zero", DeclaringType.Name: "IntPtr" or "UIntPtr" })
        {
            return Value.Null;
        }

        var value = (route == null ? null : state.Fields.GetValueOrDefault(route)) ?? FirstValue(reference, field, owner, route);
        if (route != null && (type.IsPrimitive || Layouts.IsAddress(type) || check.IsTag(field)))
        {
            state.Fields[route] = value;
        }

        return value with
        {
            Route = route,
            Copy = route == null ? null : (route, 0),
        };
    }

    private void Dereference(Value owner, FieldReference field, Use use)
    {
        // A struct's own value is not a pointer to it, and which of its bytes the field has is left open.
        if (owner.IsRaw || owner.IsErased || owner.Type != null || owner.Nullness >= Nullness.Maybe)
        {
            var whole = OnlyRegionOf(owner) is { } region && state.Written.TryGetValue(region, out var written) ? written.May : 0;
            Touch(owner, Value.Of(1), use == Use.Read && whole == 0 ? Use.Read : Use.Write, field.DeclaringType);
            state.Filled |= use == Use.Write ? owner.Regions : 0;
        }
    }

    private Value AddressOf(FieldReference reference, FieldDefinition? field, Value? owner, Route? route)
    {
        if (route != null && !check.IsTag(field))
        {
            state.Fields.Remove(route);
        }

        var inside = owner != null && reference.DeclaringType.IsValueType ? owner : null;
        if (
            reference.Name == "FixedElementField"
            && layouts.SizeOf(reference.DeclaringType) is { } size
            && RegionFor(("buffer", at), inside?.Target != null ? RegionKind.Stack : RegionKind.Field, "a fixed-size buffer") is { } buffer
        )
        {
            buffer.Size = Value.Of(size);
            state.Filled |= inside?.Regions ?? 0;
            return Into(buffer, isRaw: false) with { Type = reference.FieldType };
        }

        var address =
            inside == null
                ? Value.Unknown
                : inside.Anywhere() with
                {
                    Target = inside.Target,
                    Nullness = inside.Nullness == Nullness.Always ? Nullness.Unknown : inside.Nullness,
                };
        return address with { Route = route, Type = reference.FieldType, Made = owner?.Made };
    }

    private Value FirstValue(FieldReference reference, FieldDefinition? field, Value? owner, Route? route)
    {
        var type = reference.FieldType;
        if (!layouts.MayHoldAddress(type))
        {
            return type.MetadataType == MetadataType.Object ? new Value { Field = field }
                : route != null && type.IsValueType ? Ranged(Value.Named(route), type, check.IsTag(field))
                : Value.Unknown;
        }

        var holder = owner is { Target: { } variable } ? state.Variables[variable] : owner;
        var length = field == null ? null : check.LengthOf(field);
        if (holder is { IsHolder: true } && length == null)
        {
            return Typed(holder.Anywhere(), type) with
            {
                IsHolder = !Layouts.IsAddress(type),
                Field = Layouts.IsErased(type) ? field : null,
            };
        }

        var region =
            route != null && field != null && Layouts.IsAddress(type)
                ? RegionFor(route, RegionKind.Field, $"`{Names.SourceName(field.Name)}`")
                : null;
        if (region != null)
        {
            (region.IsDeclared, region.Size) = (
                length != null,
                length == null
                    ? Value.Unknown
                    : Value.Named(new Route(length.IsStatic ? Statics : route!.From, length)).Times(ElementSize(type))
            );
            state.Renew(region);
        }

        return Typed(Into(region, isRaw: true), type) with
        {
            Nullness = field != null && Contracts.MayBeNull(field) ? Nullness.Declared : Nullness.Unknown,
            Field = Layouts.IsErased(type) ? field : null,
        };
    }

    private void StoreField(FieldReference reference, Value? owner, Value value)
    {
        var field = world.Find(reference);
        var route = Extend(owner == null ? Statics : owner.Route, (object?)field ?? reference.Name);
        if (owner != null && reference.DeclaringType.IsValueType)
        {
            Dereference(owner, reference, Use.Write);
        }

        // Another route may lead to the same object.
        state
            .Fields.Keys.Where(r => Equals(r.Step, route?.Step ?? field) || (route != null && r.From == route))
            .ToList()
            .ForEach(r => state.Fields.Remove(r));
        if (owner?.Target is { } variable)
        {
            state.Variables[variable] = With(state.Variables[variable], value);
        }
        else
        {
            var place =
                reference.DeclaringType.Name.StartsWith("<>c__", StringComparison.Ordinal) ? "a closure"
                : field == null ? reference.Name
                : Names.Of(field);
            Keep(value, owner, (object?)route ?? at, place, field);
        }

        if (field != null && (Layouts.IsErased(field.FieldType) || field.FieldType.MetadataType == MetadataType.Object))
        {
            NoteStore(field, value);
        }

        if (route != null && (reference.FieldType.IsValueType || Layouts.IsAddress(reference.FieldType)) && !value.IsHolder)
        {
            state.Fields[route] = Typed(value, reference.FieldType) with { Copy = null, Route = null, Test = null };
            CheckLengths(route);
        }
    }

    private void NoteStore(FieldDefinition field, Value value)
    {
        if (value.Type != null)
        {
            check.Untyped.NoteStore(field, value.Type, new Spot(method, at));
        }
        else if (OnlyRegionOf(value) is { Kind: RegionKind.Argument } given)
        {
            Summary.Stores.Add((given.Variable, field));
        }
    }

    /// <summary>Once a method has set both a buffer and its declared length, the one must be as long as the other says.</summary>
    private void CheckLengths(Route stored)
    {
        foreach (var (route, buffer) in state.Fields.Where(f => f.Key.From == stored.From).ToList())
        {
            if (
                route.Step is FieldDefinition field
                && check.LengthOf(field) is { } length
                && (Equals(stored.Step, field) || Equals(stored.Step, length))
                && state.Fields.GetValueOrDefault(new Route(route.From, length)) is { } count
                && OnlyRegionOf(buffer) is { Kind: not RegionKind.Field } region
            )
            {
                CheckBounds(region, buffer, count.Times(ElementSize(field.FieldType)), $"It gives {Names.Of(field)} a length that reaches");
            }
        }
    }

    private void CheckTag(FieldDefinition field, Value? owner)
    {
        foreach (var (tag, values) in check.TagsOf(field))
        {
            var known = Extend(owner?.Route, tag) is { } route ? state.Fields.GetValueOrDefault(route) : null;
            if (
                known == null
                || known.High - known.Low >= values.Count
                || !Enumerable.Range(0, (int)(known.High - known.Low + 1)).All(n => values.Contains(known.Low + n))
            )
            {
                var why = known?.Constant == null ? "without a test of" : "under another value of";
                Report(Problem.UntestedTag, Names.Of(field), $"It reads {Names.Of(field)} {why} its tag {Names.SourceName(tag.Name)}.");
            }
        }
    }
}
