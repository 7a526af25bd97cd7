using System.Collections.Immutable;

namespace Proteus.Tooling.Plan.Unset;

/// <summary>The values of a method before one instruction. A variable that is not listed is unknown.</summary>
/// <param name="IsSet">The field has been set, so only copies of its earlier value still matter.</param>
internal sealed record Frame(bool IsSet, ImmutableList<Value> Stack, ImmutableDictionary<object, Value> Variables)
{
    public bool Matters => !IsSet || Stack.Any(v => v.IsUnset) || Variables.Values.Any(v => v.IsUnset);

    public Frame Push(Value value) => this with { Stack = Stack.Add(value) };

    public Frame Assign(object variable, Value value) =>
        this with { Variables = value == default ? Variables.Remove(variable) : Variables.SetItem(variable, value) };

    /// <summary>After a test has shown that a value which may have been the unset one is not.</summary>
    public Frame WithoutDoubt()
    {
        static Value Cleared(Value value) => value.Number == null ? default : value;
        var result = this with { Stack = Stack.ConvertAll(Cleared) };
        foreach (var (variable, value) in Variables)
        {
            result = result.Assign(variable, Cleared(value));
        }

        return result;
    }

    /// <returns>This frame itself if the other adds nothing to it.</returns>
    public Frame Join(Frame other)
    {
        var stack = Stack.Zip(other.Stack, (a, b) => a.Join(b)).ToImmutableList();
        var result = stack.SequenceEqual(Stack) ? this : this with { Stack = stack };
        foreach (var variable in Variables.Keys.Union(other.Variables.Keys))
        {
            var known = Variables.GetValueOrDefault(variable);
            var joined = known.Join(other.Variables.GetValueOrDefault(variable));
            if (joined != known)
            {
                result = result.Assign(variable, joined);
            }
        }

        return result;
    }
}
