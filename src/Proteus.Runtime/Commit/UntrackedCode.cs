using System.Reflection;
using Proteus.Runtime.Channel;
using Proteus.Runtime.Clr;

namespace Proteus.Runtime.Commit;

/// <summary>Deals with the machine code that the CLR does not recompile along with a method that it has inlined.</summary>
internal static class UntrackedCode
{
    /// <summary>After arming, since the JIT inlines no method that has been rewritten.</summary>
    /// <returns>By address, the code that no thread may be in at the commit.</returns>
    public static RetiredCode[] Refresh(Patch patch, List<MethodBase> redirected, QuietHeap heap)
    {
        if (patch.Redirects.Length == 0)
        {
            return [];
        }

        var inlinees = new Lazy<Inlinees>(() => new Inlinees(redirected));
        CollectibleCode.Check(patch, inlinees);

        // With the agent there from the start, no dynamic method has inlined anything.
        var retired = patch.RetiredMembers.Except(patch.Host?.Dropped ?? []).ToHashSet();
        var hasInlined = !Agent.Exports.FromStart && (DynamicMethods.MayExist || DynamicMethods.HasUsedInvokers);
        if (!hasInlined && !(DynamicMethods.MayExist && retired.Any(IsNamedInSource)))
        {
            return [];
        }

        heap.Ensure();
        var framework = Path.GetDirectoryName(typeof(object).Assembly.Location);
        var program = Modules
            .Loaded.Where(a => Path.GetDirectoryName(a.Location) != framework)
            .Select(Modules.NameOf)
            .Concat(patch.Redirects.Select(r => r.From.Assembly));
        var earlier = DynamicMethods.Refresh(program.ToHashSet(), retired, inlinees.Value);
        return hasInlined ? earlier : [];
    }

    private static bool IsNamedInSource(MemberId id) =>
        Modules.Get(id.Assembly).ResolveMember(id.Token) is var member and (FieldInfo or MethodBase { IsPublic: true })
        && member.DeclaringType?.Name.StartsWith('<') == false;
}
