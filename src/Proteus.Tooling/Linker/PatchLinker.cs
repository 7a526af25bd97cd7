using Proteus.Tooling.Plan;

namespace Proteus.Tooling.Linker;

/// <summary>A patch's modules, written, with where everything went.</summary>
/// <param name="Bodies">For each old method that is redirected, the static method that it now calls.</param>
internal sealed record LinkedPatch(
    IReadOnlyList<(string Owner, PatchModule Module)> Modules,
    Homes Homes,
    IReadOnlyDictionary<MethodDefinition, MethodDefinition> Bodies,
    IReadOnlyDictionary<ExtensionPlan, TypeDefinition> Extensions,
    IReadOnlyDictionary<HolderPlan, TypeDefinition> Holders
);

/// <summary>Writes a plan's new and changed code, bound to the types that the process already has.</summary>
internal sealed class PatchLinker
{
    private readonly UpdatePlan plan;
    private readonly Shapes shapes;
    private readonly Homes homes;
    private readonly bool isRehearsal;
    private readonly Dictionary<string, PatchBuilder> patches = [];
    private readonly Queue<(MethodDefinition Source, MethodDefinition Target, bool IsRedirect)> bodies = [];

    private PatchLinker(UpdatePlan plan, bool isRehearsal) =>
        (this.plan, shapes, homes, this.isRehearsal) = (plan, plan.Shapes, new Homes(plan), isRehearsal);

    /// <param name="isRehearsal">The patch will be loaded and never committed, so it must use up no assembly's name.</param>
    public static LinkedPatch Link(UpdatePlan plan, bool isRehearsal) => new PatchLinker(plan, isRehearsal).Link();

    private LinkedPatch Link()
    {
        // Types come first and members next, since anything may mention anything.
        var fresh = shapes.Types.Where(t => !shapes.IsKept(t)).Concat(plan.AddedTypes).ToList();
        fresh.ForEach(t => homes.Place(t, PatchFor(t).ContainerFor(t)));
        var state = new StateClasses(plan, homes, PatchFor);
        state.Declare();
        fresh.ForEach(DeclareMembers);
        plan.AddedMethods.ForEach(DeclareTwin);
        var redirects = plan.Redirects.ToDictionary(r => r.Key, r => Twin(r.Value, isRedirect: true));
        state.Connect();

        var adapters = new Adapters(DeclareTwin);
        while (bodies.TryDequeue(out var next))
        {
            var patch = PatchFor(next.Source.DeclaringType);
            new MemberCopier(patch.Binder, homes).Attributes(next.Source, next.Target, a =>
                !next.IsRedirect || a.AttributeType.Name != "UnmanagedCallersOnlyAttribute"
            );
            if (next.Source.HasBody)
            {
                new BodyLinker(next.Source, next.Target, patch, plan, homes, adapters).Link(next.IsRedirect);
            }
        }

        foreach (var type in fresh)
        {
            new MemberCopier(PatchFor(type).Binder, homes).Details(type, homes.Of(type));
            new RetiredSlots(shapes, homes).Fill(type, homes.Of(type), PatchFor(type).Binder);
        }

        foreach (var field in homes.Placed.OfType<FieldDefinition>())
        {
            new MemberCopier(PatchFor(field.DeclaringType).Binder, homes).Attributes(field, homes.Of(field));
        }

        plan.AssembliesWithNewResources.ToList().ForEach(name => PatchFor(shapes.Matching.New.Module(name)!));
        return new LinkedPatch(
            [.. patches.Select(p => (p.Key, Write(p.Key, p.Value, fresh)))],
            homes,
            redirects,
            state.Extensions,
            state.Holders
        );
    }

    /// <summary>Code on an old type goes with the type's successor.</summary>
    private PatchBuilder PatchFor(TypeDefinition type) =>
        World.Of(type) != shapes.Matching.Old
            ? PatchFor(type.Module)
            : PatchFor(
                shapes.Matching.NewOf(type) ?? (type.IsNested ? type.DeclaringType : plan.Handovers.First().Value.MoveNext.DeclaringType)
            );

