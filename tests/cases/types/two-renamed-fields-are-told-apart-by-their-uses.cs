// Fields of one type are renamed and reordered at once.
// before: 1 10
// after: 2 20
class Score
{
#if V1
    int w, p;
    public int Win() => w += 1;
    public int Earn() => p += 10;
#else
    int points, wins;
    public int Win() => wins += 1;
    public int Earn() => points += 10;
#endif
}

static partial class Case
{
    static readonly Score score = new();

    public static string Probe() => $"{score.Win()} {score.Earn()}";
}
