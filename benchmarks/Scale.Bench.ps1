# Runs each kind of work at a tenth of its size and at its full size. The heap is weighed during the last item, while
# everything that could grow is still alive.
function Measure-Growth([string] $Work, [int] $Count, [scriptblock] $Block) {
    $null, $small, $large = foreach ($size in ($Count / 10), ($Count / 10), $Count) {
        $seen = @{ Items = 0; Heap = 0 }
        $time = Measure-Time { & $Block $size | & { process { if (++$seen.Items -eq $size) { $seen.Heap = [GC]::GetTotalMemory($true) } } } }
        Assert-Count $seen.Items $size
        @{ Time = $time.TotalSeconds / $size; Heap = $seen.Heap / 1mb }
    }

    New-Row "${Work}: time for each of $Count" (Format-Time $large.Time) (Format-Time $small.Time) ($large.Time / $small.Time) -AtMost 1.25
    New-Row "${Work}: heap" "$([Math]::Round($large.Heap, 1)) MB" "$([Math]::Round($small.Heap, 1)) MB" ($large.Heap / $small.Heap) -AtMost 1.1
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
