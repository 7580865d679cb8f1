function Measure-Idle {
    # Lets the runtime finish compiling in the background.
    Start-Sleep 15
    $before = [Environment]::CpuUsage.TotalTime
    $time = Measure-Time { Start-Sleep 20 }
    100 * ([Environment]::CpuUsage.TotalTime - $before) / $time
}

$bare = Measure-Idle
$server = Start-HardlyWorkerServer -Port 0
$null = Start-HardlyWorker -Url $server.Url -Concurrency 4 { $_ }
$null = Start-HardlyPoller { 1 } -Interval 1m
$busy = Measure-Idle
Assert-Count $server.WorkerCount 1
Get-Job | Remove-Job -Force
New-Row 'An idle poller, server and worker: share of a core' "$([Math]::Round($busy, 2))%" "$([Math]::Round($bare, 2))%"
