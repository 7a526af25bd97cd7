// The same shop in F#: a class gains a field, and a function that an agent's loop reaches is edited.
module Shop

open System
open System.Runtime.CompilerServices

type Item = Tea of int

let cost (Tea cents) = cents

#if V1
let next () = Tea 10
#else
let next () = Tea 20
#endif

type Till() =
    let sold = ResizeArray<Item>()
#if V1
    member _.Label = "old"
#else
    let label = String.Concat("n", "ew")
    member _.Label = label
#endif

    [<MethodImpl(MethodImplOptions.NoInlining)>]
    member till.Sell() =
        sold.Add(next ())
        $"{till.Label} {sold.Count} {sold |> Seq.sumBy cost}"

[<EntryPoint>]
let main _ =
    let till = Till()
    let agent =
        MailboxProcessor<AsyncReplyChannel<string>>.Start(fun inbox ->
            async {
                while true do
                    let! reply = inbox.Receive()
                    reply.Reply(till.Sell())
            })

    while not (isNull (Console.ReadLine())) do
        Console.WriteLine(agent.PostAndReply id)
    0
