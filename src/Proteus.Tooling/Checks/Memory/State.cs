namespace Proteus.Tooling.Checks.Memory;

/// <summary>A pointer that has been stored where it may outlast its method.</summary>
/// <param name="Into">The argument that leads to the place, if one does.</param>
internal sealed record Escape(ulong Regions, int At, string Where, bool IsCertain, int? Into, FieldDefinition? Field);

/// <summary>What holds at one point of a method. A join keeps what holds on both paths, and apart from that what may hold on one.</summary>
internal sealed class State(int variables)
{
    /// <summary>The arguments, and then the locals.</summary>
    public Value[] Variables { get; private init; } = Enumerable.Repeat(Value.Unknown, variables).ToArray();

    public List<Value> Stack { get; private init; } = [];

    /// <summary>The fields that have been read, written or tested.</summary>
    public Dictionary<Route, Value> Fields { get; private init; } = [];

    /// <summary>By the place, so that storing something else there takes one back.</summary>
    public Dictionary<object, Escape> Escapes { get; private init; } = [];

    /// <summary>The regions that each object made here holds pointers into.</summary>
    public Dictionary<int, ulong> Held { get; private init; } = [];

    /// <summary>For a region that started blank: which of its first 64 bytes have been written, on every path and on some.</summary>
    public Dictionary<Region, (ulong Must, ulong May)> Written { get; private init; } = [];

    /// <summary>The pointer that a region begins with.</summary>
    public Dictionary<Region, Value> Contents { get; private init; } = [];

    /// <summary>Regions that have been written at an offset that is not known, and so count as filled.</summary>
    public ulong Filled { get; set; }

    /// <summary>Regions that have been freed or unpinned.</summary>
    public ulong Dead { get; set; }

    public ulong MaybeDead { get; set; }

    /// <summary>No branch has been taken yet, so whatever happens here happens in every call.</summary>
    public bool IsUnconditional { get; set; } = true;

    public State Clone() =>
        new(0)
        {
            Variables = [.. Variables],
            Stack = [.. Stack],
            Fields = new(Fields),
            Escapes = new(Escapes),
            Held = new(Held),
            Written = new(Written),
            Contents = new(Contents),
            Filled = Filled,
            Dead = Dead,
            MaybeDead = MaybeDead,
            IsUnconditional = IsUnconditional,
        };

    public Value Pop()
    {
        var top = Stack[^1];
        Stack.RemoveAt(Stack.Count - 1);
        return top;
    }

    public Value[] Pop(int count)
    {
        var values = Stack.GetRange(Stack.Count - count, count).ToArray();
        Stack.RemoveRange(Stack.Count - count, count);
        return values;
    }

    public void Assign(int variable, Value value)
    {
        // In `n-- > 0` the old value is tested once the variable has the new one.
        for (var i = 0; i < Stack.Count; i++)
        {
            if (Stack[i].Copy is var (place, added) && place.Passes(variable))
            {
                Stack[i] = Stack[i] with { Copy = place.From == null && value.Copy is var (source, step) && source == place ? (place, added - step) : null };
            }
        }

        Variables[variable] = value;
        for (var i = 0; i < Variables.Length; i++)
        {
            if (
                Variables[i] is var held
                && (
                    held.Route?.Passes(variable) == true
                    || held.Copy?.Place.Passes(variable) == true
                    || (held.Test != null && i != variable)
                )
            )
            {
                Variables[i] = held with { Route = null, Copy = null, Test = null };
            }
        }

        foreach (var route in Fields.Count == 0 ? [] : Fields.Keys.Where(r => r.Passes(variable)).ToList())
        {
            Fields.Remove(route);
        }
    }

