using RandSimd.Cli;

using Stream input = Console.OpenStandardInput();
return Tool.Run(args, new Terminal(input, Console.Out, Console.Error, ShowsProgress: !Console.IsErrorRedirected));
