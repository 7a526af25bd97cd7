using Proteus.Cli;
using Proteus.Tooling.Il;

var exitCode = 0;
var thread = new Thread(() => exitCode = Commands.Run(args), Limits.StackBytes);
thread.Start();
thread.Join();
return exitCode;
