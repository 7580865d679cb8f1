# Runs a small script many times in one hardly process, and shows its memory along the way. Needs a build.
param([ValidateRange(10, 100000)] [int] $Runs = 1000)

Set-StrictMode -Version Latest
$folder = [IO.Directory]::CreateTempSubdirectory('hardly-memory-')
try {
    Set-Content "$folder/job.ps1" {
        param([int] $Step)
        $null = Register-HardlyTeardown { Write-Verbose 'teardown' }
        $global:Ballast = [byte[]]::new(100kb)
        Write-Information 'working'
        $env:RUN = [int] $env:RUN + 1
        if ([int] $env:RUN % $Step -eq 0) {
            ConvertTo-Json -Compress ([ordered] @{
                    Run          = [int] $env:RUN
                    HeapMB       = [Math]::Round([GC]::GetTotalMemory($true) / 1mb, 1)
                    WorkingSetMB = [int] ([Environment]::WorkingSet / 1mb)
                    Threads      = (Get-Process -Id $PID).Threads.Count
                })
        }
    }
    dotnet "$PSScriptRoot/../artifacts/host/hardly.dll" run --every 0 --max-runs $Runs --log "$folder/log.jsonl" "$folder/job.ps1" ([int] ($Runs / 10)) | ConvertFrom-Json
}
finally {
    $folder.Delete($true)
}
