public class Logger
{
    public Level Floor { get; set; }

    public static int Default(Level level = Level.Warn) => (int)level;
}
