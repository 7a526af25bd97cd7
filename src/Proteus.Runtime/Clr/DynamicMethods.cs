using System.Collections;
using System.Reflection;
using System.Runtime.CompilerServices;
using Proteus.Runtime.Channel;

namespace Proteus.Runtime.Clr;

/// <summary>
/// Recompiles dynamic methods, such as compiled expression trees. ReJIT does not reach them, so they would
/// keep what they had inlined. The types are named by string so that this class loads no emit assembly.
/// </summary>
internal static class DynamicMethods
{
    /// <summary>Reflection's stubs call this to keep the JIT from inlining their target.</summary>
    private const string NoInliningMark = "NextCallReturnAddress";

    private static readonly Type Method = Internals.CoreType("System.Reflection.Emit.DynamicMethod");

    // A thread may still be in the old code, which lives as long as its handle and resolver.
    private static readonly ConditionalWeakTable<object, List<object?>> Retired = [];
    private static readonly ConditionalWeakTable<object, object?> Keepers = [];

    /// <summary>Code can only name DynamicMethod through one of these, apart from reflection itself.</summary>
    public static bool MayExist =>
        Modules.Loaded.Any(a => Modules.NameOf(a) is "System.Reflection.Emit.Lightweight" or "System.Reflection.Emit.ILGeneration");

    /// <summary>The stubs that these two classes generate inline. Those of <c>MethodInfo.Invoke</c> do not.</summary>
    public static bool HasUsedInvokers =>
        typeof(MethodInvoker).GetMethods(Internals.Declared)
            .Concat(typeof(ConstructorInvoker).GetMethods(Internals.Declared))
            .Any(m => !Agent.HasNeverRun(Modules.IdOf(m), isNeverInlined: true));

    public static void Verify()
    {
        Array.ForEach(["_methodHandle", "_resolver"], name => Internals.Field(Method, name));
        Array.ForEach(["_target", "_methodPtr", "_methodPtrAux", "_methodBase"], name => Internals.Field(typeof(Delegate), name));
        Internals.Field(Internals.CoreType("System.Reflection.Emit.DynamicScope"), "m_tokens");
        Internals.Field(Internals.CoreType("System.Reflection.Emit.DynamicResolver"), "m_scope");
        Internals.Method(Method, "GetMethodDescriptor");
    }

    /// <returns>The earlier code that may have a changed method compiled into it, by address.</returns>
    public static RetiredCode[] Refresh(IReadOnlySet<string> programAssemblies, IReadOnlySet<MemberId> retiredMembers, Inlinees inlinees)
    {
        using var snapshot = new Snapshot([(Method, WatchMode.Collect), (typeof(Delegate), WatchMode.Collect)]);
        var objects = snapshot.Objects.Select(o => o.Value).ToList();
        var uses = objects
            .Where(o => o.GetType() == Method)
            .Select(o => (Method: (MethodInfo)o, Members: MembersUsedBy(o)))
            .Where(u => !u.Members.Any(m => m.Name == NoInliningMark))
            .ToList();
        foreach (var (method, members) in uses.Where(u => !IsKeeper(u.Method) && !IsInvokeStub(u.Method)))
        {
            RefuseRetired(method, members, retiredMembers);
        }

        var stale = new HashSet<MethodInfo>(ReferenceEqualityComparer.Instance);
        var retired = new List<RetiredCode?>();
        foreach (var (method, members) in uses.Where(u => CanReach(u.Members, programAssemblies)))
        {
            // A thread may also be in code that an earlier update retired.
            var keeper = IsKeeper(method) ? method : Reset(method);
            stale.Add(method);
            if (inlinees.From(members.OfType<MethodBase>()) != null)
            {
                retired.Add(RetiredCode.Of(keeper));
            }
        }

        var owner = Internals.Field(typeof(Delegate), "_methodBase");
        foreach (var old in objects.OfType<Delegate>().Where(d => d.HasSingleTarget))
        {
            if (owner.GetValue(old) is MethodInfo method && stale.Contains(method))
            {
                // An open delegate keeps its code in the second pointer, and a shuffling thunk in the first.
                var isOpen = (nint)Internals.Get(old, "_methodPtrAux")! != 0;
                var fresh = method.CreateDelegate(old.GetType(), isOpen ? null : old.Target);
                var pointer = isOpen ? "_methodPtrAux" : "_methodPtr";
                Internals.Set(old, pointer, Internals.Get(fresh, pointer));
            }
        }

        return [.. retired.OfType<RetiredCode>().OrderBy(c => c.Range.Start)];
    }

