using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Mvc.Controllers;

namespace Proteus.Hosting;

/// <summary>Describes the HTTP requests that are under way, from another thread than theirs.</summary>
internal static class Requests
{
    public static RequestSight[] Describe(IEnumerable<object> contexts) =>
        [.. contexts.OfType<DefaultHttpContext>().Select(Describe).OfType<RequestSight>()];

    /// <summary>
    /// Only getters that store nothing may be used: the context caches its features, and the server the method's name.
    /// A WebSocket or a stream has no end to wait for; the frames that serve it are judged instead.
    /// </summary>
    private static RequestSight? Describe(DefaultHttpContext context)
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
