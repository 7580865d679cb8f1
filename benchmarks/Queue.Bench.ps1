# Where the durable queue spends its time, with and without a flush to disk for each write.
if (-not (Get-Command redis-server -ErrorAction Ignore)) { return Write-Warning 'redis-server is not installed, so the queue is not measured.' }

$count = 20000
foreach ($fsync in 'always', 'everysec') {
    $listener = [Net.Sockets.TcpListener]::new([Net.IPAddress]::Loopback, 0)
    $listener.Start()
    $port = $listener.LocalEndpoint.Port
    $listener.Stop()
    $folder = New-Item "$Scratch/$fsync" -ItemType Directory
    $children = @(Start-Child redis-server '--bind', '127.0.0.1', '--port', $port, '--dir', $folder, '--logfile', 'redis.log', '--save', '', '--appendonly', 'yes', '--appendfsync', $fsync)
    try {
        Wait-Until { "$(redis-cli -p $port ping 2>&1)" -eq 'PONG' }
        $store = New-HardlyStore "redis://127.0.0.1:$port"
        $rounds = foreach ($round in 0..3) {
            $queue = @{ Store = $store; Queue = "bench$round" }
            $times = [ordered] @{}
            $tickets = [Collections.Generic.List[object]]::new()
            $times['submit'] = Measure-Time { $tickets.AddRange(@(1..$count | Submit-HardlyWork @queue)) }

            $server = Start-HardlyWorkerServer -Port 0 @queue
            $children += Start-Crowd $server.Url 4 16
            Wait-Until { $server.WorkerCount }
            $children[0].Refresh()
            $before = $children[0].TotalProcessorTime
            $times['run'] = Measure-Time { Wait-Until { $status = Get-HardlyQueue @queue; $status.Waiting + $status.Running -eq 0 } }
            $times["run, Redis's own processor time"] = $children[0].TotalProcessorTime - $before
            Stop-HardlyWorkerServer $server

            $times['receive'] = Measure-Time { Assert-Count ($tickets | Receive-HardlyWork | Where-Object Succeeded).Count $count }
            $times['Update-HardlyState'] = 20 * (Measure-Time { for ($i = 0; $i -lt $count / 20; $i++) { Update-HardlyState runs { $_ + 1 } -Default 0 -Store $store } })
            if ($round) { $times }
        }

        foreach ($step in $rounds[0].Keys) { New-Row "Redis, appendfsync ${fsync}: $step" (Format-Time ((Get-Median $rounds.ForEach({ $_[$step].TotalSeconds })) / $count)) }
    }
    finally {
        $children | Stop-Process -ErrorAction Ignore
    }
}
