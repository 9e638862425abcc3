await RandSimd.Samples.Api.Build(args).RunAsync();
