BeforeAll { Import-Module "$PSScriptRoot/../Support/Web.psm1" }

Describe 'Add-HardlyRoute' {
    BeforeEach { $server = Start-HardlyWorkerServer -Port 0 }
    AfterEach { Remove-Job $server -Force }

    It 'gives the block the request, and sends its output as JSON' {
        Add-HardlyRoute -Server $server -Path '/jobs/{id}/{*rest}' -Method post {
            [ordered] @{ m = $_.Method; p = $_.Path; id = $_.RouteValues.id; rest = $_.RouteValues.rest; q = $_.Query.q; tag = $_.Query.tag; h = $_.Headers.'x-one'; n = $_.Json.n; text = $_.Body }
        }
        $response = Send-Request $server '/Jobs/a%20b/x/y?q=%C3%A9&tag=1&tag=2' POST '{"n":5}' @{ 'X-One' = 'v' }
        $response.Text | Should -BeExactly '{"m":"POST","p":"/Jobs/a b/x/y","id":"a b","rest":"x/y","q":"é","tag":["1","2"],"h":"v","n":5,"text":"{\"n\":5}"}'
        $response.Headers['Content-Type'] | Should -Be 'application/json; charset=utf-8'
        $missing = Send-Request $server /jobs/1/x
        $missing.Status, $missing.Text | Should -Be 404, '{"error":"Not found"}'
    }

    It 'tries routes in order, and one without a path may decline' {
        Add-HardlyRoute -Server $server { if ($_.Body -eq 'stop') { New-HardlyResponse 418 } }
        Add-HardlyRoute -Server $server -Path /a { $_.Body, 2 }
        Add-HardlyRoute -Server $server -Path /a { 'second' }
        Add-HardlyRoute -Server $server -Path /empty { }
        (Send-Request $server /a POST stop).Status | Should -Be 418
        (Send-Request $server /a POST go).Text | Should -Be '["go",2]'
        ('/empty', '/other', '/healthz').ForEach({ (Send-Request $server $_).Status }) | Should -Be 204, 404, 200
    }

    It 'refuses a body over the limit, chunked or not' {
        Add-HardlyRoute -Server $server -Path /in -MaxBodyBytes 10 { $_.GetBytes().Length }
        foreach ($headers in @{}, @{ 'Transfer-Encoding' = 'chunked' }) {
            (Send-Request $server /in POST ('x' * 10) $headers).Text | Should -Be 10
            $response = Send-Request $server /in POST ('x' * 11) $headers
            $response.Status, $response.Text | Should -Be 413, '{"error":"Payload too large"}'
        }
    }

    It 'refuses headers over the limit, and a request that is not HTTP, and goes on serving' {
        (Send-Request $server /healthz -Headers @{ Big = 'x' * 33KB }).Status | Should -Be 431
        $client = [Net.Sockets.TcpClient]::new('127.0.0.1', $server.Port)
        $client.GetStream().Write([Text.Encoding]::ASCII.GetBytes("hello`r`n`r`n"))
        Wait-Result ([IO.StreamReader]::new($client.GetStream()).ReadLineAsync()) | Should -BeLike '* 400 *'
        $client.Dispose()
        (Send-Request $server /healthz).Status | Should -Be 200
    }

    It 'keeps a wrapped array an array' {
        Add-HardlyRoute -Server $server -Path /list { , @($_.Query.Values) }
        (Send-Request $server /list).Text, (Send-Request $server '/list?a=b').Text | Should -Be '[]', '["b"]'
    }

    It 'reads JSON as files are saved, and refuses JSON that is broken or too deep' {
        Add-HardlyRoute -Server $server -Path /in { $_.Json.a }
        $json = @{ 'Content-Type' = 'application/json' }
        foreach ($encoding in [Text.Encoding]::UTF8, [Text.Encoding]::Unicode) {
            (Send-Request $server /in POST ([byte[]] ($encoding.GetPreamble() + $encoding.GetBytes("{`r`n`"a`":`"é`"}"))) $json).Text | Should -Be '"é"'
        }

        ('{"a":', ('[' * 129 + ']' * 129)).ForEach({ (Send-Request $server /in POST $_ $json).Status }) | Should -Be 400, 400
    }

    It 'answers 500 to <_>, and tells only the owner why' -ForEach "throw 'hunter2'", "Write-Error 'hunter2'; 'more'" {
        Add-HardlyRoute -Server $server -Path /bad ([scriptblock]::Create($_))
        $response = Send-Request $server /bad
        $response.Status, $response.Text | Should -Be 500, '{"error":"Internal server error"}'
        "$($server.Warning)" | Should -BeLike '*GET /bad failed: hunter2*'
    }

    It 'answers 503 when too many requests wait for one route, and serves the others' {
        $gate = [Threading.ManualResetEventSlim]::new()
        Add-HardlyRoute -Server $server -Path /slow { ($using:gate).Wait(30000) }
        $calls = 1..257 | ForEach-Object { Start-Request $server /slow }
        [int] (Wait-Result (Wait-Result ([Threading.Tasks.Task]::WhenAny([Threading.Tasks.Task[]] $calls)))).StatusCode | Should -Be 503
        (Send-Request $server /healthz).Status | Should -Be 200
        $gate.Set()
        $calls.Where({ (Wait-Result $_).StatusCode -eq 200 }).Count | Should -Be 256
    }

    It 'sends the status, headers and body of New-HardlyResponse' {
        Add-HardlyRoute -Server $server -Path /made { 'stray'; New-HardlyResponse -Status 201 -Body @{ id = 7 } -Headers @{ Location = '/jobs/7'; 'Set-Cookie' = 'a=1', 'b=2' } }
        Add-HardlyRoute -Server $server -Path /text -Method GET { New-HardlyResponse -Body '<b>' }
        $made, $text = (Send-Request $server /made), (Send-Request $server /text)
        $made.Status, $made.Text, $made.Headers.Location, $made.Headers['Set-Cookie'] | Should -Be 201, '{"id":7}', '/jobs/7', 'a=1, b=2'
        $text.Text, $text.Headers['Content-Type'], $text.Headers['X-Content-Type-Options'] | Should -Be '<b>', 'text/plain; charset=utf-8', 'nosniff'
        (Send-Request $server /text HEAD).Headers['Content-Length'] | Should -Be 3
    }

    It 'names the fault in <Call>' -ForEach @(
        @{ Id = 'InvalidRoutePath'; Call = { Add-HardlyRoute -Server $server -Path 'jobs' { } } }
        @{ Id = 'InvalidRoutePath'; Call = { Add-HardlyRoute -Server $server -Path '/{a}/{a}' { } } }
        @{ Id = 'InvalidOrigin'; Call = { Add-HardlyRoute -Server $server -CorsOrigin example.com { } } }
        @{ Id = 'InvalidResponse'; Call = { New-HardlyResponse -Headers @{ A = "x`r`nB: y" } } }
        @{ Id = 'InvalidResponse'; Call = { New-HardlyResponse 204 text } }
    ) {
        (Get-Failure $Call).FullyQualifiedErrorId | Should -BeLike "$Id*"
    }
}

Describe 'Add-HardlyWebSocketEndpoint' {
    BeforeEach {
        $server = Start-HardlyWorkerServer -Port 0
        $closed = [Collections.Concurrent.ConcurrentQueue[string]]::new()
        Add-HardlyWebSocketEndpoint -Server $server -Path '/rooms/{room}' -MaxMessageBytes 100 `
            -OnOpen { if ($_.Request.RouteValues.room -eq 'bad') { throw 'no' } "in $($_.Request.RouteValues.room)" } `
            -OnMessage { if ($_.Text -eq 'fail') { throw 'oops' } elseif ($_.Text -eq 'bye') { $_.Client.Close(4000, 'bye') } else { @{ twice = $_.Json.n * 2 } } } `
            -OnClose { param($client, $code, $reason) ($using:closed).Enqueue("$code $reason") }
        $socket = Open-Socket $server /rooms/red
        Receive-Frame $socket | Should -Be 'in red'
    }
    AfterEach { $socket.Dispose(); Remove-Job $server -Force }

    It 'runs its blocks in order, and outlives one that fails' {
        'fail', '{"n":1}', '{"n":2}' | ForEach-Object { Send-Frame $socket $_ }
        (Receive-Frame $socket), (Receive-Frame $socket) | Should -Be '{"twice":2}', '{"twice":4}'
        $null = Wait-Result $socket.CloseAsync('NormalClosure', 'done', [Threading.CancellationToken]::None)
        Wait-Until { $closed.Count }
        $closed.ToArray() | Should -Be '1000 done'
        "$($server.Warning)" | Should -BeLike '*-OnMessage*oops*'
        $server.WorkerCount | Should -Be 0
    }

    It 'closes with <Code>' -ForEach @{ Code = 1009; Text = 'x' * 101 }, @{ Code = 4000; Text = 'bye' } {
        Send-Frame $socket $Text
        Receive-Frame $socket | Should -Be "closed $Code"
    }

    It 'closes a socket whose -OnOpen fails' {
        Receive-Frame (Open-Socket $server /rooms/bad) | Should -Be 'closed 1011'
    }

    It 'closes with 1001 when the server stops, and does not wait for a silent client' {
        Stop-HardlyWorkerServer $server -Drain 1h
        Receive-Frame $socket | Should -Be 'closed 1001'
        $closed.ToArray() | Should -BeLike '* Server shutting down'
    }
}

Describe 'Test-HardlySecret' {
    It 'is <Same> for "<Given>" and "<Expected>"' -ForEach @(
        @{ Given = 'pä🔑'; Expected = 'pä🔑'; Same = $true }
        @{ Given = ''; Expected = ''; Same = $true }
        @{ Given = 'abc'; Expected = ConvertTo-SecureString abc -AsPlainText; Same = $true }
        @{ Given = 'abc'; Expected = 'ABC'; Same = $false }
        @{ Given = ''; Expected = 'abcd'; Same = $false }
        @{ Given = $null; Expected = $null; Same = $false }
    ) {
        Test-HardlySecret $Given $Expected | Should -Be $Same
    }
}
