namespace Proteus.Tooling.Il;

/// <summary>
/// Generic parameters for a new module's signatures, which record only a kind and a position. One from
/// another module will not do: Cecil would read a parameter's attributes from that module, by the new token.
/// </summary>
internal sealed class GenericParameters(ModuleDefinition module)
{
    private readonly TypeReference type = new("", "", module, module);
    private readonly MethodReference method = new("", module.TypeSystem.Void, module.Types[0]);

    public GenericParameter For(GenericParameter model)
    {
        IGenericParameterProvider owner = model.Type == GenericParameterType.Type ? type : method;
        while (owner.GenericParameters.Count <= model.Position)
        {
            owner.GenericParameters.Add(new GenericParameter($"T{owner.GenericParameters.Count}", owner));
        }

        return owner.GenericParameters[model.Position];
    }
}
