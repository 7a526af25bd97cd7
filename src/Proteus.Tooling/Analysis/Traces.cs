using Proteus.Tooling.Plan;
using Proteus.Tooling.Plan.Hosting;

namespace Proteus.Tooling.Analysis;

/// <summary>
/// What a patch's code may have left in the process. The analyses learn of such things by reading loaded code, so
/// some patch that shows each must stay in the ledger after its code has run for the last time.
/// </summary>
/// <param name="isPrepared">Only a prepared process relies on where its code has put values.</param>
internal sealed class Traces(World loaded, bool isPrepared)
{
    /// <returns>Each trace, with the module of the member that it is about.</returns>
    public IEnumerable<(string Module, string What)> Of(string patch)
    {
        foreach (var method in loaded.TypesIn([patch]).SelectMany(t => t.Methods).Where(m => m.HasBody))
        {
            foreach (var (member, what) in Of(method))
            {
                yield return (member.AssemblyName(), $"{what} {member.MetadataToken}");
            }

            if (EarlierReplays.IsReplay(method))
            {
                yield return ("", "replay");
            }
        }

        foreach (var (type, _) in new ExposedLayouts(loaded, _ => true).In(loaded.TypesIn([patch])))
        {
            yield return (type.AssemblyName(), $"bytes {type.MetadataToken}");
        }

        foreach (var (type, field, _) in new NumberFlow(loaded, [patch], _ => true).Find())
        {
            yield return (field.AssemblyName(), $"numbers {field.MetadataToken} {type.FullName}");
        }
    }

    private IEnumerable<(IMemberDefinition Member, string What)> Of(MethodDefinition method)
    {
        foreach (var load in method.Body.Instructions.Where(i => i.TakesAddressOfMethod()))
        {
            var target = (MethodReference)load.Operand;
            var kind = $"{load.OpCode} {(load.Next?.Operand as MethodReference)?.DeclaringType}";
            if (loaded.Resolve<MethodDefinition>(target) is { } found && (World.Of(found) != null || found.IsVirtual))
            {
                yield return (found, $"delegate {kind} {KnownCalls.IsForked(load)} {KnownCalls.GoesIntoDeferredQuery(load)}");
            }
        }

        if (UnusedClasses.MadeBy(method, loaded) is { } made)
        {
            yield return (made, "objects");
        }

        foreach (var field in EarlierReplays.FieldsSetBy(method, loaded))
        {
            yield return (field, "value");
        }

        foreach (var type in isPrepared ? TypesUsedBy(method) : [])
        {
            if (new Confinement(loaded, new HashSet<TypeDefinition> { type }).LetsOut(method))
            {
                yield return (type, "untyped");
            }
        }
    }

    private IEnumerable<TypeDefinition> TypesUsedBy(MethodDefinition method) =>
        method
            .Body.Instructions.SelectMany(i => i.TypesUsedIn(method))
            .SelectMany(t => t.Parts())
            .Select(loaded.Find)
            .OfType<TypeDefinition>()
            .Distinct();
}
