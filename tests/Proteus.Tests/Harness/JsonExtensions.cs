using System.Text.Json;

namespace Proteus.Tests.Harness;

internal static class JsonExtensions
{
    /// <summary>A property of any kind as text, which is empty where the property is null or absent.</summary>
    public static string Text(this JsonElement owner, string name) =>
        owner.TryGetProperty(name, out var value) ? value.ToString() : "";

    public static bool HasText(this JsonElement owner, params string[] names) => names.All(name => owner.Text(name).Length > 0);

    public static IReadOnlyList<JsonElement> Items(this JsonElement owner, string name) => [.. owner.GetProperty(name).EnumerateArray()];
}
