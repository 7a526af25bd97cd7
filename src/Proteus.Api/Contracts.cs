namespace Proteus;

/// <summary>Declares the lock that must be held to use a field, or what it refers to. <c>proteus check</c> reports every other access as an error.</summary>
/// <param name="lock">The field or automatic property that holds the lock, or <c>this</c>.</param>
[AttributeUsage(AttributeTargets.Field | AttributeTargets.Property)]
public sealed class GuardedByAttribute(string @lock) : Attribute
{
    /// <summary>The name of the lock.</summary>
    public string Lock { get; } = @lock;
}

/// <summary>Declares a lock that every caller must hold. The method's own code may then rely on it.</summary>
/// <param name="lock">The field or automatic property that holds the lock, or <c>this</c>.</param>
[AttributeUsage(AttributeTargets.Method, AllowMultiple = true)]
public sealed class RequiresLockAttribute(string @lock) : Attribute
{
    /// <summary>The name of the lock.</summary>
    public string Lock { get; } = @lock;
}

/// <summary>Declares how many elements a pointer leads to. Every index must be tested against that, and no caller may claim more than it has.</summary>
/// <param name="length">Another parameter of the method, or another field of the type.</param>
[AttributeUsage(AttributeTargets.Parameter | AttributeTargets.Field | AttributeTargets.Property)]
public sealed class BoundedByAttribute(string length) : Attribute
{
    /// <summary>The name of the length.</summary>
    public string Length { get; } = length;
}

/// <summary>Declares that a field of a union may be read only after a test that its tag has this value.</summary>
/// <param name="tag">Another field of the type.</param>
/// <param name="value">An enum member, an integer or a Boolean. Repeat the attribute for more than one.</param>
[AttributeUsage(AttributeTargets.Field, AllowMultiple = true)]
public sealed class WhenTagAttribute(string tag, object value) : Attribute
{
    /// <summary>The name of the tag.</summary>
    public string Tag { get; } = tag;

    /// <summary>The value under which the field holds data.</summary>
    public object Value { get; } = value;
}
