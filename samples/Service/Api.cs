using System.Text.Json;
using System.Text.Json.Serialization;

namespace RandSimd.Samples;

/// <summary>The routes, and how faults become answers.</summary>
internal static class Api
{
    private const int MaxBodyBytes = 8 << 20;

    public static WebApplication Build(string[] args)
    {
        WebApplicationBuilder builder = WebApplication.CreateSlimBuilder(args);
        builder.Logging.AddFilter("Microsoft.AspNetCore", LogLevel.Warning);

        // There is no authentication, so other machines are let in only on purpose.
        builder.WebHost.UseUrls(builder.Configuration["urls"] ?? "http://127.0.0.1:5080");
        builder.WebHost.ConfigureKestrel(server => server.Limits.MaxRequestBodySize = MaxBodyBytes);
        builder.Services.Configure<RouteHandlerOptions>(routes => routes.ThrowOnBadRequest = true);
        builder.Services.ConfigureHttpJsonOptions(json =>
        {
            json.SerializerOptions.TypeInfoResolverChain.Insert(0, Messages.Default);
            json.SerializerOptions.RespectNullableAnnotations = json.SerializerOptions.RespectRequiredConstructorParameters = true;

            // A misspelt "shift" would otherwise get the answer for another matrix.
            json.SerializerOptions.UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow;
        });

        var trends = new Trends();
        var solver = new LogDeterminants(TimeSpan.FromSeconds(builder.Configuration.GetValue("timeout", 10.0)));
        WebApplication app = builder.Build();
        app.Use(AnswerFaults);
        app.MapPost("/events", (Event[] events) => trends.Add(events));
        app.MapGet("/top", (string? k) => trends.Top(k ?? "10"));
        app.MapPost("/logdet", (MatrixRequest request, CancellationToken aborted) => solver.EstimateAsync(request, aborted));
        return app;
    }

    private static async Task AnswerFaults(HttpContext context, RequestDelegate next)
    {
        (int Status, string Cause) fault;
        try
        {
            // The framework answers a body of another type, or one that is too long, with a bare status.
            RequireJson(context.Request);
            await next(context);
            if (context.Response.StatusCode != StatusCodes.Status413PayloadTooLarge)
            {
                return;
            }

            fault = (StatusCodes.Status400BadRequest, $"The body is too large: the limit is {MaxBodyBytes} bytes.");
        }
        catch (Exception e) when (e is ArgumentException or OperatorException or BadHttpRequestException)
        {
            fault = (StatusCodes.Status400BadRequest, e.InnerException is JsonException json ? json.Message : e.Message);
        }
        catch (OperationCanceledException)
        {
            fault = (StatusCodes.Status503ServiceUnavailable, "The estimate was not ready in time. A larger tolerance is quicker.");
        }

        context.Response.StatusCode = fault.Status;
        await context.Response.WriteAsJsonAsync(new Fault(fault.Cause), Messages.Default.Fault);
    }

    private static void RequireJson(HttpRequest request)
    {
        if (HttpMethods.IsPost(request.Method) && !(request.GetTypedHeaders().ContentType is { } type
            && type.MediaType.Equals("application/json", StringComparison.OrdinalIgnoreCase)
            && (!type.Charset.HasValue || type.Charset.Equals("utf-8", StringComparison.OrdinalIgnoreCase))))
        {
            throw new ArgumentException($"The Content-Type must be application/json, with no charset but utf-8, and is '{request.ContentType}'.");
        }
    }
}

internal sealed record Fault(string Error);

[JsonSourceGenerationOptions(JsonSerializerDefaults.Web)]
[JsonSerializable(typeof(Event[]))]
[JsonSerializable(typeof(TopAnswer))]
[JsonSerializable(typeof(MatrixRequest))]
[JsonSerializable(typeof(EstimateAnswer))]
[JsonSerializable(typeof(Fault))]
internal sealed partial class Messages : JsonSerializerContext;
