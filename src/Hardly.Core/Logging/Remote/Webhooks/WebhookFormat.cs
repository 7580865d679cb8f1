namespace Hardly.Logging.Remote.Webhooks;

/// <summary>What a webhook expects.</summary>
public enum WebhookFormat
{
    /// <summary>An array of entries, each as a JSON log file has it.</summary>
    Json,

    /// <summary>A Discord message.</summary>
    Discord,

    /// <summary>A Slack message.</summary>
    Slack,

    /// <summary>A Microsoft Teams message with an Adaptive Card.</summary>
    Teams,
}
