namespace Proteus.Tooling.Diff;

/// <summary>The nearest statements that say or call something, before and after the one that hands a lambda on.</summary>
internal sealed class Neighbours
{
    private readonly Terms whole;
    private readonly Terms[] sides;

    public Neighbours(MethodDefinition method, Instruction taker, Spelling spelling)
    {
        var flow = Flow.Of(method);
        Terms TermsOf(IEnumerable<Instruction> code)
        {
            var terms = new Terms(spelling);
            foreach (var instruction in code)
            {
                terms.Add(instruction);
            }

            return terms;
        }

        Terms Nearest(IEnumerable<IEnumerable<Instruction>> statements) =>
            statements.Select(TermsOf).FirstOrDefault(t => t.Words.Count + t.Calls.Count > 0) ?? TermsOf([]);

        var own = flow.StatementStart(flow[taker]);
        var statements = flow.Code.GroupBy(i => flow.StatementStart(flow[i])).ToList();
        whole = TermsOf(flow.Code);
        sides = [Nearest(statements.Where(s => s.Key < own).Reverse()), Nearest(statements.Where(s => s.Key > own))];
    }

    /// <summary>On one side a call has left the method, and one that is new to it stands there.</summary>
    public bool ExchangeCalls(Neighbours other) => Exchange(other, t => t.Calls);

    public bool ExchangeWords(Neighbours other) => Exchange(other, t => t.Words);

    private bool Exchange(Neighbours other, Func<Terms, HashSet<string>> part) =>
        sides.Zip(other.sides).Any(s => !part(s.First).IsSubsetOf(part(other.whole)) && !part(s.Second).IsSubsetOf(part(whole)));
}
