static class Upgrades
{
    [Transformer]
    static void Upgrade<T>(Old.Row<T> old, Row<T> now)
    {
        now.Trail += "x";
        now.Age = Switches.Broken ? throw new FormatException() : int.Parse(old.Age);
    }
}
