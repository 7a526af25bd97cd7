// Both bodies have nested exception regions, and a filter must run before the inner finally block.
// before: try,catch,finally
// after: try,filter,inner,catch boom,outer
static partial class Case
{
    static bool Note(List<string> log) { log.Add("filter"); return true; }

    static void Run(List<string> log)
    {
#if V1
        try { log.Add("try"); throw new IOException(); }
        catch (IOException) { log.Add("catch"); }
        finally { log.Add("finally"); }
#else
        try
        {
            try { log.Add("try"); throw new FormatException("boom"); }
            catch (IOException) { log.Add("wrong"); throw; }
            finally { log.Add("inner"); }
        }
        catch (Exception error) when (Note(log)) { log.Add($"catch {error.Message}"); }
        finally { log.Add("outer"); }
#endif
    }

    public static string Probe() { List<string> log = []; Run(log); return string.Join(",", log); }
}
