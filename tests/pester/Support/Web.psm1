# Plain HTTP and WebSocket clients for a server that a test has started. Every wait has a deadline.
$script:Http = [Net.Http.HttpClient]::new(([Net.Http.SocketsHttpHandler] @{ UseProxy = $false; AllowAutoRedirect = $false; UseCookies = $false }))
$script:Http.Timeout = [timespan]::FromSeconds(30)

function Wait-Result([Threading.Tasks.Task] $Task) {
    if ([Threading.Tasks.Task]::WaitAny(@($Task), 30000) -lt 0) { throw 'The server did not answer.' }
    $Task.GetAwaiter().GetResult()
}

function Start-Request($Server, [string] $Path, [string] $Method = 'GET', $Body, [hashtable] $Headers = @{}) {
    $request = [Net.Http.HttpRequestMessage]::new($Method, $Server.HttpUrl + $Path)
    if ($null -ne $Body) { $request.Content = [Net.Http.ByteArrayContent]::new(($Body -is [string] ? [Text.Encoding]::UTF8.GetBytes($Body) : $Body)) }
    foreach ($name in $Headers.Keys) {
        $null = $name -eq 'Content-Type' ? $request.Content.Headers.TryAddWithoutValidation($name, $Headers[$name]) : $request.Headers.TryAddWithoutValidation($name, $Headers[$name])
    }

    $script:Http.SendAsync($request)
}

function Send-Request {
    $response = Wait-Result (Start-Request @args)
    $headers = @{}
    foreach ($header in @($response.Headers) + @($response.Content.Headers)) { $headers[$header.Key] = $header.Value -join ', ' }
    [pscustomobject] @{ Status = [int] $response.StatusCode; Text = Wait-Result $response.Content.ReadAsStringAsync(); Headers = $headers }
}

function Open-Socket($Server, [string] $Path = '/', [hashtable] $Headers = @{}) {
    $socket = [Net.WebSockets.ClientWebSocket]::new()
    $socket.Options.Proxy = $null
    $Headers.GetEnumerator().ForEach({ $socket.Options.SetRequestHeader($_.Key, $_.Value) })
    $null = Wait-Result $socket.ConnectAsync($Server.Url + $Path, [Threading.CancellationToken]::None)
    $socket
}

function Send-Frame($Socket, $Message) {
    $bytes = [Text.Encoding]::UTF8.GetBytes(($Message -is [string] ? $Message : (ConvertTo-Json $Message -Depth 9)))
    $null = Wait-Result $Socket.SendAsync([ArraySegment[byte]] $bytes, 'Text', $true, [Threading.CancellationToken]::None)
}

# The next small message, or 'closed 1001'.
function Receive-Frame($Socket) {
    $buffer = [byte[]]::new(64KB)
    $part = Wait-Result $Socket.ReceiveAsync([ArraySegment[byte]] $buffer, [Threading.CancellationToken]::None)
    if ($part.MessageType -ne 'Close') { return [Text.Encoding]::UTF8.GetString($buffer, 0, $part.Count) }
    "closed $([int] $part.CloseStatus)"
    $Socket.Dispose()
}

# Registers a socket as a worker, and returns the server's answer.
function Register-Socket($Socket, [string] $Id, [string] $Name = $Id) {
    Send-Frame $Socket @{ type = 'worker_registration'; workerId = $Id; workerName = $Name; capabilities = @{ models = @(@{ modelId = 'm' }); maxConcurrentRequests = 2 } }
    Receive-Frame $Socket | ConvertFrom-Json
}

# Stands in for a durable queue. The source is compiled, since no script can run on the server's threads.
function Set-QueueSource($Server, [Hardly.Workers.QueueStatus] $Status) {
    $task = $Status ? [Threading.Tasks.Task]::FromResult[Hardly.Workers.QueueStatus]($Status) : [Threading.Tasks.Task]::FromException[Hardly.Workers.QueueStatus]([IO.IOException] 'The disk is gone.')
    $property = $Server.GetType().GetProperty('QueueSource', [Reflection.BindingFlags] 'NonPublic, Instance')
    $result = [Linq.Expressions.Expression]::Constant([Threading.Tasks.ValueTask[Hardly.Workers.QueueStatus]]::new($task))
    $property.SetValue($Server, [Linq.Expressions.Expression]::Lambda($property.PropertyType, $result, [Linq.Expressions.Expression]::Parameter([Threading.CancellationToken])).Compile())
}
