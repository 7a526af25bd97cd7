using Proteus.Trials.Generated.Model;
using static Proteus.Trials.Generated.Writing.Code;

namespace Proteus.Trials.Generated.Writing;

/// <summary>
/// Writes the class that holds a program's live state. In the old release, <c>Store</c> makes that state.
/// In the new one it makes what the state must become, and only the model process calls it.
/// </summary>
internal static class WorldWriter
{
    public static string Write(ProgramShape program, LiveState state, string release)
    {
        var role = program.Interfaces[0];
        var concrete = program.Classes.Where(shape => !shape.IsAbstract);
        return $$"""
            sealed class World
            {
                static World live;
                readonly List<object> items = new();
                readonly List<{{role.Name}}> listed = new();
                readonly List<Func<int, int>> delegates = new();
                {{Lines(state.Objects.Select((item, index) => $"{item.Class.Name} item{index};"))}}
                {{Lines(program.Containers.Select(container => container.Declare))}}
                public static string Serve(string verb, int number)
                {
                    if (verb == "store") (live = new World()).Store(number);
                    if (verb == "bump") live.Bump();
                    for (var i = 1; verb == "show" && i < number; i++) live.Show();
                    return live.Show();
                }
                void Store(int salt)
                {
                    {{Lines(state.Objects.SelectMany(Store))}}
                    {{Lines(program.Containers.Select((container, index) => container.Store.Replace("#", $"salt + {index}")))}}
                    {{Lines(
                state.Statics.Index().Where(each => program.LiveStatics.Contains(each.Item)).Select(each =>
                    Store("Statics", each.Item, each.Index)
                )
            )}}
                    {{Lines(state.Delegates.Select(function => $"delegates.Add(Statics.{function.Name}(salt));"))}}
                }
                void Bump()
                {
                    foreach (var item in items)
                    {
                        {{Lines(program.Classes.Select(shape => $"if (item is {shape.Name}) {shape.Name}.Bump(({shape.Name})item);"))}}
                    }
                    {{Lines(concrete.Select(shape => $"items.Add(new {shape.Name}());"))}}
                    {{Lines(program.Containers.Select(container => container.Bump))}}
                    Statics.Bump();
                }
                string Show()
                {
                    var text = new StringBuilder("{{release}}");
                    foreach (var item in items)
                    {
                        text.Append(" | ").Append(string.Concat(item) is ['o', 'w', 'n', ..] own ? own : "plain");
                        {{Lines(
                program.Classes.Select(shape => $"if (item is {shape.Name}) {shape.Name}.Show(({shape.Name})item, text);")
            )}}
                        {{Lines(program.Interfaces.Select(each => $"if (item is {each.Name}) {Ask(each, $"(({each.Name})item)")}"))}}
                    }
                    text.Append(" |");
                    foreach (var item in listed) {{Ask(role, "item")}}
                    foreach (var stored in delegates) {{Show("delegate", "stored(5)")}}
                    {{Show("same", string.Join(" && ", state.Objects.Select((_, index) => $"item{index} == items[{index}]")))}}
                    {{Lines(program.Containers.Select(container => Show(container.Name, container.AsText)))}}
                    Statics.Show(text);
                    return text.ToString();
                }
            }
            """;
    }

    private static IEnumerable<string> Store(LiveObject item, int index) =>
        [
            $"items.Add(item{index} = new {item.Class.Name}());",
            .. item
                .Fields.Index()
                .Where(each => item.Class.AllFields.Contains(each.Item))
                .Select(each => Store($"item{index}", each.Item, (17 * index) + each.Index)),
            item.Listed ? $"listed.Add(item{index});" : "",
        ];

    private static string Store(string owner, Field field, int offset) => $"{owner}.{field.Name} = {field.Stored($"salt + {offset}")};";

    private static string Ask(InterfaceShape role, string item) =>
        Show(role.Name, string.Join(" + \"/\" + ", role.Methods.Select(method => $"{item}.{method}(2)").DefaultIfEmpty("0")));
}
