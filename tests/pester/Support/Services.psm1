# Stand-ins for hosted log services, which refuse what the real ones refuse, and a real MQTT broker. All listen on loopback.
Set-StrictMode -Version Latest

# A protobuf message as a table from field number to values. A sized value stays bytes.
function Read-Protobuf([byte[]] $Bytes) {
    $fields = @{}
    $reader = [IO.BinaryReader]::new([IO.MemoryStream]::new($Bytes))
    while ($reader.BaseStream.Position -lt $Bytes.Length) {
        $tag = $reader.Read7BitEncodedInt()
        $fields[$tag -shr 3] += @(switch ($tag -band 7) {
                0 { $reader.Read7BitEncodedInt64() }
                1 { $reader.ReadInt64() }
                2 { , $reader.ReadBytes($reader.Read7BitEncodedInt()) }
                default { throw "wire type $_" }
            })
    }
    $fields
}

function Read-OtlpValue([byte[]] $Bytes) {
    $any = Read-Protobuf $Bytes
    switch ($any.Keys) {
        1 { [Text.Encoding]::UTF8.GetString($any[1][0]) }
        2 { [bool] $any[2][0] }
        3 { $any[3][0] }
        4 { [BitConverter]::Int64BitsToDouble($any[4][0]) }
        5 { foreach ($item in (Read-Protobuf $any[5][0])[1]) { Read-OtlpValue $item } }
        6 { Read-OtlpPair (Read-Protobuf $any[6][0])[1] }
    }
}

function Read-OtlpPair($Pairs) {
    $map = @{}
    foreach ($bytes in $Pairs) {
        $pair = Read-Protobuf $bytes
        $map.Add([Text.Encoding]::UTF8.GetString($pair[1][0]), (Read-OtlpValue $pair[2][0]))
    }
    $map
}

# Each rule throws what its service would refuse, and outputs what it would store.
$script:Rules = @{
    Any           = { param($request) $request.Text }
    Json          = { param($request) ConvertFrom-Json $request.Text }
    Discord       = {
        param($request)
        $message = ConvertFrom-Json $request.Text
        if ($message.content.Length -notin 1..2000 -or $message.allowed_mentions.parse.Count) { throw 'too long, empty, or it pings' }
        $message.content
    }
    Slack         = {
        param($request)
        $text = (ConvertFrom-Json $request.Text).text
        if ($text.Length -notin 1..4000 -or $text -match '[<>]|&(?!(amp|lt|gt);)') { throw 'invalid_payload' }
        $text
    }
    Teams         = {
        param($request)
        $attachment = (ConvertFrom-Json $request.Text).attachments[0]
        if ($request.Bytes.Length -gt 28KB -or $attachment.contentType -ne 'application/vnd.microsoft.card.adaptive') { throw 'not a card that fits' }
        $attachment.content.body.inlines.text
    }
    Otlp          = {
        param($request)
        if ($request.Path -notlike '*/v1/logs' -or $request.Headers['Content-Type'] -ne 'application/x-protobuf') { throw 'not OTLP' }
        $logs = Read-Protobuf (Read-Protobuf $request.Bytes)[1][0]
        foreach ($bytes in (Read-Protobuf $logs[2][0])[2]) {
            $record = Read-Protobuf $bytes
            @{
                Resource = Read-OtlpPair (Read-Protobuf $logs[1][0])[1]; Time = $record[1][0]; Severity = $record[2][0]
                Body = Read-OtlpValue $record[5][0]; Attributes = Read-OtlpPair $record[6]; TraceId = [Convert]::ToHexString($record[9][0])
            }
        }
    }
    Elasticsearch = {
        param($request, $service)
        if ($request.Path -notlike '*/_bulk' -or $request.Headers['Content-Type'] -ne 'application/x-ndjson' -or $request.Text[-1] -ne "`n") { throw 'not a bulk request' }
        $lines = $request.Text.TrimEnd() -split "`n" | ConvertFrom-Json
        $items = for ($i = 0; $i -lt $lines.Count; $i += 2) {
            $id, $document = $lines[$i].create._id, $lines[$i + 1]
            $status = $service.Ids[$id] -eq 201 ? 409 : $document.message -eq 'unmappable' ? 400 : $document.message -eq 'busy' -and -not $service.Ids[$id] ? 429 : 201
            $service.Ids[$id] = $status -eq 409 ? 201 : $status
            if ($status -eq 201) { $service.Stored.Enqueue(($document | Add-Member _index $lines[$i].create._index -PassThru)) }
            @{ create = @{ status = $status } + ($status -eq 201 ? @{} : @{ error = @{ type = 'refused'; reason = "status $status" } }) }
        }
        $request.Answer = ConvertTo-Json @{ errors = [bool] @($items.create.status -ne 201); items = @($items) } -Depth 5
    }
    Sentry        = {
        param($request)
        $null, $item, $payload = $request.Text.TrimEnd() -split "`n"
        if ($request.Path -notlike '*/api/*/envelope/' -or $request.Headers['X-Sentry-Auth'] -notmatch 'sentry_version=7.*sentry_key=\w') { throw 'not authorized' }
        $item = ConvertFrom-Json $item
        if ($item.type -ne 'event' -or $item.length -ne [Text.Encoding]::UTF8.GetByteCount($payload) -or $item.length -gt 1MB) { throw 'bad item' }
        ConvertFrom-Json $payload
    }
}

