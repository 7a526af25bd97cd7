using System.Reflection;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;
using Proteus.Runtime.Commit;

namespace Proteus.Runtime.State.Swapping;

/// <summary>
/// Decides what becomes of a word on a stack that points into an old object. It is swapped if the frame's code knows nothing
/// of the object's exact class. It is a leftover if that code could not have such a pointer. Any other blocks the swap.
/// </summary>
/// <param name="redirected">Methods whose calls pass the gate, and then go to new code.</param>
internal sealed class WordRules(TypeMap types, Layouts layouts, IReadOnlySet<MemberId> redirected)
{
    private static readonly nint GateEntry = typeof(Gate).GetMethod(nameof(Gate.Enter))!.MethodHandle.Value;
    private static readonly string[] ReflectionAssemblies = ["System.Reflection.", "System.Linq.Expressions", "System.ComponentModel.TypeConverter"];

    private readonly Dictionary<WordKind, WordFate> fates = [];
    private readonly HashSet<string> owners = [.. types.Replaced.Select(t => Modules.NameOf(t.Assembly))];

    public IEnumerable<WordRule> All => fates.Select(f => new WordRule(f.Key, f.Value));

    /// <summary>Judges the words that the agent could not let pass.</summary>
    /// <returns>One that is still in the way, if there is one.</returns>
    public StackWord? Learn(StackWord[] words, NativeFrame[] frames)
    {
        StackWord? blocking = null;
        foreach (var word in words.DistinctBy(w => w.Kind))
        {
            // A word that had a rule has blocked for a reason of its own. A call that blocks may have ended since.
            var hadRule = fates.GetValueOrDefault(word.Kind) != WordFate.Blocks;
            var fate = fates[word.Kind] = Judge(word.Kind, frames[word.Frame], frames);
            blocking ??= hadRule || fate == WordFate.Blocks ? word : null;
        }

        return blocking;
    }

    /// <summary>Whether a value of the type, or a field of one, may be an object of the class.</summary>
    private static bool MayHold(Type type, Type old) =>
        type switch
        {
            { IsByRef: true } => MayHold(type.GetElementType()!, old),
            { IsPrimitive: true } or { IsPointer: true } or { IsFunctionPointer: true } => false,
            { ContainsGenericParameters: true } => true,
            { IsValueType: true } => type.GetFields(Internals.Declared).Any(f => MayHold(f.FieldType, old)),
            _ => type.IsAssignableFrom(old),
        };

    /// <summary>Whether a variable of the type may point at a field of the other. A span of bytes may be a view of any struct.</summary>
    private static bool MayPointAt(Type variable, Type field) =>
        variable switch
        {
            { IsByRef: true } when variable.GetElementType() is { } target =>
                target == field || target.ContainsGenericParameters || (!target.IsValueType && !field.IsValueType) || (field.IsValueType && !field.IsPrimitive)
                || MayPointAt(target, field),
            { IsByRefLike: true } => variable.GetFields(Internals.Declared).Any(f => MayPointAt(f.FieldType, field)),
            _ => false,
        };

    private WordFate Judge(WordKind word, NativeFrame frame, NativeFrame[] frames)
    {
        if (Modules.MethodOf(frame) is not { DeclaringType: { } owner } method || CodeFacts.Of(method, ReachedIn(method, frame)) is not { } code)
        {
            return WordFate.Blocks;
        }

        var old = Snapshot.TypeOf(word.Class);
        if (!types.Changes(old) && !old.IsArray)
        {
            // A deleted subclass has no new form for the frame to miss.
            return WordFate.IsLeftover;
        }

        var knowsClasses = KnowsClasses(owner.Assembly);
        if (word.IsHidden && (knowsClasses || code.CallsDelegates || code.Reflects))
        {
            return word.Offset != 0 && !MayPointInto(word, old, method, code) ? WordFate.IsLeftover : WordFate.Blocks;
        }

        // Generic code carries its type arguments with it, and they may be those of the object's own class.
        var fits = HasPlace(word, old) && !(word.Offset != 0 && code.Pins) && !(method.ContainsGenericParameters && IsBuiltFromOld(old));
        var isUnaware = !code.Reflects && (knowsClasses ? !types.Changes(owner) : IsPlain(owner));
        if (fits && !NamesLostSupertype(code, old) && (isUnaware || WaitsAtGate(method, frame.Function, frames)))
        {
            return owner == typeof(Monitor) ? WordFate.SwapsUnlessLocked : WordFate.Swaps;
        }

        var mayBeRead = word.Offset == 0 ? MayHold(code, old) : MayPointInto(word, old, method, code);
        return mayBeRead ? WordFate.Blocks : WordFate.IsLeftover;
    }

