using Proteus.Tooling.Diff;

namespace Proteus.Tooling.Plan;

/// <summary>
/// A serializer reads a type by reflection, which sees only real members. So a type that reaches one, and
/// whose properties change, must become a new runtime type.
/// </summary>
internal sealed class Serialization(Shapes shapes)
{
    private static readonly string[] Serializers =
    [
        "System.Text.Json",
        "System.Net.Http.Json",
        "Newtonsoft.Json",
        "System.Xml.XmlSerializer",
        "System.Runtime.Serialization",
        "MessagePack",
        "YamlDotNet",
        "protobuf-net",
        "Microsoft.AspNetCore",
    ];

    private readonly Matching matching = shapes.Matching;
    private bool takesAnyObject;

    public void ReplaceChangedTypes()
    {
        var changed = shapes
            .Pairs.Union(shapes.UpdatedPairs)
            .Where(p => !p.New.IsInterface && !Names.IsGenerated(p.New) && !IsSerializer(p.New.AssemblyName()))
            .Where(p => DataChanges(p.Old, p.New) || !LoadedShape.ShowsDataOf(p.Old, shapes.Baseline))
            .Select(p => p.New)
            .ToList();
        var reached = changed.Count > 0 ? Reached() : [];
        foreach (var type in changed.Where(t => reached.Contains(t) || HasSerializerAttributes(t) || (takesAnyObject && IsPlainRecord(t))))
        {
            shapes.Replace(type, "a serializer reads its members");
        }
    }

    /// <summary>A serializer takes fields straight from an object, and runs none of the program's code for them.</summary>
    public bool ReadsFieldsOf(IReadOnlyList<TypeDefinition> classes) =>
        classes.SelectMany(DataMembers).OfType<FieldDefinition>().Any(f => !f.IsLiteral)
        && (Reached().Overlaps(classes) || takesAnyObject || classes.Any(HasSerializerAttributes));

    private static bool IsSerializer(string assembly) => Serializers.Any(s => assembly.StartsWith(s, StringComparison.Ordinal));

    private static IEnumerable<IMemberDefinition> DataMembers(TypeDefinition type) =>
        type
            .Properties.Where(p => p.HasThis && (p.GetMethod?.IsPublic == true || Attributes.Of(p).Any(Attributes.IsForSerializer)))
            .Concat<IMemberDefinition>(
                type.Fields.Where(f => f.IsLiteral || (!f.IsStatic && (f.IsPublic || Attributes.Of(f).Any(Attributes.IsForSerializer))))
            );

    private static TypeReference TypeOf(IMemberDefinition member) =>
        (member as PropertyDefinition)?.PropertyType ?? ((FieldDefinition)member).FieldType;

    /// <summary>Where the serializer is given objects of any class, these are the ones that it may well meet.</summary>
    private static bool IsPlainRecord(TypeDefinition type) =>
        type.Methods.All(m => m.IsSpecialName || m.IsStatic || m.Name == "ToString" || m.Has("CompilerGeneratedAttribute"));

    private static bool HasSerializerAttributes(TypeDefinition type) =>
        DataMembers(type).Append(type).SelectMany(Attributes.Of).Any(Attributes.IsForSerializer);

    private bool DataChanges(TypeDefinition old, TypeDefinition now)
    {
        var (before, after) = (DataMembers(old).ToList(), DataMembers(now).ToList());
        return before.Count != after.Count
            || Attributes.Differences(old, now).Any(Attributes.IsForSerializer)
            || before
                .Zip(after)
                .Any(m =>
                    m.First.Name != m.Second.Name
                    || !matching.Same(TypeOf(m.First), TypeOf(m.Second))
                    || shapes.MentionsReplaced(TypeOf(m.Second))
                    || Attributes.Differences(m.First, m.Second).Count > 0
                    || ((m.First as PropertyDefinition)?.SetMethod == null) != ((m.Second as PropertyDefinition)?.SetMethod == null)
                    || ((m.First as PropertyDefinition)?.GetMethod ?? m.First) is var stored
                        && stored is not FieldDefinition { IsLiteral: true }
                        && !shapes.Baseline.IsInPlace(stored)
                );
    }

