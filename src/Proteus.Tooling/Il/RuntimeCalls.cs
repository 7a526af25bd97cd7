using Proteus.Runtime.Hosting;
using Proteus.Runtime.State;

namespace Proteus.Tooling.Il;

/// <summary>References to what a patch calls in the Proteus runtime and the core library. A patch of any later version may rely on these.</summary>
internal sealed class RuntimeCalls(ModuleDefinition module)
{
    public static readonly AssemblyNameReference Assembly = new(
        typeof(Extension).Assembly.GetName().Name,
        typeof(Extension).Assembly.GetName().Version
    );

    public TypeReference ExtensionType => TypeOf(typeof(Extension));

    public TypeReference ListedExtensionType => new("", nameof(Extension.Listed), module, null) { DeclaringType = ExtensionType };

    public MethodReference HandOver => Static(TypeOf(typeof(Handover)), nameof(Handover.Link), module.TypeSystem.Void, Object, Object);

    public MethodReference WithTask => Static(TypeOf(typeof(Handover)), nameof(Handover.WithTask), Object, Object);

    public MethodReference FailCall => Static(TypeOf(typeof(Handover)), nameof(Handover.Fail), module.TypeSystem.Void, Object, Object);

    public MethodReference Clone => Static(ExtensionType, nameof(Extension.Clone), Object, Object);

    public MethodReference CompleteDeferred => Static(TypeOf(typeof(Deferred)), nameof(Deferred.Complete), module.TypeSystem.Void, Object);

    public MethodReference NoCounterpart => Static(TypeOf(typeof(Converter)), nameof(Converter.NoCounterpart), Object, module.TypeSystem.String);

    public MethodReference BuildHost => Static(TypeOf(typeof(Host)), nameof(Host.Build), Object, Object);

    public MethodReference BeginStatics =>
        Static(TypeOf(typeof(Statics)), nameof(Statics.Begin), module.TypeSystem.Void, TypeHandle, module.TypeSystem.Int32);

    public MethodReference StaticsPredate =>
        Static(TypeOf(typeof(Statics)), nameof(Statics.Predates), module.TypeSystem.Boolean, TypeHandle, module.TypeSystem.Int32);

    public MethodReference RunClassConstructor => Static(Helpers, "RunClassConstructor", module.TypeSystem.Void, TypeHandle);

    public MethodReference Allocate => Static(Helpers, "GetUninitializedObject", Object, SystemType);

    public MethodReference TypeFromHandle => Static(SystemType, "GetTypeFromHandle", SystemType, TypeHandle);

    public MethodReference CheckNotNull => Static(ExtensionType, nameof(Extension.CheckNotNull), module.TypeSystem.Void, Object);

    public MethodReference AssemblyOfType =>
        Synthetic.CoreMethod(module, "System.Type", "get_Assembly", true, Synthetic.CoreType(module, "System.Reflection.Assembly"));

    private TypeReference Object => module.TypeSystem.Object;

    private TypeReference SystemType => Synthetic.CoreType(module, "System.Type");

    private TypeReference TypeHandle => Synthetic.CoreType(module, "System.RuntimeTypeHandle", isValueType: true);

    private TypeReference Helpers => Synthetic.CoreType(module, "System.Runtime.CompilerServices.RuntimeHelpers");

    /// <summary>Takes a value and the update's number.</summary>
    public MethodReference Convert(TypeReference from, TypeReference to)
    {
        var method = Static(TypeOf(typeof(Converter)), nameof(Converter.Convert), Object);
        Array.ForEach(["TOld", "TNew"], name => method.GenericParameters.Add(new GenericParameter(name, method)));
        method.ReturnType = method.GenericParameters[1];
        method.Parameters.Add(new ParameterDefinition(method.GenericParameters[0]));
        method.Parameters.Add(new ParameterDefinition(module.TypeSystem.Int32));
        return method.Of([from, to]);
    }

    public MethodReference Live(TypeReference type) => FromHost(nameof(Host.Live), type);

    public MethodReference Resolve(TypeReference service, bool isOptional) => FromHost(isOptional ? nameof(Host.Resolve) : nameof(Host.Require), service);

    public static bool IsResolve(MethodReference method) =>
        method.Name is nameof(Host.Resolve) or nameof(Host.Require) && method.DeclaringType.ScopeName() == Assembly.Name;

    public MethodReference ExtensionOf(TypeReference fields) =>
        Access(fields) is var (type, parameter) ? Static(type, nameof(Extension.Access<>.Of), parameter, Object) : null!;

    public MethodReference CreateExtension(TypeReference fields) =>
        Static(Access(fields).Type, nameof(Extension.Access<>.Create), module.TypeSystem.Void, Object);

    public MethodReference ExtensionInSlot(TypeReference fields) =>
        Access(fields) is var (type, parameter) ? Static(type, nameof(Extension.Access<>.InSlot), parameter, Object, Object) : null!;

    public MethodReference CreateExtensionInSlot(TypeReference fields) =>
        Static(Access(fields).Type, nameof(Extension.Access<>.CreateInSlot), module.TypeSystem.Void, new ByReferenceType(Object));

    private static MethodReference Static(TypeReference owner, string name, TypeReference returns, params TypeReference[] parameters)
    {
        var method = new MethodReference(name, returns, owner);
        Array.ForEach(parameters, p => method.Parameters.Add(new ParameterDefinition(p)));
        return method;
    }

    private MethodReference FromHost(string name, TypeReference result)
    {
        var method = Static(TypeOf(typeof(Host)), name, Object);
        method.GenericParameters.Add(new GenericParameter("T", method));
        method.ReturnType = method.GenericParameters[0];
        return method.Of([result]);
    }

    private (TypeReference Type, GenericParameter Parameter) Access(TypeReference fields)
    {
        var type = new TypeReference("", typeof(Extension.Access<>).Name, module, null) { DeclaringType = ExtensionType };
        type.GenericParameters.Add(new GenericParameter("TFields", type));
        return (type.Of([fields]), type.GenericParameters[0]);
    }

    private TypeReference TypeOf(Type type) => new(type.Namespace, type.Name, module, Assembly);
}
