using System.Text.RegularExpressions;

namespace Proteus.Tooling.Plan.Hosting;

[Flags]
internal enum HostCall
{
    None = 0,
    Route = 1,
    Service = 2,
    Configuration = 4,
    Middleware = 8,
}

/// <summary>What a call tells the generic host or ASP.NET Core, judged by the types that it takes.</summary>
internal static partial class HostCalls
{
    public static bool IsHostAssembly(string name) =>
        name.StartsWith("Microsoft.AspNetCore", StringComparison.Ordinal)
        || name.StartsWith("Microsoft.Extensions.", StringComparison.Ordinal);

    public static bool IsHostType(TypeReference? type) => type is not (null or GenericParameter) && IsHostAssembly(type.ScopeName());

    public static HostCall KindOf(MethodReference method)
    {
        if (
            method.Name is ".ctor" or "Build" or "BuildServiceProvider" or "Dispose" or "DisposeAsync"
            || method.Name.StartsWith("get_", StringComparison.Ordinal)
            || Starts(method)
        )
        {
            return HostCall.None;
        }

        var operands = method.Parameters.Select(p => p.ParameterType.In(method)).Concat(method.HasThis ? [method.DeclaringType] : []);
        var kinds = operands.Where(IsHostType).Select(t => KindOf(t.Name, method.Name)).ToList();
        return kinds.Find(k => k != HostCall.None);
    }

    /// <summary>The program's start-up ends with this call.</summary>
    public static bool Starts(MethodReference method) =>
        method.DeclaringType.Name is "WebApplication" or "IHost" or "HostingAbstractionsHostExtensions"
        && IsHostType(method.DeclaringType)
        && method.Name is "Run" or "RunAsync" or "Start" or "StartAsync";

    /// <summary>It makes the application, from a builder or from nothing.</summary>
    public static bool Builds(MethodReference method) =>
        IsHostType(method.DeclaringType)
        && (method.DeclaringType.Name, method.Name)
            is
                ("WebApplicationBuilder" or "HostApplicationBuilder", "Build")
                or
                ("WebApplication", "Create");

    /// <summary>A replay has objects of these types of its own, and must never use the first start's.</summary>
    public static bool IsBuilder(TypeReference type) =>
        IsHostType(type) && (KindOf(type.Name, "Map") != HostCall.None || type.Name == "ConfigurationManager");

    /// <summary>It adds one service by its types, an instance or a factory, or asks for one.</summary>
    public static bool IsPlainService(MethodReference method) =>
        method.DeclaringType.Namespace == "Microsoft.Extensions.DependencyInjection"
        || method.DeclaringType.Name == "ServiceCollectionDescriptorExtensions"
            ? PlainServices().IsMatch(method.Name)
            : false;

    public static bool SetsPolicies(MethodReference method) =>
        KindOf(method) == HostCall.Service
        && (
            method.Name.StartsWith("AddAuthorization", StringComparison.Ordinal)
            || method.DeclaringType.Name == "AuthorizationBuilder"
            || (method as GenericInstanceMethod)?.GenericArguments.Any(a => a.Name == "AuthorizationOptions") == true
        );

    /// <summary>Leaving such a change out could leave open what the release closes.</summary>
    public static bool GuardsAccess(string text) => AccessWords().IsMatch(text);

    /// <summary>The parameter takes a route's handler.</summary>
    public static bool IsHandler(TypeReference parameter) => parameter.Name is "Delegate" or "RequestDelegate";

    /// <summary>The framework calls such a method for each request, and not once at start-up.</summary>
    public static bool TakesRequest(MethodDefinition method) =>
        method.Parameters.Any(p =>
            p.ParameterType is var type
            && IsHostType(type)
            && type.Name.EndsWith("Context", StringComparison.Ordinal)
            && !type.Name.Contains("Builder", StringComparison.Ordinal)
        );

    private static HostCall KindOf(string type, string method) =>
        type switch
        {
            "IEndpointRouteBuilder" or "RouteGroupBuilder" or "RouteHandlerBuilder" => HostCall.Route,
            "WebApplication" => method.StartsWith("Map", StringComparison.Ordinal) ? HostCall.Route : HostCall.Middleware,
            "IApplicationBuilder" => HostCall.Middleware,
            "IConfigurationBuilder" => HostCall.Configuration,
            "IServiceCollection" => HostCall.Service,
            _ when type.EndsWith("ConventionBuilder", StringComparison.Ordinal) => HostCall.Route,
            _ => ServiceBuilders().IsMatch(type) ? HostCall.Service : HostCall.None,
        };

    // The others only fill in an options object, inside a callback.
    [GeneratedRegex(@"(?<!Policy|Endpoint|Query|Uri|Route|Tag|Content|Cookie|Connection|Configuration)Builder(`1)?$")]
    private static partial Regex ServiceBuilders();

    [GeneratedRegex(@"^((Try)?Add(Keyed)?(Singleton|Scoped|Transient)|AddHostedService|Get(Required)?(Keyed)?Services?)$")]
    private static partial Regex PlainServices();

    [GeneratedRegex("Authoriz|Authenticat|Anonymous(?!Type|Delegate)|RequireHost|Cors|Antiforgery|RateLimit|Jwt|Cookie|Identity")]
    private static partial Regex AccessWords();
}
