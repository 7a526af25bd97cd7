namespace Proteus.Tooling.Checks.Memory;

/// <summary>Scale × symbol + offset, where the symbol stands for a number that is not known.</summary>
internal readonly record struct Linear(object Symbol, long Scale, long Offset)
{
    public bool IsLike(Linear? other) => other is var (symbol, scale, _) && scale == Scale && Equals(symbol, Symbol);
}

/// <summary>How a value was reached. Two equal routes give the same value, until a variable on them is assigned.</summary>
/// <param name="Step">A variable's number at the root, and then a field, or an operator with its other operand.</param>
internal sealed record Route(Route? From, object Step, Route? Other = null)
{
    public int Length { get; } = 1 + (From?.Length ?? 0) + (Other?.Length ?? 0);

    public bool Passes(int variable) =>
        (From == null && Step is int root && root == variable) || From?.Passes(variable) == true || Other?.Passes(variable) == true;
}

internal enum Nullness
{
    Unknown,
    Never,

    /// <summary>On some path to here it is null.</summary>
    Maybe,

    /// <summary>The program declares that it may be.</summary>
    Declared,
    Always,
}

/// <summary>A comparison whose result is still on the stack, or in a variable.</summary>
internal sealed record Test(Relation Relation, Value Left, Value Right, bool IsUnsigned);

internal enum Relation
{
    Equal,
    Unequal,
    Less,
    AtLeast,
    Greater,
    AtMost,
}

/// <summary>What is known of a value on every path to some point. For a pointer, the numbers are its offset in its region.</summary>
internal sealed record Value
{
    public const long Infinity = 1L << 60;

    public static Value Unknown { get; } = new();

    public static Value Null { get; } =
        new()
        {
            Low = 0,
            High = 0,
            Nullness = Nullness.Always,
            IsOpen = false,
        };

    /// <summary>A bit for each region that it may point into.</summary>
    public ulong Regions { get; init; }

    /// <summary>It may also be something else.</summary>
    public bool IsOpen { get; init; } = true;

    /// <summary>The collector and the compiler no longer watch it.</summary>
    public bool IsRaw { get; init; }

    /// <summary>It is a struct with such a pointer inside.</summary>
    public bool IsHolder { get; init; }

    /// <summary>It comes from a <c>fixed</c> statement, which gives null for an empty array.</summary>
    public bool IsPinned { get; init; }

    /// <summary>The variable that it is the address of.</summary>
    public int? Target { get; init; }

    public Nullness Nullness { get; init; }

    public long Low { get; init; } = -Infinity;

    public long High { get; init; } = Infinity;

    public Linear? Exact { get; init; }

    public Linear? Upper { get; init; }

    public Route? Route { get; init; }

    /// <summary>The variable or field that it was read from, which a test of it tells about, and how much has been added since.</summary>
    public (Route Place, long Added)? Copy { get; init; }

    public Test? Test { get; init; }

    /// <summary>What it pointed or referred to when it last had a type.</summary>
    public TypeReference? Type { get; init; }

    /// <summary>It has since been a <c>void*</c> or a native integer.</summary>
    public bool IsErased { get; init; }

    /// <summary>The untyped field that it came out of.</summary>
    public FieldDefinition? Field { get; init; }

    public MethodDefinition? Function { get; init; }

    /// <summary>The instruction of this method that made the object, which nothing else has seen.</summary>
    public int? Made { get; init; }

    public long? Constant => Low == High && Regions == 0 && Target == null ? Low : null;

    public Linear? Bound => Upper ?? Exact;

    public static Value Of(long number) => Math.Abs((double)number) < Infinity ? new() { Low = number, High = number } : Unknown;

    public static Value Named(object symbol) => new() { Exact = new(symbol, 1, 0) };

    /// <summary>The same pointer at an offset that is not known.</summary>
    public Value Anywhere() =>
        new()
        {
            Regions = Regions,
            IsOpen = IsOpen,
            IsRaw = IsRaw,
            IsPinned = IsPinned,
        };

