# Compares the last tenth of a long run with its first tenth. The heap is weighed at the end of each, while all that could
# grow is still alive. A tenth's time is the lower quartile of its twenty parts, since other load only ever adds time.
function Measure-Growth([string] $Work, [int] $Count, [scriptblock] $Block) {
    $null = & $Block ($Count / 5)
    $part, $seen, $times, $heaps = ($Count / 200), @{ Items = 0 }, [Collections.Generic.List[double]]::new(), [Collections.Generic.List[double]]::new()
    $clock = [Diagnostics.Stopwatch]::StartNew()
    & $Block $Count | & {
        process {
            if (++$seen.Items % $part) { return }
            $times.Add($clock.Elapsed.TotalSeconds / $part)
            if ($times.Count -in 20, 200) { $heaps.Add([GC]::GetTotalMemory($true) / 1mb) }
            $clock.Restart()
        }
    }

    Assert-Count $seen.Items $Count
    $early, $late = 0, 180 | ForEach-Object { ($times.GetRange($_, 20) | Sort-Object)[5] }
    New-Row "${Work}: time for each of $Count" (Format-Time $late) (Format-Time $early) ($late / $early)
    New-Row "${Work}: heap" "$([Math]::Round($heaps[1], 1)) MB" "$([Math]::Round($heaps[0], 1)) MB" ($heaps[1] / $heaps[0]) -AtMost 1.1
}

Measure-Growth 'Entries written' 1000000 {
    param([int] $n)
    Remove-Item "$Scratch/$n.jsonl" -ErrorAction Ignore
    $log = New-HardlyLogger -Path "$Scratch/$n.jsonl" -NoConsole
    for ($i = 0; $i -lt $n; $i++) { Write-HardlyLog 'order done' @{ id = $i; user = 'u1'; ok = $true } -Logger $log; $i }
    $log.Close()
}

Measure-Growth 'Entries read' 1000000 { param([int] $n) Read-HardlyLog "$Scratch/$n.jsonl" }

Measure-Growth 'Loop cycles' 100000 { param([int] $n) Invoke-HardlyLoop -Interval 1h { $_.Immediate(); if ($_.Number -eq $n) { $_.Stop() }; $_.Number } }

Measure-Growth 'Poller cycles' 100000 {
    param([int] $n)
    $counter = @{ Value = 0 }
    Watch-HardlyChange { (++$counter.Value) } -Interval ([timespan]::new(1)) | Select-Object -First $n
}

$server = Start-HardlyWorkerServer -Port 0
$crowd = Start-Crowd $server.Url 4 16
try {
    Wait-Until { $server.WorkerCount -eq 4 }
    Measure-Growth 'Work items' 1000000 { param([int] $n) 1..$n | Invoke-HardlyWork -Server $server }
}
finally {
    Stop-HardlyWorkerServer $server
    $crowd.Kill()
}
