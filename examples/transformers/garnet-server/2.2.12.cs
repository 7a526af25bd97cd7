using System.Runtime.CompilerServices;
using Garnet.common;
using Garnet.server;
using Garnet.server.ACL;
using OldCommand = Old.Garnet.server.RespCommand;

// The release renumbers the commands. Only write commands reach the append-only file and replicas, through
// pointers, and Garnet keeps their numbers. So all that must follow is on the heap.
static class Upgrades
{
    [Transformer(NoRawValues = true)]
    static RespCommand Upgrade(OldCommand old) => Enum.Parse<RespCommand>(old.ToString());

    // A header overlays the command with an object's type and operation. One on the heap is scratch that its next use overwrites.
    [Transformer]
    static RespInputHeader Upgrade(Old.Garnet.server.RespInputHeader old) => Unsafe.BitCast<Old.Garnet.server.RespInputHeader, RespInputHeader>(old);

    // The state transformer builds these tables again.
    [Transformer]
    static RespCommandHashLookup.CommandEntry Upgrade(Old.Garnet.server.RespCommandHashLookup.CommandEntry old) => default;

    // A user's permissions are one bit for each command. The added commands start denied.
    [Transformer]
    static void Upgrade(Old.Garnet.server.ACL.CommandPermissionSet old, CommandPermissionSet now)
    {
        now._commandList = new ulong[CommandPermissionSet.CommandListLength];
        foreach (var (from, to) in Numbers().Where(n => (old._commandList[n.From / 64] >> (n.From % 64) & 1) != 0))
        {
            now._commandList[to / 64] |= 1UL << (to % 64);
        }
    }

    [Transformer]
    static void Upgrade(Old.Garnet.server.CommandStats old, CommandStats now)
    {
        now.entries = new CommandStatsEntry[CommandStats.EntryCount];
        Numbers().ToList().ForEach(n => now.entries[n.To] = old.entries[n.From]);
    }

    // A script's session has its own copy of the bitmap of commands that scripts may not call.
    [Transformer]
    static void Upgrade(Old.Garnet.server.RespServerSession old, RespServerSession now) =>
        (now.noScriptStart, now.noScriptBitmap) = old.noScriptBitmap == null ? default : LuaRunner.NoScriptDetails;

    [Transformer]
    static void Upgrade<T>(Old.Tsavorite.core.WorkQueueLIFO<T> old, Tsavorite.core.WorkQueueLIFO<T> now) => now.state = old.disposed ? 1L << 32 : 0;

    [StateTransformer]
    static void Once()
    {
        RespCommandHashLookup.Initialize();
        RespCommandsInfo.IsInitialized = RespCommandDocs.IsInitialized = false;
        LuaRunner.NoScriptDetails = LuaRunner.InitializeNoScriptDetails();
        RuntimeServerConfig.NameToType = RuntimeServerConfig.BuildNameLookup();
        RuntimeServerConfig.NameToTypeSpanLookup = RuntimeServerConfig.NameToType.GetAlternateLookup<ReadOnlySpan<byte>>();
        ExceptionInjectionHelper.ExceptionInjectionTypes = new bool[Enum.GetValues<ExceptionInjectionType>().Length];
    }

    static IEnumerable<(int From, int To)> Numbers() =>
        Enum.GetValues<OldCommand>().Where(c => c != OldCommand.INVALID).Select(c => ((int)c, (int)Upgrade(c)));
}