    /// <summary>A loop is making the region again, and earlier pointers are to the one before.</summary>
    public void Renew(Region region)
    {
        Value Without(Value value) =>
            (value.Regions & region.Bit) == 0
                ? value
                : value with
                {
                    Regions = value.Regions & ~region.Bit,
                    IsOpen = true,
                    Low = -Value.Infinity,
                    High = Value.Infinity,
                };
        for (var i = 0; i < Variables.Length; i++)
        {
            Variables[i] = Without(Variables[i]);
        }

        Fields.Keys.ToList().ForEach(route => Fields[route] = Without(Fields[route]));
        Contents.Remove(region);
        (Filled, Dead, MaybeDead) = (Filled & ~region.Bit, Dead & ~region.Bit, MaybeDead & ~region.Bit);
        if (region.StartsBlank)
        {
            Written[region] = (0, 0);
        }
    }

    /// <summary>A later branch may test the very condition that a doubt arose from, so no doubt outlasts one.</summary>
    public void Branch()
    {
        static Value Settle(Value value) => value.Nullness == Nullness.Maybe ? value with { Nullness = Nullness.Unknown } : value;
        for (var i = 0; i < Variables.Length; i++)
        {
            Variables[i] = Settle(Variables[i]);
        }

        Fields.Where(f => f.Value.Nullness == Nullness.Maybe).ToList().ForEach(f => Fields[f.Key] = Settle(f.Value));
        Written.Keys.ToList().ForEach(r => Written[r] = (Written[r].May, Written[r].May));
        (MaybeDead, IsUnconditional) = (Dead, false);
    }

    public State Join(State other, bool widens)
    {
        var joined = Clone();
        for (var i = 0; i < Variables.Length; i++)
        {
            joined.Variables[i] = Variables[i].Join(other.Variables[i], widens);
        }

        for (var i = 0; i < Math.Min(Stack.Count, other.Stack.Count); i++)
        {
            joined.Stack[i] = Stack[i].Join(other.Stack[i], widens);
        }

        Meet(joined.Fields, other.Fields, widens);
        Meet(joined.Contents, other.Contents, widens);
        foreach (var place in Escapes.Keys.Union(other.Escapes.Keys))
        {
            var (a, b) = (Escapes.GetValueOrDefault(place), other.Escapes.GetValueOrDefault(place));
            joined.Escapes[place] = (a ?? b!) with
            {
                Regions = (a?.Regions ?? 0) | (b?.Regions ?? 0),
                IsCertain = a?.IsCertain == true && b?.IsCertain == true,
            };
        }

        other.Held.ToList().ForEach(h => joined.Held[h.Key] = h.Value | Held.GetValueOrDefault(h.Key));
        other
            .Written.ToList()
            .ForEach(w =>
                joined.Written[w.Key] = Written.TryGetValue(w.Key, out var own) ? (own.Must & w.Value.Must, own.May | w.Value.May) : w.Value
            );
        (joined.Filled, joined.Dead, joined.MaybeDead) = (Filled | other.Filled, Dead & other.Dead, MaybeDead | other.MaybeDead);
        joined.IsUnconditional &= other.IsUnconditional;
        return joined;
    }

    public bool IsSameAs(State other) =>
        (Filled, Dead, MaybeDead, IsUnconditional) == (other.Filled, other.Dead, other.MaybeDead, other.IsUnconditional)
        && Variables.SequenceEqual(other.Variables)
        && Stack.SequenceEqual(other.Stack)
        && AreSame(Fields, other.Fields)
        && AreSame(Escapes, other.Escapes)
        && AreSame(Held, other.Held)
        && AreSame(Written, other.Written)
        && AreSame(Contents, other.Contents);

    private static bool AreSame<TKey, TValue>(Dictionary<TKey, TValue> a, Dictionary<TKey, TValue> b)
        where TKey : notnull =>
        a.Count == b.Count && a.All(p => b.TryGetValue(p.Key, out var value) && EqualityComparer<TValue>.Default.Equals(p.Value, value));

    private static void Meet<TKey>(Dictionary<TKey, Value> into, Dictionary<TKey, Value> other, bool widens)
        where TKey : notnull
    {
        foreach (var key in into.Keys.ToList())
        {
            if (other.TryGetValue(key, out var value))
            {
                into[key] = into[key].Join(value, widens);
            }
            else
            {
                into.Remove(key);
            }
        }
    }
}
