namespace Proteus.Tooling.Analysis;

/// <summary>What an update touches in the loaded code.</summary>
/// <param name="NewBodies">For each redirected entry point, the code that it will run.</param>
/// <param name="Edited">The entry points whose own code changes.</param>
/// <param name="Altered">Those, and the ones that will see other values or call other code. The rest are only linked again.</param>
/// <param name="Fields">The fields whose contents a state transformer changes.</param>
/// <param name="Retired">Types, fields and methods that nothing may use afterwards.</param>
/// <param name="Leftovers">Generated methods with no successor, from this update or still alive from an earlier one.</param>
/// <param name="Handovers">The states of leftover async methods whose calls go on in new code, and where their turns were edited.</param>
/// <param name="Frameworks">Packages that the update leaves alone. As with .NET itself, each call from one into the program is a unit of work.</param>
internal sealed record UpdateEffect(
    IReadOnlyDictionary<MethodDefinition, MethodDefinition> NewBodies,
    IReadOnlySet<MethodDefinition> Edited,
    IReadOnlySet<MethodDefinition> Altered,
    IReadOnlySet<FieldDefinition> Fields,
    IReadOnlySet<IMemberDefinition> Retired,
    IReadOnlySet<MethodDefinition> Leftovers,
    IReadOnlyDictionary<(MethodDefinition MoveNext, int State), (bool Before, bool After)> Handovers,
    IReadOnlySet<string> Frameworks
);
