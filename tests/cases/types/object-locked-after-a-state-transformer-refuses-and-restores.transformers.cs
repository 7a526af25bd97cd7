using Proteus;

static class Transformers
{
    [StateTransformer]
    static void Switch()
    {
        Till.Basket[0] = 100;
        Till.Mode = "new";
        var meeting = (System.Threading.Barrier)System.AppContext.GetData("meeting")!;
        meeting.SignalAndWait();
        meeting.SignalAndWait();
    }
}
