// The user knows that a missing start time does no harm.
// before: up
// refused: up
// says: PRO2034: Service.startedAt
// after: up since year 1
// flags: --accept PRO2034
// says: PRO2034 is accepted
class Service
{
#if V1
    public void Start() { }

    public string Status() => "up";
#else
    DateTime startedAt;

    public void Start() => startedAt = DateTime.UtcNow;

    public string Status() => $"up since year {startedAt.Year}";
#endif
}

static partial class Case
{
    static readonly Service service = new();

    static partial void Setup() => service.Start();

    public static string Probe() => service.Status();
}
