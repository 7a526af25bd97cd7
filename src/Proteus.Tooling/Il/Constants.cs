namespace Proteus.Tooling.Il;

/// <summary>Prepares a module's constants and default values for being written.</summary>
internal static class Constants
{
    /// <summary>
    /// Cecil writes an enum's constant only if it can read the enum, whose assembly may not be deployed. Compilers
    /// have copied the value into its users, and reflection could not load the member, so nothing misses it.
    /// </summary>
    public static void DropUnreadable(ModuleDefinition module)
    {
        foreach (var type in module.GetTypes())
        {
            foreach (var field in type.Fields)
            {
                DropIfUnreadable(field, field.FieldType);
            }

            foreach (var parameter in type.Methods.SelectMany(m => m.Parameters))
            {
                DropIfUnreadable(parameter, parameter.ParameterType);
            }
        }
    }

    private static void DropIfUnreadable(IConstantProvider owner, TypeReference type)
    {
        if (!owner.HasConstant || owner.Constant == null)
        {
            return;
        }

        while (type is TypeSpecification outer)
        {
            type = outer is GenericInstanceType { Name: "Nullable`1" } nullable ? nullable.GenericArguments[0] : outer.ElementType;
        }

        if (type.MetadataType is MetadataType.ValueType or MetadataType.Class && type.Resolve() == null)
        {
            owner.HasConstant = false;
        }
    }
}
