using System.Globalization;
using System.Text.RegularExpressions;

namespace Proteus.Tooling.Canaries;

/// <summary>
/// Reads a rule, checks its types and writes it in postfix order.
/// <code>
/// or   = and { "||" and }          test  = term [ ("==" | "!=" | "&lt;" | "&lt;=" | "&gt;" | "&gt;=") term | "in" "(" literal { "," literal } ")" ]
/// and  = test { "&amp;&amp;" test }        term  = unary { "%" number }
///                                  unary = "!" unary | "(" or ")" | name | literal
/// </code>
/// </summary>
internal sealed partial class RuleParser
{
    public const int LongestRule = 16 << 10;
    private const int DeepestNesting = 64;

    private readonly string text;
    private readonly Func<string, ValueKind>? kindOf;
    private readonly List<Match> tokens;
    private readonly List<RuleStep> steps = [];
    private int next;
    private int depth;

    private RuleParser(string text, Func<string, ValueKind>? kindOf)
    {
        (this.text, this.kindOf) = (text, kindOf);
        tokens =
            text.Length <= LongestRule
                ? Token().Matches(text).ToList()
                : throw new ProteusException(Problem.BadRule, $"The rule is longer than {LongestRule >> 10} KB.");
    }

    private string Current => next < tokens.Count ? tokens[next].Value : "";

    /// <param name="kindOf">Gives each name's type; null to check only what needs none.</param>
    /// <exception cref="ProteusException">The rule is ill-formed or ill-typed.</exception>
    public static RuleStep[] Parse(string text, Func<string, ValueKind>? kindOf)
    {
        var parser = new RuleParser(text, kindOf);
        var whole = parser.Or();
        if (parser.Current != "")
        {
            throw parser.Unexpected(parser.Current == "=" ? "'=='" : "an operator or the end");
        }

        parser.Require(whole, ValueKind.Flag, "a rule");
        return [.. parser.steps];
    }

    public static bool IsName(string text) =>
        Token().Match(text) is var token
        && token.Groups["name"].Length == text.Length
        && token.Success
        && text is not ("true" or "false" or "in");

    public static string Word(ValueKind? kind) =>
        kind switch
        {
            ValueKind.Text => "text",
            ValueKind.Number => "a number",
            ValueKind.Flag => "true or false",
            _ => "of a type that rules cannot read",
        };

    private Part Or() => Chain("||", RuleOp.Or, And);

    private Part And() => Chain("&&", RuleOp.And, Test);

    private Part Chain(string sign, RuleOp op, Func<Part> operand)
    {
        var left = operand();
        while (Take(sign))
        {
            Require(left, ValueKind.Flag, $"'{sign}'");
            Require(operand(), ValueKind.Flag, $"'{sign}'");
            left = Emit(left.Start, ValueKind.Flag, op);
        }

        return left;
    }

    private Part Test()
    {
        var first = steps.Count;
        var (left, sign) = (Term(), Current);
        if (Take("in"))
        {
            return Membership(left, steps[first..]);
        }

        if (sign is not ("==" or "!=" or "<" or "<=" or ">" or ">=") || !Take(sign))
        {
            return left;
        }

        var right = Term();
        if (sign is "==" or "!=")
        {
            RequireAlike(left, right);
        }
        else
        {
            Array.ForEach([left, right], part => Require(part, ValueKind.Number, $"'{sign}'"));
        }

        var test = Emit(
            left.Start,
            ValueKind.Flag,
            sign switch
            {
                "<" or ">=" => RuleOp.Less,
                ">" or "<=" => RuleOp.Greater,
                _ => RuleOp.Equal,
            }
        );
        return sign is "!=" or "<=" or ">=" ? Emit(left.Start, ValueKind.Flag, RuleOp.Not) : test;
    }

    /// <summary>The left side is written once for each choice, so it must be short.</summary>
    private Part Membership(Part left, List<RuleStep> again)
    {
        if (again.Count > 3)
        {
            throw Error($"'in' follows a name or its remainder, and not {Quote(left)}");
        }

        Expect("(");
        var isFirst = true;
        do
        {
            steps.AddRange(isFirst ? [] : again);
            RequireAlike(left, Literal() ?? throw Unexpected("a value"));
            steps.AddRange(isFirst ? [new(RuleOp.Equal)] : [new(RuleOp.Equal), new(RuleOp.Or)]);
            isFirst = false;
        } while (Take(","));

        Expect(")");
        return new Part(left.Start, next, ValueKind.Flag);
    }

