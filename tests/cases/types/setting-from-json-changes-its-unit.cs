// Only the serializer writes the setting. Its name, its file and its reader go from minutes to seconds.
// before: 00:05:00
// refused: 00:05:00
// says: PRO2006
using System.Text.Json;

class Settings
{
#if V1
    public int IdleMinutes { get; set; }
#else
    public int IdleSeconds { get; set; }
#endif
}

static partial class Case
{
    static Settings settings = null!;

#if V1
    static partial void Setup() => settings = JsonSerializer.Deserialize<Settings>("""{"IdleMinutes":5}""")!;

    public static string Probe() => $"{TimeSpan.FromMinutes(settings.IdleMinutes)}";
#else
    static partial void Setup() => settings = JsonSerializer.Deserialize<Settings>("""{"IdleSeconds":300}""")!;

    public static string Probe() => $"{TimeSpan.FromSeconds(settings.IdleSeconds)}";
#endif
}
