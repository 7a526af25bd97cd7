using System.Globalization;
using System.Security.Claims;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features.Authentication;
using Proteus.Canaries;

namespace Proteus.AspNetCore;

/// <summary>
/// A request's environment. Its route and user become known on the way through the pipeline, so it is made when it is
/// read. The server reuses a context, so work that outlives the request gets what was known at its end.
/// </summary>
internal sealed class RequestEnvironment(HttpContext context, ProteusOptions options) : CallEnvironment.ISource
{
    private HttpContext? live = context;
    private Facts facts;
    private CallEnvironment? made;

    private IEnumerable<Claim> Claims => facts.User?.Identities.Where(i => i.IsAuthenticated).SelectMany(i => i.Claims) ?? [];

    public object? Find(string name)
    {
        lock (this)
        {
            Refresh();
            return made != null ? made.Find(name) : ValueOf(name);
        }
    }

    public CallEnvironment Read()
    {
        lock (this)
        {
            Refresh();
            return made ??= Make();
        }
    }

    public void End()
    {
        lock (this)
        {
            Refresh();
            live = null;
        }
    }

    /// <summary>Text from a request takes the type that the program has declared for the name, and never declares one.</summary>
    private static object? Typed(string name, object? given) =>
        given == null ? null : Parse(given as string ?? Convert.ToString(given, CultureInfo.InvariantCulture) ?? "", NameTypes.Of(name) ?? typeof(string));

    /// <summary>A type that is a URI goes by its last part.</summary>
    private static ReadOnlySpan<char> NameOf(Claim claim) => claim.Type.AsSpan(claim.Type.LastIndexOf('/') + 1);

    private static object? Parse(string text, Type type) =>
        type == typeof(string) ? text
        : type == typeof(bool) ? (bool.TryParse(text, out var flag) ? flag : null)
        : type == typeof(Guid) ? (Guid.TryParse(text, out var id) ? id : null)
        : type.IsEnum ? (Enum.TryParse(type, text, ignoreCase: true, out var member) && Enum.IsDefined(type, member) ? member : null)
        : Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.Decimal ? Number(text, type)
        : null;

    private static object? Number(string text, Type type)
    {
        var isWhole = Type.GetTypeCode(type) <= TypeCode.UInt64;
        try
        {
            return decimal.TryParse(text, isWhole ? NumberStyles.Integer : NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                ? Convert.ChangeType(number, type, CultureInfo.InvariantCulture)
                : null;
        }
        catch (OverflowException)
        {
            return null;
        }
    }

    private void Refresh()
    {
        if (live?.Features is not { } features)
        {
            return;
        }

        // The request's own getters would make a user and a route table for one that has none.
        var (request, endpoint, user) = (live.Request, live.GetEndpoint(), features.Get<IHttpAuthenticationFeature>()?.User);
        if (facts.Method == null || facts.Endpoint != endpoint || facts.User != user)
        {
            var route =
                endpoint == null || request.RouteValues.Count == 0 ? [] : new KeyValuePair<string, object?>[request.RouteValues.Count];
            ((ICollection<KeyValuePair<string, object?>>?)(route.Length == 0 ? null : request.RouteValues))?.CopyTo(route, 0);
            var headers =
                options.Headers.Length == 0
                    ? []
                    : Array.ConvertAll(options.Headers, h => request.Headers[h.Header] is [var only] ? only : null);
            (facts, made) = (new Facts(request.Method, request.Path.Value, endpoint, route, headers, user), null);
        }
    }

    private CallEnvironment Make() =>
        Claims.Select(c => NameOf(c).ToString())
            .Concat(facts.Route.Select(r => r.Key))
            .Concat(options.Headers.Select(h => h.Name))
            .Union(["method", "path"])
            .Aggregate(CallEnvironment.Empty, (so, name) => ValueOf(name) is { } value ? so.Bind(name, value) : so);

    /// <summary>What a caller controls less overrides what it controls more. Of several claims of one type the first counts.</summary>
    private object? ValueOf(string name)
    {
        object? found = null;
        foreach (var claim in Claims)
        {
            found ??= NameOf(claim).SequenceEqual(name) ? Typed(name, claim.Value) : null;
        }

        foreach (var (key, value) in facts.Route)
        {
            found ??= key == name ? Typed(name, value) : null;
        }

        for (var i = facts.Headers.Length - 1; i >= 0; i--)
        {
            found ??= options.Headers[i].Name == name ? Typed(name, facts.Headers[i]) : null;
        }

        return found ?? Typed(name, name switch { "method" => facts.Method, "path" => facts.Path, _ => null });
    }

    private readonly record struct Facts(
        string? Method,
        string? Path,
        Endpoint? Endpoint,
        KeyValuePair<string, object?>[] Route,
        string?[] Headers,
        ClaimsPrincipal? User
    );
}
