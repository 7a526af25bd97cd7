// The elements keep their names.
// before: w1 h2
// refused: w1 h2
// says: PRO2006
class Window
{
#if V1
    public (int Width, int Height) Size = (1, 2);
#else
    public (int Height, int Width) Size = (2, 1);
#endif
}
static partial class Case
{
    static readonly Window window = new();
    public static string Probe() => $"w{window.Size.Width} h{window.Size.Height}";
}
