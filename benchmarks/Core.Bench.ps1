dotnet $References $Scratch | Out-Host
if ($LASTEXITCODE) { throw 'BenchmarkDotNet failed.' }

$results = @{}
foreach ($result in (Get-Content "$Scratch/results/*.json" -Raw | ConvertFrom-Json).Benchmarks) {
    $seconds = $result.Statistics.Median / 1e9
    $results[$result.Method] = @{ Seconds = $seconds; Text = "$(Format-Time $seconds), $($result.Memory.BytesAllocatedPerOperation) B" }
}

$own = $results.HardlyBuffered
New-Row 'Buffered from C#, against Serilog async' $own.Text $results.SerilogAsync.Text ($own.Seconds / $results.SerilogAsync.Seconds) -AtMost 1
New-Row 'Buffered from C#, against ZLogger' $own.Text $results.ZLoggerFile.Text ($own.Seconds / $results.ZLoggerFile.Seconds)
