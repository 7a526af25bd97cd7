using System.CommandLine;

namespace Proteus.Trials.Harness;

internal static class Options
{
    /// <summary>An option that takes a positive number.</summary>
    public static Option<int> Count(string name, string description, int usual)
    {
        var option = new Option<int>(name) { Description = description, DefaultValueFactory = _ => usual };
        option.Validators.Add(given =>
        {
            if (given.Tokens is [var token] && int.TryParse(token.Value, out var count) && count < 1)
            {
                given.AddError($"{name} must be at least 1.");
            }
        });
        return option;
    }
}
