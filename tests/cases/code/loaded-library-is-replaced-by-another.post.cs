// only: V1
public static class Post
{
    public static string Send() => "by post";
}
