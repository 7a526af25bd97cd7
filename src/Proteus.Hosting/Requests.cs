using System.Collections;
using System.Runtime.CompilerServices;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc.Controllers;

namespace Proteus.Hosting;

/// <summary>Describes the HTTP requests that are under way, from another thread than theirs.</summary>
internal static class Requests
{
    /// <summary>The runtime calls this by name, with a request's context or the host's wrapper around it.</summary>
    public static RequestSight? Describe(object context) =>
        (
            context.GetType().DeclaringType == WebUpdate.HostingApplication
                ? context.GetType().GetProperty("HttpContext")?.GetValue(context)
                : context
        )
            is DefaultHttpContext request
            ? Read(request)
            : null;

    public static IEnumerable<(object, StrongBox<object?>?)> List(IEnumerable? listed, IEnumerable<object> found) =>
        listed?.Cast<KeyValuePair<HttpContext, StrongBox<object?>?>>().Select(r => ((object)r.Key, r.Value))
        ?? found.OfType<DefaultHttpContext>().Select(c => ((object)c, (StrongBox<object?>?)null));

    /// <summary>
    /// Only getters that store nothing may be used: the context caches its features, and the server the method's name.
    /// A WebSocket or a stream has no end to wait for; the frames that serve it are judged instead.
    /// </summary>
    private static RequestSight? Read(DefaultHttpContext context)
    {
        try
        {
            if (Internals.Get(context, "_active") is not true)
            {
                return null;
            }

            var features = context.Features;
            var (request, endpoint) = (features.Get<IHttpRequestFeature>(), features.Get<IEndpointFeature>()?.Endpoint);
            var handler = endpoint?.Metadata.GetMetadata<ControllerActionDescriptor>()?.MethodInfo
                ?? endpoint?.Metadata.GetMetadata<MethodInfo>()
                ?? endpoint?.RequestDelegate?.Method;
            var isStream =
                features.Get<IHttpResponseFeature>()?.HasStarted != false
                || endpoint?.Metadata.Any(m => m.GetType().Name == "HubMetadata") == true;
            return isStream || request?.Path is not { } path
                ? null
                : new RequestSight(path, handler?.DeclaringType == null ? null : Modules.IdOf(handler));
        }
        catch (ObjectDisposedException)
        {
            // It has just ended.
            return null;
        }
    }
}
