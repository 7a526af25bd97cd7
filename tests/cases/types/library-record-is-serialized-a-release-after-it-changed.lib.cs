// last: V2
public class Invoice
{
    public int Id { get; set; }

    public string Note { get; set; } = "none";
#if !V1
    public int Due { get; set; } = 30;
#endif
}
