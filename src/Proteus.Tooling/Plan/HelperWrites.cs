using Proteus.Tooling.Diff;
using Proteus.Tooling.Plan.Unset;

namespace Proteus.Tooling.Plan;

/// <summary>Follows an object under construction into every method that it is handed to, to see which set a field.</summary>
/// <param name="type">The object's class, which decides its virtual calls.</param>
internal sealed class HelperWrites(Matching matching, FieldDefinition field, TypeDefinition type)
{
    /// <summary>The method that a call runs for the object.</summary>
    public MethodDefinition? Target(Instruction call, bool isOnObject)
    {
        var reference = (MethodReference)call.Operand;
        var named = matching.New.Find(reference);
        if (!isOnObject || call.OpCode.Code != Code.Callvirt || named is not { IsVirtual: true })
        {
            return named;
        }

        var owner = matching.NewHierarchy.Supertypes(type).FirstOrDefault(a => a.Type == named.DeclaringType).Instance;
        return owner == null ? named : matching.NewHierarchy.Implementation(type, new Slot(named, owner))?.Method ?? named;
    }

    /// <summary>Whether a call in an instance method of the object may set the field, however indirectly.</summary>
    public bool IsSetBy(MethodDefinition caller, Instruction call)
    {
        var seen = Handed(caller, 0, call).ToHashSet();
        var pending = new Stack<(MethodDefinition Method, int Argument)>(seen);
        while (pending.TryPop(out var next))
        {
            var body = StateMachines.MoveNextOf(next.Method) ?? next.Method;
            foreach (var instruction in body.Instructions())
            {
                if (Assigns(body, instruction) && IsObject(body, next.Argument, Flow.Of(body)[instruction], 0))
                {
                    return true;
                }

                foreach (var callee in Handed(body, next.Argument, instruction).Where(seen.Add))
                {
                    pending.Push(callee);
                }
            }
        }

        return false;
    }

    private static bool IsObject(MethodDefinition method, int argument, int at, int operand)
    {
        // A state machine keeps each argument in a field.
        var isMachine = StateMachines.IsMoveNext(method);
        return Sources.Of(method).Of(at, operand)
            .Select(source => method.Body.Instructions[source])
            .Any(made => isMachine
                ? made.Operand is FieldReference kept && Names.IsNumbered(kept.DeclaringType.Name)
                : made.Argument() == argument);
    }

    private bool Assigns(MethodDefinition method, Instruction instruction)
    {
        if (instruction.Operand is not FieldReference target || target.Name != field.Name || matching.New.Find(target) != field)
        {
            return false;
        }

        var flow = Flow.Of(method);
        return instruction.OpCode.Code == Code.Stfld
            || (instruction.OpCode.Code == Code.Ldflda
                && flow.Consumers(flow[instruction]).Any(c => Stores.AssignsThrough(flow.Code[c.User], c.Operand)));
    }

    private IEnumerable<(MethodDefinition Method, int Argument)> Handed(MethodDefinition caller, int argument, Instruction call)
    {
        if (!call.IsCall() || matching.New.Find((MethodReference)call.Operand) == null)
        {
            yield break;
        }

        var at = Flow.Of(caller)[call];
        var first = call.OpCode.Code == Code.Newobj ? 1 : 0;
        for (var operand = 0; operand < call.Pops(caller); operand++)
        {
            if (IsObject(caller, argument, at, operand) && Target(call, operand + first == 0) is { HasBody: true } callee)
            {
                yield return (callee, operand + first);
            }
        }
    }
}
