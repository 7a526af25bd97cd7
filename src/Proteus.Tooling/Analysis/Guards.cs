namespace Proteus.Tooling.Analysis;

/// <summary>
/// Recognizes a guard that was only respelled, as when <c>if (disposed) throw</c> becomes <c>ThrowIf(disposed)</c>.
/// A unit of work that has passed the old one would have passed the new one, and shows no trace of either.
/// </summary>
internal static class Guards
{
    public static bool AreAlike(MethodDefinition old, MethodDefinition now) =>
        old.ReturnType.IsVoid()
        && !old.IsConstructor
        && Tested(old) is { Count: > 0 } before
        && Tested(now) is { } after
        && before.SetEquals(after);

    /// <returns>The flags and references that the method tests; null if it does anything else.</returns>
    private static HashSet<string>? Tested(MethodDefinition method)
    {
        var tested = new HashSet<string>();
        foreach (var instruction in method.Instructions())
        {
            switch (instruction.Kind(), instruction.Operand)
            {
                case (Code.Ldfld, FieldReference field):
                    tested.Add(field.Name);
                    break;
                case (Code.Call or Code.Callvirt, MethodReference getter)
                    when World.Of(method)?.Find(getter) is { IsGetter: true } own && own.Has("CompilerGeneratedAttribute"):
                    tested.Add(own.Name);
                    break;
                case (Code.Ldarg, _) when instruction.Argument() is { } number:
                    tested.Add($"{number}");
                    break;
                case (_, MethodReference callee) when instruction.IsCall() && IsForThrowing(callee):
                case (
                    Code.Brtrue
                        or Code.Brfalse
                        or Code.Br
                        or Code.Ret
                        or Code.Nop
                        or Code.Throw
                        or Code.Ldstr
                        or Code.Ldtoken
                        or Code.Volatile,
                    _
                ):
                    break;
                default:
                    return null;
            }
        }

        return tested;
    }

    private static bool IsForThrowing(MethodReference method) =>
        method.DeclaringType.Namespace is "System" or "System.Reflection"
        && (
            method.DeclaringType.Name.EndsWith("Exception", StringComparison.Ordinal)
                ? method.Name is ".ctor" or "ThrowIf" or "ThrowIfNull"
                : method.Name is "GetType" or "GetTypeFromHandle" or "get_Name" or "get_FullName"
        );
}
