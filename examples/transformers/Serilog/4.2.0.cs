using System.Collections;
using Proteus;
using Serilog.Core.Pipeline;

static class Transformers
{
    // This release parses some property names differently. The cache's shape is the same, so Proteus
    // would keep it, and with it the templates that the old parser made.
    [Transformer]
    static void Empty(Old.Serilog.Core.Pipeline.MessageTemplateCache old, MessageTemplateCache now) =>
        now._templates = new Hashtable(ByReferenceStringComparer.Instance);
}
