using System.Reflection;

namespace Proteus.Runtime.Clr;

/// <summary>Reads delegates that a heap scan found, which need not be whole.</summary>
internal static class Delegates
{
    private static readonly FieldInfo Code = Internals.Field(typeof(Delegate), "_methodPtr");
    private static readonly FieldInfo Target = Internals.Field(typeof(Delegate), "_target");
    private static readonly FieldInfo MethodBase = Internals.Field(typeof(Delegate), "_methodBase");

    public static DelegateLayout Layout => field.Code != 0 ? field : field = ReadLayout();

    /// <summary>What its code is called on. That is the delegate itself if it is open or a list.</summary>
    public static object? TargetOf(Delegate callback) => Target.GetValue(callback);

    /// <summary>The dynamic method that it calls, if any.</summary>
    public static MethodInfo? GeneratedMethodOf(Delegate callback) =>
        MethodBase.GetValue(callback) is MethodInfo { DeclaringType: null } method && callback.HasSingleTarget ? method : null;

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

    private static DelegateLayout ReadLayout()
    {
        var layouts = new Layouts();
        int OffsetOf(string name) => layouts.OffsetOf(typeof(Delegate), f => f.Name == name);
        return new DelegateLayout
        {
            Target = OffsetOf(Target.Name),
            MethodBase = OffsetOf(MethodBase.Name),
            Code = OffsetOf(Code.Name),
            AuxiliaryCode = OffsetOf("_methodPtrAux"),
        };
    }
}
