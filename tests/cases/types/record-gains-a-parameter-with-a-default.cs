// Live records take the default.
// before: User { Name = ann } True
// after: User { Name = ann, Age = 18 } True
#if V1
record User(string Name);
#else
record User(string Name, int Age = 18);
#endif
static partial class Case
{
    static readonly HashSet<User> users = [];
    static partial void Setup() => users.Add(new("ann"));
    public static string Probe() => $"{users.First()} {users.Contains(new("ann"))}";
}
