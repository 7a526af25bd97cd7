// The constructor hands the object to a loader, which keeps it in a field. A fresh start answers "accepted".
// before: accepted
// refused: accepted
// says: PRO2034: Quota.Limit
class Quota
{
    public string Name = "";
#if !V1
    public int Limit;
#endif

    public Quota(string settings) => new Loader(this).Read(settings);

#if V1
    public bool Allows(int size) => size > 0;
#else
    public bool Allows(int size) => size > 0 && size <= Limit;
#endif
}

class Loader(Quota target)
{
    public void Read(string settings)
    {
        var parts = settings.Split(';');
        target.Name = parts[0];
#if !V1
        target.Limit = int.Parse(parts[1]);
#endif
    }
}

static partial class Case
{
    static readonly Quota quota = new("uploads;100");

    public static string Probe() => quota.Allows(10) ? "accepted" : "too large";
}