    private Part Term()
    {
        var left = Unary();
        while (Take("%"))
        {
            Require(left, ValueKind.Number, "'%'");
            if (Number(Current) is not > 0)
            {
                throw Unexpected("a number above 0");
            }

            Literal();
            left = Emit(left.Start, ValueKind.Number, RuleOp.Remainder);
        }

        return left;
    }

    private Part Unary()
    {
        var start = next;
        if (++depth > DeepestNesting)
        {
            throw Error($"it nests more than {DeepestNesting} deep");
        }

        Part part;
        if (Take("!"))
        {
            Require(Unary(), ValueKind.Flag, "'!'");
            part = Emit(start, ValueKind.Flag, RuleOp.Not);
        }
        else if (Take("("))
        {
            var inner = Or();
            Expect(")");
            part = new Part(start, next, inner.Kind);
        }
        else if (IsName(Current))
        {
            var kind = kindOf?.Invoke(Current);
            steps.Add(new RuleStep(RuleOp.Name, tokens[next++].Value, kind ?? ValueKind.Other));
            part = new Part(start, next, kind);
        }
        else
        {
            part = Literal() ?? throw Unexpected("a name or a value");
        }

        depth--;
        return part;
    }

    private Part? Literal()
    {
        RuleStep? step = Current switch
        {
            "true" or "false" => new(RuleOp.Literal, Current, ValueKind.Flag),
            ['\'' or '"', .., _] quoted => new(RuleOp.Literal, Escape().Replace(quoted[1..^1], "$1"), ValueKind.Text),
            _ => Number(Current) == null ? null : new(RuleOp.Literal, Current, ValueKind.Number),
        };
        steps.AddRange(step == null ? [] : [step]);
        return step == null ? null : new Part(next, ++next, step.Kind);
    }

    private static decimal? Number(string token) =>
        decimal.TryParse(
            token,
            NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint,
            CultureInfo.InvariantCulture,
            out var number
        )
            ? number
            : null;

    private Part Emit(int start, ValueKind kind, RuleOp op)
    {
        steps.Add(new RuleStep(op));
        return new Part(start, next, kind);
    }

    private bool Take(string token) => Current == token && ++next > 0;

    private void Expect(string token)
    {
        if (!Take(token))
        {
            throw Unexpected($"'{token}'");
        }
    }

    private void Require(Part part, ValueKind kind, string user)
    {
        if (part.Kind != null && part.Kind != kind)
        {
            throw Error($"{Quote(part)} is {Word(part.Kind)}, and {user} needs {Word(kind)}");
        }
    }

    private void RequireAlike(Part a, Part b)
    {
        if (a.Kind != null && b.Kind != null && (a.Kind != b.Kind || a.Kind == ValueKind.Other))
        {
            throw Error($"{Quote(a)} is {Word(a.Kind)}, and {Quote(b)} is {Word(b.Kind)}");
        }
    }

    private string Quote(Part part) => $"`{text[tokens[part.Start].Index..(tokens[part.End - 1].Index + tokens[part.End - 1].Length)]}`";

    private ProteusException Unexpected(string wanted) =>
        Error(
            Current == "" ? $"it ends where {wanted} should follow"
            : Current is "'" or "\"" ? $"the quote at column {tokens[next].Index + 1} is not closed"
            : $"it has `{Current}` at column {tokens[next].Index + 1}, where {wanted} should be"
        );

    private static ProteusException Error(string why) => new(Problem.BadRule, $"The rule cannot be used: {why}.");

    [GeneratedRegex(
        """(?<name>[\p{L}_][\p{L}\p{Nd}_.-]*)|-?[0-9]+(\.[0-9]+)?|'([^'\\]|\\.)*'|"([^"\\]|\\.)*"|&&|\|\||[=!<>]=|\S""",
        RegexOptions.Singleline | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Token();

    [GeneratedRegex(@"\\(.)", RegexOptions.Singleline)]
    private static partial Regex Escape();

    /// <summary>A run of tokens, with its type where that is known.</summary>
    private sealed record Part(int Start, int End, ValueKind? Kind);
}
