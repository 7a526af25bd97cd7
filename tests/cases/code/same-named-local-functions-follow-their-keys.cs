// Three blocks declare a local function of one name. The first block is new, and the last function is edited.
// before: 3 9
// after: 3 10
static partial class Case
{
    static readonly Dictionary<string, Func<int, int>> steps = [];

    static partial void Setup()
    {
#if !V1
        {
            static int Step(int x) => x - 1;
            steps["down"] = Step;
        }
#endif
        {
            static int Step(int x) => x + 1;
            steps["up"] = Step;
        }

        {
#if V1
            static int Step(int x) => x + 7;
#else
            static int Step(int x) => x + 8;
#endif
            steps["leap"] = Step;
        }
    }

    public static string Probe() => $"{steps["up"](2)} {steps["leap"](2)}";
}