function Invoke-MockService($Service) {
    while ($Service.Listener.IsListening) {
        # GetContext can block for ever when the listener closes just as it is called, and then the runspace cannot be stopped.
        $next = $Service.Listener.GetContextAsync()
        while (-not $next.Wait(50)) { }
        $context = $next.Result
        $body = [IO.MemoryStream]::new()
        $context.Request.InputStream.CopyTo($body)
        $request = @{ Path = $context.Request.Url.AbsolutePath; Headers = $context.Request.Headers; Bytes = $body.ToArray(); Answer = '' }
        $request.Text = [Text.Encoding]::UTF8.GetString($request.Bytes)
        $reply = @{ Status = 200; Headers = @{} }
        if ($Service.Requests.Count -lt $Service.Replies.Count) { $Service.Replies[$Service.Requests.Count].GetEnumerator().ForEach({ $reply[$_.Key] = $_.Value }) }
        $Service.Requests.Enqueue($request)
        if ($reply['Hang']) { continue }
        if ($reply['Echo']) { $request.Answer = "$($context.Request.RawUrl) $($request.Headers['Authorization']) $($request.Headers['X-Sentry-Auth']) $($request.Headers['X-Key'])" }
        if ($reply['Store'] ?? ($reply.Status -eq 200 -and -not $reply['Body'])) {
            try { & $script:Rules[$Service.Kind] $request $Service | ForEach-Object { $Service.Stored.Enqueue($_) } }
            catch { $reply.Status, $request.Answer = 400, "$_" }
        }

        $answer = $reply['Body'] ?? $request.Answer
        $context.Response.StatusCode = $reply.Status
        $reply.Headers.GetEnumerator().ForEach({ $context.Response.Headers[$_.Key] = $_.Value })
        $context.Response.Close([byte[]] ($answer -is [string] ? [Text.Encoding]::UTF8.GetBytes($answer) : $answer), $true)
    }
}

$script:Services = [Collections.Generic.List[hashtable]]::new()

# -Replies are the first answers, each with any of Status, Headers, Body, Store, Echo (repeat the request's secrets) and Hang.
function Start-MockService([string] $Kind, [hashtable[]] $Replies = @(), [int] $Port = (Get-FreePort)) {
    $service = @{
        Kind = $Kind; Replies = $Replies; Url = "http://127.0.0.1:$Port"; Dsn = "http://publickey@127.0.0.1:$Port/42"; Ids = @{}
        Requests = [Collections.Concurrent.ConcurrentQueue[object]]::new(); Stored = [Collections.Concurrent.ConcurrentQueue[object]]::new()
        Listener = [Net.HttpListener]::new(); Shell = [powershell]::Create()
    }
    $service.Listener.Prefixes.Add("$($service.Url)/")
    $service.Listener.Start()
    $null = $service.Shell.AddScript('Import-Module $args[0]; Invoke-MockService $args[1]').AddArgument($PSCommandPath).AddArgument($service).BeginInvoke()
    $script:Services.Add($service)
    $service
}

function Stop-MockService {
    foreach ($service in $script:Services) { $service.Listener.Close(); $service.Shell.Dispose() }
    $script:Services.Clear()
}

function Find-Mosquitto {
    if (Get-Command mosquitto_sub -ErrorAction Ignore) { Get-Command mosquitto, /usr/sbin/mosquitto -ErrorAction Ignore | Select-Object -First 1 -ExpandProperty Source }
}

# A lasting subscription is made at once, so the broker keeps every message for Receive-Mqtt. -Settings may add a listener.
function Start-Broker([string[]] $Settings = @(), [int] $Port = (Get-FreePort), [string[]] $Login = @()) {
    $file = Join-Path $env:STATE_TRACKER_DIR "mosquitto-$(New-Guid).conf"
    Set-Content $file (@("user $([Environment]::UserName)", "allow_anonymous $($Login ? 'false' : 'true')", 'log_dest none', "listener $Port 127.0.0.1") + $Settings)
    $broker = @{
        Url = "mqtt://127.0.0.1:$Port"; Process = (Start-Program (Find-Mosquitto), '-c', $file).Process
        Reader = @('-h', '127.0.0.1', '-p', $Port, '-t', '#', '-q', 2, '-c', '-i', 'reader') + $Login
    }
    Wait-Until { mosquitto_sub $broker.Reader -E 2>$null; $LASTEXITCODE -eq 0 }
    $broker
}

function Receive-Mqtt([hashtable] $Broker, [int] $Count) {
    foreach ($line in mosquitto_sub $Broker.Reader -C $Count -W 30 -F '%t %q %p') {
        $topic, $qos, $payload = $line -split ' ', 3
        [pscustomobject] @{ Topic = $topic; QoS = $qos; Payload = $payload; Message = (ConvertFrom-Json $payload).message }
    }
}

function Stop-Broker([hashtable] $Broker) {
    $Broker.Process.Kill()
    $Broker.Process.WaitForExit()
}

# Logs through a sink, and returns the logger once everything has arrived or been refused.
function Send-Through($Sink, [scriptblock] $Write) {
    $log = New-HardlyLogger -NoConsole -Level Trace -Sink $Sink
    $null = & $Write $log
    try { if (-not $log.Flush([timespan]::FromSeconds(60))) { throw "$Sink was not flushed." } } finally { $log.Close() }
    $log
}
