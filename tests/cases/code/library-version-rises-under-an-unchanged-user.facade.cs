public static class Facade
{
    public static string Show() => $"{++Engine.Runs} {Engine.Edition()}";
}
