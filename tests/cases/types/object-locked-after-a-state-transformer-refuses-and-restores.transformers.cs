using Proteus;

static class Transformers
{
    [StateTransformer]
    static void Switch()
    {
        Till.Basket[0] = 100;
        Till.Mode = "new";
        Till.Asked.Release();
        Till.Locked.Wait();
    }
}
