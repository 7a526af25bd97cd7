namespace Proteus.Tooling.Checks.Memory;

// What each instruction that does not branch does to the values.
internal sealed partial class Interpreter
{
    private const int LongestRoute = 8;

    private static Route? Extend(Route? from, object step, Route? other = null) =>
        from != null && from.Length + (other?.Length ?? 0) < LongestRoute ? new(from, step, other) : null;

    private static Route? Combine(Value left, object step, Value right) =>
        right.Constant is { } number ? Extend(left.Route, (step, number))
        : right.Route == null ? null
        : Extend(left.Route, step, right.Route);

    /// <summary>The value as it is once it has been in a place of this type.</summary>
    private static Value Typed(Value value, TypeReference type) =>
        Layouts.IsErased(type)
            ? value.IsErased
                ? value
                : value with
                {
                    IsErased = true,
                }
            : type.Unmodified() is PointerType pointer && !value.IsErased
                ? value with
                {
                    Type = pointer.ElementType,
                }
                : value;

    /// <summary>A bound that does not divide evenly still holds as it is.</summary>
    private static Linear? Divided(Linear? bound, long by) =>
        bound is var (symbol, scale, offset) && scale % by == 0 ? new(symbol, scale / by, (long)Math.Floor((double)offset / by)) : bound;

    private static Value Arithmetic(Code code, Value a, Value b)
    {
        var isAddress = a.Regions != 0 || a.Target != null;
        var result = code switch
        {
            Code.Add or Code.Add_Ovf or Code.Add_Ovf_Un => a.Plus(b),
            Code.Sub or Code.Sub_Ovf or Code.Sub_Ovf_Un => b.Regions != 0 || b.IsRaw || b.Type != null || b.Target != null
                ? Value.Unknown
                : a.Plus(b.Times(-1)),
            Code.And or Code.Or when isAddress && b.Constant is < 0 or null => a.Anywhere(),
            _ when isAddress || b.Regions != 0 => Value.Unknown,
            Code.Mul or Code.Mul_Ovf or Code.Mul_Ovf_Un => b.Constant is { } by ? a.Times(by)
            : a.Constant is { } of ? b.Times(of)
            : Value.Unknown,
            Code.Shl when b.Constant is >= 0 and < 32 => a.Times(1L << (int)b.Low),
            Code.And when b.Constant is >= 0 => new Value { Low = 0, High = b.High },
            Code.Rem or Code.Rem_Un when b.Plus(Value.Of(-1)) is var last => new Value
            {
                Low = a.Low >= 0 || code == Code.Rem_Un ? 0 : -Value.Infinity,
                High = last.High,
                Upper = last.Bound,
            },
            Code.Div or Code.Div_Un or Code.Shr or Code.Shr_Un when a.Low >= 0 && b.Low >= 1 => new Value
            {
                Low = 0,
                Upper = Divided(a.Bound, code is Code.Div or Code.Div_Un ? b.Low : b.High < 32 ? 1L << (int)b.Low : 1),
            },
            _ => Value.Unknown,
        };
        return result with { Route = Combine(a, code, b) };
    }

