// Stored objects follow, and requests under load see one shape or the other.
// ask: POST /todos {"title":"tea"} => 200 {"title":"tea"}
// ask: POST /mvc {"title":"jam"} => 200 {"title":"jam"}
// hub: /hub Echo [{"title":"hub"}] => {"title":"hub"}
// load: POST /echo {"title":"x","rank":4} => 200 \{"title":"x"(,"rank":4(,"tags":\[\])?)?\}
// apply: V2
// ask: POST /todos {"title":"egg","rank":3} => 200 {"title":"egg","rank":3}
// ask: GET /todos => 200 [{"title":"tea","rank":1},{"title":"egg","rank":3}]
// ask: GET /mvc => 200 [{"title":"jam","rank":1}]
// ask: POST /mvc {"title":"fig","rank":99} => 400
// hub: /hub Echo [{"title":"hub","rank":2}] => {"title":"hub","rank":2}
// hub: /hub Count [] => 1
// apply: V3
// ask: GET /todos => 200 [{"title":"tea","rank":1,"tags":[]},{"title":"egg","rank":3,"tags":[]}]
// ask: GET /mvc => 200 [{"title":"jam","rank":1,"tags":[]}]
// hub: /hub Echo [{"title":"hub"}] => {"title":"hub","rank":1,"tags":[]}
using System.Collections.Concurrent;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.SignalR;

var builder = WebApplication.CreateBuilder(args);
builder.Services.AddControllers();
builder.Services.AddSignalR();
builder.Services.AddSingleton<ConcurrentQueue<Todo>>(_ => new());
var app = builder.Build();
var todos = new List<Todo>();
app.MapGet("/todos", () => todos);
app.MapPost("/todos", (Todo todo) => { todos.Add(todo); return TypedResults.Ok(todo); });
app.MapPost("/echo", async (Todo todo) => { await Task.Yield(); return Results.Ok(todo); });
app.MapControllers();
app.MapHub<Board>("/hub");
app.Run();

public class Todo
{
    public string Title { get; set; } = "";
#if !V1
    [System.ComponentModel.DataAnnotations.Range(1, 9)]
    public int Rank { get; set; } = 1;
#endif
#if V3
    public List<string> Tags { get; set; } = [];
#endif
}

[ApiController, Route("/mvc")]
public class TodosController(ConcurrentQueue<Todo> queue, ILogger<TodosController> logger) : ControllerBase
{
    [HttpGet]
    public IEnumerable<Todo> All() => queue;

    [HttpPost]
    public ActionResult<Todo> Add(Todo todo)
    {
        logger.LogDebug("Adding");
        queue.Enqueue(todo);
        return todo;
    }
}

public class Board(ConcurrentQueue<Todo> queue) : Hub
{
    public async Task<Todo> Echo(Todo todo) { await Task.Yield(); return queue.Contains(todo) ? new() : todo; }
#if !V1

    public int Count() => queue.Count;
#endif
}
