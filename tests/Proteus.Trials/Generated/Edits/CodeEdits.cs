using Proteus.Trials.Generated.Model;

namespace Proteus.Trials.Generated.Edits;

/// <summary>Edits to methods that are not virtual, and to lambdas.</summary>
internal sealed class CodeEdits(ProgramShape program, Dice dice, Claims claims)
{
    public Edit[] All =>
    [
        new("method body changed", ChangeBody),
        new("method added", AddMethod),
        new("method removed", RemoveMethod),
        new("signature changed", ChangeSignature),
        new("generic, iterator or async body changed", () => ChangeFunction(FunctionKind.Generic, FunctionKind.Iterator, FunctionKind.Async)),
        new("lambda body changed", () => ChangeFunction(FunctionKind.Query, FunctionKind.StoredLambda, FunctionKind.StoredClosure)),
        new("lambda added", AddLambda),
        new("static method added", AddFunction),
    ];

    private ClassShape AnyClass() => dice.Pick(program.Classes)!;

    private string? ChangeBody()
    {
        var shape = AnyClass();
        if (dice.Pick(shape.Methods.Concat(shape.Virtuals)) is not { } method)
        {
            return null;
        }

        method.Factor += dice.Number();
        return method.Name;
    }

    private string AddMethod()
    {
        var method = dice.Method("Compute");
        claims.Take(method);
        AnyClass().Methods.Insert(0, method);
        return method.Name;
    }

    private string? RemoveMethod()
    {
        var methods = AnyClass().Methods;
        return dice.Pick(methods) is { } method && claims.Take(method) && methods.Remove(method) ? method.Name : null;
    }

    private string? ChangeSignature()
    {
        if (dice.Pick(AnyClass().Methods) is not { } method || !claims.Take(method))
        {
            return null;
        }

        method.ParameterTypes = dice.Pick<string[]>([["long"], ["int", "int"], ["double", "long"]])!;
        return $"{method.Name}({string.Join(", ", method.ParameterTypes)})";
    }

    private string? ChangeFunction(params FunctionKind[] kinds)
    {
        if (dice.Pick(program.Functions.Where(function => kinds.Contains(function.Kind))) is not { } function)
        {
            return null;
        }

        function.Factors[^1] += dice.Number();
        return function.Name;
    }

    private string? AddLambda()
    {
        var query = dice.Pick(program.Functions.Where(function => function.Kind == FunctionKind.Query));
        query?.Factors.Insert(0, dice.Number());
        return query?.Name;
    }

    /// <summary>It goes first, so that the compiler renumbers every lambda and state machine after it.</summary>
    private string AddFunction()
    {
        var function = dice.Function(dice.Pick(Enum.GetValues<FunctionKind>()));
        program.Functions.Insert(0, function);
        return function.Name;
    }
}