    /// <summary>Any other assembly can have told an object's class only by reflection, perhaps in another method.</summary>
    private bool KnowsClasses(Assembly assembly) =>
        owners.Contains(Modules.NameOf(assembly)) || assembly.GetReferencedAssemblies().Any(a => owners.Contains(a.Name!));

    /// <summary>The parts of the framework that hand objects on, and learn nothing of them.</summary>
    private static bool IsPlain(Type owner) =>
        owner.Assembly == typeof(object).Assembly
        || owner.Assembly == typeof(Gate).Assembly
        || (FrameworkTypes.IsFramework(owner) && !owner.Assembly.GetReferencedAssemblies().Append(owner.Assembly.GetName()).Any(IsForReflection));

    private static bool IsForReflection(AssemblyName assembly) => ReflectionAssemblies.Any(n => assembly.Name!.StartsWith(n, StringComparison.Ordinal));

    /// <summary>The entry point is called once, so what it has left behind it does not count. Any other method may be called again.</summary>
    private static int ReachedIn(MethodBase method, NativeFrame frame) => method == Assembly.GetEntryAssembly()?.EntryPoint ? Math.Max(frame.IlStart, 0) : 0;

    private static bool MayHold(CodeFacts code, Type old) => Uses(code, type => MayHold(type, old), _ => true);

    /// <summary>Whether the code, or a method that it may have inlined, has a value of a type that passes a test.</summary>
    private static bool Uses(CodeFacts start, Func<Type, bool> test, Func<MethodBase, bool> follows)
    {
        var seen = new HashSet<MethodBase>();
        var pending = new Stack<CodeFacts?>([start]);
        while (pending.TryPop(out var code))
        {
            if (code == null || code.ValueTypes.Any(test))
            {
                return true;
            }

            foreach (var callee in code.Callees.Where(c => follows(c) && Inlinees.MayBeInlined(c) && seen.Add(c)))
            {
                pending.Push(CodeFacts.Of(callee));
            }
        }

        return false;
    }

    /// <summary>
    /// Code gets a pointer to a field by naming the field, or in a variable. No frame that may go on names a field of a
    /// replaced class, and the framework names none of the program's.
    /// </summary>
    private bool MayPointInto(WordKind word, Type old, MethodBase method, CodeFacts code)
    {
        var (start, field) = old.IsArray ? default : layouts.Of(old).LastOrDefault(f => f.Offset <= word.Offset);
        var type = old.GetElementType() ?? (old.IsValueType ? old : field?.FieldType);
        if (type == null || (!old.IsArray && start != word.Offset && (!type.IsValueType || type.IsPrimitive)))
        {
            return false;
        }

        var declarer = old.IsValueType ? null : field?.DeclaringType;
        var knowsClasses = KnowsClasses(method.Module.Assembly);
        var mayName = declarer == null || (!types.IsReplaced(declarer) && (knowsClasses || !KnowsClasses(declarer.Assembly)));
        return (mayName && MayHold(code, old))
            || code.Variables.Any(v => MayPointAt(v, type))
            || (knowsClasses && Uses(code, v => MayPointAt(v, type), callee => KnowsClasses(callee.Module.Assembly)));
    }

    /// <summary>The new object has a place for a pointer to a field only if it has the same field.</summary>
    private bool HasPlace(WordKind word, Type old) =>
        word.Offset == 0 || (!old.IsArray && !old.IsValueType && word.Offset < Likeness.Of(old, types.Map(old), types, layouts).SharedBytes);

    private bool IsBuiltFromOld(Type type) =>
        types.Changes(type) && (type.IsArray || type.IsGenericType || (type.BaseType is { } parent && IsBuiltFromOld(parent)));

    /// <summary>A value of such a type may be the old object, and the new one is no such value.</summary>
    private bool NamesLostSupertype(CodeFacts code, Type old)
    {
        var lost = Likeness.LostSupertypes(old, types.Map(old), types).ToList();
        bool Names(Type type) =>
            type.GetElementType() is { } element ? Names(element) : lost.Contains(TypeMap.DefinitionOf(type)) || type.GenericTypeArguments.Any(Names);

        return lost.Count > 0 && code.ValueTypes.Any(Names);
    }

    /// <summary>No call can get past the gate now, and one that waits there will run none of its old code.</summary>
    private bool WaitsAtGate(MethodBase method, nint function, NativeFrame[] frames) =>
        redirected.Contains(Modules.IdOf(method))
        && frames.Index().Where(f => f.Item.Function == function).All(f => f.Index > 0 && frames[f.Index - 1].Function == GateEntry);
}