    private PatchBuilder PatchFor(ModuleDefinition source)
    {
        var name = source.Assembly.Name.Name;
        if (!patches.TryGetValue(name, out var patch))
        {
            var takesName =
                !isRehearsal
                && name != TransformerSet.AssemblyName
                && !shapes.Baseline.ModulesOf(name).Any()
                && !shapes.Baseline.TakenNames.Contains(name);
            patch = patches[name] = new PatchBuilder(
                source,
                takesName ? name : $"{name}.Patch{shapes.Baseline.NextUpdate}",
                takesName,
                shapes,
                homes
            )
            {
                Siblings = patches.Values,
            };
        }

        return patch;
    }

    private void DeclareMembers(TypeDefinition model)
    {
        var (type, copier) = (homes.Of(model), new MemberCopier(PatchFor(model).Binder, homes));
        copier.Header(model, type);
        foreach (var field in model.Fields.Where(f => homes.Find(f) == null))
        {
            homes.Place(field, copier.Field(field, type, writable: false));
        }

        if (plan.Deferring.Contains(model))
        {
            type.Fields.Add(
                new FieldDefinition(
                    Runtime.State.Deferred.SlotName,
                    FieldAttributes.Private | FieldAttributes.NotSerialized,
                    type.Module.TypeSystem.Object
                )
            );
        }

        // A replacement's statics are the old type's and its holder's, so its own static constructor must not run.
        var keepsStatics = shapes.Matching.OldOf(model)?.GenericParameters.Count == model.GenericParameters.Count;
        foreach (var method in model.Methods.Where(m => !(keepsStatics && m is { IsConstructor: true, IsStatic: true })))
        {
            homes.Place(method, copier.Method(method, type));
            bodies.Enqueue((method, homes.Of(method), false));
        }
    }

    private void DeclareTwin(MethodDefinition method) => homes.Place(method, Twin(method, isRedirect: false));

    private MethodDefinition Twin(MethodDefinition method, bool isRedirect)
    {
        if (method.IsSynchronized && !isRedirect)
        {
            throw new ProteusException(
                Diagnostic.At(
                    Problem.UnsupportedChange,
                    method,
                    "A synchronized method cannot be added to an existing type. Use a lock statement."
                )
            );
        }

        var patch = PatchFor(method.DeclaringType);
        var twin = new MemberCopier(patch.Binder, homes).Twin(method, patch.ContainerFor(method.DeclaringType));
        bodies.Enqueue((method, twin, isRedirect));
        return twin;
    }

    private PatchModule Write(string owner, PatchBuilder patch, List<TypeDefinition> fresh)
    {
        var isWhole = shapes.Matching.Old.Image(owner) == null;
        new MemberCopier(patch.Binder, homes).Attributes(patch.Source.Assembly, patch.Module.Assembly, a =>
            isWhole
            || a.AttributeType.Name
                is "RuntimeCompatibilityAttribute"
                    or "DisableRuntimeMarshallingAttribute"
                    or "DefaultDllImportSearchPathsAttribute"
                    or "AssemblyInformationalVersionAttribute"
                    or "AssemblyFileVersionAttribute"
                    or "NeutralResourcesLanguageAttribute"
        );

        // A fresh type finds resources through its own assembly.
        if (
            plan.AssembliesWithNewResources.Contains(owner)
            || fresh.Any(t => t.Module == patch.Source && (isWhole || !Names.IsGenerated(t)))
        )
        {
            patch
                .Source.Resources.OfType<EmbeddedResource>()
                .ToList()
                .ForEach(r => patch.Module.Resources.Add(new EmbeddedResource(r.Name, r.Attributes, r.GetResourceData())));
        }

        var (image, symbols) = patch.Write(
            shapes.Baseline.Loaded.Images.Select(i => i.Name).Concat(patches.Values.Select(p => p.Module.Assembly.Name.Name))
        );
        var user = shapes
            .Matching.New.Images.FirstOrDefault(i => i.References.Contains(owner) && shapes.Baseline.ModulesOf(i.Name).Any())
            ?.Name
            ?? "";
        return new PatchModule(
            patch.Module.Assembly.Name.Name,
            shapes.Baseline.ModulesOf(owner).Concat(shapes.Baseline.ModulesOf(user)).FirstOrDefault() ?? "",
            image,
            symbols
        );
    }
}
