using System.Globalization;
using Proteus.Runtime.Channel;

namespace Proteus.Runtime.Sides;

/// <summary>A frozen expression: it is judged in the sender's environment if that binds all of its names, and otherwise fails.</summary>
internal sealed class Rule
{
    private const int Shares = 1_000_000;

    private static readonly object Yes = true;
    private static readonly object No = false;

    private readonly CanaryRule rule;
    private readonly object?[] literals;
    private readonly int depth;

    public Rule(CanaryRule rule)
    {
        this.rule = rule;
        literals = Array.ConvertAll(rule.Condition, step =>
            (step.Op, step.Kind) switch
            {
                (not RuleOp.Literal, _) => null,
                (_, ValueKind.Number) => decimal.Parse(step.Text, CultureInfo.InvariantCulture),
                (_, ValueKind.Flag) => bool.Parse(step.Text),
                _ => (object)step.Text,
            }
        );
        var height = 0;
        foreach (var step in rule.Condition)
        {
            height += step.Op switch { RuleOp.Literal or RuleOp.Name => 1, RuleOp.Not => 0, _ => -1 };
            depth = height > 0 ? Math.Max(depth, height) : throw new InvalidDataException("The rule lacks an operand.");
        }
    }

    public string Text => rule.Text;

    public static ValueKind KindOf(Type type) =>
        (Nullable.GetUnderlyingType(type) ?? type) is var plain && (plain.IsEnum || plain == typeof(Guid))
            ? ValueKind.Text
            : Type.GetTypeCode(plain) switch
            {
                TypeCode.String or TypeCode.Char => ValueKind.Text,
                TypeCode.Boolean => ValueKind.Flag,
                >= TypeCode.SByte and <= TypeCode.Decimal => ValueKind.Number,
                _ => ValueKind.Other,
            };

    /// <param name="find">Gives a name's value, or null.</param>
    /// <exception cref="InvalidCastException">A name has another type than the rule took it for.</exception>
    public bool Holds(Func<string, object?> find)
    {
        if (rule.Condition.Length > 0 && !Evaluate(find))
        {
            return false;
        }

        var share = rule.By == null ? Random.Shared.Next(Shares) : find(rule.By) is { } key ? ShareOf(rule.By, key) : int.MaxValue;
        return share < rule.Percent * (Shares / 100);
    }

    /// <summary>The same in every process, so that a fleet agrees, and a larger percentage keeps those who were in.</summary>
    private static int ShareOf(string name, object key)
    {
        var hash = 14695981039346656037;
        var text = KindOf(key.GetType()) == ValueKind.Other ? throw Misfit(name, key) : Convert.ToString(key, CultureInfo.InvariantCulture)!;
        foreach (var letter in text)
        {
            hash = (hash ^ letter) * 1099511628211;
        }

        // FNV alone leaves keys that differ in their last letter close together.
        hash = (hash ^ (hash >> 31)) * 0x9E3779B97F4A7C15;
        return (int)((hash ^ (hash >> 29)) % Shares);
    }

    private static InvalidCastException Misfit(string name, object value) => new($"The rule cannot use '{name}', which is bound to a {value.GetType()}.");

    private static object Read(RuleStep step, object value) =>
        (value is string ? ValueKind.Text : KindOf(value.GetType())) != step.Kind ? throw Misfit(step.Text, value)
        : step.Kind == ValueKind.Number ? Convert.ToDecimal(value, CultureInfo.InvariantCulture)
        : step.Kind == ValueKind.Text ? value.ToString()!
        : value;

    private static object Combine(RuleOp op, object a, object b) =>
        op == RuleOp.Remainder ? (decimal)a % (decimal)b
        : op switch
        {
            RuleOp.And => (bool)a && (bool)b,
            RuleOp.Or => (bool)a || (bool)b,
            RuleOp.Less => (decimal)a < (decimal)b,
            RuleOp.Greater => (decimal)a > (decimal)b,
            _ => a.Equals(b),
        } ? Yes
        : No;

    /// <summary>Nothing is cut short, so one unbound name fails the whole.</summary>
    private bool Evaluate(Func<string, object?> find)
    {
        var (stack, top) = (new object[depth], -1);
        for (var i = 0; i < literals.Length; i++)
        {
            switch (rule.Condition[i])
            {
                case { Op: RuleOp.Literal }:
                    stack[++top] = literals[i]!;
                    break;
                case { Op: RuleOp.Name } step:
                    if (find(step.Text) is not { } value)
                    {
                        return false;
                    }

                    stack[++top] = Read(step, value);
                    break;
                case { Op: RuleOp.Not }:
                    stack[top] = (bool)stack[top] ? No : Yes;
                    break;
                case var step:
                    top--;
                    stack[top] = Combine(step.Op, stack[top], stack[top + 1]);
                    break;
            }
        }

        return (bool)stack[0];
    }
}