    private static bool IsKeeper(MethodInfo method) => Keepers.TryGetValue(method, out _);

    /// <summary>It stands for one member, as a <c>MethodInfo</c> does.</summary>
    private static bool IsInvokeStub(MethodInfo method) => method.Name.StartsWith("InvokeStub_", StringComparison.Ordinal);

    private static void RefuseRetired(MethodInfo method, List<MemberInfo> members, IReadOnlySet<MemberId> retired)
    {
        foreach (var member in members.Where(m => m is not Type && m.DeclaringType != null && !m.Module.Assembly.IsDynamic))
        {
            if (retired.Contains(Modules.IdOf(member)))
            {
                throw new UpdateException(
                    FailureKind.DynamicCode,
                    $"the generated method {method.Name} uses {member.DeclaringType}.{member.Name}, which the update moves or removes"
                );
            }
        }
    }

    private static bool CanReach(List<MemberInfo> members, IReadOnlySet<string> program)
    {
        bool Mentions(Type? type) =>
            type != null
            && (
                program.Contains(Modules.NameOf(type.Assembly))
                || Mentions(type.GetElementType())
                || type.GenericTypeArguments.Any(Mentions)
            );

        return members.Any(m =>
            m.GetType() == Method
            || Mentions(m as Type ?? m.DeclaringType)
            || (m is MethodInfo { IsGenericMethod: true } generic && generic.GetGenericArguments().Any(Mentions))
        );
    }

    /// <returns>A copy of the method that keeps its earlier code.</returns>
    private static MethodInfo Reset(MethodInfo method)
    {
        lock (method)
        {
            // The resolver's finalizer frees whichever handle its method has then, so the old one gets a copy of its own.
            var keeper = (MethodInfo)Internals.ShallowCopy(method);
            Internals.Set(Internals.Get(method, "_resolver")!, "m_method", keeper);
            Retired.GetOrCreateValue(method).Add(keeper);
            Keepers.Add(keeper, null);
            Internals.Set(method, "_methodHandle", null);
            Internals.Method(Method, "GetMethodDescriptor").Invoke(method, null);
            return keeper;
        }
    }

    private static List<MemberInfo> MembersUsedBy(object method)
    {
        if (Internals.Get(method, "_methodHandle") == null || Internals.Get(method, "_resolver") is not { } resolver)
        {
            return [];
        }

        var tokens = (IList)Internals.Get(Internals.Get(resolver, "m_scope")!, "m_tokens")!;
        return [.. tokens.Cast<object?>().Select(Resolve).OfType<MemberInfo>()];
    }

    private static MemberInfo? Resolve(object? token) =>
        token switch
        {
            RuntimeTypeHandle type => Type.GetTypeFromHandle(type),
            RuntimeMethodHandle method => MethodBase.GetMethodFromHandle(method, default),
            RuntimeFieldHandle field => FieldInfo.GetFieldFromHandle(field, default),
            MemberInfo member => member,
            not null when token.GetType().Name == "GenericMethodInfo" => MethodBase.GetMethodFromHandle(
                (RuntimeMethodHandle)Internals.Get(token, "m_methodHandle")!,
                (RuntimeTypeHandle)Internals.Get(token, "m_context")!
            ),
            not null when token.GetType().Name == "GenericFieldInfo" => FieldInfo.GetFieldFromHandle(
                (RuntimeFieldHandle)Internals.Get(token, "m_fieldHandle")!,
                (RuntimeTypeHandle)Internals.Get(token, "m_context")!
            ),
            not null when token.GetType().Name == "VarArgMethod" => (
                Internals.Get(token, "m_method") ?? Internals.Get(token, "m_dynamicMethod")
            ) as MemberInfo,
            _ => null,
        };
}
