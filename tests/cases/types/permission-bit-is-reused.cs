// A flag is retired, and its bit is given to a stronger one.
// before: read comment
// refused: read comment
// says: PRO2013
// says: Comment
[Flags]
#if V1
enum Rights { None = 0, Read = 1, Comment = 2 }
#else
enum Rights { None = 0, Read = 1, Delete = 2 }
#endif

class Member
{
    public Rights Rights;
}

static partial class Case
{
    static readonly Member member = new();

#if V1
    static partial void Setup() => member.Rights = Rights.Read | Rights.Comment;

    public static string Probe() => member.Rights.HasFlag(Rights.Comment) ? "read comment" : "read";
#else
    static partial void Setup() => member.Rights = Rights.Read;

    public static string Probe() => member.Rights.HasFlag(Rights.Delete) ? "read delete" : "read";
#endif
}
