# Runs a small script a thousand times in one hardly process, and compares the last run's memory with the hundredth's.
Set-Content "$Scratch/job.ps1" {
    $null = Register-HardlyTeardown { Write-Verbose 'teardown' }
    $global:Ballast = [byte[]]::new(100kb)
    Write-Information 'working'
    $env:RUN = [int] $env:RUN + 1
    if ($env:RUN -in 100, 1000) { ConvertTo-Json -Compress @{ heap = [GC]::GetTotalMemory($true) / 1mb; 'working set' = [Environment]::WorkingSet / 1mb } }
}

$early, $late = dotnet "$PSScriptRoot/../artifacts/host/hardly.dll" run --every 0 --max-runs 1000 --log "$Scratch/log.jsonl" "$Scratch/job.ps1" | ConvertFrom-Json
foreach ($kind in 'heap', 'working set') {
    New-Row "Runs of the host: $kind after 1000" "$([Math]::Round($late.$kind, 1)) MB" "$([Math]::Round($early.$kind, 1)) MB" ($late.$kind / $early.$kind) -AtMost ($kind -eq 'heap' ? 1.1 : 0)
}
