namespace Proteus.Tooling.Il;

internal enum Throws
{
    Nothing,
    OnlyCancellation,
    Anything,
}

/// <summary>What an instruction may throw, short of running out of memory.</summary>
internal static class Throwing
{
    public static Throws At(Flow flow, int index) =>
        flow.Code[index] switch
        {
            { OpCode.OpCodeType: OpCodeType.Prefix }
            or { OpCode.FlowControl: FlowControl.Branch or FlowControl.Cond_Branch or FlowControl.Return } => Throws.Nothing,
            var i
                when i.Local() != null
                    || i.Argument() != null
                    || i.Kind()
                        is Code.Nop
                            or Code.Ldc_I4
                            or Code.Ldc_I8
                            or Code.Ldstr
                            or Code.Ldnull
                            or Code.Dup
                            or Code.Pop
                            or Code.Initobj
                            or Code.Ceq
                            or Code.Add
                            or Code.Sub
                            or Code.Isinst => Throws.Nothing,
            { Operand: FieldReference field, OpCode.Code: Code.Ldfld or Code.Ldflda or Code.Stfld } i
                when Names.IsNumbered(field.DeclaringType.Name)
                    || (i.OpCode.Code != Code.Stfld && flow.Method.HasThis && i.Previous?.Argument() == 0) => Throws.Nothing,
            { Operand: MethodReference { Name: "GetResult" } }
                when StateMachines.IsMoveNext(flow.Method) && IsTimer(flow.Code[StateMachines.AwaitedCall(flow, index)]) =>
                Throws.OnlyCancellation,
            { Operand: MethodReference { DeclaringType.FullName: "Proteus.Suspensions" } } => Throws.Nothing,
            _ => Throws.Anything,
        };

    public static bool IsSureToCatch(ExceptionHandler handler, Throws thrown) =>
        handler.HandlerType == ExceptionHandlerType.Catch
        && (
            handler.CatchType.FullName is "System.Object" or "System.Exception"
            || (thrown == Throws.OnlyCancellation && handler.CatchType.FullName == "System.OperationCanceledException")
        );

    private static bool IsTimer(Instruction call) =>
        call.Operand is MethodReference method
        && (method.DeclaringType.Name, method.Name)
            is
                ("Task", "Delay")
                or
                ("SemaphoreSlim", "WaitAsync")
                or
                ("PeriodicTimer", "WaitForNextTickAsync");
}