    /// <param name="inlined">The arguments, for an instruction of a small method that is being run in its caller's place.</param>
    /// <returns>False if it never completes.</returns>
    private bool Step(Instruction instruction, Value[]? inlined)
    {
        var (code, type) = (instruction.Kind(), instruction.Operand as TypeReference);
        Value? result = null;
        switch (code)
        {
            case Code.Ldarg when inlined != null:
                result = inlined[instruction.Argument()!.Value];
                break;
            case Code.Ldarg or Code.Ldloc:
                result = Read(VariableOf(instruction));
                break;
            case Code.Ldarga or Code.Ldloca:
                var target = VariableOf(instruction);
                result = new Value
                {
                    Target = target,
                    Low = 0,
                    High = 0,
                    IsOpen = false,
                    Nullness = Nullness.Never,
                    Type = TypeOf(target),
                    Route = new(null, target),
                };
                break;
            case Code.Starg or Code.Stloc:
                Write(VariableOf(instruction), state.Pop());
                break;
            case Code.Ldc_I4 or Code.Ldc_I8:
                result = Value.Of(instruction.Constant() ?? (long)instruction.Operand);
                break;
            case Code.Ldnull:
                result = Value.Null;
                break;
            case Code.Sizeof:
                result = layouts.SizeOf(type) is { } size ? Value.Of(size) : Value.Unknown;
                break;
            case Code.Dup:
                result = state.Stack[^1];
                break;
            case Code.Ldftn:
                result = new Value { Function = world.Find((MethodReference)instruction.Operand) };
                break;
            case Code.Conv_I
            or Code.Conv_U
            or Code.Conv_Ovf_I
            or Code.Conv_Ovf_U
            or Code.Conv_Ovf_I_Un
            or Code.Conv_Ovf_U_Un
            or Code.Conv_I8
            or Code.Conv_U8:
                result = state.Pop() is var wide && wide.Constant == 0 && code is Code.Conv_I or Code.Conv_U ? Value.Null : Expose(wide);
                break;
            case Code.Conv_I4 or Code.Conv_U4 or Code.Conv_Ovf_I4 or Code.Conv_Ovf_U4 or Code.Conv_Ovf_I4_Un:
                result =
                    state.Pop() is { Regions: 0, Target: null } narrow && !(narrow.Constant is > int.MaxValue or < int.MinValue)
                        ? narrow
                        : Value.Unknown;
                break;
            case Code.Castclass or Code.Box or Code.Unbox_Any:
                result = state.Pop();
                break;
            case (>= Code.Add and <= Code.Shr_Un) or (>= Code.Add_Ovf and <= Code.Sub_Ovf_Un):
                result = state.Pop(2) is [var a, var b] ? Arithmetic(code, a, b) : null;
                break;
            case Code.Ceq or Code.Cgt or Code.Cgt_Un or Code.Clt or Code.Clt_Un:
                result = state.Pop(2) is [var left, var right]
                    ? new Value
                    {
                        Low = 0,
                        High = 1,
                        Test = Compare(instruction, left, right),
                    }
                    : null;
                break;
            case Code.Localloc:
                result = Allocate(RegionKind.Stack, "stackalloc memory", state.Pop(), isBlank: !method.Body.InitLocals);
                break;
            case Code.Newarr:
                result = state.Pop() with
                {
                    Made = at,
                    Route = null,
                    Copy = null,
                    Nullness = Nullness.Never,
                    Type = new ArrayType(type),
                    Low = -Value.Infinity,
                    High = Value.Infinity,
                    Exact = null,
                    Upper = null,
                };
                state.Held.Remove(at);
                break;
            case Code.Ldelema:
                result = state.Pop(2) is [var array, var index] ? ElementOf(array, index, type!) : null;
                break;
            case >= Code.Stelem_I and <= Code.Stelem_Ref or Code.Stelem_Any:
                var (item, _, owner) = (state.Pop(), state.Pop(), state.Pop());
                Keep(item, owner, at, "an array", null);
                break;
            case >= Code.Ldind_I1 and <= Code.Ldind_Ref or Code.Ldobj:
                result = Load(state.Pop(), type ?? TypeOf(code));
                break;
            case >= Code.Stind_Ref and <= Code.Stind_R8 or Code.Stind_I or Code.Stobj:
                var stored = state.Pop();
                Store(state.Pop(), stored, type ?? TypeOf(code));
                break;
            case Code.Initobj:
                Store(state.Pop(), Layouts.IsAddress(type!) ? Value.Null : Value.Unknown, type);
                break;
            case Code.Initblk or Code.Cpblk:
                var (count, from, to) = (state.Pop(), state.Pop(), state.Pop());
                Copy(code == Code.Cpblk ? from : null, to, count);
                break;
            case Code.Ldfld or Code.Ldflda or Code.Ldsfld or Code.Ldsflda:
                result = LoadField(instruction, code is Code.Ldfld or Code.Ldflda ? state.Pop() : null, isInlined: inlined != null);
                break;
            case Code.Stfld or Code.Stsfld:
                var value = state.Pop();
                StoreField((FieldReference)instruction.Operand, code == Code.Stfld ? state.Pop() : null, value);
                break;
            case Code.Call or Code.Callvirt or Code.Newobj or Code.Calli:
                return Call(instruction);
            case Code.Ldlen:
                result = LengthOf(state.Pop());
                break;
            default:
                state.Pop(instruction.Pops(method));
                result = instruction.Pushes() == 0 ? null : Value.Unknown;
                break;
        }

        state.Stack.AddRange(result == null ? [] : [result]);
        return true;
    }

    private TypeReference? TypeOf(Code access) =>
        method.Module.TypeSystem is var types
            ? access switch
            {
                Code.Ldind_I1 or Code.Ldind_U1 or Code.Stind_I1 => types.Byte,
                Code.Ldind_I2 or Code.Ldind_U2 or Code.Stind_I2 => types.Int16,
                Code.Ldind_I4 or Code.Ldind_U4 or Code.Stind_I4 => types.Int32,
                Code.Ldind_I8 or Code.Stind_I8 => types.Int64,
                Code.Ldind_I or Code.Stind_I => types.IntPtr,
                Code.Ldind_R4 or Code.Stind_R4 => types.Single,
                Code.Ldind_R8 or Code.Stind_R8 => types.Double,
                _ => null,
            }
            : null;