    private HashSet<TypeDefinition> Reached()
    {
        var pending = new Stack<TypeReference>();
        var wrappers = new HashSet<MethodDefinition>();
        var methods = matching
            .New.TypesIn(matching.New.WithDependents(shapes.Affected))
            .Where(t => !IsSerializer(t.AssemblyName()))
            .SelectMany(t => t.Methods)
            .Where(m => m.HasBody)
            .ToList();

        // A method that hands any object on to a serializer is one for its callers, so this runs until it finds no more.
        for (var known = -1; wrappers.Count > known;)
        {
            known = wrappers.Count;
            foreach (var method in methods)
            {
                var passed = PassedToSerializer(method, wrappers).ToList();
                passed.ForEach(pending.Push);
                takesAnyObject |=
                    passed.Any(t => t.MetadataType == MetadataType.Object)
                    && !method.Parameters.Any(p => p.ParameterType.MetadataType == MetadataType.Object)
                    && !StateMachines.IsMoveNext(method);
                _ = passed.Any(t => t.ContainsGenericParameter || t.MetadataType == MetadataType.Object) && wrappers.Add(method);
            }
        }

        var subtypes = shapes.Types.Union(shapes.UpdatedPairs.Select(p => p.New)).ToLookup(t => matching.New.Find(t.BaseType));
        var reached = new HashSet<TypeDefinition>();
        while (pending.TryPop(out var next))
        {
            takesAnyObject |=
                next is not (GenericParameter or { MetadataType: MetadataType.Object })
                && next.Parts().Any(p => p.MetadataType == MetadataType.Object);
            foreach (var type in next.Parts().Select(matching.New.Find).OfType<TypeDefinition>().Where(reached.Add))
            {
                takesAnyObject |= DataMembers(type).Any(m => TypeOf(m).MetadataType == MetadataType.Object);
                DataMembers(type)
                    .Select(TypeOf)
                    .Concat(subtypes[type])
                    .Append(type.BaseType)
                    .OfType<TypeReference>()
                    .ToList()
                    .ForEach(pending.Push);
            }
        }

        return reached;
    }

    private IEnumerable<TypeReference> PassedToSerializer(MethodDefinition method, HashSet<MethodDefinition> wrappers)
    {
        bool Takes(MethodReference callee) =>
            IsSerializer(callee.DeclaringType.ScopeName())
            || (
                matching.New.Find(callee) is { } found && (wrappers.Contains(found) || wrappers.Contains(StateMachines.MoveNextOf(found)!))
            );

        var calls = method.Body.Instructions.Where(i => i.IsCall() && Takes((MethodReference)i.Operand)).ToList();
        var flow = calls.Count > 0 ? Flow.Of(method) : null!;
        IEnumerable<TypeReference> Passed(int at) =>
            Enumerable
                .Range(0, flow.Code[at].Pops(method))
                .SelectMany(n => flow.Producers(at, n))
                .SelectMany(p =>
                    flow.Code[p] switch
                    {
                        {
                            Operand: MethodReference
                            {
                                Name: "GetTypeFromHandle" or ".ctor",
                                Parameters: [.., { ParameterType.IsValueType: true }]
                            }
                        } when p < at => Passed(p).Append(flow.TypeOf(p)!),
                        { OpCode.Code: Code.Ldftn, Operand: MethodReference handler } => handler.SignatureTypes(),
                        _ => flow.TypeOf(p) is { } type ? [type] : [],
                    }
                );

        // A controller's or hub's methods are called with deserialized arguments.
        var isEndpoint =
            method.IsPublic
            && !method.IsConstructor
            && matching
                .NewHierarchy.Chain(method.DeclaringType)
                .Any(a => a.Type.BaseType != null && IsSerializer(a.Type.BaseType.ScopeName()));
        return calls
            .SelectMany(c => Passed(flow[c]).Concat((c.Operand as GenericInstanceMethod)?.GenericArguments ?? []))
            .Concat(isEndpoint ? method.SignatureTypes() : []);
    }
}
