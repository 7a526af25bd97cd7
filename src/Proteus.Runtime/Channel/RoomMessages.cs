namespace Proteus.Runtime.Channel;

/// <summary>Fails unless the managed heap has room for so many more bytes. No other limit needs the runtime to measure it.</summary>
[Added(Ability.MeasuresHeap)]
internal sealed record RequireHeap(long Bytes) : Message;
