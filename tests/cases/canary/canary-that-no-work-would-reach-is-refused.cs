// ask: sum => 2
// run: apply PID V2 --percent 100 => 1
// says: PRO2031
// run: status PID
// never: canary
static class Case
{
    static int sum;

    static Case()
    {
        for (var i = 0; i < 2; i++)
        {
            sum += Edition.Now();
        }
    }

    public static string Ask(string[] words) => $"{sum++}";
}
