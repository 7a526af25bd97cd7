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
    private static CallEnvironment Bind(CallEnvironment environment, string name, object? given)
    {
        var type = NameTypes.Of(name) ?? typeof(string);
        var text = given == null ? null : Convert.ToString(given, CultureInfo.InvariantCulture);
        return text != null && Parse(text, type) is { } value ? environment.Bind(name, value) : environment;
    }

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

    /// <summary>What a caller controls less overrides what it controls more.</summary>
    private CallEnvironment Make()
    {
        var environment = Bind(Bind(CallEnvironment.Empty, "method", facts.Method), "path", facts.Path);
        environment = options.Headers.Zip(facts.Headers).Aggregate(environment, (so, h) => Bind(so, h.First.Name, h.Second));
        environment = facts.Route.Aggregate(environment, (so, value) => Bind(so, value.Key, value.Value));

        // Of several claims of one type the first counts. A type that is a URI goes by its last part.
        var claims = facts.User?.Identities.Where(i => i.IsAuthenticated).SelectMany(i => i.Claims).Reverse() ?? [];
        return claims.Aggregate(environment, (so, claim) => Bind(so, claim.Type[(claim.Type.LastIndexOf('/') + 1)..], claim.Value));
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
