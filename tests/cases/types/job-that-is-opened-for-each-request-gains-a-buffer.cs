// No job outlives its request, so none lacks what Open sets.
// before: 2 lines
// after: a,b
class Export
{
    int lines;
#if !V1
    List<string> buffer = null!;
#endif

    public void Open()
    {
        lines = 0;
#if !V1
        buffer = [];
#endif
    }

    public void Write(string line)
    {
        lines++;
#if !V1
        buffer.Add(line);
#endif
    }

#if V1
    public string Close() => $"{lines} lines";
#else
    public string Close() => string.Join(',', buffer);
#endif
}

static partial class Case
{
    public static string Probe()
    {
        var export = new Export();
        export.Open();
        export.Write("a");
        export.Write("b");
        return export.Close();
    }
}
