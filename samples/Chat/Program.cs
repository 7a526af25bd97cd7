using Chat;

// An ordinary chat server, written with no thought of Proteus. Its second release numbers the messages, its
// third adds a service and a route, its fourth ranks the members and renumbers an enum, and its fifth, which
// is tried as a canary, numbers the visitors to the lobby.
var builder = WebApplication.CreateBuilder(args);
builder.Services.AddSingleton<Room>();
#if R3
builder.Services.AddSingleton<Emoji>();
#endif

var app = builder.Build();
app.UseWebSockets();
app.MapGet("/", () => Results.Stream(typeof(Room).Assembly.GetManifestResourceStream("page.html")!, "text/html; charset=utf-8"));
app.MapGet("/chat", (HttpContext context, Room room) => Member.ServeAsync(context, room));
app.MapGet("/lobby", (Room room) => room.DescribeAsync());
#if R3
app.MapGet("/history", (Room room) => room.History());
#endif
app.Run();
