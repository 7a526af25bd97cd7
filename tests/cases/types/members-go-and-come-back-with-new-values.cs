// A field, a static, an override and an enum member leave in one release, and namesakes arrive in the next.
// before: 5 eu loud Low,High
// after: plain Low
// after: 7 us louder Low,Top
// after: 7 us louder Low,Top,High
static partial class Case
{
    static readonly Speaker Held = new Loud();

    public static string Probe() =>
#if V2
        $"{Held.Say()} {string.Join(',', Enum.GetNames<Level>())}";
#else
        $"{Held.Volume} {Settings.Region} {Held.Say()} {string.Join(',', Enum.GetNames<Level>())}";
#endif
}

static class Settings
{
    public static int Reads = Environment.ProcessorCount;
#if V1
    public static string Region = "eu";
#elif !V2
    public static string Region = "us";
#endif
}

class Speaker
{
#if V1
    public int Volume = 5;
#elif !V2
    public int Volume = 7;
#endif

    public virtual string Say() => "plain";
}

class Loud : Speaker
{
#if V1
    public override string Say() => "loud";
#elif !V2
    public override string Say() => "louder";
#endif
}

enum Level
{
    Low,
#if V3 || V4
    Top,
#endif
#if V1 || V4
    High,
#endif
}