    /// <summary>An unsigned number is not negative, and an enum's or a flag's values are its members'.</summary>
    private Value Ranged(Value value, TypeReference type, bool isTag = false) =>
        type.MetadataType is MetadataType.Byte or MetadataType.UInt16 or MetadataType.UInt32 or MetadataType.UInt64 or MetadataType.Char
            ? value with
            {
                Low = Math.Max(value.Low, 0),
            }
        : !isTag ? value
        : type.MetadataType == MetadataType.Boolean ? value with { Low = 0, High = 1 }
        : world.Resolve<TypeDefinition>(type) is { IsEnum: true } named
        && Plan.EnumMapping.MembersOf(named).Select(m => m.Value).ToList() is [_, ..] members
            ? value with
            {
                Low = members.Min(),
                High = members.Max(),
            }
        : value;

    private Value Read(int variable)
    {
        var (value, place) = (state.Variables[variable], new Route(null, variable));
        return value with { Route = TypeOf(variable).IsValueType ? place : value.Route ?? place, Copy = (place, 0) };
    }

    private void Write(int variable, Value value)
    {
        var type = TypeOf(variable);
        if (type is PinnedType pinned)
        {
            value = Pin(variable, value, pinned.ElementType);
        }

        // A number of its own gets a name, so that tests and sizes can speak of it.
        var isNumber = type.IsPrimitive && value is { Regions: 0, Target: null, Exact: null, Constant: null, Upper: null };
        state.Assign(variable, Typed(isNumber ? value with { Exact = new(("local", at), 1, 0) } : value, type));
    }

    /// <summary>A managed pointer to a variable becomes a raw one, which the compiler does not watch.</summary>
    private Value Expose(Value value)
    {
        if (value is not { Target: { } variable, Regions: 0 })
        {
            return value.Regions != 0 ? value with { IsRaw = true } : value;
        }

        var region = RegionFor(("variable", variable), RegionKind.Stack, NameOf(variable));
        if (region != null && layouts.SizeOf(TypeOf(variable)) is { } size)
        {
            region.Size = Value.Of(size);
        }

        return value with
        {
            Regions = region?.Bit ?? 0,
            IsRaw = true,
        };
    }

    private Value Allocate(RegionKind kind, string name, Value size, bool isBlank)
    {
        var region = RegionFor(at, kind, name);
        if (region != null)
        {
            (region.Size, region.StartsBlank) = (size, isBlank);
            state.Renew(region);
        }

        return Into(region, isRaw: true) with
        {
            Nullness = Nullness.Never,
        };
    }

    private Value ElementOf(Value array, Value index, TypeReference element) =>
        (
            array.Regions != 0 && !array.IsHolder
                ? array.Plus(
                    layouts.SizeOf(element) is { } size ? index.Times(size)
                    : index.Constant == 0 ? index
                    : Value.Unknown
                )
                : Value.Unknown
        ) with
        {
            Route = Combine(array, Code.Ldelema, index),
            Type = element,
            Made = array.Made,
            IsPinned = array.IsPinned,
        };

    /// <summary>Two readings give one length if nothing can have put another array in its place.</summary>
    private Value LengthOf(Value array) => Value.Named(IsFixed(array.Route) ? (array.Route, Code.Ldlen) : at) with { Low = 0 };

    private bool IsFixed(Route? route) =>
        route switch
        {
            { From: null, Step: int variable } => flow.Code.Count(i =>
                i.Kind() is Code.Stloc or Code.Starg or Code.Ldloca or Code.Ldarga && VariableOf(i) == variable
            ) <= (variable < arguments ? 0 : 1),
            { Step: FieldDefinition { IsInitOnly: true } } => !method.IsConstructor && (route.From == Statics || IsFixed(route.From)),
            _ => false,
        };

    private Value Pin(int variable, Value value, TypeReference type)
    {
        var own = regions.Values.Where(r => r.Kind == RegionKind.Pin && r.Variable == variable).Aggregate(0UL, (all, r) => all | r.Bit);
        if (value.Nullness == Nullness.Always)
        {
            (state.Dead, state.MaybeDead) = (state.Dead | own, state.MaybeDead | own);
            return value;
        }

        if (value.Regions != 0 || value.Target != null)
        {
            return value with { IsPinned = true };
        }

        // Pinning a reference says nothing of where the memory lies, and it is often not the collector's.
        var source = Sources.Of(method).Only(at, 0);
        if (!check.IsMovable(method, source, type) || RegionFor(at, RegionKind.Pin, "a fixed object", variable) is not { } region)
        {
            return value with { IsPinned = true, Nullness = Nullness.Unknown };
        }

        var length = source?.OpCode.Code == Code.Newarr ? Sources.Of(method).Only(flow[source], 0)?.Constant() : null;
        region.MayStayPut = source?.OpCode.Code is not (Code.Newarr or Code.Newobj);
        region.Size =
            layouts.SizeOf((type as ArrayType)?.ElementType) is not { } size ? Value.Unknown
            : length is { } count ? Value.Of(count * size)
            : LengthOf(value).Times(size);
        state.Renew(region);
        return Into(region, isRaw: false) with { IsPinned = true, Type = (type as TypeSpecification)?.ElementType };
    }
}
