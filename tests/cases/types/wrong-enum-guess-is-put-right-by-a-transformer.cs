// No code names either member, so Proteus would guess a rename. The transformer says otherwise.
// before: Trial
// after: User
// never: PRO4017
// never: enum member renamed
#if V1
enum Role { User, Trial }
#else
enum Role { User, Admin }
#endif

class Account
{
    public Role Role;
}

static partial class Case
{
    static readonly Account account = new();

    static partial void Setup() => account.Role = Enum.GetValues<Role>()[^1];

    public static string Probe() => $"{account.Role}";
}
