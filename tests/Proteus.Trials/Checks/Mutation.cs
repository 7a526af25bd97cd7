using System.Text.RegularExpressions;
using Mono.Cecil;
using Mono.Cecil.Cil;
using Mono.Cecil.Rocks;

namespace Proteus.Trials.Checks;

/// <summary>One fault that can be seeded in a method. The sites are found by the shape of the IL, with no help from the product.</summary>
/// <param name="At">The instruction that yields the pointer; unused for a lock.</param>
internal sealed partial record Mutation(string Kind, string Assembly, int Token, string Class, string Method, int At)
{
    public const string LockRemoved = "lock removed";
    public const string PointerEscapes = "pointer escapes";

    /// <summary>Every method that takes and releases a lock, and every place that makes a pointer to the stack or out of a fixed statement.</summary>
    public static IEnumerable<Mutation> In(ModuleDefinition module)
    {
        foreach (var method in module.GetTypes().SelectMany(t => t.Methods).Where(m => m.HasBody))
        {
            var owner = method.DeclaringType;
            while (owner.DeclaringType != null)
            {
                owner = owner.DeclaringType;
            }

            var name = SourceName().Match($"{method.Name} {method.DeclaringType.Name}") is { Success: true } generated
                ? generated.Groups[1].Value
                : method.Name;
            Mutation At(string kind, int at) =>
                new(kind, module.Name, method.MetadataToken.ToInt32(), owner.FullName.Split('`')[0], name, at);
            var locks = method.Body.Instructions.Where(IsLockCall).Select(i => (MethodReference)i.Operand).ToList();
            if (locks.Any(IsRelease) && !locks.All(IsRelease) && locks.All(c => c.ReturnType.MetadataType == MetadataType.Void))
            {
                yield return At(LockRemoved, 0);
            }

            foreach (var (at, _) in method.Body.Instructions.Index().Where(i => MakesPointer(method, i.Item)))
            {
                yield return At(PointerEscapes, at);
            }
        }
    }

    public void Seed(ModuleDefinition module)
    {
        var body = ((MethodDefinition)module.LookupToken(Token)).Body;
        body.SimplifyMacros();
        if (Kind == LockRemoved)
        {
            RemoveLocks(body);
        }
        else
        {
            Leak(module, body);
        }
    }

    private static bool IsRelease(MethodReference call) =>
        call.Name.StartsWith("Exit", StringComparison.Ordinal) || call.Name.EndsWith("Unlock", StringComparison.Ordinal);

    private static bool IsLockCall(Instruction instruction) =>
        instruction.Operand is MethodReference call && LockCalls().IsMatch($"{call.DeclaringType.Name}.{call.Name}");

    private static bool MakesPointer(MethodDefinition method, Instruction instruction) =>
        instruction.OpCode == OpCodes.Localloc
        || (
            instruction.OpCode == OpCodes.Conv_U
            && instruction.Previous.OpCode.Code switch
            {
                Code.Ldloca or Code.Ldloca_S => true,
                Code.Ldelema => method.Body.Variables.Any(v => v.VariableType is PinnedType { ElementType.IsArray: true }),
                _ => instruction.Previous.Previous?.Previous?.Operand is MethodReference { Name: "GetPinnableReference" },
            }
        );

    private static void RemoveLocks(MethodBody body)
    {
        foreach (var instruction in body.Instructions.Where(IsLockCall).ToList())
        {
            // A lock statement keeps its object in a variable, which a removal in the source would not leave behind.
            var call = (MethodReference)instruction.Operand!;
            if (call.Parameters.Count == 2 && instruction.Previous.Previous.Operand is VariableDefinition kept)
            {
                var store = body.Instructions.Last(i => i.OpCode == OpCodes.Stloc && i.Operand == kept && i.Offset <= instruction.Offset);
                (store.OpCode, store.Operand) = (OpCodes.Pop, null);
            }

            (instruction.OpCode, instruction.Operand) = (OpCodes.Pop, null);
            for (var n = 1; n < call.Parameters.Count + (call.HasThis ? 1 : 0); n++)
            {
                body.GetILProcessor().InsertAfter(instruction, Instruction.Create(OpCodes.Pop));
            }
        }
    }

    /// <summary>Leaves the pointer in a static, directly, through a helper or inside a new object.</summary>
    private void Leak(ModuleDefinition module, MethodBody body)
    {
        var (types, pointer) = (module.TypeSystem, new PointerType(module.TypeSystem.Byte));
        var leak = new TypeDefinition("", $"Leak{Token}", TypeAttributes.NotPublic, types.Object);
        module.Types.Add(leak);
        var (last, holder, inside) = (
            new FieldDefinition("Last", FieldAttributes.Public | FieldAttributes.Static, pointer),
            new FieldDefinition("Holder", FieldAttributes.Public | FieldAttributes.Static, leak),
            new FieldDefinition("Inside", FieldAttributes.Public, pointer)
        );
        Array.ForEach([last, holder, inside], leak.Fields.Add);
        MethodDefinition Define(string name, MethodAttributes attributes, params Instruction[] code)
        {
            var method = new MethodDefinition(name, MethodAttributes.Public | attributes, types.Void)
            {
                Parameters = { new ParameterDefinition(pointer) },
            };
            Array.ForEach([.. code, Instruction.Create(OpCodes.Ret)], method.Body.Instructions.Add);
            leak.Methods.Add(method);
            return method;
        }

        var keep = Define("Keep", MethodAttributes.Static, Instruction.Create(OpCodes.Ldarg_0), Instruction.Create(OpCodes.Stsfld, last));
        var constructor = Define(
            ".ctor",
            MethodAttributes.SpecialName | MethodAttributes.RTSpecialName,
            Instruction.Create(OpCodes.Ldarg_0),
            Instruction.Create(OpCodes.Ldarg_1),
            Instruction.Create(OpCodes.Stfld, inside)
        );
        Instruction[] store = ((Token + At) % 3) switch
        {
            0 => [Instruction.Create(OpCodes.Stsfld, last)],
            1 => [Instruction.Create(OpCodes.Call, keep)],
            _ => [Instruction.Create(OpCodes.Newobj, constructor), Instruction.Create(OpCodes.Stsfld, holder)],
        };
        foreach (var added in store.Prepend(Instruction.Create(OpCodes.Dup)).Reverse())
        {
            body.GetILProcessor().InsertAfter(At, added);
        }
    }

    [GeneratedRegex(
        @"^(Monitor\.(Try)?(Enter|Exit)|ReaderWriterLockSlim\.(Try)?(Enter|Exit)\w+|\w+Lock\.(Try)?(Read|Write)(Lock|Unlock))$"
    )]
    private static partial Regex LockCalls();

    [GeneratedRegex(@"<+([^<>]+)>")]
    private static partial Regex SourceName();
}
