#if !V1
public record Group(int Size);
#endif

public class Turnstile
{
    int admitted;
#if V1
    public int Admit() => ++admitted;
#else
    public int Admit(Group group) => admitted += group.Size;
#endif
}