    public Value Plus(Value other)
    {
        var pointer =
            Regions != 0 || Target != null ? this
            : other.Regions != 0 || other.Target != null ? other
            : null;
        static Linear? Shift(Linear? a, long by) =>
            a is { } known && Math.Abs(by) < Infinity ? known with { Offset = known.Offset + by } : null;
        static Linear? Sum(Linear? a, Linear? b) =>
            a is { } x && b is { } y && Equals(x.Symbol, y.Symbol)
                ? x with
                {
                    Scale = x.Scale + y.Scale,
                    Offset = x.Offset + y.Offset,
                }
                : null;
        return (pointer?.Anywhere() ?? Unknown) with
        {
            Low = Low <= -Infinity || other.Low <= -Infinity ? -Infinity : Clamp((double)Low + other.Low),
            High = High >= Infinity || other.High >= Infinity ? Infinity : Clamp((double)High + other.High),
            Exact =
                other.Low == other.High ? Shift(Exact, other.Low)
                : Low == High ? Shift(other.Exact, Low)
                : Sum(Exact, other.Exact),
            Upper =
                other.Low == other.High ? Shift(Upper, other.Low)
                : Low == High ? Shift(other.Upper, Low)
                : Shift(Bound, other.High) ?? Shift(other.Bound, High) ?? Sum(Bound, other.Bound),
            Copy = other.Constant is { } added && Copy is var (place, before) ? (place, before + added) : null,
            Nullness = (pointer ?? this).Nullness is Nullness.Maybe or Nullness.Declared ? (pointer ?? this).Nullness : Nullness.Unknown,
            Type = pointer?.Type ?? Type,
            IsErased = IsErased,
            Field = Field,
        };
    }

    public Value Times(long factor)
    {
        Linear? Scale(Linear? a) =>
            a is var (symbol, scale, offset) && Math.Abs((double)scale * factor) + Math.Abs((double)offset * factor) < Infinity
                ? new(symbol, scale * factor, offset * factor)
                : null;
        long Bound(long end) => Math.Abs(end) >= Infinity ? end * Math.Sign(factor) : Clamp((double)end * factor);
        return new Value
        {
            Low = Bound(factor < 0 ? High : Low),
            High = Bound(factor < 0 ? Low : High),
            Exact = Scale(Exact),
            Upper = factor > 0 ? Scale(Upper) : null,
        };
    }

    /// <param name="widens">The other is a later turn of a loop, so a bound that has moved is given up.</param>
    public Value Join(Value other, bool widens)
    {
        if (ReferenceEquals(this, other) || this == other)
        {
            return this;
        }

        // A null pointer has no offset, and a fixed statement's stands for an empty array.
        if (
            (Nullness == Nullness.Always) != (other.Nullness == Nullness.Always)
            && (Nullness == Nullness.Always ? other : this) is ({ Regions: not 0 } or { IsPinned: true }) and var real
        )
        {
            return real with
            {
                Nullness = real.IsPinned || real.Nullness == Nullness.Declared ? real.Nullness : Nullness.Maybe,
                Route = null,
                Copy = null,
                Test = null,
            };
        }

        static T? Same<T>(T? a, T? b) => Equals(a, b) ? a : default;
        var bound =
            Bound is { } a && a.IsLike(other.Bound) && (!widens || other.Bound!.Value.Offset <= a.Offset)
                ? a with
                {
                    Offset = Math.Max(a.Offset, other.Bound!.Value.Offset),
                }
                : (Linear?)null;
        var doubt = (Nullness)Math.Max((int)Nullness, (int)other.Nullness);
        return new Value
        {
            Regions = Regions | other.Regions,
            IsOpen = IsOpen || other.IsOpen,
            IsRaw = IsRaw || other.IsRaw,
            IsHolder = IsHolder || other.IsHolder,
            IsPinned = IsPinned || other.IsPinned,
            Target = Same(Target, other.Target),
            Nullness =
                Nullness == other.Nullness ? Nullness
                : Nullness == Nullness.Declared || other.Nullness == Nullness.Declared ? Nullness.Declared
                : doubt >= Nullness.Maybe ? Nullness.Maybe
                : Nullness.Unknown,
            Low =
                other.Low >= Low ? Low
                : widens ? (other.Low >= 0 ? 0 : -Infinity)
                : other.Low,
            High =
                other.High <= High ? High
                : widens ? Infinity
                : other.High,
            Exact = Same(Exact, other.Exact),
            Upper = bound == Same(Exact, other.Exact) ? null : bound,
            Route = Same(Route, other.Route),
            Copy = Same(Copy, other.Copy),
            Type = Type?.FullName == other.Type?.FullName ? Type : null,
            IsErased = IsErased && other.IsErased,
            Field = Same(Field, other.Field),
            Function = Same(Function, other.Function),
            Made = Same(Made, other.Made),
        };
    }

    private static long Clamp(double number) => (long)Math.Clamp(number, -Infinity, Infinity);
}
