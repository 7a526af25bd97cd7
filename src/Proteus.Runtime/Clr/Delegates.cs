using System.Reflection;

namespace Proteus.Runtime.Clr;

/// <summary>Reads delegates that a heap scan found, which need not be whole.</summary>
internal static class Delegates
{
    private static readonly FieldInfo Code = Internals.Field(typeof(Delegate), "_methodPtr");

    /// <summary>Null for a list of delegates, generated or native code, or a delegate whose construction failed or is under way.</summary>
    public static MethodInfo? MethodOf(Delegate callback)
    {
        try
        {
            return (nint)Code.GetValue(callback)! != 0 && callback.HasSingleTarget && callback.Method is { DeclaringType: not null } method
                ? method
                : null;
        }
        catch (Exception e) when (e is MemberAccessException or ArgumentException or InvalidOperationException or NullReferenceException)
        {
            return null;
        }
    }
}
