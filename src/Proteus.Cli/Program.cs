using Proteus.Cli;

return Commands.Run(args);
