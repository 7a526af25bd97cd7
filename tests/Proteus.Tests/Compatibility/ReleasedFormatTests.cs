using Mono.Cecil;
using Proteus.Runtime.Channel;
using Proteus.Tooling.Releases;

namespace Proteus.Tests.Compatibility;

/// <summary>Compares today's records with the released assemblies' own, so that a change which would strand a process fails here.</summary>
public class ReleasedFormatTests
{
    private const string Channel = "Proteus.Runtime.Channel";

    [Fact]
    public async Task A_released_record_has_only_gained_fields_that_are_marked_as_added()
    {
        using var runtime = ModuleDefinition.ReadModule(await ReleasedProteus.AssemblyAsync("Proteus.Runtime"));
        using var tooling = ModuleDefinition.ReadModule(await ReleasedProteus.AssemblyAsync("Proteus.Tooling"));
        var pending = new Queue<Type>(runtime.Types.Where(IsMessage).Select(Today).Append(typeof(Ledger)));
        var seen = new HashSet<Type>();

        while (pending.TryDequeue(out var type))
        {
            if (type.IsArray)
            {
                pending.Enqueue(type.GetElementType()!);
            }
            else if (type.Namespace!.StartsWith("Proteus", StringComparison.Ordinal) && seen.Add(type))
            {
                var released = runtime.GetType(type.FullName) ?? tooling.GetType(type.FullName);
                if (type.IsEnum)
                {
                    var members = released.Fields.Where(f => f.HasConstant).Select(f => (f.Name, (int)f.Constant));
                    Assert.All(members, member => Assert.Equal(member.Item2, (int)Enum.Parse(type, member.Name)));
                    continue;
                }

                var fields = RecordShape.Of(type).Fields;
                var parameters = released.Methods.First(m => m.IsConstructor && m.IsPublic).Parameters;
                Assert.Equal(
                    $"{type.Name}({string.Join(", ", parameters.Select(p => p.ParameterType.Name))})",
                    $"{type.Name}({string.Join(", ", fields.Select(f => f.FieldType.Name))})"
                );
                Array.ForEach(fields, field => pending.Enqueue(field.FieldType));
            }
        }

        Assert.Contains(typeof(StoredSplit), seen);
    }

    [Fact]
    public async Task A_message_that_the_release_lacks_names_its_ability()
    {
        using var runtime = ModuleDefinition.ReadModule(await ReleasedProteus.AssemblyAsync("Proteus.Runtime"));

        // The greeting goes only to a runtime whose protocol has it.
        var added = typeof(Message).Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(Message)) && type != typeof(Hello) && runtime.GetType(type.FullName) == null)
            .ToList();

        Assert.NotEmpty(added);
        Assert.All(added, type => Assert.True(RecordShape.Of(type).Ability != null, $"{type.Name} lacks [Added]."));
    }

    private static bool IsMessage(TypeDefinition type) => type.BaseType?.FullName == $"{Channel}.Message";

    private static Type Today(TypeDefinition type) => typeof(Message).Assembly.GetType(type.FullName, throwOnError: true)!;
}
