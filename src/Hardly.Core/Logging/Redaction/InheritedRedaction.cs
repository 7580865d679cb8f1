namespace Hardly.Logging.Redaction;

/// <summary>A logger's own rules on top of its parent's. A rule that the parent gets later applies here too.</summary>
internal sealed class InheritedRedaction(InheritedRedaction? parent)
{
    private RedactionRules? _own;
    private Combined? _combined;

    public Redactor Current
    {
        get
        {
            var (inherited, own, combined) = (parent?.Current ?? Redactor.Default, _own, _combined);
            if (own is null)
            {
                return inherited;
            }

            if (combined is null || combined.Inherited != inherited || !ReferenceEquals(combined.Own, own))
            {
                _combined = combined = new Combined(inherited, own, inherited.With(own));
            }

            return combined.Redactor;
        }
    }

    public void Add(RedactionRules rules)
    {
        lock (this)
        {
            _own = Redactor.Combine(_own ?? new(), rules);
        }
    }

    private sealed record Combined(Redactor Inherited, RedactionRules Own, Redactor Redactor);
}
