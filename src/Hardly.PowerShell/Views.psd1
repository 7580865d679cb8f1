# The table view of each output type, within 100 columns. A column is 'Property:width' or 'Label:width = script'.
# The last column has no width, and takes what is left. The build turns this into a format file.
# 'Text', or 'Text(script)', shows a value of the user's on one line, with no control characters.
@{
    'Hardly.Logging.Logger' = 'Name:14', 'Level:7', 'Scope:18', 'WriteErrors:11', 'Dropped:7', 'Sinks = $_.Sinks -join ", "'
    'Hardly.Logging.LogSink' = 'Level:7', 'Dropped:9', 'WriteErrors:11', 'Target = "$_"'
    'Hardly.Logging.Reading.LogRecord' = 'Timestamp:24 = Text', 'Level:7', 'Scope:16 = Text', 'Message = Text'
    'Hardly.Sessions.SessionTrace' = 'SessionId:32 = Text', 'Path'
    'Hardly.Sessions.SessionEntry' = 'Timestamp:24 = Text', 'Type:13 = Text', 'Data = Text'
    'Hardly.Sessions.SessionInfo' = 'SessionId:36 = Text', 'SizeBytes:9', 'StartedAt:20 = $_.StartedAt.ToString("u")', 'LastModifiedAt:20 = $_.LastModifiedAt.ToString("u")', 'EntryCount'
    'Hardly.Resilience.RetryInfo' = 'Attempt:7', 'Attempts:8', 'Delay:16', 'Error = $_.Exception.Message'
    'Hardly.State.StateInfo' = 'Key:40', 'LastUpdated:20 = $_.LastUpdated.ToString("u")', 'SizeBytes:10'
    'Hardly.State.StateEvent' = 'Level:7', 'Message'
    'Hardly.PowerShell.State.TrackedState' = 'Key:24', 'IsPersistent:12', 'Value'
    'Hardly.PowerShell.State.MigrationRule' = 'Name:24', 'When:32', 'Migrate'
    'Hardly.Collections.PathGroup' = 'Depth:5', 'Paths = $_.Paths -join ", "'
    'Hardly.Coordination.Throttling.Throttle' = 'Name:30', 'Rate'
    'Hardly.Coordination.Steps.StepInfo' = 'Run:16', 'Name:16', 'Status:11', 'Attempts:8', 'StartedAt:20 = $_.StartedAt.ToString("u")', 'Error'
    'Hardly.PowerShell.Coordination.ScriptBreaker' = 'Name:24', 'State:8', 'ConsecutiveFailures:19', 'RetryAt = if ($_.RetryAt) { $_.RetryAt.ToString("u") }'
    'Hardly.PowerShell.Coordination.ScriptUpdater' = 'Interval:9 = [Hardly.Time.Duration]::Format($_.Interval)', 'SentCount:9', 'ErrorCount:10'
    'Hardly.Daemon.Cycle' = 'Number:8', 'IsShutdownRequested:19'
    'Hardly.Daemon.RequestTracker' = 'Active:6', 'IsDraining:10', 'Reason'
    'Hardly.PowerShell.Daemon.ScriptTeardown' = 'Count:5', 'ErrorCount:10', 'IsTrapping:10'
    'Hardly.PowerShell.Daemon.TeardownHandle' = @('Description')
    'Hardly.PowerShell.Workers.MessageHandler' = @('Type')
    'Hardly.PowerShell.Workers.Worker' = 'Id:30 = Text', 'Status:9', 'Load:9 = "$($_.ActiveRequests)/$($_.MaxConcurrentRequests)"', 'Completed:9 = $_.CompletedRequests', 'Models = Text($_.Models -join ", ")'
    'Hardly.PowerShell.Workers.WorkReport' = 'Input:26 = Text', 'Succeeded:9', 'Attempts:8', 'WorkerId:16 = Text', 'Result = Text($_.Error ?? $_.Result)'
    'Hardly.PowerShell.Http.RouteResponse' = 'Status:6', 'ContentType:32', 'Body = Text'
    'Hardly.PowerShell.Http.RouteRequest' = 'Method:7', 'RemoteAddress:24', 'Path = Text'
    'Hardly.PowerShell.Http.SocketClient' = 'Id:32', 'Path = Text($_.Request.Path)'
    'Hardly.PowerShell.Http.SocketMessage' = 'Client:32 = $_.Client.Id', 'Text = Text'
    'Hardly.PowerShell.Hosting.ServiceJob' = 'Id:4', 'Name:20', 'State:8', 'Summary'
    'Hardly.Storage.IStore' = @('Location = $_.ToString()')
    'Hardly.Storage.StoreCopy' = 'Outcome:9', 'Key'
    'Hardly.Workers.QueueStatus' = 'Queue:30', 'Waiting:9', 'Running:9', 'Dead:9', 'OldestAge = [Hardly.Time.Duration]::Format($_.OldestAge)'
    'Hardly.PowerShell.Workers.Queue.WorkTicket' = 'Queue:24', 'RequestId:32', 'IsDuplicate:11'
    'Hardly.PowerShell.Workers.Queue.DeadLetter' = 'FailedAt:20 = $_.FailedAt.ToString("u")', 'Attempts:8', 'Input:28 = Text', 'Error = Text'
    'Hardly.PowerShell.Polling.PollChange' = 'Timestamp:20 = $_.Timestamp.ToString("u")', 'ChangedPaths:22 = $_.ChangedPaths -join ", "', 'Previous:26', 'Current'
}
